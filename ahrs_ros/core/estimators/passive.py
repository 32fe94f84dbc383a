"""Allgeuer and Behnke's nonlinear passive complementary filter with fused yaw."""

from dataclasses import dataclass

from ahrs_ros.core.declaration import setting
from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add_scaled,
    blend,
    cross,
    dot,
    east_of,
    from_up_and_north,
    inverse,
    level,
    multiply,
    north_of,
    scale,
    shows_north,
    subtract,
    towards_up_and_north,
    turn_in_sensor,
    up_of,
)
from ahrs_ros.core.sample import Sample


@dataclass(frozen=True)
class PassiveGains:
    kp: float = setting(2.2, "Gain of the correction.", "1/s", (0.0, 1e3), search=(0.02, 10.0))
    ti: float = setting(2.65, "Integral time, kp/ki.", "s", (0.01, 1e6), search=(1.0, 2000.0))
    quick_kp: float = setting(10.0, "`kp` when quick learning starts.", "1/s", (0.0, 1e3))
    quick_ti: float = setting(1.25, "`ti` when quick learning starts.", "s", (0.01, 1e6))
    quick_time: float = setting(3.0, "Time to fade to `kp` and `ti`.", "s", (0.0, 1e3))
    yaw_method: str = setting(
        "fused", "The yaw that stays unchanged without a field.", choices=("fused", "zyx", "zxy")
    )
    nominal_period: float = setting(
        0.0, "Steps are kept within 0.8 to 2.2 of this. 0 turns that off.", "s", (0.0, 10.0)
    )


class Passive(Estimator):
    """The measured orientation takes its tilt from the accelerometer alone."""

    def __init__(self) -> None:
        super().__init__()
        self.quick_share = 0.0
        self.previous_error: Vec = (0.0, 0.0, 0.0)

    def set_gains(self, gains: PassiveGains) -> None:
        self.kp, self.ti = gains.kp, gains.ti
        self.quick_kp, self.quick_ti = gains.quick_kp, gains.quick_ti
        self.quick_time, self.nominal_period = gains.quick_time, gains.nominal_period
        self.keeps_fused_yaw = gains.yaw_method == "fused"
        self.prefers_zxy = gains.yaw_method == "zxy"

    def start(self, orientation: Quat, is_guess: bool) -> None:
        Estimator.start(self, orientation, is_guess)
        self.previous_error = (0.0, 0.0, 0.0)
        self.quick_learn()

    def quick_learn(self) -> None:
        self.quick_share = 1.0
        self.flags = Flag.INITIALIZING

    def step(self, sample: Sample) -> None:
        dt = sample.dt
        if self.nominal_period > 0.0:
            dt = min(max(dt, 0.8 * self.nominal_period), 2.2 * self.nominal_period)
        if self.quick_share > 0.0:
            self.quick_share = max(self.quick_share - dt / max(self.quick_time, 1e-9), 0.0)
            self.flags = Flag.INITIALIZING if self.quick_share > 0.0 else 0
        kp = self.kp + (self.quick_kp - self.kp) * self.quick_share
        ti = self.ti + (self.quick_ti - self.ti) * self.quick_share
        # The trapezoid delays the feedback by half a step, which halves the stable gains.
        kp = self.stable_gain(kp, 2.0 * dt)
        ki = self.stable_integral_gain(kp / ti, kp, 2.0 * dt)

        error = (0.0, 0.0, 0.0)
        if sample.has_accel:
            x, y, z, w = multiply(inverse(self.orientation), self._measure(sample))
            error = scale((x, y, z), 2.0 * w / (x * x + y * y + (z * z + w * w)))
        mean_error = blend(error, self.previous_error, 0.5)
        mean_rate = blend(sample.rate, sample.previous_rate, 0.5)
        self.previous_error = error
        rate = add_scaled(subtract(mean_rate, self.bias), mean_error, kp)
        self.orientation = turn_in_sensor(self.orientation, scale(rate, dt))
        self.bias = add_scaled(self.bias, mean_error, -ki * dt)

    def _measure(self, sample: Sample) -> Quat:
        """Resolve yaw by the first method that is not degenerate. The result is of any length."""
        up = sample.up
        if sample.has_field and shows_north(up, sample.field):
            return towards_up_and_north(up, sample.field)
        if self.keeps_fused_yaw and dot(up, up_of(self.orientation)) > -1.0 + 1e-12:
            return level(self.orientation, up)
        east, north = east_of(self.orientation), north_of(self.orientation)
        if not shows_north(up, east) or (self.prefers_zxy and shows_north(up, north)):
            return from_up_and_north(up, north)  # ZXY
        return from_up_and_north(up, cross(up, east))  # ZYX
