"""Guard and calibrate the gyroscope and the accelerometer."""

import math
from typing import TYPE_CHECKING

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.inputs.changes import Changes
from ahrs_ros.core.inputs.gyro_guard import GyroGuard
from ahrs_ros.core.inputs.readings import Readings
from ahrs_ros.core.inputs.stuck import StuckAxes
from ahrs_ros.core.rotation import Quat, Vec, dot, largest, scale, squared, subtract
from ahrs_ros.core.sample import Sample

if TYPE_CHECKING:
    from ahrs_ros.core.settings import PipelineSettings

GYRO_RESOLUTION, ACCEL_RESOLUTION = 1e-5, 1e-4  # rad/s and m/s²; less is only arithmetic
USUAL_SHARE = 0.05  # of each sample in the usual changes
# The gyro's guard has nothing to say about a smaller change, or a short repeat of a slower rate.
PLAIN_CHANGE, PLAIN_RATE = 0.25, 2.25  # (rad/s)²
SHORT_GRAVITY = 0.6  # of g²; with less than this left, an axis that reads zero is missing its part


def rows_of(m: tuple[float, ...]) -> tuple[Vec, Vec, Vec]:
    return (m[0], m[1], m[2]), (m[3], m[4], m[5]), (m[6], m[7], m[8])


class ImuInput:
    """Keeps the latest good values, which stand in for bad ones in the output."""

    def __init__(self) -> None:
        self.gyro: Vec = (0.0, 0.0, 0.0)
        self.accel: Vec = (0.0, 0.0, 0.0)
        self.reading: Vec = (0.0, 0.0, 0.0)  # rad/s, before `gyro_correction`
        self.accel_reading: Vec = (0.0, 0.0, 0.0)  # m/s², before its bias and correction
        self.changes = Changes()
        self.gyro_readings = Readings(GYRO_RESOLUTION)
        self.accel_readings = Readings(ACCEL_RESOLUTION)
        self.gyro_guard = GyroGuard(self.gyro_readings, self.changes)
        self.accel_axes = StuckAxes(self.accel_readings)
        self.stuck_accel_axes = 0  # x is 1, y is 2 and z is 4

    def configure(self, settings: "PipelineSettings") -> None:
        self.gyro_scale, self.accel_scale = settings.gyro_scale, settings.accel_scale
        self.accel_bias = settings.accel_bias
        identity = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
        a, g = settings.accel_correction, settings.gyro_correction
        self.corrects_accel, self.corrects_gyro = a != identity, g != identity
        self.accel_x, self.accel_y, self.accel_z = rows_of(a)
        self.gyro_x, self.gyro_y, self.gyro_z = rows_of(g)
        self.two_axis = settings.two_axis_accel
        self.gravity = self.gyro_guard.dead.gravity = settings.gravity
        self.gyro_guard.check.gravity = settings.gravity
        self.max_rate = settings.max_angular_rate
        self.max_accel = settings.max_acceleration

    def take(self, gyro: Vec, accel: Vec, sample: Sample) -> int:
        """Put the acceleration (m/s²) into `sample`, keep the rate (rad/s), and return flags."""
        flags = 0
        reading = scale(gyro, self.gyro_scale)
        gyro = self.corrected(reading)
        if squared(gyro) <= self.max_rate * self.max_rate:  # likely, and false for NaN
            self.changes.rate = squared(subtract(reading, self.reading))
            self.gyro, self.reading = gyro, reading
        else:
            flags |= Flag.BAD_GYRO
        self.accel_reading = scale(accel, self.accel_scale)
        force = subtract(self.accel_reading, self.accel_bias)
        if self.corrects_accel:  # unlikely
            if self.two_axis:  # the missing z may be NaN
                force = (force[0], force[1], 0.0)
            force = (dot(self.accel_x, force), dot(self.accel_y, force), dot(self.accel_z, force))
        if self.two_axis:  # unlikely
            level_part = force[0] * force[0] + force[1] * force[1]
            rest = self.gravity * self.gravity - level_part
            force = (force[0], force[1], math.sqrt(rest) if rest > 0.0 else 0.0)
        size = squared(force)
        is_zero = squared(accel) == 0.0 and not self.two_axis
        sample.has_accel = 1e-12 < size <= self.max_accel * self.max_accel and not is_zero
        if not sample.has_accel:  # unlikely
            return flags | Flag.BAD_ACCEL
        self.changes.usual_accel += USUAL_SHARE * (self.changes.accel - self.changes.usual_accel)
        self.changes.accel = squared(subtract(force, self.accel)) if squared(self.accel) else 0.0
        self.changes.accel_before = self.accel
        self.accel = sample.accel = force
        sample.up = scale(force, 1.0 / math.sqrt(size))
        return flags

    def corrected(self, rate: Vec) -> Vec:
        """Apply `gyro_correction`."""
        if not self.corrects_gyro:  # likely
            return rate
        return (dot(self.gyro_x, rate), dot(self.gyro_y, rate), dot(self.gyro_z, rate))

    def is_plain(self, has_accel: bool, dt: float) -> bool:
        """Note the latest sample, which is `dt` s long, and tell whether it needs no `screen`."""
        self.changes.last_dt, self.changes.dt = self.changes.dt, dt
        self.gyro_readings.take(self.reading[0], self.reading[1], self.reading[2])
        if has_accel:  # likely
            x, y, z = self.accel_reading
            self.accel_readings.take(x, y, z)
        repeating = self.gyro_readings.repeating | self.accel_readings.repeating
        may_clip = squared(self.reading) > PLAIN_RATE and self._may_clip(dt)
        is_odd = repeating | self.accel_axes.repeating | may_clip | self.gyro_guard.is_alert
        plain_change = min(max(PLAIN_CHANGE, 64.0 * self.changes.usual_rate), 2.0 * PLAIN_RATE)
        if is_odd or self.changes.rate > plain_change:  # unlikely
            return False
        self._note_usual_change()
        return True

    def _may_clip(self, dt: float) -> bool:
        same = self.gyro_readings.same
        if same != 7:  # a slow gyro that its driver repeats makes no plateau
            self.gyro_guard.is_flat = self.gyro_guard.plateau.take(largest(self.reading), dt)
        return self.gyro_guard.is_flat or same != 0

    def screen(self, sample: Sample, orientation: Quat, bias: Vec) -> int:
        """Judge a sample that is not plain by those before it, and return flags."""
        guard = self.gyro_guard
        flags = guard.take(self.reading, self.accel, bias)
        flags |= guard.check_turn(sample, self.corrected(guard.unwrapped), orientation, bias)
        self.gyro, guard.is_flat = self.corrected(guard.rate), False
        self._note_usual_change()
        if sample.has_accel and self.accel_readings.repeating | self.accel_axes.repeating:
            is_short = squared(self.accel) < SHORT_GRAVITY * self.gravity * self.gravity
            self.accel_axes.watch(self.changes.dt, is_short)
            self.stuck_accel_axes = self.accel_axes.stuck & (3 if self.two_axis else 7)
        if self.stuck_accel_axes:
            sample.has_accel = False
            flags |= Flag.BAD_ACCEL
        return flags

    def _note_usual_change(self) -> None:
        """Bound each change, so that one spike does not hide the next."""
        usual = self.changes.usual_rate
        change = min(self.changes.rate, PLAIN_CHANGE + 16.0 * usual)
        self.changes.usual_rate = usual + USUAL_SHARE * (change - usual)

    def follows_on(self) -> bool:
        """Tell whether the acceleration follows on from the last, as if no time was lost."""
        return self.changes.accel <= 0.1 + 9.0 * self.changes.usual_accel
