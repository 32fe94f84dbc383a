"""The Kalman algebra of `ekf`. A turn θ about a world axis moves q by θ/2 along a direction."""

from ahrs_ros.core.rotation import Quat, Vec, dot, scale


class Covariance:
    """P over (x, y, z, w, bias), and the correction that a step's measurements add up to.

    Rows have an eighth element that stays 0, so that the compiler can work on pairs.
    """

    def __init__(self) -> None:
        self.p = [[0.0] * 8 for _ in range(7)]
        self.f = [[0.0] * 8 for _ in range(4)]  # the quaternion's rows of the transition matrix
        self.moved = [[0.0] * 8 for _ in range(4)]  # those rows of F·P
        self.spread = [0.0] * 8  # P·Hᵀ
        self.earlier = [0.0] * 8  # the same for the measurement before
        self.withheld = [0.0] * 8  # the part of P·Hᵀ that the gain leaves out
        self.correction = [0.0] * 8

    def reset(self, variance: float) -> None:
        for i in range(7):
            for j in range(7):
                self.p[i][j] = variance if i == j else 0.0

    def set_transition(self, turn: Quat, q: Quat, dt: float) -> None:
        """Fill F for a `turn` in the sensor frame that ends at `q`. The bias acts for `dt` s."""
        x, y, z, w = turn
        self._set_column(0, (w, -z, y, -x))
        self._set_column(1, (z, w, -x, -y))
        self._set_column(2, (-y, x, w, -z))
        self._set_column(3, (x, y, z, w))
        half = -0.5 * dt
        x, y, z, w = half * q[0], half * q[1], half * q[2], half * q[3]
        self._set_column(4, (w, z, -y, -x))
        self._set_column(5, (-z, w, x, -y))
        self._set_column(6, (y, -x, w, -z))

    def predict(self, q: Quat, quaternion_noise: float, bias_noise: float) -> None:
        """P ← F·P·Fᵀ + diag(quaternion_noise·ΞΞᵀ, bias_noise·I), where ΞΞᵀ = I − qqᵀ."""
        for i in range(4):
            for j in range(8):
                total = 0.0
                for k in range(7):
                    total += self.f[i][k] * self.p[k][j]
                self.moved[i][j] = total
        for i in range(4, 7):
            self.p[i][i] += bias_noise
        self.spread[0], self.spread[1], self.spread[2], self.spread[3] = q
        for i in range(4):
            for j in range(i + 1):
                identity = 1.0 if i == j else 0.0
                total = quaternion_noise * (identity - self.spread[i] * self.spread[j])
                for k in range(7):
                    total += self.moved[i][k] * self.f[j][k]
                self.p[i][j] = self.p[j][i] = total
            for j in range(4, 7):
                self.p[i][j] = self.p[j][i] = self.moved[i][j]
        for i in range(8):
            self.correction[i] = 0.0

    def widen(self, direction: Quat, variance: float) -> None:
        self.spread[0], self.spread[1], self.spread[2], self.spread[3] = direction
        for i in range(4):
            for j in range(4):
                self.p[i][j] += 0.25 * variance * (self.spread[i] * self.spread[j])

    def observe(self, direction: Quat) -> float:
        """Begin to measure a turn along `direction`, and return its predicted variance."""
        x, y, z, w = direction
        for j in range(8):
            self.spread[j] = 2.0 * (
                x * self.p[0][j] + y * self.p[1][j] + (z * self.p[2][j] + w * self.p[3][j])
            )
        return max(self.spread_along(direction), 0.0)

    def spread_along(self, direction: Quat) -> float:
        """Return the covariance between the turn observed and the one along `direction`."""
        x, y, z, w = direction
        return 2.0 * (
            x * self.spread[0] + y * self.spread[1] + (z * self.spread[2] + w * self.spread[3])
        )

    def update_tilt(
        self, east: Quat, about_east: float, north: Quat, about_north: float, noise: float
    ) -> None:
        """Make a step's first two updates, east and then north, in one pass over P."""
        east_weight = 1.0 / (self.observe(east) + noise)
        shared = self.spread_along(north)
        for i in range(8):
            self.earlier[i] = self.spread[i]
        share = east_weight * shared
        north_weight = 1.0 / (max(self.observe(north) - share * shared, 0.0) + noise)
        east_step = east_weight * about_east
        north_step = north_weight * (about_north - share * about_east)
        for i in range(8):
            self.spread[i] -= share * self.earlier[i]
            self.correction[i] += self.earlier[i] * east_step + self.spread[i] * north_step
        for i in range(7):
            first, second = self.earlier[i], self.spread[i]
            for j in range(8):
                known = east_weight * (first * self.earlier[j])
                self.p[i][j] -= known + north_weight * (second * self.spread[j])

    def update_heading(self, direction: Quat, angle: float, noise: float, up: Vec) -> None:
        """Correct only the turn about the vertical, and the bias along `up`. Joseph's form."""
        predicted = self.observe(direction)
        weight = 1.0 / (predicted + noise)
        step = weight * (angle - self.corrected_along(direction))
        x, y, z, w = direction
        self.withheld[0], self.withheld[1] = 0.5 * predicted * x, 0.5 * predicted * y
        self.withheld[2], self.withheld[3] = 0.5 * predicted * z, 0.5 * predicted * w
        x, y, z = scale(up, dot(up, (self.spread[4], self.spread[5], self.spread[6])))
        self.withheld[4], self.withheld[5], self.withheld[6] = x, y, z
        for i in range(8):
            self.correction[i] += self.withheld[i] * step
            self.withheld[i] = self.spread[i] - self.withheld[i]
        for i in range(7):
            part, lost = self.spread[i], self.withheld[i]
            for j in range(8):
                self.p[i][j] += weight * (lost * self.withheld[j] - part * self.spread[j])

    def corrected_along(self, direction: Quat) -> float:
        x, y, z, w = direction
        first = x * self.correction[0] + y * self.correction[1]
        return 2.0 * (first + z * self.correction[2] + w * self.correction[3])

    def _set_column(self, column: int, q: Quat) -> None:
        self.f[0][column], self.f[1][column], self.f[2][column], self.f[3][column] = q
