"""Madgwick's revised algorithm, as x-io's Fusion library has it."""

import math
from dataclasses import dataclass

from ahrs_ros.core.declaration import setting
from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add,
    add_scaled,
    cross,
    dot,
    east_of,
    largest,
    multiply,
    normalize,
    scale,
    squared,
    subtract,
    to_rpy,
    turn_in_world,
    unit,
    up_of,
)
from ahrs_ros.core.sample import Sample

RAMP_GAIN = 10.0  # 1/s at the start
RAMP_TIME = 3.0  # s
RAMP = RAMP_GAIN, RAMP_TIME  # the two above are C constants once compiled; import this


@dataclass(frozen=True)
class FusionGains:
    gain: float = setting(0.5, "Gain of the correction.", "1/s", (0.0, 1e2), search=(0.02, 5.0))
    gyro_range: float = setting(
        34.906585039886586, "Beyond 98% of this, the ramp restarts.", "rad/s", (0.01, 1e3)
    )
    acceleration_rejection: float = setting(
        0.17453292519943295,
        "A larger tilt error is ignored. 0 turns this off.",
        "rad",
        (0.0, 1.5708),
        search=(0.02, 1.5),
    )
    magnetic_rejection: float = setting(
        0.17453292519943295,
        "A larger heading error is ignored. 0 turns this off.",
        "rad",
        (0.0, 1.5708),
        search=(0.02, 1.5),
    )
    recovery_period: float = setting(
        5.0, "A sensor ignored this long is used again.", "s", (0.0, 1e3), search=(0.5, 60.0)
    )
    rest_rate: float = setting(
        0.05235987755982989, "Slower rates on every axis count as rest.", "rad/s", (0.0, 1.0)
    )
    rest_time: float = setting(5.0, "Rest needed before the bias is learned.", "s", (0.0, 1e3))
    bias_cutoff: float = setting(0.02, "Cut-off of the bias's low-pass.", "Hz", (0.0, 10.0))


class Rejection:
    """Ignores a sensor while its error is large, but not for longer than the recovery period."""

    def __init__(self) -> None:
        self.sine_limit = self.period = 0.0
        self.clear()

    def configure(self, angle: float, period: float) -> None:
        self.sine_limit = math.sin(angle) if angle > 0.0 and period > 0.0 else 3.0
        self.period = period

    def clear(self) -> None:
        self.timer = self.error = 0.0
        self.recovering = False
        self.ignored = True

    def feedback(self, measured: Vec, expected: Vec, dt: float, ramping: bool) -> Vec:
        """Return the correction from two unit vectors, or zero while the sensor is ignored."""
        error = cross(measured, expected)
        if dot(measured, expected) < 0.0:
            error = scale(unit(error), 2.0)
        self.error = squared(error)
        too_large = self.error > self.sine_limit * self.sine_limit and not ramping
        self.timer += dt if too_large else -9.0 * dt
        self.recovering = self.timer > (0.0 if self.recovering else self.period)
        self.timer = min(max(self.timer, 0.0), self.period)
        self.ignored = too_large and not self.recovering
        return scale(error, 0.0 if self.ignored else 1.0)


class Fusion(Estimator):
    def __init__(self) -> None:
        super().__init__()
        self.accelerometer = Rejection()
        self.magnetometer = Rejection()
        self.ramp_left = 0.0  # s
        self.saturated = False
        self.holds_yaw = False
        self.held_yaw = 0.0
        self.still_time = 0.0

    def set_gains(self, gains: FusionGains) -> None:
        self.gain, self.gyro_limit = gains.gain, 0.98 * gains.gyro_range
        self.rest_rate, self.rest_time = gains.rest_rate, gains.rest_time
        self.bias_rate = 6.283185307179586 * gains.bias_cutoff
        period = gains.recovery_period if gains.gain else 0.0
        self.accelerometer.configure(gains.acceleration_rejection, period)
        self.magnetometer.configure(gains.magnetic_rejection, period)

    def start(self, orientation: Quat, is_guess: bool) -> None:
        Estimator.start(self, orientation, is_guess)
        self.quick_learn()
        self.flags = Flag.INITIALIZING
        self.holds_yaw, self.held_yaw = True, to_rpy(orientation)[2]

    def quick_learn(self) -> None:
        self.ramp_left = RAMP_TIME
        self.accelerometer.clear()
        self.magnetometer.clear()

    def step(self, sample: Sample) -> None:
        rate = subtract(sample.rate, self.bias)
        self._learn_bias_at_rest(rate, sample.dt)
        if largest(rate) > self.gyro_limit:  # unlikely
            self.quick_learn()
            self.saturated = True
        self.ramp_left = self.ramp_left - sample.dt if self.gain else 0.0
        ramping, gain = self.ramp_left > 0.0, self.gain
        if ramping:  # unlikely
            gain += (RAMP_GAIN - gain) * self.ramp_left / RAMP_TIME
        rate = add_scaled(rate, self._feedback(sample, ramping), self.stable_gain(gain, sample.dt))
        x, y, z = scale(rate, 0.5 * sample.dt)
        self.orientation = normalize(multiply(self.orientation, (x, y, z, 1.0)))

        self.saturated = self.saturated and ramping
        self.holds_yaw = self.holds_yaw and ramping and not sample.has_field
        if self.holds_yaw:  # unlikely
            turn = (0.0, 0.0, self.held_yaw - to_rpy(self.orientation)[2])
            self.orientation = turn_in_world(self.orientation, turn)
        self._report(ramping)

    def _feedback(self, sample: Sample, ramping: bool) -> Vec:
        up = up_of(self.orientation)
        feedback = (0.0, 0.0, 0.0)
        self.accelerometer.ignored = self.magnetometer.ignored = True
        if sample.has_accel:
            feedback = self.accelerometer.feedback(sample.up, up, sample.dt, ramping)
        if sample.has_field:
            measured, east = unit(cross(sample.field, up)), east_of(self.orientation)
            feedback = add(feedback, self.magnetometer.feedback(measured, east, sample.dt, ramping))
        return feedback

    def _learn_bias_at_rest(self, rate: Vec, dt: float) -> None:
        self.still_time = self.still_time + dt if largest(rate) <= self.rest_rate else 0.0
        if self.still_time > self.rest_time:
            self.bias = add_scaled(self.bias, rate, min(self.bias_rate * dt, 1.0))

    def _report(self, ramping: bool) -> None:
        self.acceleration_error = self.accelerometer.error
        self.magnetic_error = self.magnetometer.error
        self.flags = (
            Flag.INITIALIZING * ramping
            | Flag.REST * (self.still_time > self.rest_time)
            | Flag.ANGULAR_RATE_RECOVERY * self.saturated
            | Flag.ACCELERATION_RECOVERY * self.accelerometer.recovering
            | Flag.MAGNETIC_RECOVERY * self.magnetometer.recovering
            | Flag.ACCELEROMETER_IGNORED * self.accelerometer.ignored
            | Flag.MAGNETOMETER_IGNORED * self.magnetometer.ignored
        )
