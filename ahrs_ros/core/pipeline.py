"""The one path of a sample: calibrate and guard it, step the estimator, convert the output."""

import math
from dataclasses import replace

import numpy as np

from ahrs_ros.core.alignment import Alignment
from ahrs_ros.core.estimators import REGISTRY
from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.inputs.clock import Clock
from ahrs_ros.core.inputs.gnss import GnssInput
from ahrs_ros.core.inputs.heading import HeadingInput
from ahrs_ros.core.inputs.history import History
from ahrs_ros.core.inputs.imu import ImuInput
from ahrs_ros.core.inputs.magnetometer import FieldInput
from ahrs_ros.core.inputs.velocity import VelocityInput
from ahrs_ros.core.learned import State
from ahrs_ros.core.output import Output
from ahrs_ros.core.phases import Phase
from ahrs_ros.core.rotation import (
    Vec,
    blend,
    from_rotvec,
    norm,
    rotate,
    scale,
    squared,
    subtract,
    turn_in_sensor,
    unrotate,
)
from ahrs_ros.core.sample import Sample
from ahrs_ros.core.settings import Settings

COMPILED = not __file__.endswith(".py")
EARTH_RATE = 7.292115e-5  # rad/s
STUCK_VARIANCE = 0.03  # rad² that a stuck accelerometer may have cost, if gravity looks right


