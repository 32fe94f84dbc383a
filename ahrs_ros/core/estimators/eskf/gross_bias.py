"""Find a gyro bias of many °/s with no rest, which is far outside what the filter allows for.

Seen from the sensor, the vertical u moves as du/dt = −(ω − b) × u. That is linear in the bias b
whatever the estimate has become, so least squares over the first seconds gives b across u.
"""

import math

from ahrs_ros.core.estimators.eskf.block import Block
from ahrs_ros.core.estimators.eskf.symmetric import Symmetric
from ahrs_ros.core.rotation import Vec, add, add_scaled, cross, dot, norm, scale, squared, subtract

WINDOW = 1.0  # s of each equation
FIRST_TIME, LAST_TIME = 6.0, 18.0  # s from the start, between which it may be found
LEAST_RATE = 0.08  # rad/s; the filter learns a smaller bias by itself
EXPLAINED = 0.75  # share of the misfit, squared, that the bias must explain
DAMPING = 0.05  # keeps the bias at 0 about an axis that stays up
LEAST_GRAVITY = 0.97  # of g, that an accelerometer reads at rest


class GrossBias:
    def __init__(self) -> None:
        self.rate: Vec = (0.0, 0.0, 0.0)  # rad/s beyond the known bias
        self.normal = Symmetric()
        self._begin()
        self._open_window((0.0, 0.0, 0.0))

    def _begin(self) -> None:
        self.time = self.misfit = 0.0
        self.normal.fill((0.0, 0.0, 0.0), 0.0, 0.0, 0.0)
        self.moment: Vec = (0.0, 0.0, 0.0)  # the right side of the normal equations
        self.banked_turn: Vec = (0.0, 0.0, 0.0)  # rad that a leaning force would put across u

    def _open_window(self, up: Vec) -> None:
        self.duration = 0.0
        self.up: Vec = (0.0, 0.0, 0.0)  # ∫ u dt
        self.sweep: Vec = scale(up, -1.0)  # ∫ ω × u dt, less the first u

    def is_found(self, block: Block, bias: Vec, gravity: float) -> bool:
        """Take a block, and tell whether `rate` now holds a large bias."""
        if self.time > LAST_TIME or block.accel_duration == 0.0:
            return False
        force = max(norm(block.accel), 1e-12)
        up, turn = scale(block.accel, 1.0 / force), add_scaled(block.rate, bias, -block.duration)
        if self.time == 0.0:
            self._open_window(up)
        self.time += block.duration
        self.duration += block.duration
        self.up = add_scaled(self.up, up, block.duration)
        self.sweep = add(self.sweep, cross(turn, up))
        # In a banked turn the force leans from the vertical, as far as it exceeds g.
        upright = min(LEAST_GRAVITY * gravity * block.accel_duration / force, 1.0)
        self.banked_turn = add_scaled(self.banked_turn, turn, math.sqrt(1.0 - upright * upright))
        if self.duration < WINDOW:
            return False
        self._add_equation(add(self.sweep, up))
        self._open_window(up)
        if self.time < FIRST_TIME or not self._explains():
            return False
        self._begin()
        return True

    def _add_equation(self, misfit: Vec) -> None:
        """It is b × ∫ u dt = misfit."""
        x, y, z = self.up
        size = (1.0 + DAMPING) * squared(self.up)
        self.normal.add(subtract((size, size, size), (x * x, y * y, z * z)), -x * y, -x * z, -y * z)
        self.moment = add(self.moment, cross(self.up, misfit))
        self.misfit += squared(misfit)

    def _explains(self) -> bool:
        self.rate = self.normal.solve(self.moment)
        explained = dot(self.rate, self.moment)
        least = LEAST_RATE + norm(self.banked_turn) / self.time
        return explained > max(EXPLAINED * self.misfit, least * least * WINDOW * self.time)
