"""The filter's measurement of a GNSS velocity, with the receiver's delay and noise."""

import math

from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.estimators.eskf.sources.gnss.trail import Trail
from ahrs_ros.core.rotation import (
    Vec,
    add,
    blend,
    cross,
    dot,
    mean_share,
    scale,
    squared,
    subtract,
)
from ahrs_ros.core.status import SourceStatus

DELAY_STDDEV = 0.1  # s
LEAST_DELAY, MOST_DELAY = -0.1, 0.7  # s
NOISE_WEIGHT = 1.2
FIRST_NOISE = 0.2  # m/s
LEAST_NOISE = 0.03  # m/s
NOISE_TIME = 5.0  # s over which the real noise is learned
STATED_TIME = 60.0  # s over which the usual stated noise is
ERROR_TIME = 0.3  # s for which errors stay alike, so that faster samples add nothing
CLIMB_STDDEV = 3.0  # m/s, where the receiver gives no vertical speed
STALE_ACCEL, STALE_SPEED = 1.0, 1.0  # m/s² and m/s, by which a repeated sample may be off
LAG_TIME = 3.0  # s over which residuals are averaged
LAG_GATE = 1.0  # times their scatter, that their mean may reach by chance
DRIFT_TIME = 10.0  # s in which a wrong bias may have built up an error of tilt
SEED_STDDEV = 30.0  # m/s
GATE = 25.0  # test ratio beyond which a sample is refused
SOFT_GATE = 9.0  # and beyond which it counts for less


class Measurement:
    """The noise is learned. A stated one counts only where it rises above its own usual value."""

    def __init__(self, trail: Trail, status: SourceStatus) -> None:
        self.trail, self.status = trail, status
        self.delay = 0.0  # s behind its stamps
        self.level_noise = self.rise_noise = FIRST_NOISE * FIRST_NOISE
        self.usual_stated = self.stated_for = 0.0
        self.lag: Vec = (0.0, 0.0, 0.0)  # m/s, the mean of the level residuals
        self.scatter = 0.0  # (m/s)² about that

    def begin(self, state: ErrorState, delay: float) -> None:
        self.delay = delay
        state.fade(Slot.GNSS_DELAY, 0.0)
        state.noise[Slot.GNSS_DELAY] = DELAY_STDDEV * DELAY_STDDEV

    def seed(self, epoch: Epoch) -> None:
        """Replace the estimated velocity. It is so wide that fusing says nothing else yet."""
        sample = epoch.sample
        east, north, rise = sample.gnss_velocity
        change = self.trail.change_since(sample.gnss_age + self.delay, sample.gnss_span)
        measured = (east, north, 0.0 if math.isnan(rise) else rise)
        epoch.model.velocity = subtract(add(measured, change), self.trail.swing)
        epoch.state.widen(Slot.VELOCITY, SEED_STDDEV * SEED_STDDEV)
        epoch.is_seeded = True

    def fuse(self, epoch: Epoch, dt: float, repeated_for: float) -> bool:
        """Fuse the latest sample, `dt` seconds after the one before, unless it is wild.

        One that has not changed for `repeated_for` seconds may be that old, and counts for less.
        """
        state, sample, trail = epoch.state, epoch.sample, self.trail
        age, span = sample.gnss_age + self.delay, sample.gnss_span
        then = subtract(add(epoch.model.velocity, trail.swing), trail.change_since(age, span))
        spread = subtract(trail.change_since(age + 0.1, span), trail.change_since(age - 0.1, span))
        self.accel = scale(spread, 5.0)
        self.arm = add(then, (0.0, 0.0, epoch.model.gravity * -age))
        x, y, z = subtract(sample.gnss_velocity, then)
        boost = self._boost(sample.gnss_variance[0], dt)
        noise, crowding = self.level_noise * boost, max(ERROR_TIME / dt, 1.0)
        east = self._test(state, (1.0, 0.0, 0.0), x, noise)
        north = self._test(state, (0.0, 1.0, 0.0), y, noise)
        share = min(dt / NOISE_TIME, 0.5) * (repeated_for == 0.0 and not epoch.is_seeded)
        self.level_noise = follow(self.level_noise, 0.5 * (east + north) / boost, share)
        if self.status.test_ratio > GATE:
            return False
        noise += min(STALE_ACCEL * repeated_for, STALE_SPEED) ** 2
        self._watch_lag(epoch, scale((x, y, 0.0), 1.0 * (repeated_for == 0.0)), dt)
        self._update(state, (1.0, 0.0, 0.0), x, noise * crowding)
        self._update(state, (0.0, 1.0, 0.0), y, noise * crowding)
        if math.isnan(z):
            noise = CLIMB_STDDEV * CLIMB_STDDEV * NOISE_TIME / dt
            self._update(state, (0.0, 0.0, 1.0), -then[2], noise)
        else:
            usual = self._observe(state, (0.0, 0.0, 1.0)) + self.rise_noise
            size = min((z - state.expected) * (z - state.expected), SOFT_GATE * usual)
            self._update(state, (0.0, 0.0, 1.0), z, self.rise_noise * boost * crowding)
            self.rise_noise = follow(self.rise_noise, size * self.rise_noise / usual, share)
        return True

    def absorb(self, state: ErrorState) -> None:
        self.delay = min(max(self.delay + state.error[Slot.GNSS_DELAY], LEAST_DELAY), MOST_DELAY)

    def _watch_lag(self, epoch: Epoch, residual: Vec, dt: float) -> None:
        """Residuals that stay on one side are no noise: tilt and bias are worse than thought."""
        share = min(dt / LAG_TIME, 0.5)
        self.lag = blend(self.lag, residual, share)
        self.scatter += (squared(subtract(residual, self.lag)) - self.scatter) * share
        pull = epoch.model.gravity * LAG_TIME
        tilt = max(squared(self.lag) - LAG_GATE * self.scatter, 0.0) / (pull * pull) * share
        epoch.state.widen(Slot.ATTITUDE, tilt)
        epoch.state.widen(Slot.BIAS, tilt / (DRIFT_TIME * DRIFT_TIME) * epoch.model.is_mems)

    def _boost(self, stated: float, dt: float) -> float:
        if stated == 0.0:
            return 1.0
        self.stated_for += dt
        share = mean_share(dt, self.stated_for, STATED_TIME)
        self.usual_stated += (math.log(stated) - self.usual_stated) * share
        return max(stated / math.exp(self.usual_stated), 1.0)

    def _observe(self, state: ErrorState, axis: Vec) -> float:
        state.observe(Slot.ATTITUDE, cross(self.arm, axis))
        state.observe_also(Slot.VELOCITY, axis)
        return state.observe_also(Slot.GNSS_DELAY - 2, (0.0, 0.0, -dot(self.accel, axis)))

    def _test(self, state: ErrorState, axis: Vec, residual: float, noise: float) -> float:
        """Note an innovation, and return the noise that it suggests."""
        predicted = self._observe(state, axis)
        innovation = residual - state.expected
        self.status.measure(innovation, predicted + noise)
        return min(innovation * innovation / (predicted + noise), SOFT_GATE) * noise

    def _update(self, state: ErrorState, axis: Vec, residual: float, noise: float) -> None:
        variance = self._observe(state, axis) + noise
        innovation = residual - state.expected
        state.update(innovation, max(variance, innovation * innovation / SOFT_GATE), True)


def follow(noise: float, suggested: float, share: float) -> float:
    return max(noise + (NOISE_WEIGHT * suggested - noise) * share, LEAST_NOISE * LEAST_NOISE)
