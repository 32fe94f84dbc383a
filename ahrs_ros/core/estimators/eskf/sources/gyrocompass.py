"""Find true north from the Earth's rotation, with a gyro that is good enough to feel it.

The level part of that rotation tips the estimate over, which any source of tilt shows. It is first
learned as two states, which is linear from any heading. Once their direction is clear, yaw jumps
onto it, and from then on an error of yaw itself drives the tilt.
"""

import math

from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.slots import Event, Slot
from ahrs_ros.core.estimators.eskf.sources.base import Source
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.rotation import (
    Vec,
    add,
    add_scaled,
    cross,
    dot,
    from_rotvec,
    rotate,
    scale,
    squared,
    unit,
    unrotate,
)

EARTH_RATE = 7.292115e-5  # rad/s
EARTH_RADIUS = 6.371e6  # m
PATIENCE = 600.0  # s within which the gyro's stated noise must allow that σ
COARSE_STDDEV = 0.2  # rad, from which the error of yaw is small enough to be a state
GATE = 16.0  # test ratio of the rotation's size, beyond which the gyro is not as stated
SIZE_STDDEV = 0.03  # of that size, for what the model leaves out
UNSEEN_SPEED = 4.0  # m/s by which a vehicle with no velocity sensor may have changed speed
STILL_RATE = 0.002  # rad/s, below which it is not under way


