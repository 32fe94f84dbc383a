"""Guard and calibrate the gyroscope and the accelerometer."""

import math
from typing import TYPE_CHECKING

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.rotation import Vec, dot, scale, squared, subtract
from ahrs_ros.core.sample import Sample

if TYPE_CHECKING:
    from ahrs_ros.core.settings import PipelineSettings


def rows_of(m: tuple[float, ...]) -> tuple[Vec, Vec, Vec]:
    return (m[0], m[1], m[2]), (m[3], m[4], m[5]), (m[6], m[7], m[8])


class ImuInput:
    """Keeps the latest good values, which stand in for bad ones in the output."""

    def __init__(self) -> None:
        self.gyro: Vec = (0.0, 0.0, 0.0)
        self.accel: Vec = (0.0, 0.0, 0.0)
        self.change = 0.0  # between the last two accelerations, squared
        self.usual_change = 0.0

    def configure(self, settings: "PipelineSettings") -> None:
        self.gyro_scale, self.accel_scale = settings.gyro_scale, settings.accel_scale
        self.accel_bias = settings.accel_bias
        identity = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
        a, g = settings.accel_correction, settings.gyro_correction
        self.corrects_accel, self.corrects_gyro = a != identity, g != identity
        self.accel_x, self.accel_y, self.accel_z = rows_of(a)
        self.gyro_x, self.gyro_y, self.gyro_z = rows_of(g)
        self.two_axis = settings.two_axis_accel
        self.gravity = settings.gravity
        self.max_rate = settings.max_angular_rate
        self.max_accel = settings.max_acceleration

    def take(self, gyro: Vec, accel: Vec, sample: Sample) -> int:
        """Put the acceleration (m/s²) into `sample`, keep the rate (rad/s), and return flags."""
        flags = 0
        gyro = scale(gyro, self.gyro_scale)
        if self.corrects_gyro:
            gyro = (dot(self.gyro_x, gyro), dot(self.gyro_y, gyro), dot(self.gyro_z, gyro))
        if squared(gyro) <= self.max_rate * self.max_rate:  # false for NaN too
            self.gyro = gyro
        else:
            flags |= Flag.BAD_GYRO
        force = subtract(scale(accel, self.accel_scale), self.accel_bias)
        if self.corrects_accel:
            if self.two_axis:  # the missing z may be NaN
                force = (force[0], force[1], 0.0)
            force = (dot(self.accel_x, force), dot(self.accel_y, force), dot(self.accel_z, force))
        if self.two_axis:
            level_part = force[0] * force[0] + force[1] * force[1]
            rest = self.gravity * self.gravity - level_part
            force = (force[0], force[1], math.sqrt(rest) if rest > 0.0 else 0.0)
        size = squared(force)
        is_zero = squared(accel) == 0.0 and not self.two_axis
        sample.has_accel = 1e-12 < size <= self.max_accel * self.max_accel and not is_zero
        if not sample.has_accel:
            return flags | Flag.BAD_ACCEL
        self.usual_change += 0.05 * (self.change - self.usual_change)
        self.change = squared(subtract(force, self.accel)) if squared(self.accel) else 0.0
        self.accel = sample.accel = force
        sample.up = scale(force, 1.0 / math.sqrt(size))
        return flags

    def follows_on(self) -> bool:
        """Tell whether the acceleration follows on from the last, as if no time was lost."""
        return self.change <= 0.1 + 9.0 * self.usual_change
