"""Join sensors that were sampled on their own times into one recording."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ahrs_ros.library.recording import Floats, Ints, Track
from ahrs_ros.offline.log import InputError

LONGEST_GAP = 5.0  # median steps of the accelerometer across which it is interpolated
LEAST_OVERLAP = 0.1  # of the gyro's samples; with less, the two cannot be on one clock


@dataclass(frozen=True)
class Series:
    stamps: Ints  # (N,) ns
    values: Floats  # (N, K)
    variances: Floats | None = None  # like `values`

    def __len__(self) -> int:
        return len(self.stamps)

    def __getitem__(self, rows: NDArray[np.bool_] | np.bool_ | Ints) -> "Series":
        variances = None if self.variances is None else self.variances[rows]
        return Series(self.stamps[rows], self.values[rows], variances)

    @property
    def step(self) -> float:
        """The median time between samples, in ns."""
        steps = np.diff(self.stamps)
        return float(np.median(steps[steps > 0])) if np.any(steps > 0) else 0.0

    def present(self) -> "Series":
        """Leave out the rows that hold no value at all."""
        return self[np.flatnonzero(~np.isnan(self.values).all(axis=1))]

    def at(self, stamps: Ints) -> Floats:
        """Interpolate. The result is NaN in a gap, and from a step beyond either end."""
        known = self[np.isfinite(self.values).all(axis=1)]
        known = known[np.unique(known.stamps, return_index=True)[1]]
        if len(known) == 0:
            return np.full((len(stamps), self.values.shape[1]), np.nan)
        times, wanted, step = known.stamps - known.stamps[0], stamps - known.stamps[0], known.step
        values = np.column_stack([np.interp(wanted, times, axis) for axis in known.values.T])
        after = np.searchsorted(times, wanted).clip(0, len(times) - 1)
        before = (np.searchsorted(times, wanted, "right") - 1).clip(0)
        in_gap = times[after] - times[before] > LONGEST_GAP * step
        values[in_gap | (wanted < -step) | (wanted > times[-1] + step)] = np.nan
        return values

    def as_track(self, imu_stamps: Ints) -> Track | None:
        if len(self) == 0:
            return None
        track = Track.ordered(imu_stamps, self.stamps, self.stamps, self.values, self.variances)
        return track if len(track.stamps) else None


def on_gyro_times(gyro: Series, accel: Series) -> Floats:
    """Return the acceleration at each gyro sample, which is never resampled itself."""
    if np.array_equal(gyro.stamps, accel.stamps):
        return accel.values
    if accel.step and (width := int(gyro.step / accel.step) | 1) > 1:  # or vibration would alias
        accel = accel[np.isfinite(accel.values).all(axis=1)]
        accel = Series(accel.stamps, uniform_filter1d(accel.values, width, axis=0))
    values = accel.at(gyro.stamps)
    if np.sum(np.isfinite(values[:, 0])) <= LEAST_OVERLAP * len(gyro):
        raise InputError(
            "the times of the gyro and the accelerometer hardly overlap: record both on one clock"
        )
    return values


def are_apart(gyro: Floats, accel: Floats) -> bool:
    """Tell whether the two sensors mostly come in rows of their own."""
    has_gyro, has_accel = (~np.isnan(values).all(axis=1) for values in (gyro, accel))
    return bool(2 * np.sum(has_gyro & has_accel) <= np.sum(has_gyro | has_accel))
