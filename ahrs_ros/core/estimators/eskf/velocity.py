"""Correct tilt with a measured velocity, from a DVL or odometry, as far as it can be trusted."""

import math

from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add_scaled,
    blend,
    dot,
    east_of,
    inverse,
    multiply,
    north_of,
    rotate,
    squared,
    subtract,
    up_of,
)
from ahrs_ros.core.sample import Sample

COASTING_TIME = 10.0  # s without a measured velocity, before it is given up
MISFIT_TIME = 5.0  # s over which the real noise of a velocity is learned
ERROR_TIME = 0.5  # s for which its errors stay alike, so that faster samples add nothing
MISSING_STDDEV = 0.3  # m/s along an axis that is not measured
OUTLIER_TIME = 2.0  # s of refused velocities, after which the state jumps to them
MOVING_SPEED = 0.05  # m/s
STOPPING_SPEED = 0.3  # m/s from which a vehicle may stop between two samples, unfelt
USELESS_JITTER = 0.16  # (m/s)²; a noisier velocity says less than the unaided model knows
TRIAL_TIME = 0.95  # s between the velocities that the referee compares
CLEAR_CHANGE = 0.15  # m/s; smaller changes prove nothing
UNEXPLAINED = 0.7  # share of the felt change, squared, that counts as a vote against
VOTE_WEIGHT = 0.2
FIRST_DOUBT = 0.45  # a new sensor has yet to prove itself
DISTRUST = 0.75  # the doubt at which it is no longer used
USUAL_SHARE = 0.2  # of each trial, in the running means
DOUBT_NOISE = 15.0  # weighs a doubted change of velocity as noise


class Axis:
    """One axis of a velocity sensor. Its noise is learned, since the stated one is often wrong."""

    def __init__(self) -> None:
        self.misfit = 0.01  # (m/s)², the recent innovation squared

    def correct(
        self, state: ErrorState, direction: Vec, residual: Vec, noise: float, dt: float
    ) -> bool:
        """Take the measured minus the estimated velocity along a direction, unless it is wild."""
        predicted = state.observe(Slot.VELOCITY, direction)
        innovation = dot(residual, direction) - state.expected
        usual, size = predicted + self.misfit + noise, innovation * innovation
        self.misfit += (min(size, 9.0 * usual) - self.misfit) * min(dt / MISFIT_TIME, 1.0)
        if size > 25.0 * usual:
            return False
        variance = predicted + (noise + self.misfit) * max(ERROR_TIME / dt, 1.0)
        state.update_tilt(innovation, max(variance, size / 9.0))
        return True


class Referee:
    """Asks, manoeuvre by manoeuvre, whether the velocity explains what the accelerometer felt.

    A wrong sign, scale or mounting, or a stuck value, explains less than no velocity at all.
    """

    def __init__(self) -> None:
        self.change = 0.0  # (m/s)², of the measured velocity in recent trials
        self.doubt = FIRST_DOUBT  # the recent share of manoeuvres that it did not explain
        self.trusts, self.has_usual = True, False
        self.usual_felt: Vec = (0.0, 0.0, 0.0)
        self.usual_misfit: Vec = (0.0, 0.0, 0.0)
        self.time = 1e9
        self.felt: Vec = (0.0, 0.0, 0.0)  # the change of velocity since `earlier` was measured
        self.earlier: Vec = (0.0, 0.0, 0.0)

    def feel(self, accel: Vec, dt: float) -> None:
        self.time += dt
        self.felt = add_scaled(self.felt, (accel[0], accel[1], 0.0), dt)

    def compare(self, measured: Vec) -> None:
        if self.time < TRIAL_TIME:
            return
        if self.time < COASTING_TIME:
            x, y, _ = subtract(measured, self.earlier)
            self.change = max(x * x + y * y, 0.5 * self.change)
            self._vote(subtract(self.felt, (x, y, 0.0)))
        self.time, self.felt, self.earlier = 0.0, (0.0, 0.0, 0.0), measured

    def _vote(self, misfit: Vec) -> None:
        """Judge only what differs from the trials before, since our own tilt error stays alike."""
        felt = squared(subtract(self.felt, self.usual_felt))
        if self.has_usual and felt > CLEAR_CHANGE * CLEAR_CHANGE:
            against = squared(subtract(misfit, self.usual_misfit)) > UNEXPLAINED * felt
            self.doubt += VOTE_WEIGHT * ((1.0 if against else 0.0) - self.doubt)
            self.trusts = self.doubt < (DISTRUST if self.trusts else 0.4)
        share = USUAL_SHARE if self.has_usual else 1.0
        self.usual_felt = blend(self.usual_felt, self.felt, share)
        self.usual_misfit = blend(self.usual_misfit, misfit, share)
        self.has_usual = True


class Aided:
    def __init__(self) -> None:
        self.x, self.y, self.z = Axis(), Axis(), Axis()
        self.referee = Referee()
        self.measured: Vec = (0.0, 0.0, 0.0)  # m/s in the world, with 0 along missing axes
        self.mean_measured: Vec = (0.0, 0.0, 0.0)
        self.jumps: Vec = (0.0, 0.0, 0.0)  # between the latest samples, squared
        self.jitter = 0.0  # (m/s)², the noise per axis that those show
        self.count = 0
        self.is_noisy = False
        self.is_blank = self.was_zero = False  # a zero that only means "no reading"; a real one
        self.silence = 1e9  # s since a sample came
        self.stop()

    def configure(self, gains: EskfGains) -> None:
        self.least_noise = gains.velocity_noise * gains.velocity_noise

    def stop(self) -> None:
        self.age = 1e9  # s since a sample was used
        self.refused_for = 0.0

    def watch(self, sample: Sample, orientation: Quat, accel: Vec, dt: float) -> None:
        """Take a block's mean world acceleration, and the velocity that ends it if there is one."""
        self.age += dt
        self.silence += dt
        self.referee.feel(accel, dt)
        if not sample.has_velocity:
            return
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
        if self._follows_on():  # an outlier proves nothing about the rest
            self.referee.compare(self.measured)
        if not self.is_trusted():
            self.stop()

    def is_trusted(self) -> bool:
        return self.referee.trusts and not self.is_noisy

    def is_usable(self) -> bool:
        """Tell whether to use the latest sample. A seed must follow on from the one before."""
        if self.is_blank or not self.is_trusted():
            return False
        return self._follows_on() or not self.needs_seed()

    def is_active(self) -> bool:
        return self.age < COASTING_TIME

    def is_ignored(self) -> bool:
        return self.silence < COASTING_TIME and (
            self.is_blank or self.refused_for > 0.0 or not self.is_trusted()
        )

    def shows_motion(self) -> bool:
        return (
            self.silence < COASTING_TIME
            and squared(self.mean_measured) > MOVING_SPEED * MOVING_SPEED
        )

    def needs_seed(self) -> bool:
        return not self.is_active() or self.refused_for > OUTLIER_TIME

    def seed(self, state: ErrorState) -> Vec:
        """Return the velocity to start from. It says nothing about tilt yet."""
        self.age = self.refused_for = 0.0
        state.widen(Slot.VELOCITY, 1.0 + self.jitter)
        return self.measured

    def correct(self, state: ErrorState, sample: Sample, orientation: Quat, velocity: Vec) -> None:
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
        doubted = DOUBT_NOISE * self.referee.doubt * self.referee.doubt * self.referee.change
        return max(stated, self.least_noise, self.jitter) + doubted


def or_zero(speed: float) -> float:
    return 0.0 if math.isnan(speed) else speed
