"""Run a log with some settings, and measure how well its sensors then agree."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from ahrs_ros.core.declaration import SettingError
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.settings import Settings
from ahrs_ros.health.units import EARTH_FIELD, FASTEST_PLAUSIBLE_RATE, block_means, strengths
from ahrs_ros.library.recording import Floats, Track
from ahrs_ros.library.result import Result
from ahrs_ros.library.runner import run
from ahrs_ros.offline.log import Log

Mask = NDArray[np.bool_]

SENSOR_FRAME = {
    "stateless": False,
    "world_frame": "enu",
    "publish_in_base_frame": False,
    "remove_gravity_vector": False,
    "remove_yaw": False,
}
# The gyro alone does not carry the orientation across these samples.
LOST_TURN = Flag.NO_ESTIMATE | Flag.INITIALIZING | Flag.GYRO_OVERRANGE | Flag.GYRO_STUCK
LOST_TURN |= Flag.GAP | Flag.RESTARTED
BLOCK_TIME, LAG = 0.25, 4  # s that is averaged, and blocks between two that are compared
CLEAR_SHARE, CLEAR_STEP = 0.1, 2e-4  # a misfit has changed if it moves by both
FIELD_SPREAD = 0.7  # the Earth's field is within e to this power of `EARTH_FIELD`


class Trial:
    """A log and its complete settings, with the units and the mountings in them."""

    def __init__(self, log: Log, settings: Settings) -> None:
        self.log, self.settings = log, settings
        self.seconds = log.seconds()
        self.period = max(float(self.seconds[-1]), 1e-9) / max(len(self.seconds) - 1, 1)

    @classmethod
    def of(cls, log: Log, settings: Settings) -> "Trial":
        return cls(
            Log(log.path, log.recording, gyro_period=log.gyro_period), log.settings_for(settings)
        )

    def with_changes(self, changes: Mapping[str, object]) -> "Trial":
        return Trial(self.log, self.settings.updated(changes)) if changes else self

    def improved_by(self, fix: Mapping[str, object]) -> "Trial | None":
        """Return the trial with a fix, if that lowers a misfit and raises none."""
        try:
            other = self.with_changes(fix)
        except SettingError:
            return None
        margin = CLEAR_SHARE * np.minimum(self.misfits, other.misfits) + CLEAR_STEP
        gain = self.misfits - other.misfits
        return other if np.any(gain > margin) and not np.any(gain < -margin) else None

    def excerpt(self, rows: slice) -> "Trial":
        whole = self.log.recording
        parts: dict[str, Any] = {}
        for name in (part.name for part in fields(whole)):
            value = getattr(whole, name)
            if isinstance(value, Track):
                parts[name] = _excerpt(value, rows)
            elif isinstance(value, np.ndarray):
                parts[name] = value[rows]
        return Trial(Log(self.log.path, replace(whole, **parts)), self.settings)

    def busiest(self, count: int) -> slice:
        """Return the `count` samples in a row that hold the most turning."""
        rates = self.result.angular_rate
        speeds = np.minimum(np.linalg.norm(rates - np.median(rates, axis=0), axis=1), 1.0)
        totals = np.cumsum(speeds * ~self.flagged(LOST_TURN))
        start = int(np.argmax(totals[count:] - totals[:-count])) if len(totals) > count else 0
        return slice(start, start + count)

    @cached_property
    def result(self) -> Result:
        """The guarded, calibrated samples, and the orientation that the gyro alone gives."""
        return run(self.log.recording, self.settings.updated(SENSOR_FRAME | {"estimator": "gyro"}))

    def flagged(self, flags: int) -> Mask:
        return np.asarray(self.result.flags & flags != 0)

    @cached_property
    def field(self) -> Floats | None:
        """The latest usable field at each IMU sample, calibrated and in the IMU's frame."""
        common, track = self.settings.pipeline, self.log.recording.mag
        if track is None or not common.use_mag:
            return None
        good = (np.abs(track.values) < 1e12).all(axis=1) & track.values.any(axis=1)
        if not good.any():
            return None
        hard_iron = common.mag_bias_x, common.mag_bias_y, common.mag_bias_z
        mounting = Rotation.from_euler("xyz", common.mag_mounting_rpy).as_matrix()
        matrix = mounting @ np.linalg.inv(np.reshape(common.mag_soft_iron, (3, 3)))
        values = (track.values[good] * common.mag_scale - hard_iron) @ matrix.T
        sizes = np.linalg.norm(values, axis=1)
        sane = sizes <= 30 * np.median(sizes)
        usable = Track(track.before[good][sane], track.stamps[good][sane], values[sane])
        return usable.held(len(self.seconds))

    @cached_property
    def misfits(self) -> Floats:
        """How far gravity and the field move in the gyro's world, and how far off their sizes are.

        Each is a share of the vector's length, and 0 for a perfect log.
        """
        width = int(np.clip(BLOCK_TIME / self.period, 1, max(len(self.seconds) // (2 * LAG), 1)))
        turns = Rotation.from_quat(self.result.quaternion)
        accel, gravity = self.result.acceleration, self.settings.pipeline.gravity
        measured = strengths(self.log.recording.accel) * abs(self.settings.pipeline.accel_scale)
        misfits = [_drift(turns, accel, width, False), _size_misfit(measured, gravity, 0.0), 0, 0]
        if self.field is not None:
            sizes = np.linalg.norm(self.field, axis=1)
            misfits[2] = _drift(turns, self.field, width, True)
            misfits[3] = _size_misfit(sizes, EARTH_FIELD, FIELD_SPREAD)
        # An orientation that is held shows no drift, and one that spins averages it away.
        rates = strengths(self.log.recording.gyro) * abs(self.settings.pipeline.gyro_scale)
        spins = np.sum(rates > FASTEST_PLAUSIBLE_RATE) > 0.05 * len(rates)
        if spins or np.mean(self.flagged(Flag.BAD_GYRO | Flag.NO_ESTIMATE)) > 0.5:
            misfits[0], misfits[2] = 2.0, 2.0
        return np.array(misfits, float)


def _excerpt(track: Track, rows: slice) -> Track | None:
    kept = (track.before >= rows.start) & (track.before < rows.stop)
    if not kept.any():
        return None
    variances = None if track.variances is None else track.variances[kept]
    return Track(track.before[kept] - rows.start, track.stamps[kept], track.values[kept], variances)


def _size_misfit(sizes: Floats, expected: float, leeway: float) -> float:
    if not sizes.any():
        return 0.0
    return max(abs(math.log(float(np.median(sizes[sizes > 0])) / expected)) - leeway, 0.0)


def _drift(turns: Rotation, vectors: Floats, width: int, has_offset: bool) -> float:
    """Return how far a vector that is fixed in the world seems to move in about a second."""
    size = float(np.median(np.linalg.norm(vectors, axis=1)))
    means = block_means(turns.apply(vectors), width) / max(size, 1e-30)
    moves = means[LAG:] - means[:-LAG]
    if len(moves) == 0:
        return 0.0
    if has_offset:  # hard iron is for the calibration to judge
        frames = block_means(turns.as_matrix().reshape(-1, 9), width)
        terms = (frames[LAG:] - frames[:-LAG]).reshape(-1, 3)
        ridge = 1e-3 * len(moves) * np.eye(3)
        offset = np.linalg.solve(terms.T @ terms + ridge, terms.T @ moves.ravel())
        moves = moves - (terms @ offset).reshape(-1, 3)
    return float(np.mean(np.minimum(np.linalg.norm(moves, axis=1), 2.0)))


def runs(mask: Mask) -> list[slice]:
    """Return each stretch in which `mask` holds."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return [slice(start, stop) for start, stop in edges.tolist()]
