"""Sensor data as arrays, in the order in which the pipeline takes it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ahrs_ros.core.inputs.clock import fill_stamps

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Track:
    """M samples of a sensor other than the IMU."""

    before: Ints  # (M,) never falling: the index of the IMU sample that each one precedes
    stamps: Ints  # (M,) ns
    values: Floats  # (M, 3), or (M, 1) for an angle
    variances: Floats | None = None  # like `values`; 0 or None means unknown

    @classmethod
    def ordered(
        cls, imu_times: Ints, times: Ints, stamps: Ints, values: Floats, variances: Floats | None
    ) -> "Track":
        """Merge by `times`, which may be the stamps or the times of arrival."""
        before, rows = _interleave(imu_times, times)
        return cls(
            before, stamps[rows], values[rows], None if variances is None else variances[rows]
        )

    def held(self, count: int) -> Floats:
        """Return the latest value at each of the first `count` IMU samples."""
        latest = np.searchsorted(self.before, np.arange(count), "right") - 1
        return self.values[np.maximum(latest, 0)]


@dataclass(frozen=True)
class Recording:
    """N IMU samples in SI units, with the other sensors in their own frames."""

    stamps: Ints  # (N,) ns
    gyro: Floats  # (N, 3)
    accel: Floats  # (N, 3)
    mag: Track | None = None
    compass: Track | None = None
    velocity: Track | None = None
    heading: Track | None = None
    arrivals: Ints | None = None  # (N,) ns; these stand in for stamps that a driver left at zero
    water_velocity: Track | None = None  # a DVL's water track, on the axes of `velocity`
    gnss_velocity: Track | None = None  # east, true north and up
    gnss_fix: Track | None = None  # degrees north, degrees east and metres; variances in m²
    epoch: int = 0  # ns of Unix time at the stamp 0, where stamps count from a known power-up

    def __len__(self) -> int:
        return len(self.stamps)


def to_stamps(seconds: Floats) -> Ints:
    """Convert times in seconds to integer nanoseconds."""
    stamps = np.empty(len(seconds), np.int64)
    fill_stamps(np.ascontiguousarray(seconds, np.float64).data, stamps.data)
    return stamps


def _interleave(imu_stamps: Ints, stamps: Ints) -> tuple[Ints, Ints | slice]:
    """Place each sample before the first IMU sample that is not older.

    Return `Track.before`, and the rows that it is for. Where both clocks start again, as in a
    looped log, their timelines pair up in order. Samples from over a second before the IMU starts
    say nothing about it, and are left out.
    """
    imu_order, order = _steady(imu_stamps), _steady(stamps)
    imu_starts, starts = _timeline_starts(imu_order), _timeline_starts(order)
    if len(imu_starts) != len(starts):
        imu_starts, starts, order = [0, len(imu_stamps)], [0, len(stamps)], stamps
    before = np.empty(len(stamps), np.int64)
    for k in range(len(starts) - 1):
        timeline = np.maximum.accumulate(imu_order[imu_starts[k] : imu_starts[k + 1]])
        rows = slice(starts[k], starts[k + 1])
        before[rows] = imu_starts[k] + np.searchsorted(timeline, order[rows])
    is_stale = (before == 0) & (order <= imu_order[:1].sum() - 10**9)
    if not is_stale.any() and np.all(before[1:] >= before[:-1]):
        return before, slice(None)
    kept = np.lexsort((order, before))
    kept = kept[~is_stale[kept]]
    return before[kept], kept


def _steady(stamps: Ints) -> Ints:
    """Replace lone wild stamps by the median of three, which leaves a rising series as it is."""
    if len(stamps) < 3 or np.all(stamps[1:] >= stamps[:-1]):
        return stamps
    middle = np.sort(np.stack([stamps[:-2], stamps[1:-1], stamps[2:]]), axis=0)[1]
    return np.concatenate([[min(stamps[0], middle[0])], middle, [max(stamps[-1], middle[-1])]])


def _timeline_starts(stamps: Ints) -> list[int]:
    """Return the index where each timeline starts, and the length."""
    return [0, *(np.flatnonzero(np.diff(stamps) < -(10**9)) + 1).tolist(), len(stamps)]
