"""Notice an axis that repeats one reading although its sensor is noisy.

A simulator has no noise, a coarse sensor none beyond its step, and a deadband gives exactly zero,
so none of them counts.
"""

from ahrs_ros.core.inputs.readings import Readings

LEAST_TIME = 0.5  # s; twice this if no other axis bears witness
LEAST_REPEATS = 32  # so that the other axes' noise is judged on readings from the same time
FIRST_LOOK = 2  # repeats, at which the readings still show how the axis behaved before


class StuckAxes:
    """It needs only the samples at which an axis is `repeating`, or was so at the last one."""

    def __init__(self, readings: Readings) -> None:
        self.readings = readings
        self.stuck = self.repeating = 0  # masks: x is 1, y is 2 and z is 4
        self.repeats = [0] * 3
        self.times = [0.0] * 3  # s that each axis has repeated
        self.longest = [0.0] * 3  # s that it ever did so and then went on
        self.was_noisy = [False] * 3

    def watch(self, dt: float, zero_counts: bool) -> None:
        """Judge the latest reading. With `zero_counts`, no deadband can explain a zero."""
        ended, self.repeating = self.repeating & ~self.readings.repeating, self.readings.repeating
        for axis in range(3):
            if self.repeating >> axis & 1:
                self._repeat(axis, dt, zero_counts)
            elif ended >> axis & 1:
                self._release(axis)

    def _repeat(self, axis: int, dt: float, zero_counts: bool) -> None:
        self.repeats[axis] += 1
        self.times[axis] += dt
        if self.repeats[axis] == FIRST_LOOK:
            self.was_noisy[axis] = self.readings.is_noisy(axis)
        elif self.repeats[axis] & 15 == 0 and self._is_stuck(axis, zero_counts):
            self.stuck |= 1 << axis

    def _is_stuck(self, axis: int, zero_counts: bool) -> bool:
        time = self.times[axis]
        if self.repeats[axis] < LEAST_REPEATS or time < LEAST_TIME or self.stuck >> axis & 1:
            return False
        if self.readings.at(axis, 0) == 0.0 and not zero_counts:
            return False
        if self.was_noisy[axis] and time > max(2.0 * LEAST_TIME, 10.0 * self.longest[axis]):
            return True
        if self.repeating != 1 << axis or time < 4.0 * self.longest[axis]:
            return False
        return self.readings.is_noisy((axis + 1) % 3) and self.readings.is_noisy((axis + 2) % 3)

    def _release(self, axis: int) -> None:
        if not self.stuck >> axis & 1 and self.readings.at(axis, 1) != 0.0:
            self.longest[axis] = max(self.longest[axis], self.times[axis])
        self.stuck &= ~(1 << axis)
        self.repeats[axis] = 0
        self.times[axis] = 0.0
