"""The gradient descent filter of Madgwick's 2010 report."""

import math
from dataclasses import dataclass

from ahrs_ros.core.declaration import setting
from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add_scaled,
    cross,
    dot,
    east_of,
    inverse,
    multiply,
    norm,
    normalize,
    scale,
    subtract,
    up_of,
)
from ahrs_ros.core.sample import Sample

# The step has a fixed length, so the estimate chatters by that much. Beyond this length
# (2.3°) it may be no longer than the way to the minimum.
LONGEST_BLIND_STEP = 0.02


@dataclass(frozen=True)
class MadgwickGains:
    beta: float = setting(
        0.041,
        "Gain with a field: √¾ of the gyro's error.",
        "rad/s",
        (0.0, 1e2),
        search=(0.002, 1.0),
    )
    beta_no_mag: float = setting(
        0.033, "Gain without a field.", "rad/s", (0.0, 1e2), search=(0.002, 1.0)
    )
    zeta: float = setting(0.0, "Gain of the bias.", "rad/s²", (0.0, 10.0), search=(1e-6, 0.02))


def gradient(q: Quat, north: float, up: float, measured: Vec) -> Quat:
    """Return ½ Jᵀf, for f = Rᵀ(north, 0, up) − measured in a north-west-up world."""
    x, y, z, w = q
    fx, fy, fz = subtract(add_scaled(scale(east_of(q), north), up_of(q), up), measured)
    return (
        north * (y * fy + z * fz) + up * (z * fx + w * fy - 2.0 * x * fz),
        north * (x * fy + w * fz - 2.0 * y * fx) + up * (z * fy - w * fx - 2.0 * y * fz),
        north * (x * fz - w * fy - 2.0 * z * fx) + up * (x * fx + y * fy),
        north * (y * fz - z * fy) + up * (x * fy - y * fx),
    )


def plus(p: Quat, q: Quat, factor: float) -> Quat:
    return (p[0] + q[0] * factor, p[1] + q[1] * factor, p[2] + q[2] * factor, p[3] + q[3] * factor)


def times(q: Quat, factor: float) -> Quat:
    return (q[0] * factor, q[1] * factor, q[2] * factor, q[3] * factor)


def quarter_turn(q: Quat, sign: float) -> Quat:
    """Turn by ±90° about the world's vertical."""
    x, y, z, w = q
    return times(plus(q, (-y, x, w, -z), sign), 0.7071067811865476)


class Madgwick(Estimator):
    """Works in the report's north-west-up world, because its Jacobian depends on the axes."""

    def set_gains(self, gains: MadgwickGains) -> None:
        self.beta, self.beta_no_mag, self.zeta = gains.beta, gains.beta_no_mag, gains.zeta

    def step(self, sample: Sample) -> None:
        q = quarter_turn(self.orientation, -1.0)
        x, y, z = subtract(sample.rate, self.bias)
        moved = plus(q, multiply(q, (x, y, z, 0.0)), 0.5 * sample.dt)
        if sample.has_accel:
            moved = plus(moved, self._descend(q, sample), -1.0)
        self.orientation = normalize(quarter_turn(moved, 1.0))

    def _descend(self, q: Quat, sample: Sample) -> Quat:
        """Update the bias, and return the step up the gradient."""
        slope = gradient(q, 0.0, 1.0, sample.up)
        beta = self.beta_no_mag
        if sample.has_field:
            up = up_of(self.orientation)  # which need not wait for `q`
            level, rise = norm(cross(sample.field, up)), dot(sample.field, up)
            slope = plus(slope, gradient(q, level, rise, sample.field), 1.0)
            beta = self.beta
        x, y, z, w = slope
        size = math.sqrt(x * x + y * y + z * z + w * w)
        if size < 1e-12:
            return (0.0, 0.0, 0.0, 0.0)
        length = min(beta * sample.dt, max(LONGEST_BLIND_STEP, 0.25 * size))
        if self.zeta > 0.0:
            zeta = self.stable_integral_gain(self.zeta, length / sample.dt, sample.dt)
            x, y, z, w = multiply(inverse(q), slope)
            self.bias = add_scaled(self.bias, (x, y, z), 2.0 * zeta * sample.dt / size)
        return times(slope, length / size)
