"""Measure the bias in windows of rest. A steady turn is steady too, so that takes evidence."""

import math

from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.slots import Event, Slot
from ahrs_ros.core.estimators.eskf.sources.base import Source
from ahrs_ros.core.estimators.eskf.sources.rest.window import Window
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.rotation import (
    Vec,
    blend,
    cross,
    dot,
    from_rotvec,
    largest,
    rotate,
    scale,
    squared,
    subtract,
    unit,
)

SLOW_TURN = 0.0026  # rad/s (0.15 °/s); no witness can tell a slower turn from none
LARGEST_BIAS = 0.4  # rad/s on one axis, as of the cheapest gyros
FASTEST_DRIFT = 6e-5  # rad/s² of a warming gyro's bias
SMALLEST_STEP = 6e-4  # rad/s between two windows, beyond their noise, that is a turn
MOTION_SHIFT = 2e-4  # rad/s by which the bias in motion differs from that at rest
FILTERED_WAIT = 3.0  # times `rest_time`, if the gyro is smoother than white noise
LONGEST_WINDOW = 30.0  # s
LONGEST_TURN = 180.0  # s; a slow rate that stays steady for longer is a bias that has moved
DOUBT_SHARE = 0.4  # of a rate that may be a turn or a bias, by which yaw's σ grows
LEAN_STDDEV = 0.2  # rad by which the force leans from the axis of a turn under way
LEAST_VARIANCE = 1e-12  # (rad/s)² of a window, so that exact data cannot spoil the covariance
LAG_SHARE = 0.25  # of each innovation, in their running mean
LAG_GATE = 2.0  # times the noise of a window, which that mean exceeds by chance once in 300


