"""The Kalman algebra of `ekf`, in 3×3 blocks.

The quaternion's four errors are written as three turns about the world's axes, and its length. In
that basis its transition matrix is the identity. The length is never observed, and drops out.
"""

from ahrs_ros.core.rotation import Vec, add, add_scaled, dot, perpendicular, scale, subtract


class Covariance:
    """P over (turn, bias), and the correction that a step's measurements add up to."""

    def __init__(self) -> None:
        self.reset(0.0)

    def reset(self, variance: float) -> None:
        """Give the bias and each part of the quaternion this variance. A turn is twice a part."""
        self.variances: Vec = (4.0 * variance, 4.0 * variance, 4.0 * variance)  # of the turn
        self.covariances: Vec = (0.0, 0.0, 0.0)  # xy, xz and yz
        self.bias_variances: Vec = (variance, variance, variance)
        self.bias_covariances: Vec = (0.0, 0.0, 0.0)
        self.x_bias: Vec = (0.0, 0.0, 0.0)  # between the turn about each axis and the bias
        self.y_bias: Vec = (0.0, 0.0, 0.0)
        self.z_bias: Vec = (0.0, 0.0, 0.0)
        self.turn_error: Vec = (0.0, 0.0, 0.0)
        self.bias_error: Vec = (0.0, 0.0, 0.0)

    def predict(self, x: Vec, y: Vec, z: Vec, turn_noise: float, bias_noise: float) -> None:
        """P ← F·P·Fᵀ + Q, where `x`, `y` and `z` are the rows of F from the bias to the turn."""
        x_bias = add(self.x_bias, self._bias_spread(x))
        y_bias = add(self.y_bias, self._bias_spread(y))
        z_bias = add(self.z_bias, self._bias_spread(z))
        xx = dot(x, add(x_bias, self.x_bias)) + turn_noise
        yy = dot(y, add(y_bias, self.y_bias)) + turn_noise
        zz = dot(z, add(z_bias, self.z_bias)) + turn_noise
        xy = dot(x, self.y_bias) + dot(y, x_bias)
        xz = dot(x, self.z_bias) + dot(z, x_bias)
        yz = dot(y, self.z_bias) + dot(z, y_bias)
        self.variances = add(self.variances, (xx, yy, zz))
        self.covariances = add(self.covariances, (xy, xz, yz))
        self.x_bias, self.y_bias, self.z_bias = x_bias, y_bias, z_bias
        self.bias_variances = add(self.bias_variances, (bias_noise, bias_noise, bias_noise))
        self.turn_error = self.bias_error = (0.0, 0.0, 0.0)

    def widen(self, tilt_variance: float, yaw_variance: float) -> None:
        self.variances = add(self.variances, (tilt_variance, tilt_variance, yaw_variance))

    def update_tilt(self, about_east: float, about_north: float, noise: float) -> None:
        """Make a step's first two updates. Both weights come first, so the divisions overlap."""
        xx, yy, _ = self.variances
        xy, xz, yz = self.covariances
        east_variance = max(xx, 0.0) + noise
        east_weight = 1.0 / east_variance
        determinant = max(yy * east_variance - xy * xy, 0.0) + noise * east_variance
        north_weight = east_variance / determinant
        share = east_weight * xy
        east_turn, east_bias = (xx, xy, xz), self.x_bias
        north_turn = add_scaled((xy, yy, yz), east_turn, -share)
        north_bias = add_scaled(self.y_bias, east_bias, -share)
        east_step = east_weight * about_east
        north_step = north_weight * (about_north - share * about_east)
        self.turn_error = add_scaled(scale(east_turn, east_step), north_turn, north_step)
        self.bias_error = add_scaled(scale(east_bias, east_step), north_bias, north_step)
        self._add_outer(east_turn, east_bias, -east_weight)
        self._add_outer(north_turn, north_bias, -north_weight)

    def update_heading(self, angle: float, noise: float, up: Vec) -> None:
        """Correct only the turn about the vertical, and the bias along `up`. Joseph's form."""
        _, xz, yz = self.covariances
        predicted, z_bias = max(self.variances[2], 0.0), self.z_bias
        weight = 1.0 / (predicted + noise)
        step = weight * (angle - self.turn_error[2])
        withheld = perpendicular(z_bias, up)
        self.turn_error = add(self.turn_error, (0.0, 0.0, predicted * step))
        self.bias_error = add_scaled(self.bias_error, subtract(z_bias, withheld), step)
        self._add_outer((xz, yz, predicted), z_bias, -weight)
        self._add_outer((xz, yz, 0.0), withheld, weight)

    def _bias_spread(self, row: Vec) -> Vec:
        xx, yy, zz = self.bias_variances
        xy, xz, yz = self.bias_covariances
        return (dot((xx, xy, xz), row), dot((xy, yy, yz), row), dot((xz, yz, zz), row))

    def _add_outer(self, turn: Vec, bias: Vec, weight: float) -> None:
        """P ← P + weight·s·sᵀ, for s = (turn, bias)."""
        x, y, z = scale(turn, weight)
        self.variances = add(self.variances, (x * turn[0], y * turn[1], z * turn[2]))
        self.covariances = add(self.covariances, (x * turn[1], x * turn[2], y * turn[2]))
        self.x_bias = add_scaled(self.x_bias, bias, x)
        self.y_bias = add_scaled(self.y_bias, bias, y)
        self.z_bias = add_scaled(self.z_bias, bias, z)
        x, y, z = scale(bias, weight)
        self.bias_variances = add(self.bias_variances, (x * bias[0], y * bias[1], z * bias[2]))
        self.bias_covariances = add(self.bias_covariances, (x * bias[1], x * bias[2], y * bias[2]))
