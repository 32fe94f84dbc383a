"""Find a gyro bias of many °/s with no rest, which is far outside what the filter allows for.

Seen from the sensor, the vertical u moves as du/dt = −(ω − b) × u. That holds whatever the estimate
has become, so summing it over a few seconds gives the level part of the bias.
"""

import math

from ahrs_ros.core.estimators.eskf.block import Block
from ahrs_ros.core.rotation import (
    Vec,
    add,
    add_scaled,
    blend,
    cross,
    norm,
    scale,
    squared,
    subtract,
    unit,
)

WINDOW = 3.0  # s
LEAST_RATE = 0.08  # rad/s; the filter learns a smaller bias by itself
AGREEMENT = 0.3  # of the rate, between a window and the mean of the earlier ones
LEAST_GRAVITY = 0.97  # of g, that an accelerometer reads at rest


class GrossBias:
    def __init__(self) -> None:
        self.rate: Vec = (0.0, 0.0, 0.0)  # rad/s beyond the known bias, over all windows
        self.windows = 0.0
        self.first_up: Vec = (0.0, 0.0, 0.0)
        self.duration = self.banked_turn = 0.0
        self.up: Vec = (0.0, 0.0, 0.0)  # summed over the blocks
        self.sweep: Vec = (0.0, 0.0, 0.0)  # ∫ ω × u dt

    def is_found(self, block: Block, bias: Vec, gravity: float) -> bool:
        """Take a block, and tell whether a window has shown the same large rate as those before."""
        force = norm(block.accel)
        if force == 0.0:
            return False
        up, turn = scale(block.accel, 1.0 / force), add_scaled(block.rate, bias, -block.duration)
        if self.duration == 0.0:
            self.first_up = up
        self.duration += block.duration
        self.up = add(self.up, up)
        self.sweep = add(self.sweep, cross(turn, up))
        upright = min(LEAST_GRAVITY * gravity * block.accel_duration / force, 1.0)
        self.banked_turn += norm(turn) * math.sqrt(1.0 - upright * upright)
        return self.duration >= WINDOW and self._close_window(up)

    def _close_window(self, up: Vec) -> bool:
        unexplained = add(subtract(up, self.first_up), self.sweep)
        rate = scale(cross(unit(self.up), unexplained), 1.0 / self.duration)
        # In a banked turn the force leans from the vertical, as far as it exceeds g.
        least = LEAST_RATE + self.banked_turn / self.duration
        agrees = squared(subtract(rate, self.rate)) < AGREEMENT * AGREEMENT * squared(rate)
        self._clear()
        self.windows += 1.0
        self.rate = blend(self.rate, rate, 1.0 / self.windows)
        if agrees and self.windows > 1.0 and norm(self.rate) > least:
            self.windows = 0.0
        return self.windows == 0.0

    def _clear(self) -> None:
        self.duration = self.banked_turn = 0.0
        self.up = self.sweep = (0.0, 0.0, 0.0)
