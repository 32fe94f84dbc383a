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
    multiply,
    norm,
    normalize,
    north_of,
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


def gradient(expected: Vec, measured: Vec, north: float, up: float) -> Quat:
    """Return q⁻¹ ⊗ ½ Jᵀf, for f = expected − measured, where expected = Rᵀ(north, 0, up).

    The vector part turns the sensor. The scalar part lies along q and only lengthens the gradient,
    by an amount that depends on the report's north-west-up axes.
    """
    x, y, z = cross(expected, measured)
    return (x, y, z, dot(subtract(expected, measured), subtract(expected, (north, 0.0, up))))


class Madgwick(Estimator):
    """The report's step, taken in the sensor frame, where it needs far less arithmetic."""

    def set_gains(self, gains: MadgwickGains) -> None:
        self.beta, self.beta_no_mag, self.zeta = gains.beta, gains.beta_no_mag, gains.zeta

    def step(self, sample: Sample) -> None:
        x, y, z = scale(subtract(sample.rate, self.bias), 0.5 * sample.dt)
        a, b, c, d = self._descend(sample)
        self.orientation = normalize(multiply(self.orientation, (x - a, y - b, z - c, 1.0 - d)))

    def _descend(self, sample: Sample) -> Quat:
        """Update the bias, and return the step up the gradient."""
        if not sample.has_accel:
            return (0.0, 0.0, 0.0, 0.0)
        up, beta = up_of(self.orientation), self.beta_no_mag
        x, y, z, w = gradient(up, sample.up, 0.0, 1.0)
        if sample.has_field:
            level, rise = norm(cross(sample.field, up)), dot(sample.field, up)
            expected = add_scaled(scale(up, rise), north_of(self.orientation), level)
            a, b, c, d = gradient(expected, sample.field, level, rise)
            x, y, z, w, beta = x + a, y + b, z + c, w + d, self.beta
        power = x * x + y * y + (z * z + w * w)
        if power < 1e-24:
            return (0.0, 0.0, 0.0, 0.0)
        size, length = math.sqrt(power), beta * sample.dt
        if length > LONGEST_BLIND_STEP:
            length = min(length, max(LONGEST_BLIND_STEP, 0.25 * size))
        if self.zeta > 0.0:
            zeta = self.stable_integral_gain(self.zeta, length / sample.dt, sample.dt)
            self.bias = add_scaled(self.bias, (x, y, z), 2.0 * zeta * sample.dt / size)
        factor = length / power * size  # so that the division need not wait for the root
        return (x * factor, y * factor, z * factor, w * factor)
