"""Guard velocities and external headings, and bring them to the IMU's frame and time."""

import math
from typing import TYPE_CHECKING

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.inputs.history import History
from ahrs_ros.core.rotation import Vec, cross, from_rpy, multiply, rotate, subtract, unrotate
from ahrs_ros.core.sample import Sample

if TYPE_CHECKING:
    from ahrs_ros.core.settings import PipelineSettings

NO_SPEED = float("nan")
ABSURD_SPEED = 500.0  # m/s
UNMEASURED = 1e3  # odometry marks an axis that it does not measure with a huge variance


def usable_speed(speed: float, variance: float) -> float:
    """Return the speed, or NaN if this axis is missing."""
    return speed if abs(speed) < ABSURD_SPEED and not variance >= UNMEASURED else NO_SPEED


def usable_variance(variance: float) -> float:
    """Return the variance, or 0 for "unknown"."""
    return variance if 0.0 < variance < UNMEASURED else 0.0


class AidingInput:
    """Holds the newest velocity and heading until the next IMU sample takes them."""

    def __init__(self) -> None:
        self.velocity_waiting = False
        self.heading_waiting = False

    def configure(self, settings: "PipelineSettings") -> None:
        self.velocity_mounting = from_rpy(settings.velocity_mounting_rpy)
        self.lever_arm = settings.velocity_lever_arm
        self.heading_axis = rotate(from_rpy(settings.heading_mounting_rpy), (1.0, 0.0, 0.0))

    def offer_velocity(self, stamp: int, velocity: Vec, variance: Vec) -> int:
        """Take a velocity in m/s on its sensor's own axes, and return flags."""
        x = usable_speed(velocity[0], variance[0])
        y = usable_speed(velocity[1], variance[1])
        z = usable_speed(velocity[2], variance[2])
        if math.isnan(x) and math.isnan(y) and math.isnan(z):
            return Flag.BAD_VELOCITY
        self.velocity_waiting, self.velocity_stamp = True, stamp
        self.velocity = (x, y, z)
        self.velocity_variance = (
            usable_variance(variance[0]),
            usable_variance(variance[1]),
            usable_variance(variance[2]),
        )
        return 0

    def offer_heading(self, stamp: int, heading: float, variance: float) -> int:
        """Take a heading in radians, in the estimator's world, and return flags."""
        if not abs(heading) < 1e3 or variance >= UNMEASURED:
            return Flag.BAD_HEADING
        self.heading_waiting, self.heading_stamp = True, stamp
        self.heading, self.heading_variance = heading, usable_variance(variance)
        return 0

    def deliver(self, sample: Sample, history: History) -> int:
        """Put what has arrived into `sample`, and return flags."""
        flags = 0
        sample.has_velocity, sample.has_heading = self.velocity_waiting, self.heading_waiting
        self.velocity_waiting = self.heading_waiting = False
        if sample.has_velocity:
            swing = unrotate(self.velocity_mounting, cross(history.rate_before(0), self.lever_arm))
            sample.velocity = subtract(self.velocity, swing)
            x, y, z = self.velocity
            sample.velocity_is_zero = not (abs(x) > 0.0 or abs(y) > 0.0 or abs(z) > 0.0)
            sample.velocity_variance = self.velocity_variance
            sample.velocity_age = history.age(self.velocity_stamp)
            since = history.to_present(sample.velocity_age)
            sample.velocity_axes = multiply(since, self.velocity_mounting)
            if not history.shares_clock(self.velocity_stamp):
                flags |= Flag.VELOCITY_CLOCK
        if sample.has_heading:
            since = history.to_present(history.age(self.heading_stamp))
            sample.heading_axis = rotate(since, self.heading_axis)
            sample.heading, sample.heading_variance = self.heading, self.heading_variance
            if not history.shares_clock(self.heading_stamp):
                flags |= Flag.HEADING_CLOCK
        return flags
