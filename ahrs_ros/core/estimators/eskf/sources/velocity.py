"""Correct tilt with a measured velocity, from a DVL or odometry, as far as it can be trusted."""

import math

from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.slots import Event, Slot
from ahrs_ros.core.estimators.eskf.sources.base import Source
from ahrs_ros.core.estimators.eskf.sources.consistency import ConsistencyCheck
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add_scaled,
    blend,
    dot,
    east_of,
    from_rotvec,
    inverse,
    multiply,
    north_of,
    rotate,
    squared,
    subtract,
    up_of,
)
from ahrs_ros.core.sample import Sample
from ahrs_ros.core.status import SourceStatus

COASTING_TIME = 10.0  # s without a measured velocity, before it is given up
MISFIT_TIME = 5.0  # s over which the real noise of a velocity is learned
ERROR_TIME = 0.5  # s for which its errors stay alike, so that faster samples add nothing
MISSING_STDDEV = 0.3  # m/s along an axis that is not measured
OUTLIER_TIME = 2.0  # s of refused velocities, after which the state jumps to them
MOVING_SPEED = 0.05  # m/s
STOPPING_SPEED = 0.3  # m/s from which a vehicle may stop between two samples, unfelt
USELESS_JITTER = 0.16  # (m/s)²; a noisier velocity says less than the unaided model knows
MISLED_STDDEV = 0.02  # rad of tilt, after following a bad velocity
GATE = 25.0  # test ratio beyond which a sample is refused
SOFT_GATE = 9.0  # and beyond which it counts for less
DOUBT_NOISE = 15.0  # weighs a doubted change of velocity as noise


class Axis:
    """One axis of a velocity sensor. Its noise is learned, since the stated one is often wrong."""

    def __init__(self, status: SourceStatus) -> None:
        self.status = status
        self.misfit = 0.01  # (m/s)², the recent innovation squared

    def correct(
        self, state: ErrorState, direction: Vec, residual: Vec, noise: float, dt: float
    ) -> bool:
        """Take the measured minus the estimated velocity along a direction, unless it is wild."""
        predicted = state.observe(Slot.VELOCITY, direction)
        innovation = dot(residual, direction) - state.expected
        usual, size = predicted + self.misfit + noise, innovation * innovation
        self.misfit += (min(size, SOFT_GATE * usual) - self.misfit) * min(dt / MISFIT_TIME, 1.0)
        self.status.measure(innovation, usual)
        if size > GATE * usual:
            return False
        variance = predicted + (noise + self.misfit) * max(ERROR_TIME / dt, 1.0)
        state.update_tilt(innovation, max(variance, size / SOFT_GATE))
        return True


