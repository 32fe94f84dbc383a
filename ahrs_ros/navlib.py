"""navlib 2.0.0's attitude functions, on our estimators. A script only changes its import.

The world is NED, the sensor frame is forward-right-down, and `rph` is roll, pitch and heading in
radians. Arrays are N×3 or 3×N, as lists or NumPy arrays. docs/library.md lists the differences.
"""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import expm

from ahrs_ros.core import rotation
from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.estimators.complementary import Complementary, ComplementaryGains
from ahrs_ros.core.estimators.fusion import RAMP, Fusion, FusionGains
from ahrs_ros.core.estimators.hua import Hua, HuaGains
from ahrs_ros.core.estimators.mahony import Mahony, MahonyGains
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.output import WORLDS
from ahrs_ros.core.rotation import Quat
from ahrs_ros.core.sample import Sample
from ahrs_ros.library.recording import Floats
from ahrs_ros.library.snapshot import error_angle

__all__ = [
    "ahrs_complementary_filter",
    "ahrs_correct_magfield",
    "ahrs_hua_filter",
    "ahrs_madgwick_filter",
    "ahrs_mahony_filter",
    "ahrs_raw_hdg",
    "ahrs_raw_rp",
    "ahrs_raw_rph",
    "so3_integrator",
]

_NED = rotation.from_rpy(WORLDS["ned"])  # from ENU to NED, and back
_FUSION_FLAGS = {
    "angular_rate_recovery": Flag.ANGULAR_RATE_RECOVERY,
    "acceleration_recovery": Flag.ACCELERATION_RECOVERY,
    "magnetic_recovery": Flag.MAGNETIC_RECOVERY,
    "accelerometer_ignored": Flag.ACCELEROMETER_IGNORED,
    "magnetometer_ignored": Flag.MAGNETOMETER_IGNORED,
}


def so3_integrator(Rold: ArrayLike, Rdot: ArrayLike, dt: float) -> Floats:
    """Return the 3×3 rotation `Rold` after `dt` seconds at the rate `Rdot`."""
    old, rate, dt = _array("Rold", Rold), _array("Rdot", Rdot), _number("dt", dt)
    _require(dt > 0, "dt must be a positive value")
    _require(old.shape == (3, 3), "Rold must be a 3x3 matrix")
    _require(rate.shape == (3, 3), "Rdot must be a 3x3 matrix")
    return np.asarray(old @ expm(old.T @ rate * dt))


def ahrs_raw_rp(acceleration: ArrayLike) -> Floats:
    """Return (N, 2) roll and pitch from specific force."""
    x, y, z = _rows("acceleration", acceleration, single=True).T
    return np.column_stack([np.arctan2(-y, -z), np.arctan2(x, np.hypot(y, z))])


def ahrs_raw_hdg(magnetic_field: ArrayLike, rph: ArrayLike | None = None) -> Floats:
    """Return (N, 1) magnetic heading, levelled with the roll and pitch in `rph` if given."""
    x, y, z = _rows("magnetic_field", magnetic_field, single=True).T
    if rph is not None:
        roll, pitch, _ = _rows("rph", rph, len(x), single=True).T
        y, z = y * np.cos(roll) - z * np.sin(roll), y * np.sin(roll) + z * np.cos(roll)
        x = x * np.cos(pitch) + z * np.sin(pitch)
    return np.asarray(np.arctan2(-y, x)[:, None])


def ahrs_raw_rph(magnetic_field: ArrayLike, accelerometer: ArrayLike) -> Floats:
    """Return (N, 3) roll, pitch and heading from single samples."""
    field = _rows("magnetic_field", magnetic_field, single=True)
    rph = _raw_rph(_rows("accelerometer", accelerometer, len(field), single=True), None)
    rph[:, 2:] = ahrs_raw_hdg(field, rph)
    return rph


def ahrs_correct_magfield(
    magnetic_field: ArrayLike,
    hard_iron: ArrayLike,
    soft_iron: ArrayLike = np.eye(3),  # noqa: B008 (never changed)
) -> Floats:
    """Return S⁻¹(m − h) as (N, 3), or as (3,) for one sample."""
    field, offset = _rows("magnetic_field", magnetic_field), _vector("hard_iron", hard_iron)
    matrix = _array("soft_iron", soft_iron)
    _require(matrix.shape == (3, 3), "soft_iron must be a 3x3 matrix")
    _require(np.allclose(matrix, matrix.T, atol=1e-8), "soft_iron must be symmetric")
    _require(np.linalg.eigvalsh(matrix)[0] > 0, "soft_iron must be positive definite")
    return np.asarray(np.linalg.solve(matrix, (field - offset).T).T.squeeze(), np.float64)


