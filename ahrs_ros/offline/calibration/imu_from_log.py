"""Calibrate the accelerometer and the gyro from a log."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ahrs_ros.core.declaration import Value
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.settings import ZERO, Settings
from ahrs_ros.library.recording import Floats
from ahrs_ros.library.runner import run
from ahrs_ros.offline.calibration.from_log import PLAIN_OUTPUT, rounded
from ahrs_ros.offline.calibration.imu_fit import OVERLAP, ImuFit, fit_imu
from ahrs_ros.offline.calibration.imu_model import (
    ACCEL_BIAS,
    BIN,
    Window,
    accel_matrix,
    gyro_matrix,
)
from ahrs_ros.offline.log import Log

WINDOW = 10.0  # s; over longer times, the gyro's own drift hides what is sought
MOST_WINDOWS = 120
LONGEST_STEP = BIN / 2  # s
FACING = 0.7  # an axis points up when this much of gravity lies along it
BREAKS = Flag.GAP | Flag.NEW_TIMELINE | Flag.RESTARTED | Flag.NO_ESTIMATE
SKIPPED = Flag.BAD_GYRO | Flag.BAD_ACCEL | Flag.STAMP_BACKWARD | Flag.STAMP_JUMP
SIDES = ("+x", "+y", "+z", "-x", "-y", "-z")


@dataclass
class ImuCalibration:
    fit: ImuFit
    changes: dict[str, Value]
    sides_never_up: list[str]
    seconds: Floats
    before: Floats  # (N, 3) m/s²: the mean over each bin, with the old calibration
    after: Floats


def calibrate_imu(log: Log, settings: Settings, gyro_bias: tuple[float, ...]) -> ImuCalibration:
    """`gyro_bias` in rad/s is only where the search starts."""
    raw = {"estimator": "gyro", "stateless": False, "learn_bias": False, "initial_gyro_bias": ZERO}
    settings = log.settings_for(
        settings.updated(PLAIN_OUTPUT | raw | {"remove_gravity_vector": False})
    )
    common = settings.pipeline
    result = run(replace(log.recording, mag=None, compass=None), settings)
    seconds = log.seconds()
    if common.constant_dt:
        seconds = common.constant_dt * np.arange(len(result), dtype=np.float64)
    rows = np.flatnonzero((result.flags & SKIPPED == 0) & (np.diff(seconds, prepend=-1) > 0))
    is_start = np.diff(np.cumsum(result.flags & BREAKS != 0)[rows], prepend=0) > 0
    whole = Window(
        seconds[rows], result.angular_rate[rows], result.acceleration[rows], common.gravity
    )
    windows = [] if common.two_axis_accel else _windows(whole, np.flatnonzero(is_start).tolist())
    fit = fit_imu(windows, np.array(gyro_bias))

    changes: dict[str, Value] = {}
    if fit.sensors["accelerometer"].is_corrected:
        old = np.reshape(common.accel_correction, (3, 3))
        bias = common.accel_bias + np.linalg.solve(old, fit.x[ACCEL_BIAS])
        changes["accel_bias"] = tuple(map(rounded, bias))
        changes["accel_correction"] = _entries(accel_matrix(fit.x) @ old)
    if fit.sensors["gyro"].is_corrected:
        old = np.reshape(common.gyro_correction, (3, 3))
        changes["gyro_correction"] = _entries(gyro_matrix(fit.x) @ old)
    starts = np.unique(whole.seconds // BIN, return_index=True)[1]
    means = np.add.reduceat(whole.accel, starts) / np.diff(starts, append=len(rows))[:, None]
    is_up = np.hstack([means, -means]) > FACING * np.linalg.norm(means, axis=1, keepdims=True)
    never_up = [side for side, seen in zip(SIDES, is_up.T, strict=True) if not seen.any()]
    after = (means - fit.x[ACCEL_BIAS]) @ accel_matrix(fit.x)
    return ImuCalibration(fit, changes, never_up, whole.seconds[starts], means, after)


def _entries(matrix: Floats) -> tuple[float, ...]:
    return tuple(round(value, 6) + 0.0 for value in matrix.ravel().tolist())


def _windows(whole: Window, breaks: list[int]) -> list[Window]:
    """Cut it into overlapping windows. Of a long log, keep those in which gravity turns most."""
    seconds, windows = whole.seconds, []
    gaps = (np.flatnonzero(np.diff(seconds) > LONGEST_STEP) + 1).tolist()
    for first, end in pairwise(sorted({0, *breaks, *gaps, len(seconds)})):
        for start in np.arange(seconds[first], seconds[end - 1] - WINDOW / 2, WINDOW / OVERLAP):
            low, high = np.searchsorted(seconds, [start, start + WINDOW]).clip(first, end)
            rows = slice(low, high)
            windows.append(
                Window(seconds[rows], whole.gyro[rows], whole.accel[rows], whole.gravity)
            )
    turning = [np.mean(np.linalg.norm(np.cross(w.gyro, w.accel), axis=1)) for w in windows]
    return [windows[i] for i in sorted(np.argsort(turning)[-MOST_WINDOWS:])]
