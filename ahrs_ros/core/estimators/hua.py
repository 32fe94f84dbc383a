"""The decoupled observer of Hua, Ducard, Hamel, Mahony and Rudin, IEEE TCST 22(1), 2014."""

from dataclasses import dataclass

from ahrs_ros.core.declaration import setting
from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.rotation import (
    Vec,
    add_scaled,
    cross,
    dot,
    norm,
    north_of,
    perpendicular,
    scale,
    squared,
    subtract,
    turn_in_sensor,
    unit,
    unrotate,
    up_of,
)
from ahrs_ros.core.sample import Sample


@dataclass(frozen=True)
class HuaGains:
    k1: float = setting(1.0, "Gain of the tilt.", "1/s", (0.0, 1e3), search=(0.02, 10.0))
    k2: float = setting(0.2, "Gain of the heading.", "1/s", (0.0, 1e3), search=(0.005, 5.0))
    k3: float = setting(0.03, "Bias gain from tilt.", "1/s²", (0.0, 1e3), search=(1e-4, 0.5))
    k4: float = setting(0.006, "Bias gain from heading.", "1/s²", (0.0, 1e3), search=(1e-5, 0.1))
    kb: float = setting(16.0, "Rate at which a bias above `delta` is shed.", "1/s", (0.0, 1e3))
    delta: float = setting(0.03, "Largest bias to expect.", "rad/s", (0.0, 2.0))


class Hua(Estimator):
    """The field turns the estimate about the vertical only, and the bias stays bounded."""

    def set_gains(self, gains: HuaGains) -> None:
        self.k1, self.k2, self.k3, self.k4 = gains.k1, gains.k2, gains.k3, gains.k4
        self.kb, self.delta = gains.kb, gains.delta

    def step(self, sample: Sample) -> None:
        dt = sample.dt
        up = up_of(self.orientation)
        tilt_error = heading_error = (0.0, 0.0, 0.0)
        if sample.has_accel:
            tilt_error = cross(sample.up, up)
        if sample.has_field:
            heading_error = self._heading_error(sample, sample.up if sample.has_accel else up)
        k1 = self.stable_gain(self.k1, dt)
        k2 = self.stable_gain(self.k2, sample.field_ratio * dt)
        rate = add_scaled(subtract(sample.previous_rate, self.bias), tilt_error, k1)
        rate = add_scaled(rate, up, k2 * dot(up, heading_error))
        self.orientation = turn_in_sensor(self.orientation, scale(rate, dt))

        drift = scale(tilt_error, self.stable_integral_gain(self.k3, k1, dt))
        # The heading error reaches tilt through the bias, so the weaker loop has to damp it.
        k4 = self.stable_integral_gain(self.k4, min(k1, k2), dt)
        drift = add_scaled(drift, heading_error, k4)
        if squared(self.bias) > self.delta * self.delta:  # unlikely
            shed = self.stable_gain(self.kb, dt) * (1.0 - self.delta / norm(self.bias))
            drift = add_scaled(drift, self.bias, shed)
        self.bias = add_scaled(self.bias, drift, -dt)

    def _heading_error(self, sample: Sample, up: Vec) -> Vec:
        level_field = perpendicular(sample.field, up)
        if not sample.has_reference:
            return cross(unit(level_field), north_of(self.orientation))
        level_reference = (sample.reference[0], sample.reference[1], 0.0)
        expected = unrotate(self.orientation, level_reference)
        return scale(
            cross(level_field, expected), sample.field_ratio / max(squared(expected), 1e-4)
        )
