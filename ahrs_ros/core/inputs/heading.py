"""Guard external headings, and bring them to the IMU's frame and time."""

from typing import TYPE_CHECKING

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.inputs.history import History
from ahrs_ros.core.rotation import from_rpy, rotate
from ahrs_ros.core.sample import Sample

if TYPE_CHECKING:
    from ahrs_ros.core.settings import PipelineSettings

ABSURD_ANGLE = 1e3  # rad
UNMEASURED = 1e3  # rad²; a pose marks an angle that it does not measure with a huge variance


class HeadingInput:
    """Holds the newest heading until the next IMU sample takes it."""

    def __init__(self) -> None:
        self.waiting = False

    def configure(self, settings: "PipelineSettings") -> None:
        self.axis = rotate(from_rpy(settings.heading_mounting_rpy), (1.0, 0.0, 0.0))

    def offer(self, stamp: int, heading: float, variance: float) -> int:
        """Take a heading in radians, in the estimator's world, and return flags."""
        if not abs(heading) < ABSURD_ANGLE or variance >= UNMEASURED:
            return Flag.BAD_HEADING
        self.waiting, self.stamp = True, stamp
        self.heading, self.variance = heading, variance if variance > 0.0 else 0.0
        return 0

    def deliver(self, sample: Sample, history: History) -> int:
        """Put what has arrived into `sample`, and return flags."""
        sample.has_heading, self.waiting = self.waiting, False
        if not sample.has_heading:
            return 0
        sample.heading_axis = rotate(history.to_present(history.age(self.stamp)), self.axis)
        sample.heading, sample.heading_variance = self.heading, self.variance
        return 0 if history.shares_clock(self.stamp) else Flag.HEADING_CLOCK
