"""Integrate every sample, and correct once a block. docs/estimators.md explains the design."""

import math
from typing import Any

from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.estimators.eskf.block import Block
from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.heading import ExternalHeading, MagneticHeading
from ahrs_ros.core.estimators.eskf.model import Model
from ahrs_ros.core.estimators.eskf.rest import Rest
from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.estimators.eskf.unaided import Unaided
from ahrs_ros.core.estimators.eskf.velocity import Aided
from ahrs_ros.core.estimators.eskf.watchdog import Watchdog
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add,
    add_scaled,
    dot,
    from_rotvec,
    level,
    multiply,
    normalize,
    rotate,
    scale,
    subtract,
    turn_in_sensor,
    unit,
    unrotate,
    up_of,
)
from ahrs_ros.core.sample import Sample

BLOCK_TIME = 0.095  # s
BLOCK_SAMPLES = 20
SETTLING_TIME = 10.0  # s
GUESS_STDDEV = 0.4  # rad; one accelerometer sample in hard motion can be this far off
MISLED_STDDEV = 0.02  # rad of tilt, after following a bad velocity
YOUNG_FIELD = 30.0  # s
SPEED_STDDEV = 3.0  # m/s at the start
# Errors that no amount of averaging removes, and that the published covariance must own up to.
ALIGNMENT_STDDEV = 0.0033  # rad, from accelerometer bias and misaligned axes
TIMING_STDDEV = 0.0013  # s, between a sample and its stamp
FIELD_STDDEV = 0.018  # rad, from what calibration and declination leave


