"""The motion and sensor model: what the filter estimates besides orientation and bias."""

import math

from ahrs_ros.core.estimators.eskf.block import Block
from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.rotation import (
    Vec,
    add,
    add_scaled,
    blend,
    cross,
    dot,
    mean_share,
    norm,
    scale,
    squared,
    unit,
)

ACCEL_DELAY_STDDEV = 0.003  # s
SPEED_STDDEV = 3.0  # m/s at the start
SPEED_PER_TILT = 1e3  # (m/s)²/rad²: g² over about 3 s
SCALE_WALK = 1e-5  # 1/s, of the scale's first variance
UNSEEN_ACCEL = 10.0  # (m/s²)², while the accelerometer is missing
SKEW_SHARE = 0.7  # of `scale_stddev`
ACCEL_NOISE = 0.0025  # m/s²/√Hz
ALIASING = 0.4  # share of the change between accelerometer samples that is integrated wrongly
SHAKE_SHARE = 0.007  # of a block's shake is wander; white noise would give 1/18
TURN_BIAS_WALK = 1e-4  # 1/√s; further bias walk per rad/s, since motion moves the bias
OPTICAL_BIAS = 2e-5  # rad/s; a gyro this good integrates inside, and motion does not move its bias
ACCEL_BIAS_TIME = 1000.0  # s in which that bias wanders by its own size
ACCEL_SCALE = 0.01  # √s; the velocity's noise for each m/s² of acceleration
UPRIGHT_TIME = 30.0  # s over which the vertical is averaged
UPRIGHT, TUMBLING = 0.97, 0.9  # lengths of that mean: it sways by about 14° and 26°
UNKNOWN_VARIANCE = 9.87  # rad²; yaw's stops growing at π², which means "any direction"


