"""Play smoothed states back through the pipeline, so that output is converted in one place."""

from typing import Any

from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.estimators.eskf.model import Model
from ahrs_ros.core.rotation import Quat, Vec, scale, subtract, turn_in_sensor
from ahrs_ros.core.sample import Sample


class Playback(Estimator):
    """Integrates the gyro from one smoothed knot to the next.

    A row of `knots` is: step, flags, orientation, bias, gyro scale, gyro skew, variances,
    covariances and bias σ.
    """

    def __init__(self, knots: Any) -> None:
        super().__init__()
        self.uses_aiding = self.knows_uncertainty = True
        self.knots, self.count = knots, len(knots)
        self.model = Model()
        self.steps = self.row = 0

    def start(self, orientation: Quat, is_guess: bool) -> None:
        self._count_step()

    def align(self, angle: float) -> None:
        """The knots have this already, as they have the next two."""

    def widen(self, tilt_variance: float, yaw_variance: float) -> None:
        pass

    def recover(self) -> None:
        pass

    def step(self, sample: Sample) -> None:
        rate = self.model.true_rate(subtract(sample.rate, self.bias))
        self.orientation = turn_in_sensor(self.orientation, scale(rate, sample.dt))
        self._count_step()

    def _count_step(self) -> None:
        self.steps += 1
        if self.row == self.count or self.knots[self.row, 0] > self.steps:
            return
        self.flags = int(self.knots[self.row, 1])
        x, y, z = self._vector(2)
        self.orientation = (x, y, z, self.knots[self.row, 5])
        self.bias = self._vector(6)
        self.model.gyro_scale, self.model.gyro_skew = self._vector(9), self._vector(12)
        self.variances, self.covariances = self._vector(15), self._vector(18)
        self.bias_std = self._vector(21)
        self.uncertainty_changed = True
        self.row += 1

    def _vector(self, column: int) -> Vec:
        row = self.row
        return (self.knots[row, column], self.knots[row, column + 1], self.knots[row, column + 2])
