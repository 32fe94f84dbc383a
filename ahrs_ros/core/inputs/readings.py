"""The latest readings of a three-axis sensor: which axes repeat, and which are noisy.

Sets of axes are bit masks, in which x is 1, y is 2 and z is 4.
"""

from ahrs_ros.core.rotation import Vec

# Rounding alone moves a fourth difference by 2.4 steps rms, and noise of one step by 8.7.
NOISE_STEPS = 5.5
LEAST_REVERSALS = 9  # of such differences, among the 28 that the window gives


class Readings:
    def __init__(self, resolution: float) -> None:
        """`resolution` is the change below which readings differ only by arithmetic."""
        self.resolution = resolution
        self.step = 1e9  # the smallest change seen, and so the sensor's own step at most
        self.same = 0  # the axes of the latest reading that equal the one before
        self.history = 0  # the last four such masks, three bits each
        self.repeating = 0  # the axes that are in five of them in a row
        self.count = 0
        self.window = [0.0] * 192  # a ring of the readings that differed from the one before

    def take(self, x: float, y: float, z: float) -> None:
        last, slot = 3 * (self.count & 63), 3 * (self.count + 1 & 63)
        same = (x == self.window[last]) + 2 * (y == self.window[last + 1])
        same += 4 * (z == self.window[last + 2])
        # Short repeats come at random, and a branch on each would cost more than all the rest.
        past = self.history
        self.repeating = same & past & past >> 3 & past >> 6 & past >> 9
        self.same, self.history = same, (past << 3 | same) & 4095
        self.count += same != 7
        self.window[slot] = x  # also a repeat, so that the place need not wait for `same`
        self.window[slot + 1] = y
        self.window[slot + 2] = z
        if self.count & 31 == 2:  # unlikely
            self._note_step()

    def at(self, axis: int, age: int) -> float:
        """Return an axis of the reading `age` changes ago."""
        return self.window[3 * ((self.count - age) & 63) + axis]

    def before(self, axis: int, age: int) -> float:
        """The same, but counted from the reading before the latest, even if that is a repeat."""
        return self.at(axis, age + (self.same != 7))

    def previous(self) -> Vec:
        return (self.before(0, 0), self.before(1, 0), self.before(2, 0))

    def zeros(self) -> int:
        """Return the axes that repeat exactly zero."""
        x, y, z = self.at(0, 0), self.at(1, 0), self.at(2, 0)
        return self.repeating & ((x == 0.0) + 2 * (y == 0.0) + 4 * (z == 0.0))

    def is_noisy(self, axis: int) -> bool:
        """Fourth differences hide any smooth motion, and in noise they keep changing sign."""
        if self.count < 32:
            return False
        least, reversals, previous = NOISE_STEPS * self.step, 0, 0.0
        lowest = highest = self.at(axis, 0)
        for age in range(28):
            lowest, highest = min(lowest, self.at(axis, age)), max(highest, self.at(axis, age))
            outer = self.at(axis, age) + self.at(axis, age + 4)
            inner = self.at(axis, age + 1) + self.at(axis, age + 3)
            difference = outer - 4.0 * inner + 6.0 * self.at(axis, age + 2)
            if abs(difference) < least:
                difference = 0.0
            reversals += difference * previous < 0.0
            previous = difference
        # A coarse sensor that sits between two levels flickers, however little noise it has.
        return reversals >= LEAST_REVERSALS and highest - lowest > 1.5 * self.step

    def _note_step(self) -> None:
        for axis in range(3):
            change = abs(self.at(axis, 0) - self.at(axis, 1))
            if self.resolution < change < self.step:
                self.step = change
