"""The one path of a sample: calibrate and guard it, step the estimator, convert the output."""

import math

from ahrs_ros.core.estimators import REGISTRY
from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.inputs.aiding import AidingInput
from ahrs_ros.core.inputs.clock import Clock
from ahrs_ros.core.inputs.history import History
from ahrs_ros.core.inputs.imu import ImuInput
from ahrs_ros.core.inputs.magnetometer import FieldInput
from ahrs_ros.core.output import Output
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    blend,
    from_up_and_yaw,
    level,
    norm,
    rotate,
    scale,
    shows_north,
    subtract,
    turn_in_sensor,
    unrotate,
    up_of,
)
from ahrs_ros.core.sample import Sample
from ahrs_ros.core.settings import Settings

COMPILED = not __file__.endswith(".py")
# After a change of these, the field looks new without being disturbed.
FIELD_SETTINGS = (
    *("mag_bias_x", "mag_bias_y", "mag_bias_z", "mag_soft_iron", "mag_scale"),
    *("mag_mounting_rpy", "two_axis_mag"),
)
EARTH_RATE = 7.292115e-5  # rad/s


def field_settings(settings: Settings) -> list[object]:
    return [settings[name] for name in FIELD_SETTINGS]


class Pipeline:
    """Offer fields, velocities and headings as they come, and call `update` for each IMU sample.

    Stamps are integer nanoseconds. `output` then holds the estimate.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.sample = Sample()
        self.imu = ImuInput()
        self.aiding = AidingInput()
        self.history = History()
        self.reset()

    def reset(self) -> None:
        """Forget everything, as if new."""
        self.clock = Clock()
        self.field = FieldInput()
        self.output = Output()
        self.estimator: Estimator = REGISTRY[self.settings.estimator].create()
        self.estimator.bias = self.settings.pipeline.initial_gyro_bias
        self.running = False
        self.has_run = False
        self.knows_north = False
        self.unbroken = False  # the data ran on smoothly across the latest jump in time
        self.field_check = 0  # that jump's flag, until a field shows whether the heading survived
        self.offer_flags = 0
        self.earth_rate: Vec = (0.0, 0.0, 0.0)  # in the sensor frame
        self.sample.has_field = False
        self.configure(self.settings)

    def configure(self, settings: Settings) -> None:
        """Apply new settings. Orientation and bias carry over, also to another estimator."""
        previous, self.settings = self.settings, settings
        common = settings.pipeline
        if settings.estimator != previous.estimator:
            self.replace_estimator(REGISTRY[settings.estimator].create())
        if common.initial_gyro_bias != previous.pipeline.initial_gyro_bias and not self.has_run:
            self.estimator.bias = common.initial_gyro_bias
        if self.running and common.use_mag and not previous.pipeline.use_mag:
            self.knows_north = True  # converge on the field; do not jump to it
            self._keep_yaw_without_zero()
        if self.field.votes and field_settings(settings) != field_settings(previous):
            self.field.votes = 0
            self.field.waiting = self.sample.has_field = False
            self.estimator.forget_field()
        self.estimator.configure(settings.gains, common)
        self.clock.configure(common)
        self.imu.configure(common)
        self.field.configure(common, self.sample)
        self.aiding.configure(common)
        self.output.configure(common)
        self.removes_earth_rate = not math.isnan(common.latitude)
        self.latitude = math.radians(common.latitude)
        self.earth_rate = (0.0, 0.0, 0.0)

    def replace_estimator(self, estimator: Estimator) -> None:
        estimator.configure(self.settings.gains, self.settings.pipeline)
        estimator.take_over(self.estimator, self.running)
        self.estimator = estimator

    def restart(self) -> None:
        """Start again from the next sample, keeping the bias and, without a field, the heading."""
        self.running = False
        self.sample.has_field = False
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
        self.offer_flags |= self.aiding.offer_velocity(stamp, velocity, variance)

    def offer_heading(self, stamp: int, yaw: float, variance: float) -> None:
        heading = self.output.heading_to_estimator(yaw)
        self.offer_flags |= self.aiding.offer_heading(stamp, heading, variance)

    def update(self, stamp: int, gyro: Vec, accel: Vec, arrival: int) -> int:
        """Take one IMU sample, and return its flags. `arrival` stands in for a missing stamp."""
        flags = self.offer_flags | self.imu.take(gyro, accel, self.sample)
        self.offer_flags = 0
        if flags & Flag.BAD_GYRO:
            self.clock.miss()
        else:
            flags |= self.clock.tick(stamp, arrival)
            if not self.running:
                flags |= self._start(stamp)
            elif self.clock.dt > 0.0:
                flags |= self._step(stamp, flags)
            elif self.clock.doubted == 1:
                self.unbroken = self.sample.has_accel and self.imu.follows_on()
        if not self.running:
            self.output.show_nothing(self.imu.gyro, self.imu.accel)
            return flags | Flag.NO_ESTIMATE
        self.output.show(self.estimator, subtract(self.imu.gyro, self.earth_rate), self.imu.accel)
        return flags | self.estimator.flags

    def _gather(self, stamp: int, rate: Vec, dt: float) -> int:
        """Complete the sample with the rate and whatever else has arrived."""
        self.sample.rate, self.sample.dt = rate, dt
        self.history.record(stamp, subtract(rate, self.estimator.bias), dt)
        flags = self.field.deliver(self.sample, self.history)
        return flags | self.aiding.deliver(self.sample, self.history)

    def _start(self, stamp: int) -> int:
        given = self.settings.pipeline.initial_orientation
        is_given = any(given) and not self.has_run
        if not (is_given or self.sample.has_accel):
            return 0
        flags = self._gather(stamp, self.imu.gyro, 0.0)
        self.sample.previous_rate = self.sample.rate
        if self.has_run:
            return flags | self._start_again()
        self.running = self.has_run = True
        if is_given:
            self.estimator.start(self.output.to_estimator(given), False)
            self.knows_north = True
        else:
            self.estimator.start(from_up_and_yaw(self.sample.up, 0.0), True)
        if not self.knows_north:
            self.output.count_yaw_from(self.estimator.orientation)
            self._find_north(self.estimator.orientation)
        if self.output.zeroed_by_user:  # asked for before there was a heading
            self.output.zero_yaw(self.estimator.orientation)
        return flags

    def _start_again(self) -> int:
        self.running = True
        self.field_check = 0
        self.estimator.start(level(self.estimator.orientation, self.sample.up), True)
        self.estimator.widen(0.0, 1.0)
        self.knows_north = False
        self._find_north(self.estimator.orientation)
        return Flag.RESTARTED

    def _find_north(self, orientation: Quat) -> None:
        """Jump to the first heading that any sensor gives: the yaw so far meant nothing."""
        if self.sample.has_heading and self.estimator.uses_aiding:
            axis = rotate(orientation, self.sample.heading_axis)
            angle = self.sample.heading - math.atan2(axis[1], axis[0])
        elif self.sample.field_is_new and shows_north(up_of(orientation), self.sample.field):
            field = rotate(orientation, self.sample.field)
            angle = math.atan2(field[0], field[1])
        else:
            return
        self.estimator.align(angle)
        self.knows_north = True
        if not self.output.zeroed_by_user:
            self.output.set_yaw_zero(0.0)

    def _keep_yaw_without_zero(self) -> None:
        """Move the start-up yaw zero from the output into the estimator, with no visible change."""
        if not self.output.zeroed_by_user:
            published = self.output.from_estimator(self.estimator.orientation)
            self.output.set_yaw_zero(0.0)
            self.estimator.orientation = self.output.to_estimator(published)

    def _step(self, stamp: int, time_flags: int) -> int:
        rate = self.imu.gyro
        if self.removes_earth_rate:
            self.earth_rate = self._earth_rate()
            rate = subtract(rate, self.earth_rate)
        dt, step_rate = self.clock.dt, rate
        if dt > 5.0 * self.sample.dt and dt > 5.0 * self.clock.period():
            # Across lost samples, the rate most likely went straight from the old to the new one.
            share = 0.5 - 0.5 * self.clock.period() / dt
            step_rate = blend(rate, self.sample.previous_rate, share)
        jump = time_flags & (Flag.GAP | Flag.NEW_TIMELINE)
        if jump and not self.unbroken:
            self.sample.has_field = False
        flags = self._gather(stamp, step_rate, dt)
        if jump or (self.field_check and self.sample.field_is_new):
            flags |= self._recover(jump)
        if self.running and not flags & Flag.RESTARTED:
            if not self.knows_north and (self.sample.field_is_new or self.sample.has_heading):
                turn = scale(self.history.rate_before(0), dt)
                self._find_north(turn_in_sensor(self.estimator.orientation, turn))
            self.estimator.advance(self.sample)
        self.sample.previous_rate = rate
        return flags

    def _recover(self, jump: int) -> int:
        """After a jump in time, keep the estimate if the sensors show that nothing moved."""
        moved = bool(jump) and not self.unbroken
        self.unbroken = False
        if jump:
            self.field_check = jump
            if jump == Flag.GAP or not self.sample.has_field:
                speed = norm(self.sample.rate) + 0.02
                turn = min(speed * abs(self.clock.jump), 1.0)
                tilt = min(turn, 0.02) if jump == Flag.GAP else 0.0
                self.estimator.widen(tilt * tilt, turn * turn)
        kind = self.field_check
        if self.sample.field_is_new:
            self.field_check = 0
            leeway = 0.1 + 2.0 * norm(self.sample.rate) * self.sample.dt
            moved = moved or self.field.agreement < math.cos(min(leeway, 3.0))
        if not moved:
            return 0
        self.field_check = 0
        if kind == Flag.GAP:
            self.estimator.recover()
            return 0
        self.running = self.sample.has_accel
        return self._start_again() if self.running else 0

    def _earth_rate(self) -> Vec:
        """The level part points to true north, so it can be removed only once north is known."""
        level_rate = EARTH_RATE * math.cos(self.latitude) if self.knows_north else 0.0
        in_world = (
            -level_rate * math.sin(self.output.declination),
            level_rate * math.cos(self.output.declination),
            EARTH_RATE * math.sin(self.latitude),
        )
        return unrotate(self.estimator.orientation, in_world)
