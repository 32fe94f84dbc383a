"""The explicit complementary filter of Mahony, Hamel and Pflimlin, IEEE TAC 53(5), 2008."""

import math
from dataclasses import dataclass

from ahrs_ros.core.declaration import setting
from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.rotation import (
    Vec,
    add_scaled,
    cross,
    dot,
    north_of,
    scale,
    subtract,
    turn_in_sensor,
    unrotate,
    up_of,
)
from ahrs_ros.core.sample import Sample


@dataclass(frozen=True)
class MahonyGains:
    k1: float = setting(1.0, "Weight of the accelerometer.", limits=(0.0, 1e3))
    k2: float = setting(1.0, "Weight of the magnetometer.", limits=(0.0, 1e3), search=(0.05, 20.0))
    kp: float = setting(1.0, "Gain of the correction.", "1/s", (0.0, 1e3), search=(0.02, 10.0))
    ki: float = setting(0.3, "Gain of the bias.", "1/s²", (0.0, 1e3), search=(1e-5, 1.0))


class Mahony(Estimator):
    def set_gains(self, gains: MahonyGains) -> None:
        self.k1, self.k2, self.kp, self.ki = gains.k1, gains.k2, gains.kp, gains.ki

    def step(self, sample: Sample) -> None:
        error = (0.0, 0.0, 0.0)
        weight = 0.0
        if sample.has_accel:
            error = scale(cross(sample.up, up_of(self.orientation)), self.k1)
            weight += self.k1
        if sample.has_field:
            error = add_scaled(error, cross(sample.field, self._expected_field(sample)), self.k2)
            weight += self.k2
        kp = self.stable_gain(self.kp, weight * sample.dt)
        ki = self.stable_integral_gain(self.ki, kp, sample.dt)
        rate = add_scaled(subtract(sample.rate, self.bias), error, kp)
        self.orientation = turn_in_sensor(self.orientation, scale(rate, sample.dt))
        self.bias = add_scaled(self.bias, error, -ki * sample.dt)

    def _expected_field(self, sample: Sample) -> Vec:
        if sample.has_reference:
            return unrotate(self.orientation, sample.reference)
        up = up_of(self.orientation)
        rise = dot(sample.field, up)
        level_part = math.sqrt(max(1.0 - rise * rise, 0.0))
        return add_scaled(scale(up, rise), north_of(self.orientation), level_part)
