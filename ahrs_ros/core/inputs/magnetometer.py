"""Guard and calibrate the magnetometer, and carry its samples forward between arrivals.

An estimator thus sees a field at every step, and its gains hold at any magnetometer rate.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.inputs.frozen_field import FrozenField
from ahrs_ros.core.inputs.history import History
from ahrs_ros.core.rotation import (
    Vec,
    dot,
    from_rotvec,
    from_rpy,
    norm,
    rotate,
    scale,
    squared,
    subtract,
    unit,
)
from ahrs_ros.core.sample import Sample

if TYPE_CHECKING:
    from ahrs_ros.core.settings import PipelineSettings

# The unit is not known, so "absurd" is relative to the strengths seen so far.
ABSURD_RATIO = 30.0
ABSURD_STRENGTH = 1e6
USUAL_REPEATS = 5  # of a driver that publishes faster than its sensor measures


class FieldInput:
    """Holds the newest field until the next IMU sample takes it."""

    def __init__(self) -> None:
        self.waiting = False
        self.stamp = 0
        self.direction: Vec = (0.0, 1.0, 0.0)
        self.strength = 0.0
        self.age = 0.0  # s since the sample in use arrived
        self.agreement = 1.0  # cosine between the newest field and the one carried forward
        self.usual_strength = 0.0
        self.votes = 0  # for `usual_strength`
        self.has_seen_z = self.is_compass = False
        self.changes, self.repeats, self.frozen = 0, 0, FrozenField()

    def configure(self, settings: "PipelineSettings", sample: Sample) -> None:
        self.enabled = settings.use_mag
        self.two_axis = settings.two_axis_mag
        self.timeout = settings.mag_timeout
        self.scales = settings.mag_scale
        self.hard_iron = (settings.mag_bias_x, settings.mag_bias_y, settings.mag_bias_z)
        self.mounting = from_rpy(settings.mag_mounting_rpy)
        rows = np.linalg.inv(np.reshape(settings.mag_soft_iron, (3, 3))).tolist()
        self.row_x, self.row_y, self.row_z = tuple(rows[0]), tuple(rows[1]), tuple(rows[2])
        self.has_soft_iron = rows != [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
        self.is_turned = any(settings.mag_mounting_rpy)
        # The reference's azimuth is a declination, which the output applies.
        east, north, up = settings.mag_reference
        size = float(np.linalg.norm(settings.mag_reference))
        sample.has_reference = size > 0.0
        if sample.has_reference:
            sample.reference = unit((0.0, math.hypot(east, north) / size, up / size))
        if not self.enabled:
            self.waiting = sample.has_field = False

    def offer(self, stamp: int, field: Vec) -> int:
        """Take a field in the magnetometer's own frame and unit, and return flags."""
        if not self.enabled:
            return 0
        flat = self.two_axis or (math.isnan(field[2]) and not self.has_seen_z)
        x, y = field[0] * self.scales[0], field[1] * self.scales[1]
        z = 0.0 if flat else field[2] * self.scales[2]
        if squared((x, y, z)) == 0.0:  # unlikely
            return Flag.BAD_MAG
        field = subtract((x, y, self.hard_iron[2] if flat else z), self.hard_iron)
        if self.has_soft_iron:  # unlikely
            z = 0.0 if flat else dot(self.row_z, field)
            field = (dot(self.row_x, field), dot(self.row_y, field), z)
        strength = norm(field)
        if not self._is_plausible(strength):  # unlikely
            return Flag.BAD_MAG
        self.has_seen_z, self.is_compass = not flat, False
        self._hold(stamp, scale(field, 1.0 / strength), strength)
        return 0

    def offer_angle(self, stamp: int, angle: float) -> int:
        """Take a bare compass reading: the field's angle from x towards y, in radians."""
        if not self.enabled:
            return 0
        if not abs(angle) < 1e3:
            return Flag.BAD_MAG
        self.is_compass = True
        self._hold(stamp, (math.cos(angle), math.sin(angle), 0.0), 1.0)
        return 0

    def deliver(self, sample: Sample, history: History) -> int:
        """Put the field at the present step into `sample`, and return flags."""
        sample.field_is_new = self.waiting
        if not self.waiting:
            self.age += sample.dt
            sample.has_field = sample.has_field and self.age <= self.timeout
            if sample.has_field:
                step = from_rotvec(scale(history.rate_before(0), -sample.dt))
                sample.field = rotate(step, sample.field)
            return 0
        self.waiting = False
        field, elapsed, self.age = self.direction, self.age + sample.dt, 0.0
        if self.repeats > USUAL_REPEATS and self.frozen.watch(
            self.changes, field, sample.accel, history.rate_before(0), min(elapsed, self.timeout)
        ):
            sample.has_field = sample.field_is_new = False
            return Flag.BAD_MAG
        sample.measured_field, sample.field_is_flat = (
            scale(field, self.strength),
            not self.has_seen_z,
        )
        sample.field_is_late = self.stamp != history.now
        if sample.field_is_late:
            sample.field_turn = history.to_present(history.age(self.stamp))
            field = rotate(sample.field_turn, field)
        self.agreement = dot(field, sample.field) if sample.has_field else -1.0
        sample.field, sample.field_strength, sample.has_field = field, self.strength, True
        is_unstamped = self.is_compass and self.stamp == 0  # a Float64 has no stamp
        if not sample.field_is_late or is_unstamped or history.shares_clock(self.stamp):
            return 0
        return Flag.MAG_CLOCK

    def _hold(self, stamp: int, direction: Vec, strength: float) -> None:
        if self.is_turned:  # unlikely
            direction = rotate(self.mounting, direction)
        same = (strength == self.strength) & (direction[0] == self.direction[0])
        self.changes += 1 - same  # with no branch, since repeats come at random
        self.repeats = same * (self.repeats + 1)
        self.waiting, self.stamp, self.strength, self.direction = True, stamp, strength, direction

    def _is_plausible(self, strength: float) -> bool:
        """Judge by majority, so that neither a first wild sample nor a new unit locks it out."""
        if not 1e-12 < strength < ABSURD_STRENGTH:  # unlikely
            return False
        if self.votes == 0:  # unlikely
            self.usual_strength = strength
        if max(strength, self.usual_strength) > ABSURD_RATIO * min(strength, self.usual_strength):
            self.votes -= 1
            return False
        self.votes = min(self.votes + 1, 2000)
        self.usual_strength += 0.01 * (strength - self.usual_strength)
        return True
