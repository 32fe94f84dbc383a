"""Correct tilt with no velocity sensor, from what holds for any vehicle's velocity.

It swings about a cruise velocity that is nearly constant in the vehicle's own frame: zero for
something hand-held, forwards for a car or an AUV. Turning reveals that velocity, and from then on
the pull of a turn no longer reads as tilt.
"""

from ahrs_ros.core.estimators.eskf.block import Block
from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.slots import Event, Slot
from ahrs_ros.core.estimators.eskf.sources.base import Source
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.rotation import (
    Vec,
    add,
    blend,
    dot,
    mean_share,
    scale,
    squared,
    subtract,
    unrotate,
)

# The swing has a noise density that grows with the motion, in (m/s)²·s.
STILL_DENSITY = 4e-4
SPEED_MEMORY = 0.1  # s; times the recent swing squared
SPEED_CAP = 1.7  # (m/s)²; a tilt error also builds up speed, and must not excuse itself
SPEED_TIME = 3.5  # s
SWAY_MEMORY = 0.03  # s³; times the recent acceleration squared
SWAY_TIME = 25.0  # s
STEADY_TIME = 2.0  # s; a longer acceleration may be a tilt error, and is no sway
VERTICAL_WEIGHT = 0.25  # of the vertical in that acceleration
CRUISE_STDDEV = 0.6  # m/s before it is learned
CRUISE_WALK = 0.006  # 1/s; how fast it wanders, per recent swing squared
CRUISE_FLOOR = 2e-5  # (m/s)²/s


class Unaided(Source):
    """Pulls the level velocity back to the cruise velocity: firmly at rest, loosely in motion."""

    def __init__(self) -> None:
        super().__init__("unaided", "m/s")
        self.cruise: Vec = (0.0, 0.0, 0.0)
        self.was_aided = False
        self.forget_motion()

    def begin(self, state: ErrorState, cruise: Vec) -> None:
        self.cruise = cruise
        state.widen(Slot.CRUISE, CRUISE_STDDEV * CRUISE_STDDEV)

    def configure(self, gains: EskfGains) -> None:
        self.looseness = gains.motion_noise * gains.motion_noise

    def notify(self, event: int, epoch: Epoch) -> None:
        if event == Event.RESTARTED:
            self.begin(epoch.state, (0.0, 0.0, 0.0))
        if event in (Event.RESTARTED, Event.QUICK_LEARN):
            self.forget_motion()

    def prepare(self, epoch: Epoch) -> None:
        if not epoch.is_aided:
            x, y, _ = epoch.model.velocity
            epoch.model.velocity = (x, y, 0.0)
            if self.was_aided:
                self._take_over(epoch)
        self.was_aided = epoch.is_aided

    def correct(self, epoch: Epoch) -> None:
        if epoch.block.accel_duration == 0.0:
            return
        self.watch(epoch.accel, epoch.block.duration)
        if epoch.is_aided:
            self.status.refuse(Refusal.STANDBY)
            self._watch_velocity(epoch)
        else:
            self._fuse(epoch.state, epoch.model.velocity, epoch.block)

    def absorb(self, epoch: Epoch) -> None:
        self.cruise = add(self.cruise, epoch.state.error_of(Slot.CRUISE))

    def forget_motion(self) -> None:
        self.time = self.speed_power = self.sway_power = 0.0
        self.mean_accel: Vec = (0.0, 0.0, 0.0)
        self.mean_velocity: Vec = (0.0, 0.0, 0.0)  # m/s in the sensor frame, while it is measured
        self.aided_for = self.known_swing = 0.0  # s, and (m/s)² about that mean

    def watch(self, accel: Vec, dt: float) -> None:
        """Take the mean world acceleration of a block."""
        self.time += dt
        self.mean_accel = blend(self.mean_accel, accel, mean_share(dt, self.time, STEADY_TIME))
        x, y, z = subtract(accel, self.mean_accel)
        sway = x * x + y * y + VERTICAL_WEIGHT * z * z
        self.sway_power += (sway - self.sway_power) * mean_share(dt, self.time, SWAY_TIME)

    def _watch_velocity(self, epoch: Epoch) -> None:
        """While a sensor measures it, learn how far it swings in the vehicle's frame."""
        self.aided_for += epoch.block.duration
        share = mean_share(epoch.block.duration, self.aided_for, SWAY_TIME)
        velocity = unrotate(epoch.orientation, epoch.model.velocity)
        self.mean_velocity = blend(self.mean_velocity, velocity, share)
        self.known_swing += (
            squared(subtract(velocity, self.mean_velocity)) - self.known_swing
        ) * share

    def _take_over(self, epoch: Epoch) -> None:
        """Start from the latest velocity, and expect it to swing as it did."""
        self.aided_for = 0.0
        self.known_swing *= squared(epoch.model.velocity) > 0.0  # or the sensor proved faulty
        self.begin(epoch.state, unrotate(epoch.orientation, epoch.model.velocity))
        epoch.state.widen(Slot.CRUISE, self.known_swing)

    def _fuse(self, state: ErrorState, velocity: Vec, block: Block) -> None:
        dt = block.duration
        east, north = scale(block.east, -1.0 / dt), scale(block.north, -1.0 / dt)
        x, y = velocity[0] + dot(east, self.cruise), velocity[1] + dot(north, self.cruise)
        power = x * x + y * y
        self.speed_power += (power - self.speed_power) * mean_share(dt, self.time, SPEED_TIME)
        density = self.looseness * (
            STILL_DENSITY
            + SPEED_MEMORY * (min(self.speed_power, SPEED_CAP) + self.known_swing)
            + SWAY_MEMORY * self.sway_power
        )
        self._fuse_axis(state, (1.0, 0.0, 0.0), east, -x, density / dt)
        self._fuse_axis(state, (0.0, 1.0, 0.0), north, -y, density / dt)
        self.status.accept()
        swing = self.speed_power + self.known_swing
        state.widen(Slot.CRUISE, (CRUISE_FLOOR + CRUISE_WALK * swing) * dt)
        self.known_swing *= max(1.0 - dt / SWAY_TIME, 0.0)

    def _fuse_axis(
        self, state: ErrorState, axis: Vec, of_cruise: Vec, residual: float, noise: float
    ) -> None:
        state.observe(Slot.VELOCITY, axis)
        variance = state.observe_also(Slot.CRUISE, of_cruise) + noise
        self.status.measure(residual - state.expected, variance)
        state.update_tilt(residual - state.expected, variance)
