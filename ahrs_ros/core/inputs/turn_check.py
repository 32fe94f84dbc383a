"""Ask gravity and the field whether a turn was lost, when the gyro's readings only hint at it.

From the first such reading on, the gyro alone carries an orientation. Once the body is calm again,
both vectors should lie in its world where they lay before.
"""

import math

from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add_scaled,
    dot,
    norm,
    rotate,
    scale,
    subtract,
    turn_in_sensor,
    unit,
)
from ahrs_ros.core.sample import Sample

CALM_RATE = 1.5  # rad/s, below which the field's delay and the centripetal force are small
CALM_TIME = 0.5  # s of that, over which the vectors are averaged
LONGEST_WAIT = 5.0  # s for it
FIELD_LEEWAY, GRAVITY_LEEWAY = 0.06, 0.15  # rad that each may move for other reasons
FIELD_DELAY = 0.02  # s by which the first field may have been late
GYRO_ERROR, MOST_GYRO_ERROR = 0.02, 0.5  # rad for each rad turned, and in all
UPRIGHT = 0.9  # cosine between the vertical and the axis of a level turn
SAME_STRENGTH = 0.05  # share by which a vector's length may change, if it has only turned


class TurnCheck:
    """It needs only the samples from `suspect` on, while `is_open`."""

    def __init__(self) -> None:
        self.is_open = False
        self.gravity = 9.80665
        self.orientation: Quat = (0.0, 0.0, 0.0, 1.0)
        self.bias: Vec = (0.0, 0.0, 0.0)  # rad/s, before the lost turn could corrupt it
        self.first_up: Vec = (0.0, 0.0, 1.0)
        self.first_field: Vec = (0.0, 0.0, 0.0)  # these four are in the world of `orientation`
        self.force: Vec = (0.0, 0.0, 0.0)
        self.field: Vec = (0.0, 0.0, 0.0)
        self.field_leeway = self.turn = self.waited = self.calm_time = 0.0
        self.may_tilt = False  # a turn about the vertical cannot, so a slant is then a push

    def suspect(self, sample: Sample, rate: Vec, orientation: Quat, bias: Vec) -> None:
        """Note a rate that may be beyond the range, before the estimator has taken it."""
        if not self.is_open:
            self.is_open, self.orientation, self.bias = True, orientation, bias
            self.first_up = rotate(turn_in_sensor(orientation, scale(rate, sample.dt)), sample.up)
            strength = sample.field_strength if sample.has_field else 0.0
            self.first_field = scale(rotate(orientation, sample.field), strength)
            self.field_leeway = FIELD_LEEWAY + FIELD_DELAY * norm(sample.rate)
            self.turn, self.may_tilt = 0.0, False
        self.may_tilt = self.may_tilt or abs(rotate(self.orientation, unit(rate))[2]) < UPRIGHT
        self.waited = self.calm_time = 0.0

    def has_lost_turn(self, sample: Sample, rate: Vec, dt: float) -> bool:
        """Take the next rate. The sample's field is still that of the step before."""
        rate = subtract(rate, self.bias)
        if self.calm_time == 0.0:
            self.force = self.field = (0.0, 0.0, 0.0)
        if norm(rate) < CALM_RATE:
            self.calm_time += dt
            if sample.has_field:
                field = rotate(self.orientation, sample.field)
                self.field = add_scaled(self.field, field, sample.field_strength * dt)
            if sample.has_accel:
                self.force = add_scaled(self.force, rotate(self.orientation, sample.accel), dt)
        self.orientation = turn_in_sensor(self.orientation, scale(rate, dt))
        self.turn += norm(rate) * dt
        self.waited += dt
        self.is_open = self.calm_time < CALM_TIME and self.waited < LONGEST_WAIT
        if self.calm_time < CALM_TIME or not self._has_length(self.force, self.gravity):
            return False
        if not self._has_length(self.field, norm(self.first_field)):
            return self._has_tilted()
        return self._has_same_dip() and (self._has_field_turned() or self._has_tilted())

    def is_gravity_alone(self, accel: Vec) -> bool:
        return abs(norm(accel) - self.gravity) < 2.0 * SAME_STRENGTH * self.gravity

    def _has_same_dip(self) -> bool:
        """A turn moves both vectors together. A push or a stray field moves only one."""
        first, rise = unit(self.first_field), dot(unit(self.field), unit(self.force))
        change = min(abs(rise - first[2]), abs(rise - dot(first, self.first_up)))
        return change < 0.5 * self.field_leeway

    def _has_field_turned(self) -> bool:
        return self._is_apart(self.field, self.first_field, self.field_leeway)

    def _has_tilted(self) -> bool:
        """Either the estimate's vertical or the first acceleration may have been the true one."""
        if not self.may_tilt:
            return False
        is_slanted = self._is_apart(self.force, (0.0, 0.0, 1.0), GRAVITY_LEEWAY)
        return is_slanted and self._is_apart(self.force, self.first_up, GRAVITY_LEEWAY)

    def _has_length(self, total: Vec, length: float) -> bool:
        return abs(norm(total) / self.calm_time - length) < SAME_STRENGTH * length

    def _is_apart(self, first: Vec, second: Vec, leeway: float) -> bool:
        leeway += min(GYRO_ERROR * self.turn, MOST_GYRO_ERROR)
        return dot(unit(first), unit(second)) < math.cos(leeway)
