"""Follow one gyro axis beyond its range, where its reading either clips or wraps around."""

import math

from ahrs_ros.core.inputs.readings import Readings

# Gyros have ranges of 125 °/s times a power of two. ST's 16 bits reach 14.7% further.
NARROWEST_RANGE = 2.181661564992912  # rad/s
ST_HEADROOM = 1.14688
CLIP_TOLERANCE = 8e-4  # of a common range; a simulator's round 5 rad/s is only just further off
LEAST_RISE, LOOK_BACK = 0.003, 24  # of the range, over so many readings, on the way to a wrap
STEEPEST = 0.6  # of the range in one step; after a larger leap, nothing can be followed
LONGEST_HOLD = 0.2  # s; a rate that has been flat for longer is not on its way to a wrap
LEAST_LOSS = 0.02  # rad; a smaller lost turn is left to the estimator's usual corrections
LONGEST_DOUBT = 2.0  # s beyond a range that is not a common one, before it counts as a fault
STILL_SHARE, STILL_TIME = 0.03, 0.25  # a wrapped reading so near zero, for so many s, is a rest


def common_range(rate: float) -> float:
    """Return the common gyro range that is nearest to a positive `rate`, in rad/s."""
    plain = NARROWEST_RANGE
    while rate > 1.5 * plain:
        plain *= 2.0
    return plain * ST_HEADROOM if rate > 0.5 * (1.0 + ST_HEADROOM) * plain else plain


class Overrange:
    """It needs only the readings that repeat or leap, and those that follow while `is_active`."""

    def __init__(self, axis: int, readings: Readings) -> None:
        self.axis, self.readings = axis, readings
        self.range = 0.0  # rad/s, at which it last clipped or wrapped
        self.is_active = False
        self.is_beyond = False  # the latest sample is surely clipped, or wrapped
        self.has_lost_turn = False  # set when that is over, for the caller to clear
        self.wraps = self.repeats = 0
        self.is_common = self.is_believed = False
        self.time = self.still_time = self.loss_rate = 0.0

    def take(self, reading: float, blow: bool, dt: float) -> float:
        """Return the rate of the latest reading. `blow` says that the accelerometer jumped."""
        a = self.readings.before(self.axis, 0)  # `b` and `c` come before it in turn
        b, c = self.readings.before(self.axis, 1), self.readings.before(self.axis, 2)
        if self.wraps != 0:
            reading = self._unwrap(reading, a, dt)
        elif reading == a:
            self._clip(a, b, c, dt)
        else:
            may_wrap = reading * a < 0.0 and self.time < LONGEST_HOLD
            if self.repeats:
                self._end(self.is_beyond and self._clipped_turn() > LEAST_LOSS)
            if may_wrap and self._starts_to_wrap(reading, a, b, c, blow):
                reading = self._unwrap(reading, a, dt)
        self.is_active = self.wraps != 0 or self.repeats > 0
        return reading

    def interrupt(self) -> None:
        """Follow nothing across a jump in time."""
        self._end(self.is_beyond)

    def is_clipping(self) -> bool:
        """Tell whether the range, and not a stuck axis, explains a reading that repeats."""
        return self.is_beyond and (self.time < LONGEST_DOUBT or self.is_believed)

    def _end(self, has_lost_turn: bool) -> None:
        self.has_lost_turn = self.has_lost_turn or has_lost_turn
        self.is_active = self.is_beyond = False
        self.wraps = self.repeats = 0
        self.time = self.still_time = 0.0

    def _clip(self, a: float, b: float, c: float, dt: float) -> None:
        size = abs(a)
        if self.repeats == 0:
            if size < 0.7 * NARROWEST_RANGE or self.readings.count < 3:
                return
            self.is_common = abs(size - common_range(size)) < CLIP_TOLERANCE * size
            # A slow gyro that its driver repeats also stays flat, but did so before as well.
            was_held = self.readings.history >> 6 & 7 == 7 and abs(b) > 0.5 * size
            self.is_common = self.is_common and not was_held
            self.is_believed = self.is_common and b * a > 0.5 * a * a
            self.loss_rate = max(abs(a - b), abs(b - c)) / dt  # rad/s² on the way in
            self.time = dt
        self.repeats += 1
        self.time += dt
        if self.is_beyond or self._clipped_turn() < 0.25 * LEAST_LOSS:
            return
        if self.is_common or self._is_flat_amid_noise():
            self.is_beyond, self.range = True, size

    def _is_flat_amid_noise(self) -> bool:
        if self.repeats & 3 != 3 or self.readings.same == 7:
            return False
        first, second = (self.axis + 1) % 3, (self.axis + 2) % 3
        return self.readings.is_noisy(first) or self.readings.is_noisy(second)

    def _clipped_turn(self) -> float:
        """Return the area in rad of a parabola that leaves the range as steeply as the rate did."""
        return self.loss_rate * self.time * self.time / 6.0

    def _starts_to_wrap(self, reading: float, a: float, b: float, c: float, blow: bool) -> bool:
        """A wrap takes a rising rate to the other end of the range, where it goes on rising."""
        sign = 1.0 if a > 0.0 else -1.0
        slope, bend = sign * (a - b), sign * (a - 2.0 * b + c)
        limit = 0.5 * (abs(a) + slope + bend + abs(reading))
        tolerance = 0.5 * abs(bend) + LEAST_RISE * limit
        if limit < 0.7 * NARROWEST_RANGE or abs(slope) > STEEPEST * limit:
            return False
        if abs(bend) > 0.2 * limit:
            return False
        if max(abs(a), abs(reading)) > limit + 2.0 * tolerance:
            return False
        if self._rise(sign, limit) < LEAST_RISE * limit:
            return False
        self.is_common = abs(limit - common_range(limit)) < tolerance
        if not self.is_common and (blow or slope < max(abs(bend), LEAST_RISE * limit)):
            return False
        self.range = common_range(limit) if self.is_common else limit
        self.loss_rate = 0.0 if self.is_common else tolerance  # rad/s that the span may be off
        self.is_beyond = True
        return True

    def _rise(self, sign: float, limit: float) -> float:
        """Return how far the rate has risen without a leap, up to the reading before the latest."""
        top = later = sign * self.readings.before(self.axis, 0)
        for age in range(1, min(LOOK_BACK + 1, self.readings.count - 1)):
            earlier = sign * self.readings.before(self.axis, age)
            if abs(later - earlier) > STEEPEST * limit:
                break
            later = earlier
        return top - min(later, sign * self.readings.before(self.axis, 1))

    def _unwrap(self, reading: float, last: float, dt: float) -> float:
        span = 2.0 * self.range
        self.wraps += math.floor((last - reading) / span + 0.5)
        self.time += dt
        self.still_time = self.still_time + dt if abs(reading) < STILL_SHARE * self.range else 0.0
        if self.still_time > STILL_TIME or (self.time > LONGEST_DOUBT and not self.is_common):
            self._end(True)
        elif self.wraps == 0:
            self._end(self.loss_rate * self.time > LEAST_LOSS)
        return reading + self.wraps * span