class BodyVelocity(Source):
    def __init__(self) -> None:
        super().__init__("velocity", "m/s")
        self.is_due = self.was_active = False
        self.x, self.y, self.z = Axis(self.status), Axis(self.status), Axis(self.status)
        self.check = ConsistencyCheck()
        self.measured: Vec = (0.0, 0.0, 0.0)  # m/s in the world, with 0 along missing axes
        self.mean_measured: Vec = (0.0, 0.0, 0.0)
        self.jumps: Vec = (0.0, 0.0, 0.0)  # between the latest samples, squared
        self.jitter = 0.0  # (m/s)², the noise per axis that those show
        self.count = 0
        self.is_noisy = self.is_through_water = False
        self.is_blank = self.was_zero = False  # a zero that only means "no reading"; a real one
        self.silence = 1e9  # s since a sample came
        self.stop()

    def configure(self, gains: EskfGains) -> None:
        self.least_noise = gains.velocity_noise * gains.velocity_noise

    def notify(self, event: int, epoch: Epoch) -> None:
        if event == Event.RESTARTED:
            self.stop()

    def prepare(self, epoch: Epoch) -> None:
        if self.silence < COASTING_TIME:
            turn = from_rotvec((0.0, 0.0, epoch.model.yaw_turned))
            self.measured = rotate(turn, self.measured)
            self.check.turn_world(turn)
        self.watch(epoch.sample, epoch.orientation, epoch.accel, epoch.block.duration)
        self.is_due = epoch.sample.has_velocity and self.is_usable()
        if self.is_due and epoch.has_world_velocity:  # which keeps the say over the velocity
            self.is_due = not self.is_through_water
        elif self.is_due and self.needs_seed():
            epoch.model.velocity = self.seed(epoch.state)
            epoch.is_seeded, self.is_due = True, False
        elif self.was_active and not (self.is_active() or self.check.trusts or epoch.is_aided):
            epoch.model.velocity = (0.0, 0.0, 0.0)  # what it taught is in doubt too
            epoch.model.widen(epoch.state, MISLED_STDDEV * MISLED_STDDEV, 0.0)
        self.was_active = self.is_active()
        epoch.is_aided |= self.was_active
        is_used = self.status.refusal == Refusal.NONE
        epoch.has_body_velocity = is_used and self.was_active and not self.is_through_water
        epoch.is_moving |= self.shows_motion()

    def correct(self, epoch: Epoch) -> None:
        sample = epoch.sample
        if self.is_due:
            then = add_scaled(epoch.model.velocity, epoch.accel, -sample.velocity_age)
            self._fuse(epoch.state, sample, epoch.orientation, then)
        if sample.has_velocity:
            self._note_verdict()

    def absorb(self, epoch: Epoch) -> None:
        if self.silence < COASTING_TIME:
            state = epoch.state
            x, y, z = state.variances_of(Slot.BIAS)
            drift = x + y + z - state.variance_along(Slot.BIAS, state.up)
            self.check.follow_tilt(state.error_of(Slot.ATTITUDE), drift, epoch.model.gravity)

    def flags(self) -> int:
        is_ignored = self.silence < COASTING_TIME and self.status.is_refused()
        return Flag.VELOCITY_IGNORED if is_ignored else 0

    def _note_verdict(self) -> None:
        if self.is_blank:
            self.status.refuse(Refusal.BLANK)
        elif not self.is_trusted():
            self.status.refuse(Refusal.NOISY if self.is_noisy else Refusal.INCONSISTENT)
        elif self.refused_for > 0.0:
            self.status.refuse(Refusal.OUTLIER)
        elif self.age > 0.0:
            self.status.refuse(Refusal.STANDBY)
        else:
            self.status.accept()

    def stop(self) -> None:
        self.age = 1e9  # s since a sample was used
        self.refused_for = 0.0

    def watch(self, sample: Sample, orientation: Quat, accel: Vec, dt: float) -> None:
        """Take a block's mean world acceleration, and the velocity that ends it if there is one."""
        self.age += dt
        self.silence += dt
        self.check.feel(accel, dt)
        if not sample.has_velocity:
            return
        if sample.velocity_is_through_water != self.is_through_water:  # they differ by the current
            self.is_through_water, self.check.time = sample.velocity_is_through_water, 1e9
            self.stop()
        expected = add_scaled(self.measured, accel, min(self.silence, 1.0))
        self.is_blank = sample.velocity_is_zero and not self._may_stand_still(expected)
        if self.is_blank:
            return
        x, y, z = sample.velocity
        known = (or_zero(x), or_zero(y), or_zero(z))
        self.measured = rotate(multiply(orientation, sample.velocity_axes), known)
        self._note_jump(squared(subtract(self.measured, expected)))
        self.mean_measured = blend(self.mean_measured, self.measured, min(self.silence, 1.0))
        self.silence, self.was_zero = 0.0, sample.velocity_is_zero
        if self._follows_on() and not self.is_noisy:  # outliers and noise prove nothing more
            self.check.compare(self.measured)
        if not self.is_trusted():
            self.stop()

    def is_trusted(self) -> bool:
        return self.check.trusts and not self.is_noisy

    def is_usable(self) -> bool:
        """Tell whether to use the latest sample. A seed must follow on from the one before."""
        if self.is_blank or not self.is_trusted():
            return False
        return self._follows_on() or not self.needs_seed()

    def is_active(self) -> bool:
        return self.age < COASTING_TIME

    def shows_motion(self) -> bool:
        return (
            self.silence < COASTING_TIME
            and not self.is_noisy
            and squared(self.mean_measured) > MOVING_SPEED * MOVING_SPEED
        )

    def needs_seed(self) -> bool:
        return not self.is_active() or self.refused_for > OUTLIER_TIME

    def seed(self, state: ErrorState) -> Vec:
        """Return the velocity to start from. It says nothing about tilt yet."""
        self.age = self.refused_for = 0.0
        state.widen(Slot.VELOCITY, 1.0 + self.jitter)
        return self.measured

    def _fuse(self, state: ErrorState, sample: Sample, orientation: Quat, velocity: Vec) -> None:
        """Compare the latest sample with the estimated `velocity` of the same instant."""
        dt, self.age = min(self.age, 2.0), 0.0
        residual = subtract(self.measured, velocity)
        axes = inverse(multiply(orientation, sample.velocity_axes))
        speeds, stated = sample.velocity, sample.velocity_variance
        x = self.x.correct(state, east_of(axes), residual, self._noise(speeds[0], stated[0]), dt)
        y = self.y.correct(state, north_of(axes), residual, self._noise(speeds[1], stated[1]), dt)
        z = self.z.correct(state, up_of(axes), residual, self._noise(speeds[2], stated[2]), dt)
        self.refused_for = 0.0 if x and y and z else self.refused_for + min(dt, 0.4 * OUTLIER_TIME)

    def _may_stand_still(self, expected: Vec) -> bool:
        """A DVL with no bottom lock may send exact zeros. Believe only those of a felt stop."""
        is_slow = squared(expected) < STOPPING_SPEED * STOPPING_SPEED
        return self.silence < COASTING_TIME and not self.is_blank and (self.was_zero or is_slow)

    def _follows_on(self) -> bool:
        return self.count > 3 and self.jumps[0] < 50.0 * self.jitter + 0.25

    def _note_jump(self, jump: float) -> None:
        """Learn the noise from the least of three jumps, as an outlier spoils two."""
        self.jumps = (jump, self.jumps[0], self.jumps[1])
        self.count = min(self.count + 1, 20)
        if self.count > 3:
            least = min(jump, self.jumps[1], self.jumps[2])
            most = 4.0 * self.jitter + 0.02  # a run of outliers spoils all three
            self.jitter += (min(0.4 * least, most) - self.jitter) / (self.count - 3)
            self.is_noisy = self.jitter > USELESS_JITTER * (0.3 if self.is_noisy else 1.0)

    def _noise(self, speed: float, stated: float) -> float:
        if math.isnan(speed):
            return MISSING_STDDEV * MISSING_STDDEV
        doubted = DOUBT_NOISE * self.check.doubt * self.check.doubt * self.check.change
        return max(stated, self.least_noise, self.jitter) + doubted


def or_zero(speed: float) -> float:
    return 0.0 if math.isnan(speed) else speed