class Model:
    def __init__(self) -> None:
        self.velocity: Vec = (0.0, 0.0, 0.0)  # m/s in the world
        self.gyro_scale: Vec = (0.0, 0.0, 0.0)
        self.gyro_skew: Vec = (0.0, 0.0, 0.0)
        self.accel_delay = 0.0
        self.accel_bias: Vec = (0.0, 0.0, 0.0)
        self.learns_accel_bias = False
        self.yaw_turned = 0.0  # by corrections since the last prediction
        self.time = 0.0
        self.has_prior = False

    def configure(self, gains: EskfGains, gravity: float) -> None:
        self.gyro_noise, self.turn_noise = gains.gyro_noise, gains.turn_noise
        self.bias_walk, self.gravity = gains.bias_walk, gravity
        self.bias_variance, self.scale_variance = gains.bias_stddev**2, gains.scale_stddev**2
        self.accel_bias_variance = gains.accel_bias_stddev**2
        self.is_mems = gains.bias_stddev > OPTICAL_BIAS

    def learn_accel_bias(self, state: ErrorState) -> None:
        """Without GNSS or an optical gyro it is observed so faintly that it would spoil tilt."""
        state.use_up_to(Slot.COUNT)
        if not self.learns_accel_bias:
            self.learns_accel_bias = True
            state.widen(Slot.ACCEL_BIAS, self.accel_bias_variance)

    def begin(self, state: ErrorState) -> None:
        """Start from zero velocity. What is known of the sensors stays."""
        self.velocity = (0.0, 0.0, 0.0)
        if not self.has_prior:
            self.has_prior = True
            state.widen(Slot.BIAS, self.bias_variance)
            state.widen(Slot.GYRO_SCALE, self.scale_variance)
            state.widen(Slot.GYRO_SKEW, SKEW_SHARE * SKEW_SHARE * self.scale_variance)
            state.noise[Slot.ACCEL_DELAY] = ACCEL_DELAY_STDDEV * ACCEL_DELAY_STDDEV

    def widen(self, state: ErrorState, tilt_variance: float, yaw_variance: float) -> None:
        """Admit an unseen turn, in rad², and the velocity that its tilt has built up."""
        state.widen(Slot.ATTITUDE, tilt_variance)
        state.noise[Slot.YAW] += yaw_variance - tilt_variance
        speed_variance = SPEED_PER_TILT * tilt_variance
        state.widen(Slot.VELOCITY, min(speed_variance, SPEED_STDDEV * SPEED_STDDEV))

    def true_rate(self, rate: Vec) -> Vec:
        """Remove the scale and cross-axis errors from a rate that is free of bias."""
        x, y, z = rate
        xx, yy, zz = self.gyro_scale
        xy, xz, yz = self.gyro_skew
        return (
            x - (xx * x + xy * y + xz * z),
            y - (xy * x + yy * y + yz * z),
            z - (xz * x + yz * y + zz * z),
        )

    def follow_vertical(self, state: ErrorState, block: Block) -> None:
        self.time += block.duration
        state.up = unit(block.up)
        share = mean_share(block.duration, self.time, UPRIGHT_TIME)
        state.usual_up = blend(state.usual_up, state.up, share)
        uprightness = (norm(state.usual_up) - TUMBLING) / (UPRIGHT - TUMBLING)
        state.uprightness = min(max(uprightness, 0.0), 1.0)

    def advance(self, block: Block, bias: Vec) -> Vec:
        """Integrate the velocity over a block, and return its mean world acceleration."""
        dt = block.duration
        self.mean_rate = add_scaled(scale(block.rate, 1.0 / dt), bias, -1.0)
        x, y, z = add_scaled(block.force, block.force_sweep, -self.accel_delay)
        if self.learns_accel_bias:
            x, y, z = add_scaled(
                (x, y, z), block.to_world(self.accel_bias), -block.accel_duration / dt
            )
        z -= self.gravity * block.accel_duration
        self.velocity = add(self.velocity, (x, y, z))
        self.accel = (x / dt, y / dt, z / dt)
        return self.accel

    def turn_pull(self, up: Vec) -> Vec:
        """Return the world acceleration that the latest turn about `up` takes at this velocity."""
        return cross((0.0, 0.0, dot(self.mean_rate, up)), self.velocity)

    def linearize(self, state: ErrorState, block: Block) -> None:
        """Fill the transition matrix. It also turns the errors along with any yaw correction."""
        cosine, sine = math.cos(self.yaw_turned), math.sin(self.yaw_turned)
        self.yaw_turned = 0.0
        pull = self.gravity * block.accel_duration
        yaw_kept = 1.0 if state.p[Slot.YAW][Slot.YAW] < UNKNOWN_VARIANCE else 0.99
        state.set_column(0, (cosine, sine, 0.0), (pull * sine, -pull * cosine, 0.0))
        state.set_column(1, (-sine, cosine, 0.0), (pull * cosine, pull * sine, 0.0))
        state.set_column(2, (0.0, 0.0, yaw_kept), (0.0, 0.0, 0.0))
        state.set_column(3, (0.0, 0.0, 0.0), (cosine, sine, 0.0))
        state.set_column(4, (0.0, 0.0, 0.0), (-sine, cosine, 0.0))
        state.set_column(5, (0.0, 0.0, 0.0), (0.0, 0.0, 1.0))
        x, y, z = self.mean_rate
        self._set_rate_error(state, block, Slot.BIAS, (1.0, 0.0, 0.0))
        self._set_rate_error(state, block, Slot.BIAS + 1, (0.0, 1.0, 0.0))
        self._set_rate_error(state, block, Slot.BIAS + 2, (0.0, 0.0, 1.0))
        self._set_rate_error(state, block, Slot.GYRO_SCALE, (x, 0.0, 0.0))
        self._set_rate_error(state, block, Slot.GYRO_SCALE + 1, (0.0, y, 0.0))
        self._set_rate_error(state, block, Slot.GYRO_SCALE + 2, (0.0, 0.0, z))
        self._set_rate_error(state, block, Slot.GYRO_SKEW, (y, x, 0.0))
        self._set_rate_error(state, block, Slot.GYRO_SKEW + 1, (z, 0.0, x))
        self._set_rate_error(state, block, Slot.GYRO_SKEW + 2, (0.0, z, y))
        state.set_column(Slot.ACCEL_DELAY, (0.0, 0.0, 0.0), scale(block.force_sweep, -1.0))
        if self.learns_accel_bias:
            self._set_accel_error(state, block, Slot.ACCEL_BIAS, (-1.0, 0.0, 0.0))
            self._set_accel_error(state, block, Slot.ACCEL_BIAS + 1, (0.0, -1.0, 0.0))
            self._set_accel_error(state, block, Slot.ACCEL_BIAS + 2, (0.0, 0.0, -1.0))

    def predict(self, state: ErrorState, block: Block) -> None:
        """Advance the covariance over a block."""
        dt, unseen = block.duration, block.duration - block.accel_duration
        walk = self.bias_walk * self.bias_walk * dt
        state.widen(
            Slot.BIAS, walk + TURN_BIAS_WALK * TURN_BIAS_WALK * block.turn_power * self.is_mems
        )
        state.widen(Slot.GYRO_SCALE, SCALE_WALK * self.scale_variance * dt)
        noise = ACCEL_NOISE * ACCEL_NOISE * dt + ALIASING * ALIASING * block.roughness
        state.widen(Slot.VELOCITY, noise + UNSEEN_ACCEL * unseen * unseen)
        if self.learns_accel_bias:
            state.widen(Slot.ACCEL_BIAS, self.accel_bias_variance * dt / ACCEL_BIAS_TIME)
            state.widen(Slot.VELOCITY, ACCEL_SCALE * ACCEL_SCALE * squared(self.accel) * dt)
        state.predict()
        wander = self.gyro_noise * self.gyro_noise * dt + SHAKE_SHARE * block.shake * self.is_mems
        wander += self.turn_noise * self.turn_noise * block.turn_power
        state.add_shared_noise(0, cross(self.velocity, (1.0, 0.0, 0.0)), wander)
        state.add_shared_noise(1, cross(self.velocity, (0.0, 1.0, 0.0)), wander)
        state.add_shared_noise(2, cross(self.velocity, (0.0, 0.0, 1.0)), wander)

    def absorb(self, state: ErrorState) -> None:
        self.velocity = add(self.velocity, state.error_of(Slot.VELOCITY))
        self.gyro_scale = add(self.gyro_scale, state.error_of(Slot.GYRO_SCALE))
        self.gyro_skew = add(self.gyro_skew, state.error_of(Slot.GYRO_SKEW))
        self.accel_delay += state.error[Slot.ACCEL_DELAY]
        self.accel_bias = add(self.accel_bias, state.error_of(Slot.ACCEL_BIAS))

    def _set_accel_error(self, state: ErrorState, block: Block, slot: int, accel: Vec) -> None:
        state.set_column(slot, (0.0, 0.0, 0.0), block.to_world(accel))

    def _set_rate_error(self, state: ErrorState, block: Block, slot: int, rate: Vec) -> None:
        """Fill the column of a state that makes the gyro read too high by `rate`."""
        turn = scale(block.to_world(rate), -1.0)
        pull = 0.5 * self.gravity * block.accel_duration
        drift = add_scaled(cross(self.velocity, turn), (turn[1], -turn[0], 0.0), pull)
        state.set_column(slot, turn, drift)