def ahrs_complementary_filter(
    angular_rate: ArrayLike,
    acceleration: ArrayLike,
    time: ArrayLike,
    magnetic_field: ArrayLike | None = None,
    gain: float = 0.1,
    rph0: ArrayLike | None = None,
) -> Floats:
    """Return (N, 3) rph. `gain` is the share per sample; `rph0` offsets every raw measurement."""
    run = _Run(angular_rate, acceleration, time, magnetic_field)
    gain, start = _share("gain", gain), _start(rph0)
    raw = _raw_rph(run.accel, run.field)
    first = raw[np.argmax(np.isfinite(raw).all(axis=1))].copy()
    if start is not None:
        raw = (raw + start - first + math.pi) % (2 * math.pi) - math.pi
        if run.field is not None:
            measured = [_orientation(row) for row in raw]
            run.accel = np.array([rotation.up_of(q) for q in measured])
            run.field = np.array([rotation.north_of(q) for q in measured])
    if gain == 1:
        return raw
    estimator = Complementary()
    estimator.set_gains(ComplementaryGains(-1 / math.log1p(-gain) if gain else math.inf))
    estimator.orientation = _orientation(first if start is None else start)
    for i, sample in run.samples(estimator):
        # A gain per sample is a time constant counted in samples.
        sample.rate, sample.dt = rotation.scale(sample.rate, sample.dt), 1.0
        if i:
            estimator.step(sample)
    return run.rph


def ahrs_mahony_filter(
    angular_rate: ArrayLike,
    acceleration: ArrayLike,
    time: ArrayLike,
    magnetic_field: ArrayLike | None = None,
    reference_magnetic_field: ArrayLike | None = None,
    rph0: ArrayLike | None = None,
    k1: float = 50.0,
    k2: float = 1.0,
    kp: float = 1.0,
    ki: float = 0.01,
) -> tuple[Floats, Floats]:
    """Return (N, 3) rph and the (N, 3) angular rate without its bias."""
    run = _Run(angular_rate, acceleration, time, magnetic_field)
    run.use_reference(reference_magnetic_field)
    estimator = Mahony()
    estimator.set_gains(MahonyGains(**_numbers(k1=k1, k2=k2, kp=kp, ki=ki)))
    estimator.orientation = _orientation(_start(rph0))
    _require(np.all(np.diff(run.time) > 0), "dt must be a positive value: time must increase")
    for i, sample in run.samples(estimator):
        if i:
            estimator.step(sample)
    return run.rph, run.rate - run.bias


def ahrs_hua_filter(
    angular_rate: ArrayLike,
    acceleration: ArrayLike,
    time: ArrayLike,
    magnetic_field: ArrayLike | None = None,
    reference_magnetic_field: ArrayLike | None = None,
    rph0: ArrayLike | None = None,
    k1: float = 1.0,
    k2: float = 0.2,
    k3: float = 0.03,
    k4: float = 0.006,
    kb: float = 16.0,
    delta: float = 0.03,
    max_dt_factor_s: float = 5.0,
    max_dt_reinit_s: float = 60.0,
) -> tuple[Floats, Floats]:
    """Return (N, 3) rph and the (N, 3) angular rate without its bias. Time jumps give warnings."""
    run = _Run(angular_rate, acceleration, time, magnetic_field)
    run.use_reference(reference_magnetic_field)
    estimator = Hua()
    estimator.set_gains(HuaGains(**_numbers(k1=k1, k2=k2, k3=k3, k4=k4, kb=kb, delta=delta)))
    estimator.orientation = _orientation(_start(rph0))
    restart_gap = _number("max_dt_reinit_s", max_dt_reinit_s)
    hold_gap = _number("max_dt_factor_s", max_dt_factor_s) * run.period()
    for i, sample in run.samples(estimator):
        if i == 0:
            continue
        if 0 < sample.dt <= min(hold_gap, restart_gap):
            estimator.step(sample)
            continue
        event, effect = "Non-increasing time step", "the state is held"
        if sample.dt > restart_gap:
            event, effect = "Hard reset", "the filter starts again from this sample"
            field = None if run.field is None else run.field[i : i + 1]
            estimator.orientation = _orientation(_raw_rph(run.accel[i : i + 1], field)[0])
            estimator.bias = (0.0, 0.0, 0.0)
        elif sample.dt > 0:
            event = "Soft reset"
        message = f"AHRS Hua filter: {event} at sample {i} (dt={sample.dt:.6f}s); {effect}."
        warnings.warn(message, UserWarning, stacklevel=2)
    return run.rph, run.rate - run.bias


