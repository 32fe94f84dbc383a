"""Calibrate from a log: the magnetometer's iron, the gyro's bias, and the local field."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import sqrtm
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from ahrs_ros.core.declaration import Value
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.settings import Settings
from ahrs_ros.library.recording import Floats
from ahrs_ros.library.result import Result
from ahrs_ros.library.runner import run
from ahrs_ros.offline.calibration.field_fit import FieldFit, fit_field
from ahrs_ros.offline.calibration.field_model import FieldSamples
from ahrs_ros.offline.log import Log
from ahrs_ros.offline.scoring import smoother_settings

MOST_POINTS = 2500
RESTING_WEIGHT = 0.02  # rad/s that rest counts as
LEAST_POINTS = 20
POSITION_MEMORY = 15.0  # s; over longer times, the integral of an acceleration is all drift
DETERMINED_BIAS = 1.5e-3  # rad/s of σ
MISFIT = (
    "The field does not turn as the gyro says, whatever the calibration: it is heavily disturbed, "
    "processed by its driver, or on other axes."
)
PLAIN_OUTPUT = {"world_frame": "enu", "publish_in_base_frame": False, "remove_gravity_vector": True}


@dataclass
class FieldCalibration:
    fit: FieldFit
    changes: dict[str, Value]
    seconds: Floats
    before: Floats  # (N, 3) the field with the old calibration
    after: Floats
    coverage: float  # the share of all directions that the field took in the sensor frame
    heading_coverage: float  # the share of all headings that the vehicle took
    has_sure_tilt: bool  # a rest or a velocity tells the pull of a turn from tilt

    @property
    def ignored_share(self) -> float:
        """The share of the time in which the field follows another calibration."""
        return float(np.diff(self.seconds) @ ~self.fit.used[:-1] / np.ptp(self.seconds))


def calibrate_field(log: Log, settings: Settings) -> FieldCalibration | None:
    """Return None if the log has too few usable fields."""
    settings = log.settings_for(smoother_settings(settings).updated(PLAIN_OUTPUT))
    common, track = settings.pipeline, log.recording.mag
    if track is None:
        return None
    old_hard = np.array([common.mag_bias_x, common.mag_bias_y, common.mag_bias_z])
    old_soft = np.reshape(common.mag_soft_iron, (3, 3))
    with np.errstate(all="ignore"):
        sizes = np.linalg.norm(track.values, axis=1)
    usable = (sizes > 0) & (sizes < 1e12) & (track.before < len(log.recording))
    if usable.sum() < LEAST_POINTS:
        return None
    picked = np.flatnonzero(usable & (sizes < 30 * np.median(sizes[usable])))
    result = run(replace(log.recording, mag=None, compass=None), settings, smooth=True)
    # Spread the points over the turning, or a long rest in one pose would outweigh all others.
    speeds = np.linalg.norm(result.angular_rate, axis=1) + RESTING_WEIGHT
    progress = np.cumsum(np.minimum(speeds, 1.0))[track.before[picked]]
    marks = np.linspace(progress[0], progress[-1], MOST_POINTS)
    picked = picked[np.unique(np.searchsorted(progress, marks).clip(0, len(picked) - 1))]
    rows = track.before[picked]
    fields = np.linalg.solve(old_soft, (track.values[picked] * common.mag_scale - old_hard).T).T
    early = (log.recording.stamps[rows] - track.stamps[picked]) * 1e-9
    turned = result.angular_rate[rows] * np.where(np.abs(early) < 0.2, early, 0.0)[:, None]
    mounting = Rotation.from_euler("xyz", common.mag_mounting_rpy)
    orientations = Rotation.from_quat(result.quaternion[rows]) * Rotation.from_rotvec(-turned)
    seconds, rates = log.seconds()[rows], mounting.inv().apply(result.angular_rate[rows])
    if np.ptp(seconds) == 0:
        return None
    positions = _positions(log.seconds(), result)[rows]
    fit = fit_field(FieldSamples(seconds, fields, orientations * mounting, rates, positions))

    hard, product = old_hard + old_soft @ fit.hard_iron, old_soft @ fit.soft_iron
    soft = np.real(sqrtm(product @ product.T))  # the same ellipsoid, with no rotation in it
    changes: dict[str, Value] = {
        f"mag_bias_{a}": rounded(v) for a, v in zip("xyz", hard, strict=True)
    }
    changes["mag_soft_iron"] = tuple(
        round(v, 6) + 0.0 for v in ((soft + soft.T) / 2).ravel().tolist()
    )
    after = (fields - fit.hard_iron) @ np.linalg.inv(fit.soft_iron).astype(np.float64)
    x, y, z = (after / np.linalg.norm(after, axis=1, keepdims=True)).T
    cells = np.histogram2d(np.arctan2(y, x), z, (12, 6), [(-np.pi, np.pi), (-1, 1)])[0]
    turn = (orientations * orientations[0].inv()).as_quat()
    yaw = np.angle((turn[:, 3] + 1j * turn[:, 2]) ** 2)
    headings = np.histogram(yaw, 24, (-np.pi, np.pi))[0]
    return FieldCalibration(
        fit,
        changes,
        seconds,
        fields,
        after,
        float(np.mean(cells > 0)),
        float(np.mean(headings > 0)),
        bool(log.recording.velocity or np.any(result.flags & Flag.REST)),
    )


def _positions(seconds: Floats, result: Result) -> Floats:
    """Return how far the sensor is from its recent mean position, in m in the world."""
    period = float(seconds[-1]) / len(seconds)
    width = int(np.clip(POSITION_MEMORY / period, 1, len(seconds)))

    def swing(values: Floats) -> Floats:
        return np.asarray(values - uniform_filter1d(values, width, axis=0))

    accelerations = swing(Rotation.from_quat(result.quaternion).apply(result.acceleration))
    velocities = swing(np.cumsum(accelerations, axis=0) * period)
    return swing(np.cumsum(velocities, axis=0) * period)


def calibrate_gyro(log: Log, settings: Settings) -> tuple[tuple[float, ...], list[str]]:
    """Return the bias in rad/s, and the axes that keep their old value for lack of evidence."""
    changes = PLAIN_OUTPUT | {"learn_bias": True}
    settings = log.settings_for(smoother_settings(settings).updated(changes))
    result = run(log.recording, settings, smooth=True)
    at_rest = result.flags & Flag.REST != 0
    rows = at_rest if at_rest.any() else slice(None)
    known = np.median(result.gyro_bias_std[rows], axis=0) < DETERMINED_BIAS
    known &= not np.all(result.flags & Flag.NO_ESTIMATE)
    bias = np.where(
        known, np.median(result.gyro_bias[rows], axis=0), settings.pipeline.initial_gyro_bias
    )
    vague = [f"gyro bias {axis}" for axis, ok in zip("xyz", known, strict=True) if not ok]
    return tuple(map(rounded, bias)), vague


def rounded(value: float) -> float:
    return float(f"{value:.6g}")