class Eskf(Estimator):
    def __init__(self) -> None:
        super().__init__()
        self.uses_aiding = self.knows_uncertainty = True
        self.state, self.model, self.block = ErrorState(), Model(), Block()
        self.rest, self.watchdog = Rest(), Watchdog()
        self.unaided, self.aided = Unaided(), Aided()
        self.magnetic, self.external = MagneticHeading(), ExternalHeading()
        self.was_aided = self.uses_field = self.is_lost = False
        self.least_variances: Vec = (0.0, 0.0, 0.0)
        self.steps = 0
        self.tape: Any = None  # the smoother's

    def set_gains(self, gains: EskfGains) -> None:
        self.state.frozen_gyro = not self.learn_bias
        self.watchdog.gyro_limit = 0.98 * gains.gyro_range
        self.model.configure(gains, self.gravity)
        self.rest.configure(gains)
        self.unaided.configure(gains)
        self.aided.configure(gains)
        self.magnetic.configure(gains)
        self.external.configure(gains)

    def start(self, orientation: Quat, is_guess: bool) -> None:
        self.steps += 1
        self._begin(orientation, GUESS_STDDEV if is_guess else 0.1)
        if self.tape is not None:
            self.tape.started(self)

    def take_over(self, other: Estimator, running: bool) -> None:
        Estimator.take_over(self, other, running)
        if running:  # a narrow start, or the first corrections would jump
            self._begin(self.orientation, 0.01)
            self.widen(0.0, 1e-4)

    def restore(self, bias: Vec, field_strength: float, field_dip: float) -> None:
        Estimator.restore(self, bias, field_strength, field_dip)
        self.magnetic.restore(field_strength, field_dip)

    def forget_field(self) -> None:
        self.block.clear_field()
        self.magnetic.forget_reference()

    def align(self, angle: float) -> None:
        self._turn_world((0.0, 0.0, angle))
        self.block.clear()
        self.magnetic.forget_disturbance()
        self.widen(0.0, 1.0)
        if self.tape is not None:
            self.tape.aligned(angle)

    def widen(self, tilt_variance: float, yaw_variance: float) -> None:
        self.state.widen(Slot.ATTITUDE, tilt_variance)
        self.state.noise[Slot.YAW] += yaw_variance - tilt_variance
        self.state.widen(Slot.VELOCITY, min(1e3 * tilt_variance, SPEED_STDDEV * SPEED_STDDEV))
        self._report()

    def quick_learn(self) -> None:
        self.widen(GUESS_STDDEV * GUESS_STDDEV, 1.0)
        self.block.clear()
        self.watchdog.clear()
        self.magnetic.forget_disturbance()
        self.unaided.forget_motion()

    def recover(self) -> None:
        self.quick_learn()
        self.is_lost = True

    def step(self, sample: Sample) -> None:
        self.steps += 1
        if self.is_lost and sample.has_accel:
            self.is_lost = False
            if dot(sample.up, up_of(self.orientation)) < 0.9:  # too far for a linear correction
                self._begin(level(self.orientation, sample.up), GUESS_STDDEV)
        rate = self.model.true_rate(subtract(sample.rate, self.bias))
        self.orientation = turn_in_sensor(self.orientation, scale(rate, sample.dt))
        self.block.take(sample, self.orientation, rate)
        self.watchdog.watch_rate(sample.rate, sample.dt)
        if self._is_block_full() or sample.has_velocity or sample.has_heading:
            self._close_block(sample)

    def _is_block_full(self) -> bool:
        """Once settled, a slow IMU gets longer blocks, so that its cost per sample stays low."""
        if self.block.duration < BLOCK_TIME:
            return False
        is_long = self.block.samples >= BLOCK_SAMPLES or self.block.duration >= 2.0 * BLOCK_TIME
        return is_long or self.unaided.time < SETTLING_TIME or self.block.samples < 3

    def _begin(self, orientation: Quat, tilt_stddev: float) -> None:
        self.orientation = orientation
        if not self.model.has_prior:
            self.rest.given_bias = self.bias
        self.model.begin(self.state)
        self.block.clear()
        self.rest.interrupt()
        self.watchdog.clear()
        self.unaided.forget_motion()
        self.unaided.begin(self.state, (0.0, 0.0, 0.0))
        self.aided.stop()
        self.magnetic.forget_disturbance()
        if self.magnetic.learned_time < YOUNG_FIELD:  # it was learned under the old, wrong tilt
            self.magnetic.forget_reference()
        self.widen(tilt_stddev * tilt_stddev, 1e-8)

    def _close_block(self, sample: Sample) -> None:
        self.flags = 0
        self.model.follow_vertical(self.state, self.block)
        if self.watchdog.clipped_turn:
            self.flags = Flag.ANGULAR_RATE_RECOVERY
            doubt = min(self.watchdog.clipped_turn, 1.0)
            self.watchdog.clipped_turn = 0.0
            self.widen(doubt, doubt)
        self._correct_tilt(sample)
        self._judge_rest(sample)
        self.external.wait(self.block.duration)
        if sample.has_heading:
            self.external.correct(self.state, sample, self.orientation)
        self.magnetic.correct(self.state, self.block, self.external.is_active())

        self._turn_world(self.state.error_of(Slot.ATTITUDE))
        self.model.absorb(self.state)
        self.bias = add(self.bias, self.state.error_of(Slot.BIAS))
        self.unaided.cruise = add(self.unaided.cruise, self.state.error_of(Slot.CRUISE))
        self.magnetic.delay += self.state.error[Slot.MAG_DELAY]
        self._own_up_to_fixed_errors()
        if self.watchdog.is_askew(self.block, self.gravity, self.model.turn_pull(self.state.up)):
            self.flags |= Flag.ACCELERATION_RECOVERY
            up = unrotate(self.orientation, unit(self.watchdog.mean_force))
            self._begin(level(self.orientation, up), GUESS_STDDEV)
            self.state.widen(Slot.BIAS, self.model.bias_variance)
            self.widen(0.0, 1.0)
        self._report()
        if self.tape is not None:
            self.tape.corrected(self)
        self.block.clear()

    def _correct_tilt(self, sample: Sample) -> None:
        dt = self.block.duration
        accel = self.model.advance(self.block, self.bias)
        self.aided.watch(sample, self.orientation, accel, dt)
        use_measured = sample.has_velocity and self.aided.is_usable()
        is_seed = use_measured and self.aided.needs_seed()
        self._predict(is_seed)
        if use_measured and not is_seed:
            then = add_scaled(self.model.velocity, accel, -sample.velocity_age)
            self.aided.correct(self.state, sample, self.orientation, then)
        if self.block.accel_duration > 0.0:
            self.unaided.watch(accel, dt)
            if not self.aided.is_active():
                self.unaided.correct(self.state, self.model.velocity, self.block)

    def _predict(self, is_seed: bool) -> None:
        """Also hand the velocity over between a sensor and the unaided model."""
        x, y, _ = self.model.velocity
        if is_seed:
            self.model.velocity = self.aided.seed(self.state)
        elif not self.aided.is_active():
            self.model.velocity = (x, y, 0.0)
            if self.was_aided:
                self._give_up_aiding()
        self.was_aided = self.aided.is_active()
        self.model.linearize(self.state, self.block)
        if is_seed:
            self.state.forget(Slot.VELOCITY)
            self.state.forget(Slot.VELOCITY + 1)
        if is_seed or not self.was_aided:
            self.state.forget(Slot.VELOCITY + 2)
        self.model.predict(self.state, self.block)
        if self.tape is not None:
            self.tape.predicted(self)

    def _give_up_aiding(self) -> None:
        if not self.aided.referee.trusts:  # what it taught is in doubt too
            self.model.velocity = (0.0, 0.0, 0.0)
            self.widen(MISLED_STDDEV * MISLED_STDDEV, 0.0)
        self.unaided.begin(self.state, unrotate(self.orientation, self.model.velocity))

    def _judge_rest(self, sample: Sample) -> None:
        if self.aided.shows_motion():
            self.rest.interrupt()
        elif self.rest.take(self.block):
            if sample.has_heading:
                back = from_rotvec(scale(up_of(self.orientation), -sample.heading))
                self.rest.take_north(rotate(back, sample.heading_axis))
            elif self.block.fields and not self.external.is_active():
                self.rest.take_north(unrotate(self.orientation, self.block.field))
            self.rest.judge(self.state, self.bias, sample.has_field or self.external.is_active())

    def _turn_world(self, angle: Vec) -> None:
        turn = from_rotvec(angle)
        self.orientation = normalize(multiply(turn, self.orientation))
        self.model.velocity = rotate(turn, self.model.velocity)
        self.model.yaw_turned += angle[2]
        self.watchdog.mean_force = rotate(turn, self.watchdog.mean_force)

    def _own_up_to_fixed_errors(self) -> None:
        if self.block.fields or self.external.is_active():
            self.uses_field = not self.external.is_active()
        timing = TIMING_STDDEV * TIMING_STDDEV * self.block.turn_power / self.block.duration
        tilt = ALIGNMENT_STDDEV * ALIGNMENT_STDDEV + timing
        yaw = tilt + FIELD_STDDEV * FIELD_STDDEV if self.uses_field else 0.0
        self.least_variances = (tilt, tilt, yaw)

    def _report(self) -> None:
        x, y, z = self.state.variances_of(Slot.ATTITUDE)
        self.variances = add((x, y, z), self.least_variances)
        self.covariances = (self.state.p[0][1], self.state.p[0][2], self.state.p[1][2])
        bias = self.state.variances_of(Slot.BIAS)
        self.bias_std = (math.sqrt(abs(bias[0])), math.sqrt(abs(bias[1])), math.sqrt(abs(bias[2])))
        self.field_strength, self.field_dip = self.magnetic.strength, self.magnetic.dip
        self.uncertainty_changed = True
        self.flags |= (
            Flag.INITIALIZING * (x + y > 0.01)
            | Flag.REST * self.rest.at_rest
            | Flag.MAGNETOMETER_IGNORED * self.magnetic.ignored
            | Flag.VELOCITY_IGNORED * self.aided.is_ignored()
            | Flag.HEADING_IGNORED * (self.external.refused > 0)
        )
