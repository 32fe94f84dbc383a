"""Notice a gyro axis that reads exactly zero while gravity turns about it.

Level acceleration turns the measured gravity too. It moves it along a chord, though, which changes
its length by at least an eighth of the squared angle, while a tilt moves it along an arc.
"""

import math

from ahrs_ros.core.rotation import (
    Vec,
    add_scaled,
    blend,
    cross,
    dot,
    from_rotvec,
    norm,
    rotate,
    scale,
    squared,
    unit,
)

BLOCK_TIME = 0.05  # s
SMOOTHING_TIME = 0.2  # s, so that even a step of the acceleration passes along its chord
LEAST_ANGLE = 0.2  # rad
WINDOW_TIME = 4.0  # s for that angle; a slower turn may hide in a deadband
STEADY_LENGTH, WILD_LENGTH = 0.01, 0.3  # spreads of gravity's length, over that length


class DeadGyro:
    def __init__(self) -> None:
        self.axes = 0  # a mask of those that have been zero throughout the window
        self.gravity = 9.80665
        self.measured: Vec = (0.0, 0.0, 0.0)
        self.turn: Vec = (0.0, 0.0, 0.0)  # these two are sums over the present block
        self.force: Vec = (0.0, 0.0, 0.0)
        self.longest = self.shortest = 0.0  # m/s², of gravity in the window

    def watch(self, zeros: int, was_alive: bool, rate: Vec, accel: Vec, dt: float) -> int:
        """Take a sample while the axes in the mask `zeros` read zero. Return the dead ones."""
        if self.axes & zeros == 0:
            self.measured = accel
            self._open_window(zeros, accel)
        self.axes &= zeros
        self.block_time += dt
        self.turn = add_scaled(self.turn, rate, -dt)
        self.force = add_scaled(self.force, accel, dt)
        if self.block_time < BLOCK_TIME:
            return 0
        accel = scale(self.force, 1.0 / self.block_time)
        self._close_block(accel)
        spread = self.longest / max(self.shortest, 1e-9) - 1.0
        dead = self._dead_axes(spread)
        may_go_on = self.time < WINDOW_TIME or (spread < STEADY_LENGTH and not was_alive)
        if spread > WILD_LENGTH or not may_go_on:
            self._open_window(zeros, accel)
        return dead

    def _open_window(self, zeros: int, accel: Vec) -> None:
        self.axes, self.time, self.block_time = zeros, 0.0, 0.0
        self.turn = self.force = (0.0, 0.0, 0.0)
        self.carried = accel  # on the gyro
        self.first = self.predicted = self.measured
        self.longest = norm(self.measured)
        self.shortest = min(self.longest, self.gravity)  # a steady pull lengthens it throughout

    def _close_block(self, accel: Vec) -> None:
        share = self.block_time / (self.block_time + SMOOTHING_TIME)
        self.carried = rotate(from_rotvec(self.turn), self.carried)
        self.predicted = blend(self.predicted, self.carried, share)
        self.measured = blend(self.measured, accel, share)
        self.longest = max(self.longest, norm(self.measured))
        self.shortest = min(self.shortest, norm(self.measured))
        self.time += self.block_time
        self.block_time, self.turn, self.force = 0.0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)

    def _dead_axes(self, spread: float) -> int:
        now = unit(self.measured)
        angle = math.acos(max(min(dot(now, unit(self.first)), 1.0), -1.0))
        if angle < LEAST_ANGLE or spread > angle * angle / 16.0:
            return 0
        miss = cross(now, unit(self.predicted))
        if squared(miss) < LEAST_ANGLE * LEAST_ANGLE:
            return 0
        if self.axes == 7:
            return 7
        x, y, z = unit(miss)
        return self.axes & ((x * x > 0.45) + 2 * (y * y > 0.45) + 4 * (z * z > 0.45))
