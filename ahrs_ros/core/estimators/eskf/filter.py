"""Integrate every sample, and correct once a block. docs/eskf.md explains the design."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.estimators.eskf.block import Block
from ahrs_ros.core.estimators.eskf.divergence import DivergenceCheck
from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.gross_bias import GrossBias
from ahrs_ros.core.estimators.eskf.margin import Margin
from ahrs_ros.core.estimators.eskf.model import Model
from ahrs_ros.core.estimators.eskf.slots import Event, Slot
from ahrs_ros.core.estimators.eskf.sources.base import Source
from ahrs_ros.core.estimators.eskf.sources.gnss.source import Gnss
from ahrs_ros.core.estimators.eskf.sources.gyrocompass import Gyrocompass
from ahrs_ros.core.estimators.eskf.sources.heading import ExternalHeading
from ahrs_ros.core.estimators.eskf.sources.magnetometer.source import Magnetometer
from ahrs_ros.core.estimators.eskf.sources.rest.source import Rest
from ahrs_ros.core.estimators.eskf.sources.unaided import Unaided
from ahrs_ros.core.estimators.eskf.sources.velocity import BodyVelocity
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.learned import State
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add,
    dot,
    from_rotvec,
    level,
    multiply,
    normalize,
    rotate,
    scale,
    squared,
    subtract,
    turn_in_sensor,
    unit,
    unrotate,
    up_of,
)
from ahrs_ros.core.sample import Sample

if TYPE_CHECKING:
    from ahrs_ros.core.estimators.eskf.smoother import ForwardPass
    from ahrs_ros.core.settings import PipelineSettings

BLOCK_TIME = 0.095  # s
BLOCK_SAMPLES = 20
SETTLING_TIME = 10.0  # s
GUESS_STDDEV = 0.4  # rad; one accelerometer sample in hard motion can be this far off
GIVEN_STDDEV = 0.1  # rad of tilt, in an orientation that the user gave
HANDOVER_STDDEV = 0.01  # rad; a wider one would make the first corrections jump
SETTLED_VARIANCE = 0.01  # rad² of tilt, above which the filter is initializing
LINEAR_RANGE = 0.9  # cosine of the largest tilt error that a linear correction mends
JUMP_STDDEV = 0.3  # rad of yaw, after a jump onto a new north
BIAS_SHARE = 0.3  # of a gross bias, to which it is known
CLIPPING = 0.98  # of the gyro's range


class Eskf(Estimator):
    def __init__(self) -> None:
        super().__init__()
        self.uses_aiding = self.knows_uncertainty = True
        self.state, self.model, self.block = ErrorState(), Model(), Block()
        self.epoch = Epoch(self.state, self.model, self.block)
        self.divergence, self.gross_bias = DivergenceCheck(), GrossBias()
        self.magnetometer, self.gnss, self.gyrocompass = Magnetometer(), Gnss(), Gyrocompass()
        self.sources: list[Source] = [
            ExternalHeading(),
            self.gyrocompass,
            self.gnss,
            BodyVelocity(),
            Unaided(),
            Rest(),
            self.magnetometer,
        ]
        self.statuses = {source.name: source.status for source in self.sources}
        self.is_lost = False
        self.margin = Margin()
        self.steps = 0
        self.iron_unit = 0.0  # an Earth field in the magnetometer's unit
        self.settling = 0.0  # s since the start
        self.observer: ForwardPass | None = None

    def configure(self, gains: object, common: "PipelineSettings") -> None:
        Estimator.configure(self, gains, common)
        self.magnetometer.iron.learns = common.learn_mag
        self.magnetometer.is_given = common.is_mag_calibrated

    def set_gains(self, gains: EskfGains) -> None:
        self.state.frozen_gyro = not self.learn_bias
        self.divergence.gyro_limit = CLIPPING * gains.gyro_range
        self.margin.configure(gains, self.gravity)
        self.model.configure(gains, self.gravity)
        for source in self.sources:
            source.configure(gains)

    def start(self, orientation: Quat, is_guess: bool) -> None:
        self.steps += 1
        self.has_true_north = False
        self.epoch.has_north = not is_guess
        self._begin(orientation, GUESS_STDDEV if is_guess else GIVEN_STDDEV)
        if self.observer is not None:
            self.observer.started(self)

    def take_over(self, other: Estimator, running: bool) -> None:
        Estimator.take_over(self, other, running)
        if running:
            self._begin(self.orientation, HANDOVER_STDDEV)
            self.widen(0.0, HANDOVER_STDDEV * HANDOVER_STDDEV)

    def learned(self) -> State:
        return replace(self.magnetometer.learned(self.state), gyro_bias=self.bias)

    def restore(self, state: State) -> None:
        self.bias = state.gyro_bias
        self.magnetometer.restore(state)
        self._report_iron()

    def forget_field(self) -> None:
        self.block.clear_field()
        self._notify(Event.RECALIBRATED)
        self._report_iron()

    def field_without_iron(self, sample: Sample) -> Vec:
        if not self.magnetometer.readings.knows_unit(sample.field_strength):
            return sample.field
        field = self.magnetometer.readings.corrected(sample.measured_field)
        return rotate(sample.field_turn, field) if sample.field_is_late else field

    def align(self, angle: float) -> None:
        self._jump(angle, 1.0, Event.ALIGNED)

    def await_north(self, sample: Sample) -> None:
        if sample.expects_gnss or self.gyrocompass.can_find_north(sample.latitude):
            self.margin.variances = (0.0, 0.0, math.pi * math.pi)
            self._report()

    def turn_north(self, angle: float) -> None:
        if self.has_true_north or self.epoch.has_external_heading:
            self.epoch.north_jump = angle
            self._jump(angle, 0.0, Event.NEW_DECLINATION)

    def _jump(self, angle: float, variance: float, event: int) -> None:
        self.epoch.has_north |= event != Event.LOST_NORTH
        self._turn_world((0.0, 0.0, angle))
        self.block.clear()
        self._notify(event)
        self.model.widen(self.state, 0.0, variance)
        self._report()
        if self.observer is not None:
            self.observer.aligned(angle)

    def widen(self, tilt_variance: float, yaw_variance: float) -> None:
        self.model.widen(self.state, tilt_variance, yaw_variance)
        self._notify(Event.LOST_TURN)
        self._report()

    def quick_learn(self) -> None:
        self.widen(GUESS_STDDEV * GUESS_STDDEV, 1.0)
        self._forget_motion(Event.QUICK_LEARN)

    def recover(self) -> None:
        self.quick_learn()
        self.is_lost = True

    def step(self, sample: Sample) -> None:
        self.steps += 1
        if self.is_lost and sample.has_accel:
            self.is_lost = False
            if dot(sample.up, up_of(self.orientation)) < LINEAR_RANGE:
                self._begin(level(self.orientation, sample.up), GUESS_STDDEV)
        rate = self.model.true_rate(subtract(sample.rate, self.bias))
        self.orientation = orientation = turn_in_sensor(self.orientation, scale(rate, sample.dt))
        self.block.take(sample, orientation, rate)
        if sample.field_is_new:
            if not self.magnetometer.readings.knows_unit(sample.field_strength):
                self.magnetometer.change_unit(sample.field_strength)
            self.magnetometer.readings.take(sample, orientation, rate)
        self.divergence.watch_rate(sample.rate, sample.dt)
        if self._is_block_full() or sample.has_velocity or sample.has_heading or sample.has_gnss:
            self._close_block(sample)

    def _is_block_full(self) -> bool:
        """Once settled, a slow IMU gets longer blocks, so that its cost per sample stays low."""
        if self.block.duration < BLOCK_TIME:
            return False
        is_long = self.block.samples >= BLOCK_SAMPLES or self.block.duration >= 2.0 * BLOCK_TIME
        return is_long or self.settling < SETTLING_TIME or self.block.samples < 3

    def _close_block(self, sample: Sample) -> None:
        self.flags = 0
        self._predict(sample)
        for source in self.sources:
            source.correct(self.epoch)
        self._apply()
        self._restart_if_diverged()
        self._report()
        if self.observer is not None:
            self.observer.corrected(self)
        self.block.clear()
        self._make_jumps()

    def _make_jumps(self) -> None:
        """Do what the sources asked for that is too large for a linear correction."""
        epoch = self.epoch
        self.seeks_north, self.level_rate = self.gyrocompass.is_on, self.gyrocompass.world_rate
        if epoch.has_new_bias:
            epoch.has_new_bias = False
            self._notify(Event.NEW_BIAS)
        angle, epoch.yaw_jump = epoch.yaw_jump, 0.0
        if epoch.has_new_north:
            self.has_true_north = True
            self._jump(epoch.north_jump, epoch.north_variance, Event.FOUND_NORTH)
        elif epoch.has_lost_north:
            self.has_true_north = epoch.has_lost_north = epoch.has_north = False
            self._jump(epoch.north_jump, JUMP_STDDEV * JUMP_STDDEV, Event.LOST_NORTH)
        elif angle:
            self._jump(angle, JUMP_STDDEV * JUMP_STDDEV, Event.ALIGNED)

    def _predict(self, sample: Sample) -> None:
        epoch = self.epoch
        self.model.follow_vertical(self.state, self.block)
        if self.divergence.clipped_turn:
            self.flags = Flag.ANGULAR_RATE_RECOVERY
            doubt = min(self.divergence.clipped_turn, 1.0)
            self.divergence.clipped_turn = 0.0
            self.widen(doubt, doubt)
        epoch.sample, epoch.orientation, epoch.bias = sample, self.orientation, self.bias
        epoch.accel = self.model.advance(self.block, self.bias)
        epoch.is_aided = epoch.is_seeded = epoch.is_moving = epoch.has_true_north = False
        epoch.north_doubt = 0.0
        for source in self.sources:
            source.status.wait(self.block.duration)
            source.prepare(epoch)
        self.model.linearize(self.state, self.block)
        for source in self.sources:
            source.linearize(epoch)
        if epoch.has_new_north:
            epoch.has_new_north = False
            self.state.forget(Slot.YAW)
        if epoch.is_seeded:
            self.state.forget(Slot.VELOCITY)
            self.state.forget(Slot.VELOCITY + 1)
        if epoch.is_seeded or not epoch.is_aided:
            self.state.forget(Slot.VELOCITY + 2)
        self.model.predict(self.state, self.block)
        if self.block.accel_duration > 0.0:
            self.settling += self.block.duration
        if self.observer is not None:
            self.observer.predicted(self)

    def _apply(self) -> None:
        """Move the errors that the sources found into the estimate."""
        self._turn_world(self.state.error_of(Slot.ATTITUDE))
        self.model.absorb(self.state)
        self.bias = add(self.bias, self.state.error_of(Slot.BIAS))
        for source in self.sources:
            source.absorb(self.epoch)
        self.margin.update(self.epoch)

    def _restart_if_diverged(self) -> None:
        if self.gnss.status.since_used == 0.0:  # it explains the slant
            self.divergence.evidence = 0.0
        if self.epoch.has_new_bias and not self.epoch.is_moving:  # the old one has built up a tilt
            self._begin(level(self.orientation, unit(self.block.accel)), GUESS_STDDEV)
            return
        is_open = self.learn_bias and not self.epoch.has_rested
        if is_open and self.gross_bias.is_found(self.block, self.bias, self.gravity):
            self.bias = add(self.bias, self.gross_bias.rate)
            self.state.widen(Slot.BIAS, BIAS_SHARE * BIAS_SHARE * squared(self.gross_bias.rate))
            self._restart(self.block.accel)
            self._notify(Event.NEW_BIAS)
        elif self.divergence.is_askew(
            self.block, self.gravity, self.model.turn_pull(self.state.up)
        ):
            self._restart(unrotate(self.orientation, self.divergence.mean_force))

    def _restart(self, force: Vec) -> None:
        """Take the tilt afresh from a specific force in the sensor frame."""
        self.flags |= Flag.ACCELERATION_RECOVERY
        self._begin(level(self.orientation, unit(force)), GUESS_STDDEV)
        self.state.widen(Slot.BIAS, self.model.bias_variance)
        self.widen(0.0, 1.0)

    def _begin(self, orientation: Quat, tilt_stddev: float) -> None:
        self.orientation = self.epoch.orientation = orientation
        self.epoch.bias = self.bias
        self._forget_motion(Event.RESTARTED)
        self.model.begin(self.state)
        self.widen(tilt_stddev * tilt_stddev, 1e-8)

    def _forget_motion(self, event: int) -> None:
        self.block.clear()
        self.divergence.clear()
        self.margin.clear()
        self.settling = 0.0
        self._notify(event)

    def _notify(self, event: int) -> None:
        for source in self.sources:
            source.notify(event, self.epoch)

    def _turn_world(self, angle: Vec) -> None:
        turn = from_rotvec(angle)
        self.orientation = normalize(multiply(turn, self.orientation))
        self.model.velocity = rotate(turn, self.model.velocity)
        self.model.yaw_turned += angle[2]
        self.divergence.mean_force = rotate(turn, self.divergence.mean_force)

    def _report(self) -> None:
        x, y, z = self.state.variances_of(Slot.ATTITUDE)
        self.variances = add((x, y, z), self.margin.variances)
        self.covariances = (self.state.p[0][1], self.state.p[0][2], self.state.p[1][2])
        bias = self.state.variances_of(Slot.BIAS)
        self.bias_std = (math.sqrt(abs(bias[0])), math.sqrt(abs(bias[1])), math.sqrt(abs(bias[2])))
        self._report_iron()
        self.flags |= Flag.INITIALIZING * (x + y > SETTLED_VARIANCE)
        for source in self.sources:
            self.flags |= source.flags()

    def _report_iron(self) -> None:
        source = self.magnetometer
        self.iron_unit = size = (
            1.0 / source.readings.per_unit if source.readings.per_unit > 0.0 else 0.0
        )
        self.hard_iron = scale(source.readings.hard_iron, size)
        self.iron_variances = scale(
            source.iron.variances(self.state), size * size * source.has_iron
        )
        self.uncertainty_changed = True
