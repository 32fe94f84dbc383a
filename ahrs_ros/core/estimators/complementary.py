"""Integrate the gyroscope, then move a share of the way to the measured orientation."""

import math
from dataclasses import dataclass

from ahrs_ros.core.declaration import setting
from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.rotation import (
    cross,
    from_rotvec,
    multiply,
    scale,
    shows_north,
    subtract,
    towards_up_and_north,
    turn_in_sensor,
    up_of,
)
from ahrs_ros.core.sample import Sample


@dataclass(frozen=True)
class ComplementaryGains:
    time_constant: float = setting(
        1.0,
        "Time for an error to fall to 1/e. 0 gives `raw`.",
        "s",
        (0.0, 1e6),
        search=(0.05, 60.0),
    )


class Complementary(Estimator):
    def set_gains(self, gains: ComplementaryGains) -> None:
        self.time_constant = gains.time_constant
        self.dt = self.share = -1.0

    def step(self, sample: Sample) -> None:
        if sample.dt != self.dt:
            self.dt = sample.dt
            self.share = -math.expm1(-self.dt / self.time_constant) if self.time_constant else 1.0
        if sample.has_accel and sample.has_field and shows_north(sample.up, sample.field):
            target = towards_up_and_north(sample.up, sample.field)  # first, as its root is slow
            self._integrate(sample)
            self.approach(target, self.share)
            return
        self._integrate(sample)
        share = self.share if sample.has_accel else 0.0
        error = cross(sample.up, up_of(self.orientation))
        self.orientation = turn_in_sensor(self.orientation, scale(error, share))

    def _integrate(self, sample: Sample) -> None:
        """The correction that follows normalises the result."""
        turn = scale(subtract(sample.rate, self.bias), sample.dt)
        self.orientation = multiply(self.orientation, from_rotvec(turn))
