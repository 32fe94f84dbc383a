"""Correct heading, and nothing else, from a gyrocompass, two antennas or a localiser."""

import math

from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.estimators.eskf.sources.base import Source
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.rotation import rotate, wrap

TIMEOUT = 10.0  # s without a used heading, after which the field takes over
OUTLIER_TIME = 5.0  # s of refused headings, after which they are believed
LEAST_OUTLIERS = 3  # likewise
GATE = 25.0  # test ratio beyond which a heading is refused
LEAST_VARIANCE = 1e-7  # rad²
LEAST_LEVEL = 0.01  # cos² of the axis's elevation: one that points up has no heading


class ExternalHeading(Source):
    """Refuses outliers, but not for long: they may be right and the filter wrong."""

    def __init__(self) -> None:
        super().__init__("heading", "rad")
        self.outliers = 0

    def configure(self, gains: EskfGains) -> None:
        self.noise = gains.heading_noise

    def prepare(self, epoch: Epoch) -> None:
        epoch.has_true_north |= epoch.sample.has_heading or self.status.since_used < TIMEOUT

    def correct(self, epoch: Epoch) -> None:
        if epoch.sample.has_heading:
            self._fuse(epoch)
        epoch.has_external_heading = self.status.since_used < TIMEOUT

    def flags(self) -> int:
        return Flag.HEADING_IGNORED if self.status.is_refused() else 0

    def _fuse(self, epoch: Epoch) -> None:
        state, sample, status = epoch.state, epoch.sample, self.status
        east, north, rise = rotate(epoch.orientation, sample.heading_axis)
        level = east * east + north * north
        if level < LEAST_LEVEL:
            return
        h = (-rise * east / level, -rise * north / level, 1.0)
        noise = max(sample.heading_variance or self.noise * self.noise, LEAST_VARIANCE)
        variance = state.observe(Slot.ATTITUDE, h) + noise
        innovation = wrap(sample.heading - math.atan2(north, east) - state.expected)
        status.measure(innovation, variance)
        if status.test_ratio > GATE:
            status.refuse(Refusal.OUTLIER)
            self.outliers += 1
            persists = self.outliers >= LEAST_OUTLIERS and status.refused_for > OUTLIER_TIME
            if persists or status.since_used >= TIMEOUT:
                state.noise[Slot.YAW] += innovation * innovation
            return
        self.outliers, epoch.has_north = 0, True
        status.accept()
        state.update_heading(innovation, variance)
