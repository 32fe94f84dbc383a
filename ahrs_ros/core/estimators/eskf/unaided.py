"""Correct tilt with no velocity sensor, from what holds for any vehicle's velocity.

It swings about a cruise velocity that is nearly constant in the vehicle's own frame: zero for
something hand-held, forwards for a car or an AUV. Turning reveals that velocity, and from then on
the pull of a turn no longer reads as tilt.
"""

from ahrs_ros.core.estimators.eskf.block import Block
from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.rotation import Vec, blend, dot, mean_share, scale, subtract

# The swing has a noise density that grows with the motion, in (m/s)²·s.
STILL_DENSITY = 4e-4
SPEED_MEMORY = 0.1  # s; times the recent swing squared
SPEED_CAP = 1.7  # (m/s)²; a tilt error also builds up speed, and must not excuse itself
SPEED_TIME = 3.5  # s
SWAY_MEMORY = 0.03  # s³; times the recent acceleration squared
SWAY_TIME = 25.0  # s
VERTICAL_WEIGHT = 0.25  # of the vertical in that acceleration
CRUISE_STDDEV = 0.6  # m/s before it is learned
CRUISE_WALK = 0.006  # 1/s; how fast it wanders, per recent swing squared
CRUISE_FLOOR = 2e-5  # (m/s)²/s


class Unaided:
    """Pulls the level velocity back to the cruise velocity: firmly at rest, loosely in motion."""

    def __init__(self) -> None:
        self.cruise: Vec = (0.0, 0.0, 0.0)
        self.forget_motion()

    def begin(self, state: ErrorState, cruise: Vec) -> None:
        self.cruise = cruise
        state.widen(Slot.CRUISE, CRUISE_STDDEV * CRUISE_STDDEV)

    def configure(self, gains: EskfGains) -> None:
        self.looseness = gains.motion_noise * gains.motion_noise

    def forget_motion(self) -> None:
        self.time = self.speed_power = self.sway_power = 0.0
        self.mean_accel: Vec = (0.0, 0.0, 0.0)

    def watch(self, accel: Vec, dt: float) -> None:
        """Take the mean world acceleration of a block."""
        self.time += dt
        self.mean_accel = blend(self.mean_accel, accel, mean_share(dt, self.time, 2.0))
        x, y, z = subtract(accel, self.mean_accel)
        sway = x * x + y * y + VERTICAL_WEIGHT * z * z
        self.sway_power += (sway - self.sway_power) * mean_share(dt, self.time, SWAY_TIME)

    def correct(self, state: ErrorState, velocity: Vec, block: Block) -> None:
        dt = block.duration
        east, north = scale(block.east, -1.0 / dt), scale(block.north, -1.0 / dt)
        x, y = velocity[0] + dot(east, self.cruise), velocity[1] + dot(north, self.cruise)
        power = x * x + y * y
        self.speed_power += (power - self.speed_power) * mean_share(dt, self.time, SPEED_TIME)
        density = self.looseness * (
            STILL_DENSITY
            + SPEED_MEMORY * min(self.speed_power, SPEED_CAP)
            + SWAY_MEMORY * self.sway_power
        )
        state.observe(Slot.VELOCITY, (1.0, 0.0, 0.0))
        variance = state.observe_also(Slot.CRUISE, east) + density / dt
        state.update_tilt(-x - state.expected, variance)
        state.observe(Slot.VELOCITY, (0.0, 1.0, 0.0))
        variance = state.observe_also(Slot.CRUISE, north) + density / dt
        state.update_tilt(-y - state.expected, variance)
        state.widen(Slot.CRUISE, (CRUISE_FLOOR + CRUISE_WALK * self.speed_power) * dt)