class Pipeline:
    """Offer fields, velocities and headings as they come, and call `update` for each IMU sample.

    Stamps are integer nanoseconds. `output` then holds the estimate.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.sample = Sample()
        self.velocity = VelocityInput()
        self.heading = HeadingInput()
        self.gnss = GnssInput()
        self.history = History()
        self.has_aids = False  # a velocity, GNSS or heading is waiting, or still in `sample`
        self.reset()

    @property
    def running(self) -> bool:
        return self.alignment.is_running()

    def reset(self) -> None:
        """Forget everything, as if new."""
        self.clock = Clock()
        self.imu = ImuInput()
        self.field = FieldInput()
        self.is_accel_stuck = False
        self.stored: State | None = None  # until the calibration is the one that it was learned for
        self.output = Output()
        self.estimator: Estimator = REGISTRY[self.settings.estimator].create()
        self.estimator.bias = self.settings.pipeline.initial_gyro_bias
        self.alignment = Alignment(self.estimator, self.output, self.sample)
        self.offer_flags = 0
        self.stall_rate: Vec = (0.0, 0.0, 0.0)  # of the latest step that was unusually long
        self.earth_rate: Vec = (0.0, 0.0, 0.0)  # in the sensor frame
        self.sample.has_field = False
        self.configure(self.settings)

    def configure(self, settings: Settings) -> None:
        """Apply new settings. Orientation and bias carry over, also to another estimator."""
        previous, self.settings = self.settings, settings
        common = settings.pipeline
        if settings.estimator != previous.estimator:
            self.replace_estimator(REGISTRY[settings.estimator].create())
        is_unstarted = self.alignment.phase == Phase.UNSTARTED
        if common.initial_gyro_bias != previous.pipeline.initial_gyro_bias and is_unstarted:
            self.estimator.bias = common.initial_gyro_bias
        if self.running and common.use_mag and not previous.pipeline.use_mag:
            self.alignment.converge_on_north()
        if common.mag_calibration != previous.pipeline.mag_calibration:
            self.field.votes = 0
            self.field.waiting = self.sample.has_field = False
            self.estimator.forget_field()
            self._hand_over_stored_field()
        self.estimator.configure(settings.gains, common)
        self.clock.configure(common)
        self.imu.configure(common)
        self.field.configure(common, self.sample)
        self.velocity.configure(common)
        self.heading.configure(common)
        declination = self.output.declination
        self.output.configure(common)
        if self.running and self.output.declination != declination:
            self.estimator.turn_north(self.output.declination - declination)
        self.sample.declination = self.output.declination
        self.sample.gnss_lever_arm = common.gnss_lever_arm
        self.is_latitude_given = not math.isnan(common.latitude)
        self._move_to(
            math.radians(common.latitude) if self.is_latitude_given else self.gnss.latitude
        )
        self.earth_rate = (0.0, 0.0, 0.0)

    def learned(self) -> State:
        """Return what the state file keeps."""
        state = self.estimator.learned()
        if state.iron is None:  # a stored one that still waits for its mounting is not lost
            return replace(self.stored or state, gyro_bias=state.gyro_bias)
        calibration = self.settings.pipeline.mag_calibration
        return replace(state, iron=replace(state.iron, calibration=calibration))

    def restore(self, state: State) -> None:
        """Adopt a stored state, but no field or iron that was learned under another calibration."""
        self.stored, self.estimator.bias = state, state.gyro_bias
        self._hand_over_stored_field()

    def _hand_over_stored_field(self) -> None:
        """The calibration may match only later, when TF has given the magnetometer's mounting."""
        stored, calibration = self.stored, self.settings.pipeline.mag_calibration
        if stored is None:
            return
        if stored.iron is None or np.allclose(stored.iron.calibration, calibration, 1e-9, 1e-15):
            self.estimator.restore(replace(stored, gyro_bias=self.estimator.bias))
            self.stored = None

    def _move_to(self, latitude: float) -> None:
        self.removes_earth_rate = not math.isnan(latitude)
        self.sample.latitude = latitude
        self.north_rate = EARTH_RATE * math.cos(latitude)
        self.up_rate = EARTH_RATE * math.sin(latitude)

    def replace_estimator(self, estimator: Estimator) -> None:
        estimator.configure(self.settings.gains, self.settings.pipeline)
        estimator.take_over(self.estimator, self.running)
        self.estimator = self.alignment.estimator = estimator

    def restart(self) -> None:
        """Start again from the next sample, keeping the bias and, without a field, the heading."""
        self.alignment.interrupt()
        self.sample.has_field = False
        self.imu.gyro_guard.interrupt()
        self.clock = Clock()
        self.clock.configure(self.settings.pipeline)

    def quick_learn(self) -> None:
        """Trust the accelerometer and the field more for a few seconds."""
        self.estimator.quick_learn()

    def zero_heading(self) -> None:
        """Make the present heading the published yaw 0."""
        self.output.zero_yaw(self.estimator.orientation)

    def offer_field(self, stamp: int, field: Vec) -> None:
        self.offer_flags |= self.field.offer(stamp, field)

    def offer_compass(self, stamp: int, angle: float) -> None:
        self.offer_flags |= self.field.offer_angle(stamp, angle)

    def offer_velocity(self, stamp: int, velocity: Vec, variance: Vec) -> None:
        self._note_aid(self.velocity.offer(stamp, velocity, variance, False))

    def offer_water_velocity(self, stamp: int, velocity: Vec, variance: Vec) -> None:
        """Take a DVL's water track. It is used only while there is no bottom track and no GNSS."""
        self._note_aid(self.velocity.offer(stamp, velocity, variance, True))

    def expect_gnss(self, is_expected: bool) -> None:
        """Say that yaw is meant to count from north, so that its σ is wide until it does."""
        self.sample.expects_gnss = is_expected

    def offer_gnss_velocity(self, stamp: int, velocity: Vec, variance: Vec) -> None:
        """Take m/s east, true north and up. A variance of 0 means unknown."""
        self.expect_gnss(True)
        self._note_aid(self.gnss.offer_velocity(stamp, velocity, variance, self.history.now))

    def offer_gnss_fix(self, stamp: int, fix: Vec, variance: Vec) -> None:
        """Take degrees north, degrees east and metres, or NaN for no fix. Variances are in m²."""
        self.expect_gnss(True)
        self._note_aid(self.gnss.offer_fix(stamp, fix, variance, self.history.now))
        if not self.is_latitude_given:
            self._move_to(self.gnss.latitude)

    def offer_heading(self, stamp: int, yaw: float, variance: float) -> None:
        heading = self.output.heading_to_estimator(yaw)
        self._note_aid(self.heading.offer(stamp, heading, variance))

    def _note_aid(self, flags: int) -> None:
        self.offer_flags |= flags
        self.has_aids = True

    def update(self, stamp: int, gyro: Vec, accel: Vec, arrival: int) -> int:
        """Take one IMU sample, and return its flags. `arrival` stands in for a missing stamp."""
        flags = self.offer_flags | self.imu.take(gyro, accel, self.sample)
        self.offer_flags = 0
        if flags & Flag.BAD_GYRO:  # unlikely
            self.clock.miss()
        else:
            change = self.imu.changes.rate
            flags |= self.clock.tick(stamp, arrival, change + self.imu.changes.accel == 0.0, change)
            if not self.alignment.is_running():  # unlikely
                flags |= self._start(stamp)
            elif self.clock.dt > 0.0:  # likely
                if flags & (Flag.GAP | Flag.NEW_TIMELINE):  # unlikely
                    self.imu.gyro_guard.interrupt()
                if not self.imu.is_plain(self.sample.has_accel, self.clock.dt):  # unlikely
                    flags |= self._screen()
                flags |= self._step(stamp, flags)
            elif self.clock.doubted == 1:
                self.clock.ran_on = self.sample.has_accel and self.imu.follows_on()
            if self.clock.overlap > 0.0 and self.alignment.is_running():  # unlikely
                self._mend(scale(subtract(self.imu.gyro, self.stall_rate), self.clock.overlap))
        if not self.alignment.is_running():  # unlikely
            self.output.show_nothing(self.imu.gyro, self.imu.accel)
            return flags | Flag.NO_ESTIMATE
        self.output.show(self.estimator, subtract(self.imu.gyro, self.earth_rate), self.imu.accel)
        return flags | self.estimator.flags

    def _gather(self, stamp: int, rate: Vec, dt: float) -> int:
        """Complete the sample with the rate and whatever else has arrived."""
        self.sample.rate, self.sample.dt = rate, dt
        self.history.record(stamp, subtract(rate, self.estimator.bias), dt)
        flags = self.field.deliver(self.sample, self.history)
        self.velocity.without_bottom += dt
        if self.has_aids:  # unlikely
            flags |= self._deliver_aids()
        return flags

    def _deliver_aids(self) -> int:
        sample, history = self.sample, self.history
        flags = self.velocity.deliver(sample, history) | self.gnss.deliver(sample, history)
        flags |= self.heading.deliver(sample, history)
        self.has_aids = sample.has_velocity or sample.has_gnss or sample.has_heading
        return flags

    def _start(self, stamp: int) -> int:
        given = self.settings.pipeline.initial_orientation
        is_given = any(given) and self.alignment.phase == Phase.UNSTARTED
        if not (is_given or self.sample.has_accel):
            return 0
        flags = self._gather(stamp, self.imu.gyro, 0.0)
        self.sample.previous_rate = self.sample.rate
        if is_given:
            self.alignment.start_at(given)
            return flags
        return flags | self.alignment.start()

    def _screen(self) -> int:
        """Judge the IMU's sample by those before it, and act on what that shows about them."""
        guard = self.imu.gyro_guard
        flags = self.imu.screen(self.sample, self.estimator.orientation, self.estimator.bias)
        if squared(guard.spikes.owed) > 0.0:
            self._mend(self.imu.corrected(guard.spikes.owed))
        if self.is_accel_stuck != (flags & Flag.BAD_ACCEL != 0):
            self.is_accel_stuck = not self.is_accel_stuck
            if self.is_accel_stuck:  # it has been believed for a while
                misfit = norm(self.imu.accel) / self.imu.gravity - 1.0
                doubt = min(STUCK_VARIANCE + misfit * misfit, math.pi)
                self.estimator.widen(doubt, doubt)
            else:
                self.estimator.recover()
        if guard.has_left_range:  # the estimator has blamed the bias for the missing turn
            self.estimator.bias = guard.check.bias
            guard.has_left_range = guard.check.is_open = False
        if guard.has_lost_turn:
            guard.has_lost_turn = False
            self.estimator.recover()
        return flags

    def _mend(self, turn: Vec) -> None:
        """Add a turn, in rad about the sensor's axes, that an earlier step should have made."""
        self.estimator.orientation = turn_in_sensor(self.estimator.orientation, turn)
        self.sample.field = rotate(from_rotvec(scale(turn, -1.0)), self.sample.field)

    def _step(self, stamp: int, time_flags: int) -> int:
        rate = self.imu.gyro
        if self.removes_earth_rate:  # unlikely
            self.earth_rate = self._earth_rate()
            rate = subtract(rate, self.earth_rate)
        dt, step_rate = self.clock.dt, rate
        if dt > 5.0 * self.sample.dt and dt > 5.0 * self.clock.period():  # unlikely
            # Across lost samples, the rate most likely went straight from the old to the new one.
            share = 0.5 - 0.5 * self.clock.period() / dt
            step_rate = blend(rate, self.sample.previous_rate, share)
        if self.clock.stall > 0.0 and self.clock.overlap == 0.0:  # unlikely
            self.stall_rate = step_rate
        jump = time_flags & (Flag.GAP | Flag.NEW_TIMELINE)
        moved = jump != 0 and not self.clock.ran_on
        if moved:  # unlikely
            self.sample.has_field = False
        flags = self._gather(stamp, step_rate, dt)
        if jump:  # unlikely
            self.clock.ran_on = False
            flags |= self.alignment.jump(jump, self.clock.jump, moved)
        if self.alignment.unchecked_jump and self.sample.field_is_new:  # unlikely
            flags |= self.alignment.check_field(self.field.agreement)
        if self.alignment.is_running() and not flags & Flag.RESTARTED:  # likely
            has_north = self.sample.field_is_new or self.sample.has_heading
            if self.alignment.phase == Phase.RELATIVE_YAW and has_north:  # unlikely
                turn = scale(self.history.rate_before(0), dt)
                self.alignment.find_north(turn_in_sensor(self.estimator.orientation, turn))
            self.estimator.advance(self.sample)
            is_relative = self.alignment.phase == Phase.RELATIVE_YAW
            if is_relative and self.estimator.has_true_north:  # unlikely
                self.alignment.count_from_north()
        self.sample.previous_rate = rate
        return flags

    def _earth_rate(self) -> Vec:
        """The level part points to true north, so it can be removed only once north is known."""
        east = north = up = 0.0
        orientation = self.estimator.orientation
        if self.estimator.seeks_north:
            east, north, up = self.estimator.level_rate
            # A sample is the mean over its step, and any lag here would move north by as much.
            orientation = turn_in_sensor(orientation, scale(self.imu.gyro, 0.5 * self.clock.dt))
        elif self.alignment.phase == Phase.ALIGNED:
            east = -self.north_rate * math.sin(self.output.declination)
            north = self.north_rate * math.cos(self.output.declination)
        return unrotate(orientation, (east, north, up + self.up_rate))
