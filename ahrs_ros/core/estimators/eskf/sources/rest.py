"""Tell rest from slow motion, and measure the gyro bias at rest."""

import math

from ahrs_ros.core.estimators.eskf.block import Block
from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.slots import Event, Slot
from ahrs_ros.core.estimators.eskf.sources.base import Source
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.rotation import (
    Vec,
    add,
    cross,
    dot,
    from_rotvec,
    norm,
    rotate,
    scale,
    squared,
    subtract,
    unit,
    unrotate,
    up_of,
    wrap,
)

RATE_BAND = 0.007  # rad/s that a block's mean may differ from the window's
ACCEL_BAND = 0.3  # m/s², likewise
BAND_SAMPLES = 20.0  # the mean of a smaller block is noisier, and its bands are wider
SLOW_TURN = 0.0026  # rad/s (0.15 °/s); a slower turn cannot be told from a bias
LONGEST_WINDOW = 30.0  # s
LONGEST_TURN = 10.0  # s; a slow rate that stays steady for longer is a bias that has moved


class Trend:
    """The least-squares slope of a series, with its standard error."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.count = self.mean_t = self.mean_x = self.tt = self.tx = self.xx = 0.0

    def take(self, t: float, x: float) -> None:
        self.count += 1.0
        dt, dx = t - self.mean_t, x - self.mean_x
        self.mean_t += dt / self.count
        self.mean_x += dx / self.count
        self.tt += dt * (t - self.mean_t)
        self.tx += dt * (x - self.mean_x)
        self.xx += dx * (x - self.mean_x)

    def slope(self) -> float:
        return self.tx / self.tt if self.tt > 0.0 else 0.0

    def error(self) -> float:
        if self.count < 4.0 or self.tt <= 0.0:
            return 1e3
        return math.sqrt(max(self.xx - self.tx * self.slope(), 0.0) / (self.count - 2.0) / self.tt)


class Rest(Source):
    """Judges windows of steady readings. A steady turn is steady too, so it takes evidence.

    Gravity must stay put in the sensor frame. So must any heading source, and the window runs on
    until that source can tell a slow turn from none.
    """

    def __init__(self) -> None:
        super().__init__("rest", "rad/s")
        self.refused_for = 0.0  # s of steady readings that were taken for a turn
        self.given_bias: Vec = (0.0, 0.0, 0.0)  # a turn drags the learned one along, but not this
        self.roll, self.pitch, self.yaw = Trend(), Trend(), Trend()
        self.clear()

    def configure(self, gains: EskfGains) -> None:
        self.least_time, self.max_rate = gains.rest_time, gains.rest_max_rate
        # Far above the gyro's noise: at rest the bias is not quite what it is in motion.
        self.noise = 4.0 * gains.gyro_noise

    def notify(self, event: int, epoch: Epoch) -> None:
        if event == Event.RESTARTED:
            if not epoch.model.has_prior:
                self.given_bias = epoch.bias
            self.interrupt()

    def correct(self, epoch: Epoch) -> None:
        sample, block = epoch.sample, epoch.block
        if epoch.is_moving:
            self.interrupt()
        elif self.take(block):
            if sample.has_heading:
                back = from_rotvec(scale(up_of(epoch.orientation), -sample.heading))
                self.take_north(rotate(back, sample.heading_axis))
            elif block.fields and not epoch.has_external_heading:
                self.take_north(unrotate(epoch.orientation, block.field))
            self.judge(epoch.state, epoch.bias, sample.has_field or epoch.has_external_heading)

    def flags(self) -> int:
        return Flag.REST if self.status.refusal == Refusal.NONE else 0

    def clear(self) -> None:
        self.duration = 0.0
        self.rate: Vec = (0.0, 0.0, 0.0)  # integrals over the window
        self.accel: Vec = (0.0, 0.0, 0.0)
        self.roll.clear()
        self.pitch.clear()
        self.yaw.clear()

    def _begin(self, up: Vec, rate: Vec, accel: Vec) -> None:
        self.up, self.mean_rate, self.mean_accel = up, rate, accel
        self.forward = unit(cross(up, (0.0, 1.0, 0.0)))
        if abs(up[1]) > 0.7:
            self.forward = unit(cross(up, (1.0, 0.0, 0.0)))
        self.sideways = cross(up, self.forward)

    def interrupt(self) -> None:
        self.status.refuse(Refusal.STANDBY)
        if self.duration > 0.0:
            self.clear()

    def take(self, block: Block) -> bool:
        """Add a block to the window, and tell whether the window is still steady."""
        if block.accel_duration == 0.0:
            return False
        rate = scale(block.rate, 1.0 / block.duration)
        accel = scale(block.accel, 1.0 / block.accel_duration)
        if self.duration == 0.0:
            self._begin(unit(accel), rate, accel)
        leeway = max(BAND_SAMPLES / block.samples, 1.0)
        if (
            squared(subtract(rate, self.mean_rate)) > leeway * RATE_BAND * RATE_BAND
            or squared(subtract(accel, self.mean_accel)) > leeway * ACCEL_BAND * ACCEL_BAND
        ):
            self.refused_for = max(self.refused_for - block.duration, 0.0)
            self.interrupt()
            return False
        self.duration += block.duration
        self.rate = add(self.rate, block.rate)
        self.accel = add(self.accel, scale(accel, block.duration))
        self.mean_rate = scale(self.rate, 1.0 / self.duration)
        self.mean_accel = scale(self.accel, 1.0 / self.duration)
        self.roll.take(self.duration, dot(unit(accel), self.forward))
        self.pitch.take(self.duration, dot(unit(accel), self.sideways))
        return True

    def take_north(self, direction: Vec) -> None:
        """Add a sensor-frame direction that is fixed in the world."""
        angle = math.atan2(dot(direction, self.sideways), dot(direction, self.forward))
        if self.yaw.count:
            angle = self.yaw.mean_x + wrap(angle - self.yaw.mean_x)
        self.yaw.take(self.duration, angle)

    def judge(self, state: ErrorState, bias: Vec, has_north: bool) -> None:
        """Close the window if it is conclusive, and measure the bias if it was rest."""
        if self.duration < self.least_time:
            return
        tilting = math.hypot(self.roll.slope(), self.pitch.slope())
        tilt_doubt = math.hypot(self.roll.error(), self.pitch.error())
        turn = dot(subtract(self.mean_rate, bias), self.up)
        if (
            max(abs(turn), abs(dot(subtract(self.mean_rate, self.given_bias), self.up)))
            > self.max_rate
            or norm(self.mean_rate) > self.max_rate + 0.2
            or tilting > SLOW_TURN + 2.0 * tilt_doubt
            or abs(self.yaw.slope()) > SLOW_TURN + 2.0 * self.yaw.error()
        ):
            self.interrupt()
            return
        unproven = has_north and abs(self.yaw.slope()) + 3.0 * self.yaw.error() > 0.8 * abs(turn)
        if (unproven and abs(turn) > SLOW_TURN) or tilt_doubt > SLOW_TURN:
            self.status.refuse(Refusal.STANDBY)
            if self.duration > LONGEST_WINDOW:
                self.clear()
            return
        proven = has_north or self.refused_for > LONGEST_TURN
        if self._measure_bias(state, self.up, bias, proven, has_north):
            self.status.accept()
            self.refused_for = 0.0
        else:
            self.status.refuse(Refusal.OUTLIER)
            self.refused_for += self.duration
        self._measure_bias(state, self.forward, bias, True, has_north)
        self._measure_bias(state, self.sideways, bias, True, has_north)
        self.clear()

    def _measure_bias(
        self, state: ErrorState, axis: Vec, bias: Vec, proven: bool, has_north: bool
    ) -> bool:
        """A rate far from the known bias is a turn, unless it is proven or nearer to zero."""
        rate, noise = dot(self.mean_rate, axis), self.noise * self.noise
        variance = state.observe(Slot.BIAS, axis) + noise
        innovation = rate - dot(bias, axis) - state.expected
        self.status.measure(innovation, variance)
        if innovation * innovation > 9.0 * variance:
            if not proven and abs(rate) > abs(dot(bias, axis)):
                return False
            state.widen_along(Slot.BIAS, axis, innovation * innovation / 9.0)
            variance = state.observe(Slot.BIAS, axis) + noise
        # With no north, yaw is arbitrary, and undoing its past drift would only make it jump.
        state.update(innovation, variance, has_north)
        return True