class Gyrocompass(Source):
    def __init__(self) -> None:
        super().__init__("gyrocompass", "rad/s")
        self.is_on = self.is_aligned = self.is_due = self.is_contradicted = False
        self.axis: Vec = (0.0, 1.0, 0.0)  # the direction of the next, once aligned
        self.level_rate: Vec = (0.0, 0.0, 0.0)  # rad/s of the Earth, in the frame of its states
        self.yaw = 0.0  # rad from that frame, which the gyro holds still, to the world
        self.world_rate: Vec = (0.0, 0.0, 0.0)  # of the world, less the Earth's about the vertical

    def configure(self, gains: EskfGains) -> None:
        self.drift = math.sqrt(gains.bias_stddev**2 + gains.gyro_noise**2 / PATIENCE)

    def can_find_north(self, latitude: float) -> bool:
        return self.drift < COARSE_STDDEV * EARTH_RATE * math.cos(latitude)

    def notify(self, event: int, epoch: Epoch) -> None:
        if event == Event.RESTARTED or event == Event.LOST_NORTH:
            self.is_on = self.is_aligned = self.is_due = False

    def prepare(self, epoch: Epoch) -> None:
        state, latitude = epoch.state, epoch.sample.latitude
        if math.isnan(latitude) and not self.is_on:
            return
        self.size, self.rise = EARTH_RATE * math.cos(latitude), EARTH_RATE * math.sin(latitude)
        was_on, self.is_on = self.is_on, self.can_find_north(latitude)
        if not self.is_on:
            self.is_aligned = epoch.feels_earth = False
            return
        is_lost = self.is_aligned and not (self.is_due or epoch.has_new_north)
        if not was_on or (is_lost and state.variances_of(Slot.ATTITUDE)[2] > 1.0):
            self._begin(epoch)
        self.yaw += epoch.model.yaw_turned
        epoch.feels_earth = not self.status.is_refused()
        epoch.has_true_north |= self.is_aligned and epoch.feels_earth
        if not epoch.has_north or (self.is_aligned and not epoch.feels_earth):
            epoch.north_doubt = 9.87

    def linearize(self, epoch: Epoch) -> None:
        if not self.is_on:
            return
        state, model, dt = epoch.state, epoch.model, epoch.block.duration
        east, north, _ = self._earth_in_world(epoch)
        axis_x, axis_y = self._to_world((-dt, 0.0, 0.0)), self._to_world((0.0, -dt, 0.0))
        if self.is_aligned and not self.is_due:  # only its size is still a state
            along = self._true_north(epoch)
            axis_x, axis_y = scale(along, self.axis[0] * -dt), scale(along, self.axis[1] * -dt)
            state.f[0][Slot.YAW], state.f[1][Slot.YAW] = -north * dt, east * dt
        state.set_column(Slot.EARTH_RATE, axis_x, (0.0, 0.0, 0.0))
        state.set_column(Slot.EARTH_RATE + 1, axis_y, (0.0, 0.0, 0.0))
        state.f[0][1] += self.rise * dt
        state.f[1][0] -= self.rise * dt
        state.f[2][0] += north * dt
        state.f[2][1] -= east * dt
        if epoch.is_aided:
            coriolis = cross((east, north, self.rise), model.velocity)
            model.velocity = add_scaled(model.velocity, coriolis, -2.0 * dt)

    def correct(self, epoch: Epoch) -> None:
        if not self.is_on:
            return
        state = epoch.state
        self._count_unseen_speed(epoch)
        if self.is_due:
            self._tie_yaw_to_rotation(epoch)
        direction = self.axis if self.is_aligned else unit(add(self.level_rate, (1e-30, 0.0, 0.0)))
        variance = state.variance_along(Slot.EARTH_RATE, direction)
        variance += SIZE_STDDEV * SIZE_STDDEV * self.size * self.size
        self.status.measure(dot(self.level_rate, direction) - self.size, variance)
        if self.status.test_ratio > GATE or self.is_contradicted:
            self.status.refuse(Refusal.INCONSISTENT)
        elif self.is_aligned:
            self.status.accept()
        else:
            self.status.refuse(Refusal.STANDBY)

    def absorb(self, epoch: Epoch) -> None:
        if not self.is_on:
            return
        state = epoch.state
        x, y, _ = state.error_of(Slot.EARTH_RATE)
        self.level_rate = add(self.level_rate, (x, y, 0.0))
        if (not self.is_aligned and not self.status.is_refused()) or self.is_contradicted:
            self._look_for_north(epoch)
        earth = self._earth_in_world(epoch)
        x, y, _ = scale(epoch.model.velocity, epoch.is_aided / EARTH_RADIUS)
        east = dot(cross((x, y, 0.0), self._true_north(epoch)), (0.0, 0.0, 1.0)) * self.is_aligned
        self.world_rate = add(earth, (-y, x, east * self.rise / self.size))

    def _count_unseen_speed(self, epoch: Epoch) -> None:
        """An error of north builds up speed with the square of time, and so may the vehicle."""
        block = epoch.block
        self.age += block.duration
        if not epoch.is_aided and block.turn_power > STILL_RATE * STILL_RATE * block.duration:
            self.unaided_for += block.duration
        if self.is_aligned and not epoch.has_external_heading:
            built_up = 0.5 * epoch.model.gravity * self.size * self.age * self.age
            angle = min(UNSEEN_SPEED / built_up, 1.0) * self.unaided_for / self.age
            epoch.north_doubt = max(epoch.north_doubt, angle * angle)

    def _begin(self, epoch: Epoch) -> None:
        epoch.model.learn_accel_bias(epoch.state)
        self.is_aligned = self.is_due = self.is_contradicted = False
        self.level_rate = (0.0, 0.0, 0.0)
        self.age = self.unaided_for = 0.0  # s
        self.status.refuse(Refusal.STANDBY)
        for slot in range(Slot.EARTH_RATE, Slot.GNSS_DELAY):
            epoch.state.fade(slot, 0.0)
            epoch.state.noise[slot] = 4.0 * self.size * self.size

    def _look_for_north(self, epoch: Epoch) -> None:
        state = epoch.state
        x, y, _ = state.variances_of(Slot.EARTH_RATE)
        variance = max(x, y) / (self.size * self.size)
        if variance > COARSE_STDDEV * COARSE_STDDEV or squared(self.level_rate) == 0.0:
            return
        north, found = self._true_north(epoch), self._to_world(self.level_rate)
        angle = math.atan2(cross(found, north)[2], dot(found, north)) - state.error[Slot.YAW]
        variance += state.p[Slot.YAW][Slot.YAW]
        self.is_contradicted = epoch.has_true_north and angle * angle > GATE * variance + 0.01
        if not self.is_contradicted:
            self.is_aligned = self.is_due = True
            self.axis = unit(self.level_rate)
            if not epoch.has_true_north:
                epoch.turn_onto_north(angle, 1.0)

    def _tie_yaw_to_rotation(self, epoch: Epoch) -> None:
        """Measure, once, that the Earth's rotation has no part to the east."""
        state, found = epoch.state, self._to_world(self.level_rate)
        east = cross(self._true_north(epoch), (0.0, 0.0, 1.0))
        state.observe(Slot.ATTITUDE, (0.0, 0.0, cross(found, east)[2]))
        in_states = unrotate(from_rotvec((0.0, 0.0, self.yaw)), east)
        variance = state.observe_also(Slot.EARTH_RATE, in_states) + 1e-18
        state.update(-dot(found, east) - state.expected, variance, True)
        self.is_due = False

    def _earth_in_world(self, epoch: Epoch) -> Vec:
        if self.is_aligned and not self.is_due:
            return scale(self._true_north(epoch), dot(self.level_rate, self.axis))
        return self._to_world(self.level_rate)

    def _true_north(self, epoch: Epoch) -> Vec:
        declination = epoch.sample.declination
        return (-math.sin(declination), math.cos(declination), 0.0)

    def _to_world(self, v: Vec) -> Vec:
        return rotate(from_rotvec((0.0, 0.0, self.yaw)), v)
