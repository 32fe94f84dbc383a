"""A run of blocks with steady readings."""

from ahrs_ros.core.estimators.eskf.block import Block
from ahrs_ros.core.estimators.eskf.sources.rest.trend import Trend
from ahrs_ros.core.rotation import Vec, add, add_scaled, scale, squared, subtract, unit

RATE_BAND = 0.007  # rad/s that a block's mean may differ from the window's
ACCEL_BAND = 0.3  # m/s², likewise
BAND_SAMPLES = 20.0  # the mean of a smaller block is noisier, and its bands are wider
SLICE_TIME = 0.18  # s; the gyro's means over this time are compared with its noise
SAMPLE_NOISE = 5.0  # times the variance that the noise between samples explains
SLICE_NOISE = 2.0  # likewise between slices, which a low-pass filter does not smooth
NO_NOISE = 1e-10  # (rad/s)², for a simulator


class Window:
    def __init__(self) -> None:
        self.gravity, self.north = Trend(), Trend()
        self.mean_rate: Vec = (0.0, 0.0, 0.0)
        self.mean_accel: Vec = (0.0, 0.0, 0.0)
        self.clear()

    def clear(self) -> None:
        self.duration = self.shake = 0.0
        self.rate: Vec = (0.0, 0.0, 0.0)  # integrals over the window
        self.accel: Vec = (0.0, 0.0, 0.0)
        self.zeros: Vec = (0.0, 0.0, 0.0)  # s for which each gyro axis read exactly 0
        self.gravity.clear()
        self.north.clear()
        self.slices = self.slice_start = self.scatter = self.bends = 0.0
        self.sliced: Vec = (0.0, 0.0, 0.0)  # `rate` when the latest slice ended
        self.slice_mean: Vec = (0.0, 0.0, 0.0)
        self.previous: Vec = (0.0, 0.0, 0.0)  # that slice's mean rate, and the change to it
        self.change: Vec = (0.0, 0.0, 0.0)

    def take(self, block: Block, follows_rest: bool) -> bool:
        """Add a block, unless it strays from the window or the rest before it. Tell which."""
        rate = scale(block.rate, 1.0 / block.duration)
        accel = scale(block.accel, 1.0 / block.accel_duration)
        leeway = max(BAND_SAMPLES / block.samples, 1.0)
        if (self.duration > 0.0 or follows_rest) and (
            squared(subtract(rate, self.mean_rate)) > leeway * RATE_BAND * RATE_BAND
            or squared(subtract(accel, self.mean_accel)) > leeway * ACCEL_BAND * ACCEL_BAND
        ):
            return False
        self.duration += block.duration
        self.shake += block.shake
        self.rate = add(self.rate, block.rate)
        self.accel = add_scaled(self.accel, accel, block.duration)
        self.mean_rate = scale(self.rate, 1.0 / self.duration)
        self.mean_accel = scale(self.accel, 1.0 / self.duration)
        zeros = (1.0 * (rate[0] == 0.0), 1.0 * (rate[1] == 0.0), 1.0 * (rate[2] == 0.0))
        if block.roughness > 0.0:  # or the accelerometer has no noise either, as in a simulator
            self.zeros = add_scaled(self.zeros, zeros, block.duration)
        self.gravity.take(self.duration, unit(accel))
        if self.duration - self.slice_start >= SLICE_TIME:
            self._end_slice()
        return True

    def noise(self) -> float:
        """Return the variance of the mean rate on one axis."""
        return self.scatter / (3.0 * max(self.slices - 1.0, 1.0) * max(self.slices, 1.0))

    def is_white(self) -> bool:
        """Tell whether the noise between samples explains how the rate varies."""
        explained = self.shake / 6.0 * self.slices / (self.duration * self.duration)
        return self.scatter <= max(self.slices - 1.0, 1.0) * (SAMPLE_NOISE * explained + NO_NOISE)

    def is_white_between_slices(self) -> bool:
        """A sway is smooth from slice to slice, and the noise of a filtered gyro is not."""
        return self.scatter <= SLICE_NOISE * self.bends / 6.0

    def _end_slice(self) -> None:
        rate = scale(subtract(self.rate, self.sliced), 1.0 / (self.duration - self.slice_start))
        self.sliced, self.slice_start = self.rate, self.duration
        self.slices += 1.0
        offset, change = subtract(rate, self.slice_mean), subtract(rate, self.previous)
        self.slice_mean = add_scaled(self.slice_mean, offset, 1.0 / self.slices)
        self.scatter += squared(offset) * (1.0 - 1.0 / self.slices)
        if self.slices > 2.0:
            self.bends += squared(subtract(change, self.change))
        self.previous, self.change = rate, change