class Rest(Source):
    """Gravity must stay put in the sensor frame. So must any field or heading: the witness."""

    def __init__(self) -> None:
        super().__init__("rest", "rad/s")
        self.window = Window()
        self.given_bias: Vec = (0.0, 0.0, 0.0)  # a turn drags the learned one along, but not this
        self.is_measured = False  # the bias about the vertical, in any earlier window
        self.rate: Vec = (0.0, 0.0, 0.0)  # rad/s, in the latest window of rest
        self.lag: Vec = (0.0, 0.0, 0.0)  # rad/s by which the bias has lately trailed that
        self.unwatched = 0.0  # s of motion since then, in which the bias may have drifted
        self.turning_for = 0.0  # s of steady readings that were taken for a turn
        self.doubtful_rate = self.doubt = 0.0  # rad/s that may be either, and its σ so far in rad

    def configure(self, gains: EskfGains) -> None:
        self.least_time, self.max_rate = gains.rest_time, gains.rest_max_rate
        self.least_noise = 0.5 * gains.gyro_noise * gains.gyro_noise
        self.motion_shift = min(MOTION_SHIFT, gains.gyro_noise)

    def notify(self, event: int, epoch: Epoch) -> None:
        if event == Event.RESTARTED:
            if not epoch.model.has_prior:
                self.given_bias = epoch.bias
            self._interrupt(epoch.state)

    def correct(self, epoch: Epoch) -> None:
        block = epoch.block
        if block.accel_duration == 0.0:
            return
        epoch.steady_for += block.duration
        if epoch.is_moving or not self.window.take(block, self._is_at_rest()):
            epoch.steady_for = 0.0
            self.unwatched += block.duration
            self.turning_for = max(self.turning_for - block.duration, 0.0)
            self._interrupt(epoch.state)
            return
        self._watch_north(epoch)
        if self.window.duration >= self.least_time:
            self._judge(epoch)

    def flags(self) -> int:
        return Flag.REST if self._is_at_rest() else 0

    def _is_at_rest(self) -> bool:
        return self.status.refusal == Refusal.NONE

    def _interrupt(self, state: ErrorState) -> None:
        if self._is_at_rest() and self.is_measured:
            state.widen(Slot.BIAS, self.motion_shift * self.motion_shift)
        self.status.refuse(Refusal.STANDBY)
        self.doubtful_rate = self.doubt = 0.0
        if self.window.duration > 0.0:
            self.unwatched += self.window.duration
            self.window.clear()

    def _watch_north(self, epoch: Epoch) -> None:
        """Follow a level vector that is fixed in the world, of length 1 or more."""
        sample, block, up = epoch.sample, epoch.block, epoch.state.up
        if sample.has_heading:
            north = rotate(from_rotvec(scale(up, -sample.heading)), sample.heading_axis)
        elif block.fields and epoch.level_field > 0.0 and not epoch.has_external_heading:
            north = scale(block.field, 1.0 / (block.fields * epoch.level_field))
        else:
            return
        self.window.north.take(self.window.duration, north)

    def _judge(self, epoch: Epoch) -> None:
        """Close the window if it is conclusive, and measure the bias if it was rest."""
        window, north, gravity = self.window, self.window.north, self.window.gravity
        is_filtered = not window.is_white()
        if is_filtered and window.duration < FILTERED_WAIT * self.least_time:
            return
        if (
            (is_filtered and not window.is_white_between_slices())
            or largest(window.mean_rate) > LARGEST_BIAS
            or gravity.speed() > SLOW_TURN + 2.0 * gravity.error()
            or north.speed() > SLOW_TURN + 2.0 * north.error()
        ):
            self._interrupt(epoch.state)
            return
        if epoch.feels_earth:  # what is left of the rate is an error of north, and no bias
            self.status.accept()
            window.clear()
            return
        up = unit(window.mean_accel)
        turn = dot(subtract(window.mean_rate, epoch.bias), up)
        has_north = epoch.sample.has_field or epoch.has_external_heading
        at_stake = max(abs(turn), abs(dot(subtract(window.mean_rate, self.given_bias), up)))
        if at_stake <= self.max_rate or abs(turn) > SLOW_TURN:
            at_stake = abs(turn)
        is_proven = has_north and north.speed() + 2.0 * north.error() < 0.5 * at_stake
        is_open = has_north and not is_proven and abs(turn) > SLOW_TURN
        if is_open or gravity.error() > SLOW_TURN:
            self.status.refuse(Refusal.STANDBY)
            if window.duration > LONGEST_WINDOW:
                self._interrupt(epoch.state)
            return
        # A field that never changes at all may be a hung sensor, and proves no large bias.
        is_proven = is_proven and (north.error() > 0.0 or at_stake <= self.max_rate)
        if is_proven or self._passes_for_bias(epoch.state, up, turn):
            self._measure(epoch, up, turn, has_north)
        else:
            self._take_for_turn(epoch, up, turn)
        self._count_doubt(epoch.state, has_north)
        window.clear()

    def _is_slow(self, up: Vec, turn: float) -> bool:
        beyond_given = dot(subtract(self.window.mean_rate, self.given_bias), up)
        return max(abs(turn), abs(beyond_given)) <= self.max_rate

    def _passes_for_bias(self, state: ErrorState, up: Vec, turn: float) -> bool:
        """With no witness: a bias drifts smoothly, so a step in rate is a turn."""
        window = self.window
        if not self._is_slow(up, turn):
            return False
        if not self.is_measured:
            return True
        step, noise = dot(subtract(window.mean_rate, self.rate), up), math.sqrt(window.noise())
        if self._is_at_rest():
            if abs(step) < SMALLEST_STEP + 5.0 * noise:
                return True
        else:
            known = 3.0 * math.sqrt(abs(state.variance_along(Slot.BIAS, up)) + noise * noise)
            if abs(turn) < known + SMALLEST_STEP + FASTEST_DRIFT * self.unwatched:
                return True
        if self.turning_for > LONGEST_TURN:
            self.doubtful_rate = abs(turn)
            return True
        # Far nearer to zero than the bias, it shows that the first "rest" was the turn.
        rate = dot(subtract(window.mean_rate, self.given_bias), up)
        return abs(turn) > 3.0 * SLOW_TURN and abs(rate) < 0.4 * abs(turn)

    def _take_for_turn(self, epoch: Epoch, up: Vec, turn: float) -> None:
        self.turning_for += self.window.duration
        may_be_bias = not self.is_measured or self._is_slow(up, turn)
        self.doubtful_rate = abs(turn) * may_be_bias
        epoch.doubtful_rate = turn * (not self.is_measured)
        self.status.measure(turn, abs(epoch.state.variance_along(Slot.BIAS, up)) + self._noise())
        self.status.refuse(Refusal.STANDBY if self.is_measured else Refusal.AMBIGUOUS)
        self._measure_level_axes(epoch, up, False, LEAN_STDDEV * turn * self.is_measured)

    def _measure(self, epoch: Epoch, up: Vec, turn: float, has_north: bool) -> None:
        state = epoch.state
        offset = subtract(self.window.mean_rate, epoch.bias)
        self.lag = scale(blend(self.lag, offset, LAG_SHARE), 1.0 * self._is_at_rest())
        if squared(self.lag) > LAG_GATE * self._noise():  # the bias is drifting
            state.widen_along(Slot.BIAS, self.lag, 1.0)
        if 0.0 < self.turning_for <= LONGEST_TURN:  # the turn is over
            self.doubtful_rate = self.doubt = 0.0
        if turn * turn > 9.0 * (state.variance_along(Slot.BIAS, up) + self._noise()):
            unseen = turn * (self.unwatched + self.window.duration)
            state.noise[Slot.YAW] += min(unseen * unseen, 1.0)
            epoch.has_new_bias |= abs(turn) > self.max_rate
        self.is_measured |= self._measure_axis(epoch, up, has_north, 0.0)
        self._measure_level_axes(epoch, up, has_north, 0.0)
        self.status.accept()
        epoch.doubtful_rate = 0.0
        self.rate, self.turning_for, self.unwatched = self.window.mean_rate, 0.0, 0.0

    def _measure_level_axes(self, epoch: Epoch, up: Vec, moves_yaw: bool, doubt: float) -> None:
        """`doubt` is the σ, in rad/s, of what a turn may add to them."""
        epoch.has_rested = True
        forward = unit(cross(up, (0.0, 1.0, 0.0)))
        if abs(up[1]) > 0.7:
            forward = unit(cross(up, (1.0, 0.0, 0.0)))
        self._measure_axis(epoch, forward, moves_yaw, doubt)
        self._measure_axis(epoch, cross(up, forward), moves_yaw, doubt)

    def _measure_axis(self, epoch: Epoch, axis: Vec, moves_yaw: bool, doubt: float) -> bool:
        """Tell whether it could be measured: the zeros of a deadband say nothing of the bias."""
        state, window = epoch.state, self.window
        x, y, z = axis
        if dot((x * x, y * y, z * z), window.zeros) > 0.5 * window.duration:
            return False
        noise = self._noise() + doubt * doubt
        variance = state.observe(Slot.BIAS, axis) + noise
        innovation = dot(subtract(window.mean_rate, epoch.bias), axis) - state.expected
        self.status.measure(innovation, variance)
        if innovation * innovation > 16.0 * variance:
            state.widen_along(Slot.BIAS, axis, innovation * innovation)
            epoch.has_new_bias |= abs(innovation) > self.max_rate
            variance = state.observe(Slot.BIAS, axis) + noise
        # With no north, yaw is arbitrary, and undoing its past drift would only make it jump.
        state.update(innovation, variance, moves_yaw)
        return True

    def _noise(self) -> float:
        return max(self.window.noise(), self.least_noise / self.window.duration, LEAST_VARIANCE)

    def _count_doubt(self, state: ErrorState, has_north: bool) -> None:
        if not has_north:
            before = self.doubt
            self.doubt = min(before + DOUBT_SHARE * self.doubtful_rate * self.window.duration, 3.2)
            state.noise[Slot.YAW] += self.doubt * self.doubt - before * before
