"""Guard GNSS velocities and fixes, and work a velocity out of the fixes where none comes."""

import math

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.inputs import velocity as guards
from ahrs_ros.core.inputs.history import History
from ahrs_ros.core.rotation import Vec, scale, wrap
from ahrs_ros.core.sample import Sample

NOT_GIVEN = float("nan")
RADIUS = 6378137.0  # m, of the WGS 84 equator
ECCENTRICITY_SQUARED = 6.69437999e-3
RADIANS = 0.017453292519943295  # in a degree
LOST_FIX = 1e4  # m²; a receiver with no fix may say so only by its variance
SHORTEST_SPAN = 0.45  # s between the fixes of one velocity, since their noise is divided by it
LONGEST_SPAN = 2.5  # s; also the time without a velocity after which fixes stand in
REPEAT_TIME = 1.1  # s for which a driver may repeat the output of a slower receiver


def displacement(start: Vec, end: Vec) -> Vec:
    """Return the metres east, north and up between two nearby fixes."""
    latitude = 0.5 * (start[0] + end[0]) * RADIANS
    bulge = 1.0 - ECCENTRICITY_SQUARED * math.sin(latitude) * math.sin(latitude)
    across = RADIUS / math.sqrt(bulge)
    east = wrap((end[1] - start[1]) * RADIANS) * across * math.cos(latitude)
    north = (end[0] - start[0]) * RADIANS * across * (1.0 - ECCENTRICITY_SQUARED) / bulge
    return (east, north, end[2] - start[2])


class GnssInput:
    """Holds the newest velocity or fix until the next IMU sample takes it."""

    def __init__(self) -> None:
        self.waiting = self.has_velocity = False
        self.velocity: Vec = (0.0, 0.0, 0.0)
        self.latitude = NOT_GIVEN  # rad, of the latest fix
        self.velocity_time = self.anchor_stamp = self.fix_stamp = 0  # ns
        self.anchor: Vec = (0.0, 0.0, 0.0)  # the fix that the next velocity counts from
        self.fix: Vec = (0.0, 0.0, 0.0)

    def offer_velocity(self, stamp: int, velocity: Vec, variance: Vec, now: int) -> int:
        """Take m/s east, true north and up, and return flags. `now` is the IMU's latest stamp."""
        is_repeat = velocity[0] == self.velocity[0] and velocity[1] == self.velocity[1]
        if is_repeat and self.has_velocity and abs(now - self.velocity_time) * 1e-9 < REPEAT_TIME:
            return 0
        flags = self._hold(stamp, velocity, variance, 0.0)
        if not flags:
            self.has_velocity, self.velocity_time = True, now
        return flags

    def offer_fix(self, stamp: int, fix: Vec, variance: Vec, now: int) -> int:
        """Take degrees north, degrees east and metres, and return flags."""
        is_null = fix[0] == 0.0 and fix[1] == 0.0
        is_vague = variance[0] >= LOST_FIX or variance[1] >= LOST_FIX
        if is_null or is_vague or not (abs(fix[0]) <= 90.0 and abs(fix[1]) <= 360.0):
            return Flag.BAD_GNSS
        self.latitude = fix[0] * RADIANS
        time = stamp if stamp > 0 else now
        is_repeat = fix[0] == self.fix[0] and fix[1] == self.fix[1]
        if is_repeat and abs(time - self.fix_stamp) * 1e-9 < REPEAT_TIME:
            return 0
        self.fix, self.fix_stamp = fix, time
        span = (time - self.anchor_stamp) * 1e-9
        if 0.0 <= span < SHORTEST_SPAN:
            return 0
        start, self.anchor, self.anchor_stamp = self.anchor, fix, time
        is_spare = self.has_velocity and abs(now - self.velocity_time) * 1e-9 < LONGEST_SPAN
        if is_spare or not 0.0 < span < LONGEST_SPAN or start[0] == start[1] == 0.0:
            return 0
        return self._hold(stamp, scale(displacement(start, fix), 1.0 / span), (0.0, 0.0, 0.0), span)

    def deliver(self, sample: Sample, history: History) -> int:
        """Put what has arrived into `sample`, and return flags."""
        sample.has_gnss, self.waiting = self.waiting, False
        if not sample.has_gnss:
            return 0
        east, north, rise = self.velocity
        c, s = math.cos(sample.declination), math.sin(sample.declination)
        sample.gnss_velocity = (c * east - s * north, s * east + c * north, rise)
        sample.gnss_variance, sample.gnss_span = self.variance, self.span
        sample.gnss_age = history.age(self.stamp) + 0.5 * self.span
        return 0 if history.shares_clock(self.stamp) else Flag.GNSS_CLOCK

    def _hold(self, stamp: int, velocity: Vec, variance: Vec, span: float) -> int:
        east, north = (
            guards.usable_speed(velocity[0], variance[0]),
            guards.usable_speed(velocity[1], variance[1]),
        )
        if math.isnan(east) or math.isnan(north):
            return Flag.BAD_GNSS
        rise = guards.usable_speed(velocity[2], variance[2])
        self.waiting, self.stamp, self.span = True, stamp, span
        self.velocity = (east, north, NOT_GIVEN if rise == 0.0 else rise)  # NMEA drivers send 0
        level = guards.usable_variance(max(variance[0], variance[1]))
        self.variance = (level, level, guards.usable_variance(variance[2]))
        return 0
