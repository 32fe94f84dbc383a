"""Play smoothed states back through the pipeline, so that output is converted in one place."""

import numpy as np
from numpy.typing import NDArray

from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.estimators.eskf.model import Model
from ahrs_ros.core.estimators.eskf.slots import Column
from ahrs_ros.core.rotation import Quat, Vec, scale, subtract, turn_in_sensor
from ahrs_ros.core.sample import Sample


class Playback(Estimator):
    """Integrates the gyro from one smoothed knot to the next. `Column` lays out their rows."""

    def __init__(self, knots: NDArray[np.float64], starts_aligned: bool) -> None:
        super().__init__()
        self.uses_aiding = self.knows_uncertainty = True
        self.knots, self.count = knots, len(knots)
        self.starts_aligned = starts_aligned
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
        if self.row == self.count or self._number(Column.STEP) > self.steps:
            return
        self.flags = int(self._number(Column.FLAGS))
        x, y, z = self._vector(Column.ORIENTATION)
        self.orientation = (x, y, z, self._number(Column.ORIENTATION + 3))
        self.bias = self._vector(Column.BIAS)
        self.model.gyro_scale = self._vector(Column.GYRO_SCALE)
        self.model.gyro_skew = self._vector(Column.GYRO_SKEW)
        self.variances = self._vector(Column.VARIANCES)
        self.covariances = self._vector(Column.COVARIANCES)
        self.bias_std = self._vector(Column.BIAS_STDDEV)
        self.hard_iron = self._vector(Column.HARD_IRON)
        self.iron_variances = self._vector(Column.IRON_VARIANCES)
        self.uncertainty_changed = True
        self.row += 1

    def _vector(self, column: int) -> Vec:
        return (self._number(column), self._number(column + 1), self._number(column + 2))

    def _number(self, column: int) -> float:
        return float(self.knots[self.row, column])