def ahrs_madgwick_filter(
    angular_rate: ArrayLike,
    acceleration: ArrayLike,
    time: ArrayLike,
    magnetic_field: ArrayLike | None = None,
    rph0: ArrayLike | None = None,
    gain: float = 0.5,
    gyro_range: float = 2000.0,
    accel_rejection: float = 10.0,
    magnetic_rejection: float = 10.0,
    recovery_trigger: float = 5.0,
) -> tuple[Floats, Floats, dict[str, NDArray[Any]]]:
    """Run `fusion`. Return rph, the corrected rate, and eight (N,) arrays of flags and errors.

    The range is in °/s, the rejections and errors in degrees, and the trigger in seconds. `rph0`
    only replaces the output during the start-up ramp.
    """
    run, start = _Run(angular_rate, acceleration, time, magnetic_field), _start(rph0)
    limits = _numbers(
        gyro_range=gyro_range,
        accel_rejection=accel_rejection,
        magnetic_rejection=magnetic_rejection,
        recovery_trigger=recovery_trigger,
    )
    _require(gyro_range > 0, "gyro_range must be greater than 0")
    for name, limit in limits.items():
        _require(limit >= 0, f"{name} must be greater than or equal to 0")
    # navlib's timers count whole samples per second, so their second is a little short.
    second = int(1 / run.period()) * run.period() or 1.0
    estimator = Fusion()
    estimator.set_gains(
        FusionGains(
            _share("gain", gain),
            math.radians(gyro_range),
            math.radians(accel_rejection),
            math.radians(magnetic_rejection),
            recovery_period=recovery_trigger * second,
            rest_time=FusionGains.rest_time * second,
            bias_cutoff=FusionGains.bias_cutoff / second,
        )
    )
    estimator.start(_NED, True)
    reports = np.empty((len(run.time), 3))
    for i, sample in run.samples(estimator):
        estimator.step(sample)
        if run.field is None and estimator.flags & Flag.ANGULAR_RATE_RECOVERY:
            estimator.align(_rph(estimator.orientation)[2])  # navlib zeroes heading in every ramp
        reports[i] = estimator.flags, estimator.acceleration_error, estimator.magnetic_error
    bits = reports[:, 0].astype(int)
    flags: dict[str, NDArray[Any]] = {key: bits & flag != 0 for key, flag in _FUSION_FLAGS.items()}
    flags["acceleration_error"], flags["magnetic_error"] = np.degrees(error_angle(reports[:, 1:])).T
    flags["initializing"] = flags["angular_rate_recovery"] | _in_first_ramp(run.time, gain)
    if start is not None:
        run.rph[flags["initializing"]] = (start + math.pi) % (2 * math.pi) - math.pi
    return run.rph, run.rate - np.vstack([np.zeros(3), run.bias[:-1]]), flags


def _in_first_ramp(time: Floats, gain: float) -> NDArray[np.bool_]:
    """Find the ramp's end in single precision as navlib does, so that `rph0` ends on its sample."""
    top, duration = np.array(RAMP, np.float32)
    steps = np.diff(time, prepend=time[0]).astype(np.float32)
    falls = (top - np.float32(gain)) / duration * steps
    ramp = np.subtract.accumulate(np.insert(falls, 0, top))[1:]
    return np.asarray(np.logical_and.accumulate(ramp >= np.float32(gain)) & (gain > 0))


