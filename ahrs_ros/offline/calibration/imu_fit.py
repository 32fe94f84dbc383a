"""Fit the accelerometer and the gyro, as far as the motion determines them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.calibration.folds import Folds, Normal, tolerated
from ahrs_ros.offline.calibration.imu_model import (
    ACCEL,
    GYRO,
    GYRO_BIAS,
    NAMES,
    PRIOR,
    Evidence,
    Window,
)

# The σ under which a parameter is believed: m/s² for the bias, and then shares.
DETERMINED = np.repeat([0.05, 0.0075], [3, 15])
ROUGHLY = 1 / 2  # or this share of a large one
# One MEMS part changes by about half of this between power-ups, so a sensor with no larger error
# gains nothing that lasts.
WORTH_CORRECTING = np.repeat([0.1, 0.0075], [3, 15])
SIGNIFICANCE = 2.0  # σ by which such an error must stand out
FOLDS = 6
MOST_STEPS = 8
OVERLAP = 2  # windows that each sample is in
# The hand's motion goes with the turning, so its errors are larger than noise would be, and stop
# averaging out after a while.
UNDERSTATEMENT = 3.0
INDEPENDENT_WINDOWS = 40
FASTEST = 0.5  # m/s RMS; in a window with more, the sensor does not stay where it is
LEAST_GAIN = 0.02  # a share of the held-out velocity that a correction must remove at least
SENSORS = {"accelerometer": ACCEL, "gyro": GYRO}


@dataclass
class SensorFit:
    undetermined: list[str]  # these keep the values that they had
    held_out: tuple[float, float] | None = None  # m/s of velocity, without and with the correction

    @property
    def is_corrected(self) -> bool:
        return self.held_out is not None


@dataclass
class ImuFit:
    x: Floats  # the parameters of `imu_model`, with 0 for those that are left alone
    sensors: dict[str, SensorFit]
    travels: bool = False  # most of the time that it turns, so little of the log was of use


def fit_imu(windows: Sequence[Window], gyro_bias: Floats) -> ImuFit:
    """`windows` are in the order of time. The result corrects the calibration they have had."""
    x = np.zeros(len(PRIOR))
    x[GYRO_BIAS] = gyro_bias
    centre, kept = x.copy(), list(windows)
    nothing = {name: SensorFit(NAMES[part]) for name, part in SENSORS.items()}
    for step in range(MOST_STEPS):
        found = [(window, window.evidence(x)) for window in kept]
        # Gross errors look like travel at first.
        found = [pair for pair in found if pair[1].speed < FASTEST * (10 if step < 2 else 1)]
        if len(found) < FOLDS:
            return ImuFit(np.zeros(len(PRIOR)), nothing, len(windows) >= FOLDS)
        kept, folds = [window for window, _ in found], _folds(x, centre, [e for _, e in found])
        x = folds.solution()
        if step >= 2 and np.all(np.abs(x - folds.x) < 0.2 * folds.sigma()):
            break
    sigma = UNDERSTATEMENT * folds.sigma(weight=min(INDEPENDENT_WINDOWS / len(kept), 1.0))
    sigma = np.maximum(sigma, folds.scatter())[: len(DETERMINED)]
    is_known = sigma < tolerated(x, DETERMINED, ROUGHLY)
    written = np.concatenate([is_known, np.ones(len(PRIOR) - len(is_known), bool)])
    fit = ImuFit(x * written, {}, len(kept) < len(windows) / 2)
    is_large = np.abs(fit.x[: len(DETERMINED)]) > np.maximum(WORTH_CORRECTING, SIGNIFICANCE * sigma)
    after = _held_out_speed(kept, folds, written) if is_large.any() else 0.0
    for name, part in SENSORS.items():
        vague = [label for label, ok in zip(NAMES[part], is_known[part], strict=True) if not ok]
        fit.sensors[name] = sensor = SensorFit(vague)
        if is_large[part].any():
            others = written.copy()
            others[part] = False
            before = _held_out_speed(kept, folds, others)
            if after < (1 - LEAST_GAIN) * before:
                sensor.held_out = before, after
            else:
                sensor.undetermined = NAMES[part]
        if not sensor.is_corrected:
            fit.x[part] = 0
    return fit


def _fold_of(count: int) -> list[int]:
    return [i * FOLDS // count for i in range(count)]


def _folds(x: Floats, centre: Floats, evidence: Sequence[Evidence]) -> Folds:
    pairs = list(zip(_fold_of(len(evidence)), evidence, strict=True))
    parts = [
        Normal.of([(e.residuals, e.jacobian) for k, e in pairs if k == fold], len(x), 1 / OVERLAP)
        for fold in range(FOLDS)
    ]
    return Folds(x, parts, Normal(np.diag(PRIOR**-2.0), (x - centre) / PRIOR**2))


def _held_out_speed(windows: Sequence[Window], folds: Folds, written: NDArray[np.bool_]) -> float:
    """Return the typical velocity that is left in windows that the fit did not see."""
    solutions = [folds.solution(without=fold) * written for fold in range(FOLDS)]
    pairs = zip(_fold_of(len(windows)), windows, strict=True)
    speeds = [window.evidence(solutions[fold]).speed for fold, window in pairs]
    return float(np.exp(np.mean(np.log(np.maximum(speeds, 1e-3)))))
