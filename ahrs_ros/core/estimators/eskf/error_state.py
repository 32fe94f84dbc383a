"""The Kalman algebra on the error states.

Errors are right-invariant: true R = Exp(θ)·R̂ and true v = Exp(θ)·v̂ + δv, both in the world. Yaw
then has no part in any velocity measurement, so none can pretend to observe it.
"""

import math

from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.rotation import Vec, dot, scale


class ErrorState:
    """Fill `f` and call `predict`; then for each measurement `observe` and `update`."""

    def __init__(self) -> None:
        self.count: int = Slot.WITHOUT_FIELD  # of the states in use
        self.p = [[0.0] * Slot.COUNT for _ in range(Slot.COUNT)]
        self.f = [[0.0] * Slot.COUNT for _ in range(6)]  # the transition matrix's first six rows
        self.moved = [[0.0] * Slot.COUNT for _ in range(6)]  # those rows of F·P
        self.error = [0.0] * Slot.COUNT  # found so far; the filter takes it over after a block
        self.noise = [0.0] * Slot.COUNT  # variance to add at the next prediction
        self.kept = [1.0] * Slot.COUNT  # the share of each that outlasts this block
        self.declination_noise = 0.0  # rad², to add to yaw and declination as one
        self.spread = [0.0] * Slot.COUNT  # P·Hᵀ
        self.withheld = [0.0] * Slot.COUNT
        self.of_scale = [0.0] * Slot.COUNT  # each state's covariance with the vertical scale
        self.expected = self.predicted = 0.0  # H·error and H·P·Hᵀ
        self.up: Vec = (0.0, 0.0, 1.0)  # in the sensor frame
        self.usual_up: Vec = (0.0, 0.0, 0.0)  # its running mean
        self.uprightness = 0.0  # 1 while `up` stays near that, and 0 in a tumble
        self.frozen_gyro = False

    def use_up_to(self, count: int) -> None:
        self.count = max(self.count, count)

    def set_column(self, column: int, attitude: Vec, velocity: Vec) -> None:
        """Say how attitude and velocity errors grow from one unit of a state."""
        self.f[0][column], self.f[1][column], self.f[2][column] = attitude
        self.f[3][column], self.f[4][column], self.f[5][column] = velocity

    def forget(self, row: int) -> None:
        """Make a moving state start afresh at the next prediction."""
        count = self.count
        for j in range(count):
            self.f[row][j] = 0.0

    def fade(self, slot: int, share: float) -> None:
        """Keep only a share of a state that moves no others: 0 starts it afresh."""
        self.kept[slot] *= share
        for j in range(self.count):
            self.p[slot][j] *= share
            self.p[j][slot] *= share

    def predict(self) -> None:
        """P ← F·P·Fᵀ + diag(noise). The states from CRUISE to ACCEL_BIAS move no others."""
        count = self.count
        for i in range(6):
            for j in range(count):
                total = 0.0
                for k in range(Slot.CRUISE):
                    total += self.f[i][k] * self.p[k][j]
                self.moved[i][j] = total
            for k in range(Slot.ACCEL_BIAS, count):
                factor = self.f[i][k]
                if factor != 0.0:
                    for j in range(count):
                        self.moved[i][j] += factor * self.p[k][j]
        for i in range(6):
            for j in range(i + 1):
                even = odd = 0.0  # two sums run side by side
                for k in range(0, Slot.CRUISE, 2):
                    even += self.moved[i][k] * self.f[j][k]
                    odd += self.moved[i][k + 1] * self.f[j][k + 1]
                for k in range(Slot.ACCEL_BIAS, count):
                    even += self.moved[i][k] * self.f[j][k]
                self.p[i][j] = self.p[j][i] = even + odd
            for j in range(Slot.BIAS, count):
                self.p[i][j] = self.p[j][i] = self.moved[i][j]
        for i in range(count):
            self.p[i][i] += self.noise[i]
            self.noise[i] = self.error[i] = 0.0
        if self.declination_noise:
            variance, self.declination_noise = self.declination_noise, 0.0
            self.p[Slot.YAW][Slot.YAW] += variance
            self.p[Slot.DECLINATION][Slot.DECLINATION] += variance
            self.p[Slot.YAW][Slot.DECLINATION] -= variance
            self.p[Slot.DECLINATION][Slot.YAW] -= variance

    def add_shared_noise(self, axis: int, velocity: Vec, variance: float) -> None:
        """Add attitude noise about a world axis, with the velocity error that goes with it."""
        self.spread[0], self.spread[1], self.spread[2] = 0.0, 0.0, 0.0
        self.spread[axis] = 1.0
        self.spread[3], self.spread[4], self.spread[5] = velocity
        for i in range(6):
            for j in range(6):
                self.p[i][j] += variance * (self.spread[i] * self.spread[j])

    def widen(self, first: int, variance: float) -> None:
        """Add to three states' variance at the next prediction."""
        for i in range(first, first + 3):
            self.noise[i] += variance

    def widen_along(self, first: int, direction: Vec, variance: float) -> None:
        """Add variance along a direction of three states, at once."""
        self.spread[0], self.spread[1], self.spread[2] = direction
        for i in range(3):
            for j in range(3):
                self.p[first + i][first + j] += variance * (self.spread[i] * self.spread[j])

    def observe(self, first: int, h: Vec) -> float:
        """Begin a measurement of h·(three states), and return its predicted variance."""
        count = self.count
        for j in range(count):
            self.spread[j] = 0.0
        self.expected = self.predicted = 0.0
        return self.observe_also(first, h)

    def observe_also(self, first: int, h: Vec) -> float:
        """Add three more states to the measurement, and return its predicted variance."""
        count = self.count
        self.predicted += dot(h, self._spread_of(first))
        for j in range(count):
            self.spread[j] += (
                h[0] * self.p[first][j] + h[1] * self.p[first + 1][j] + h[2] * self.p[first + 2][j]
            )
        self.predicted += dot(h, self._spread_of(first))
        self.expected += dot(h, self.error_of(first))
        return max(self.predicted, 0.0)

    def update(self, innovation: float, variance: float, moves_yaw: bool) -> None:
        """Finish the measurement. `variance` is the innovation's: predicted plus noise."""
        count = self.count
        for i in range(count):
            self.withheld[i] = 0.0
        self.withheld[Slot.YAW] = 0.0 if moves_yaw else self.spread[Slot.YAW]
        self._apply(innovation, variance)

    def update_tilt(self, innovation: float, variance: float) -> None:
        """Finish it, but withhold all that it would explain by the gyro's errors about `usual_up`.

        While one axis stays up, a velocity shows its bias and scale so faintly that noise and
        model errors would drive the estimate instead, and yaw would spin.
        """
        count = self.count
        for j in range(count):
            self.withheld[j] = 0.0
        if self.uprightness > 0.0:
            self._withhold_vertical()
        self._apply(innovation, variance)

    def update_heading(self, innovation: float, variance: float) -> None:
        """Finish it with no effect on tilt, on velocity, or on the bias across `up`."""
        self.withhold_tilt()
        self._apply(innovation, variance)

    def withhold_tilt(self) -> None:
        count = self.count
        for i in range(count):
            is_tilt = i < Slot.GYRO_SCALE or Slot.ACCEL_DELAY <= i < Slot.MAG_DELAY
            self.withheld[i] = self.spread[i] if is_tilt else 0.0
        self.withheld[Slot.ATTITUDE + 2] = 0.0
        x, y, z = scale(self.up, dot(self.up, self._spread_of(Slot.BIAS)))
        self.withheld[Slot.BIAS] -= x
        self.withheld[Slot.BIAS + 1] -= y
        self.withheld[Slot.BIAS + 2] -= z

    def error_of(self, first: int) -> Vec:
        return (self.error[first], self.error[first + 1], self.error[first + 2])

    def variances_of(self, first: int) -> Vec:
        """Return three variances, with the noise that is still to be added."""
        return (
            self.p[first][first] + self.noise[first],
            self.p[first + 1][first + 1] + self.noise[first + 1],
            self.p[first + 2][first + 2] + self.noise[first + 2],
        )

    def variance_along(self, first: int, direction: Vec) -> float:
        x, y, z = direction
        i, j, k = first, first + 1, first + 2
        across = x * y * self.p[i][j] + x * z * self.p[i][k] + y * z * self.p[j][k]
        return dot((x * x, y * y, z * z), self.variances_of(first)) + 2.0 * across

    def _withhold_vertical(self) -> None:
        """Regress the measurement on the bias and the scale about `usual_up`, as one."""
        up = self.usual_up
        x, y, z = up
        stretch, shear = (x * x, y * y, z * z), (2.0 * x * y, 2.0 * x * z, 2.0 * y * z)
        count = self.count
        for j in range(count):
            self.withheld[j] = self._column_along(Slot.BIAS, up, j)
            self.of_scale[j] = self._column_along(Slot.GYRO_SCALE, stretch, j)
            self.of_scale[j] += self._column_along(Slot.GYRO_SKEW, shear, j)
        i = Slot.BIAS
        bias = dot(up, (self.withheld[i], self.withheld[i + 1], self.withheld[i + 2])) + 1e-30
        both = dot(up, self._of_scale(Slot.BIAS))
        scaling = dot(stretch, self._of_scale(Slot.GYRO_SCALE)) + 1e-30
        scaling += dot(shear, self._of_scale(Slot.GYRO_SKEW))
        by_bias = dot(up, self._spread_of(Slot.BIAS))
        by_scale = dot(stretch, self._spread_of(Slot.GYRO_SCALE))
        by_scale += dot(shear, self._spread_of(Slot.GYRO_SKEW))
        share = self.uprightness / max(bias * scaling - both * both, 1e-6 * bias * scaling)
        first = share * (scaling * by_bias - both * by_scale)
        second = share * (bias * by_scale - both * by_bias)
        for j in range(count):
            self.withheld[j] = first * self.withheld[j] + second * self.of_scale[j]

    def _column_along(self, first: int, direction: Vec, j: int) -> float:
        return dot(direction, (self.p[first][j], self.p[first + 1][j], self.p[first + 2][j]))

    def _of_scale(self, first: int) -> Vec:
        return (self.of_scale[first], self.of_scale[first + 1], self.of_scale[first + 2])

    def _spread_of(self, first: int) -> Vec:
        return (self.spread[first], self.spread[first + 1], self.spread[first + 2])

    def _apply(self, innovation: float, variance: float) -> None:
        """Joseph's form for the gain (spread − withheld)/variance, kept exactly symmetric."""
        count = self.count
        if self.frozen_gyro:
            for i in range(Slot.BIAS, Slot.ACCEL_DELAY):
                self.withheld[i] = self.spread[i]
        root = 1.0 / math.sqrt(variance)
        for i in range(count):
            self.spread[i] *= root
            self.withheld[i] *= root
            self.error[i] += (self.spread[i] - self.withheld[i]) * (root * innovation)
        for i in range(count):
            gained, lost = self.spread[i], self.withheld[i]
            if lost == 0.0:
                for j in range(count):
                    self.p[i][j] -= gained * self.spread[j]
            else:
                for j in range(count):
                    self.p[i][j] += lost * self.withheld[j] - gained * self.spread[j]