class _Run:
    """The checked arrays of one call, and the rows that it records."""

    def __init__(self, rate: ArrayLike, accel: ArrayLike, time: ArrayLike, field: Any) -> None:
        self.rate = _rows("angular_rate", rate)
        self.accel = _rows("acceleration", accel, len(self.rate))
        self.field = None if field is None else _rows("magnetic_field", field, len(self.rate))
        self.time = np.atleast_1d(_array("time", time).squeeze())
        _require(self.time.shape == (len(self.rate),), "time must have one value per sample")
        self.rph, self.bias = np.empty_like(self.rate), np.empty_like(self.rate)
        self._sample = Sample()
        self._reference_strength = 1.0

    def use_reference(self, reference: ArrayLike | None) -> None:
        if reference is None:
            _require(self.field is None, "with a field, a reference magnetic field is required")
            return
        north, east, down = _vector("reference_magnetic_field", reference)
        self._reference_strength = math.hypot(north, east, down) or 1.0
        self._sample.reference = rotation.scale((east, north, -down), 1 / self._reference_strength)
        self._sample.has_reference = True

    def period(self) -> float:
        steps = np.diff(self.time)
        _require(np.any(steps > 0), "cannot infer the sampling period: time never increases")
        return float(np.median(steps[steps > 0]))

    def samples(self, estimator: Estimator) -> Iterator[tuple[int, Sample]]:
        """Yield each sample, and record the estimator's state once the caller has stepped it."""
        sample, rate = self._sample, (0.0, 0.0, 0.0)
        steps = np.nan_to_num(np.diff(self.time, prepend=self.time[:1]), posinf=0, neginf=0)
        for i, dt in enumerate(steps.tolist()):
            sample.dt, sample.previous_rate = dt, rate
            if np.isfinite(self.rate[i]).all():
                rate = tuple(self.rate[i].tolist())
            sample.rate = rate
            sample.has_accel, sample.up, _ = _direction(self.accel[i])
            if self.field is not None:
                sample.has_field, sample.field, strength = _direction(self.field[i])
                sample.field_ratio = strength / self._reference_strength
            yield i, sample
            self.rph[i], self.bias[i] = _rph(estimator.orientation), estimator.bias


def _direction(vector: Floats) -> tuple[bool, rotation.Vec, float]:
    x, y, z = vector.tolist()
    size = math.hypot(x, y, z)
    if not 0 < size < math.inf:
        return False, (0.0, 0.0, 1.0), 1.0
    return True, (x / size, y / size, z / size), size


def _raw_rph(accel: Floats, field: Floats | None) -> Floats:
    if field is not None:
        return ahrs_raw_rph(field, accel)
    return np.column_stack([ahrs_raw_rp(accel), np.zeros(len(accel))])


def _orientation(rph: Floats | None) -> Quat:
    if rph is None:
        return _NED
    return rotation.multiply(_NED, rotation.from_rpy(tuple(rph.tolist())))


def _rph(orientation: Quat) -> rotation.Vec:
    return rotation.to_rpy(rotation.multiply(_NED, orientation))


def _require(condition: object, message: str) -> None:
    if not condition:
        raise ValueError(message)


def _array(name: str, value: object) -> Floats:
    if not isinstance(value, list | np.ndarray):
        raise TypeError(f"{name} must be a numpy array or list")
    return np.asarray(value, np.float64)


def _rows(name: str, value: object, count: int | None = None, *, single: bool = False) -> Floats:
    array = _array(name, value)
    if single and array.shape == (3,):
        array = array[None]
    _require(array.ndim == 2 and 3 in array.shape, f"{name} must be 3xN or Nx3, not {array.shape}")
    rows = array if array.shape[1] == 3 else array.T
    _require(count in (None, len(rows)), f"{name} must have the same number of measurements")
    return rows


def _vector(name: str, value: object) -> Floats:
    vector = _array(name, value).squeeze()
    _require(vector.shape == (3,), f"{name} must have 3 elements")
    return vector


def _start(rph0: ArrayLike | None) -> Floats | None:
    if rph0 is None:
        return None
    start = _array("rph0", rph0)
    _require(start.shape == (3,), "rph0 must be a 1D array with 3 elements")
    return start


def _number(name: str, value: object) -> float:
    if not isinstance(value, float | int):
        raise TypeError(f"{name} must be a float or integer")
    return float(value)


def _numbers(**values: object) -> dict[str, float]:
    return {name: _number(name, value) for name, value in values.items()}


def _share(name: str, value: object) -> float:
    share = _number(name, value)
    _require(0 <= share <= 1, f"{name} must be between 0 and 1")
    return share
