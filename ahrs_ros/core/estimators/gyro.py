"""Exact integration of the gyroscope on SO(3), with no correction."""

from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.rotation import scale, subtract, turn_in_sensor
from ahrs_ros.core.sample import Sample


class Gyro(Estimator):
    def step(self, sample: Sample) -> None:
        turn = scale(subtract(sample.rate, self.bias), sample.dt)
        self.orientation = turn_in_sensor(self.orientation, turn)
