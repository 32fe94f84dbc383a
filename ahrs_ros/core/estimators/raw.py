"""Roll, pitch and tilt-compensated heading from a single sample."""

from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.rotation import from_up_and_north, from_up_and_yaw, shows_north, to_rpy
from ahrs_ros.core.sample import Sample


class Raw(Estimator):
    """Without a field, yaw stays at its last value, which is 0 from the start."""

    def __init__(self) -> None:
        super().__init__()
        self.yaw = 0.0
        self.holds_yaw = False

    def step(self, sample: Sample) -> None:
        if not sample.has_accel:
            return
        if sample.has_field and shows_north(sample.up, sample.field):
            self.orientation = from_up_and_north(sample.up, sample.field)
            self.holds_yaw = False
            return
        if not self.holds_yaw:
            self.yaw, self.holds_yaw = to_rpy(self.orientation)[2], True
        self.orientation = from_up_and_yaw(sample.up, self.yaw)
