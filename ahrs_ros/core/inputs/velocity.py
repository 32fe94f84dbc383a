"""Guard velocities, and bring them to the IMU's frame and time."""

import math
from typing import TYPE_CHECKING

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.inputs.history import History
from ahrs_ros.core.rotation import Vec, cross, from_rpy, multiply, subtract, unrotate
from ahrs_ros.core.sample import Sample

if TYPE_CHECKING:
    from ahrs_ros.core.settings import PipelineSettings

NO_SPEED = float("nan")
ABSURD_SPEED = 500.0  # m/s
BOTTOM_TIMEOUT = 3.0  # s without bottom track, after which water track is used
UNMEASURED = 1e3  # odometry marks an axis that it does not measure with a huge variance


def usable_speed(speed: float, variance: float) -> float:
    """Return the speed, or NaN if this axis is missing."""
    return speed if abs(speed) < ABSURD_SPEED and not variance >= UNMEASURED else NO_SPEED


def usable_variance(variance: float) -> float:
    """Return the variance, or 0 for "unknown"."""
    return variance if 0.0 < variance < UNMEASURED else 0.0


class VelocityInput:
    """Holds the newest velocity until the next IMU sample takes it."""

    def __init__(self) -> None:
        self.waiting = self.is_water_track = False
        self.without_bottom = 1e9  # s since a velocity over the ground came; the caller counts

    def configure(self, settings: "PipelineSettings") -> None:
        self.mounting = from_rpy(settings.velocity_mounting_rpy)
        self.lever_arm = settings.velocity_lever_arm

    def offer(self, stamp: int, velocity: Vec, variance: Vec, is_water_track: bool) -> int:
        """Take a velocity in m/s on its sensor's own axes, and return flags."""
        x = usable_speed(velocity[0], variance[0])
        y = usable_speed(velocity[1], variance[1])
        z = usable_speed(velocity[2], variance[2])
        if math.isnan(x) and math.isnan(y) and math.isnan(z):
            return Flag.BAD_VELOCITY
        if not is_water_track:
            self.without_bottom = 0.0
        elif self.without_bottom < BOTTOM_TIMEOUT:
            return 0
        self.waiting, self.stamp, self.is_water_track = True, stamp, is_water_track
        self.velocity = (x, y, z)
        self.variance = (
            usable_variance(variance[0]),
            usable_variance(variance[1]),
            usable_variance(variance[2]),
        )
        return 0

    def deliver(self, sample: Sample, history: History) -> int:
        """Put what has arrived into `sample`, and return flags."""
        sample.has_velocity, self.waiting = self.waiting, False
        if not sample.has_velocity:
            return 0
        sample.velocity_is_through_water = self.is_water_track
        swing = unrotate(self.mounting, cross(history.rate_before(0), self.lever_arm))
        sample.velocity = subtract(self.velocity, swing)
        x, y, z = self.velocity
        sample.velocity_is_zero = not (abs(x) > 0.0 or abs(y) > 0.0 or abs(z) > 0.0)
        sample.velocity_variance = self.variance
        sample.velocity_age = history.age(self.stamp)
        sample.velocity_axes = multiply(history.to_present(sample.velocity_age), self.mounting)
        return 0 if history.shares_clock(self.stamp) else Flag.VELOCITY_CLOCK
