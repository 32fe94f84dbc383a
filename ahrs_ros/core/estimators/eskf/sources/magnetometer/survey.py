"""Find a field and an iron of any size from turns alone, with no trust in the filter's heading.

In the frame that the gyro holds still, a reading is f + R·h. That is linear in the world's field f
and the hard iron h, so this small Kalman filter converges from any start. Only turns tell f from h.
It starts afresh whenever the readings stop fitting, and so describes the field as it is now.
"""

import math

from ahrs_ros.core.estimators.eskf.sources.magnetometer import tuning
from ahrs_ros.core.estimators.eskf.sources.magnetometer.readings import Readings
from ahrs_ros.core.estimators.eskf.symmetric import Symmetric
from ahrs_ros.core.rotation import (
    Vec,
    add_scaled,
    dot,
    from_rotvec,
    rotate,
    scale,
    squared,
    subtract,
    unit,
)

FREE = 1e2  # times the iron's variance: the field's, which no prior limits


class Survey:
    """`x` is f, then h beyond what the filter already removes, in Earth fields."""

    def __init__(self) -> None:
        self.x = [0.0] * 6
        self.mirrored = [0.0] * 6  # the same, if the magnetometer's axes are left-handed
        self.p = [[0.0] * 6 for _ in range(6)]
        self.spread = [0.0] * 6
        self.mirror: Vec = (1.0, 0.0, 0.0)  # the sensor axis that is reversed there
        self.handedness = 0.0  # log odds for right-handed axes; it outlasts a restart
        self.prior = 1.0  # the variance of h at the start
        self.small_iron: Vec = (0.0, 0.0, 0.0)
        self.scratch = Symmetric()
        self.age = 0.0  # s; 0 starts afresh
        self.misfit = 0.0  # the latest test ratio
        self.scatter = 0.0  # the recent misfit on one axis, squared, that no steady field explains

    def take(self, readings: Readings, dt: float, turn: float, drift: float, blur: float) -> None:
        """Take mean readings, the turn since the last in rad, and the drift's variance per s²."""
        if self.age == 0.0:
            self._begin(readings)
        self.age += dt
        self._fade(min(dt / tuning.MEMORY, 0.5))
        wander = tuning.WANDER * tuning.WANDER * dt + tuning.TURN_WANDER * tuning.TURN_WANDER * turn
        for i in range(3):
            self.p[i][i] += wander
        east, north, swing = self.x[0], self.x[1], drift * tuning.SETTLING_TIME * dt
        self.p[0][0] += swing * north * north
        self.p[1][1] += swing * east * east
        self.p[0][1] = self.p[1][0] = self.p[0][1] - swing * east * north
        seen = readings.field
        along = -2.0 * dot(self.mirror, readings.in_sensor)
        reflected = add_scaled(seen, readings.to_world(self.mirror), along)
        noise = tuning.CLEAN * tuning.CLEAN / min(dt, 1.0) + blur
        self.misfit = 0.0
        odds = self._fuse(0, readings.east, seen[0], reflected[0], noise)
        odds += self._fuse(1, readings.north, seen[1], reflected[1], noise)
        odds += self._fuse(2, readings.up, seen[2], reflected[2], noise)
        misfit = min(self.misfit, self.misfit + 2.0 * odds)
        power = min(self.misfit, tuning.CHANGE) * noise / 3.0
        self.scatter += (power - self.scatter) * min(dt / tuning.HOLD_TIME, 1.0)
        if misfit > tuning.CHANGE:
            self.age = 0.0
        else:
            self.handedness = max(
                min(self.handedness + odds, 4.0 * tuning.CERTAIN), -4.0 * tuning.CERTAIN
            )

    def is_right_handed(self) -> bool:
        return self.handedness > tuning.CERTAIN

    def is_mirrored(self) -> bool:
        return self.handedness < -tuning.CERTAIN

    def field(self) -> Vec:
        return (self.x[0], self.x[1], self.x[2])

    def iron(self) -> Vec:
        return (self.x[3], self.x[4], self.x[5])

    def azimuth_variance(self) -> float:
        """Return how well it knows the field's level direction, in rad²."""
        level = self.x[0] * self.x[0] + self.x[1] * self.x[1]
        return max(self.p[0][0], self.p[1][1]) / max(level, 1e-12)

    def odds_against(self, first: int, difference: Vec, covariance: Symmetric) -> float:
        """Return the log odds that f (0) or h (3) is new, and not the filter's.

        A new one may be large or small. With no turn the odds are even. `covariance` comes as the
        filter's, and is spent.
        """
        i, j, k = first, first + 1, first + 2
        diagonal = (self.p[i][i], self.p[j][j], self.p[k][k])
        covariance.add(diagonal, self.p[i][j], self.p[i][k], self.p[j][k])
        distance, volume = covariance.distance(difference), covariance.determinant()
        large = min(math.log(volume / (self.prior * self.prior * self.prior)), 0.0)
        small = tuning.SMALL * tuning.SMALL
        covariance.add((small, small, small), 0.0, 0.0, 0.0)
        small = math.log(volume / covariance.determinant()) - covariance.distance(difference)
        return 0.5 * (distance + max(large, small))

    def shrink_iron(self) -> float:
        """Set `small_iron` to what h is if it is small, and return the test ratio of that."""
        small = tuning.SMALL * tuning.SMALL
        diagonal = (self.p[3][3] + small, self.p[4][4] + small, self.p[5][5] + small)
        self.scratch.fill(diagonal, self.p[3][4], self.p[3][5], self.p[4][5])
        pull = self.scratch.solve(self.iron())
        self.small_iron = scale(pull, small)
        return dot(pull, self.iron())

    def shift_iron(self, removed: Vec) -> None:
        """Allow for more iron being removed from the readings."""
        reflected = add_scaled(removed, self.mirror, -2.0 * dot(self.mirror, removed))
        self.x[3], self.x[4], self.x[5] = subtract(self.iron(), removed)
        iron = (self.mirrored[3], self.mirrored[4], self.mirrored[5])
        self.mirrored[3], self.mirrored[4], self.mirrored[5] = subtract(iron, reflected)

    def turn_world(self, angle: float) -> None:
        """Follow a correction of yaw, so as to stay in the gyro's frame."""
        c, s = math.cos(angle), math.sin(angle)
        self.x[0], self.x[1] = c * self.x[0] - s * self.x[1], s * self.x[0] + c * self.x[1]
        x, y = self.mirrored[0], self.mirrored[1]
        self.mirrored[0], self.mirrored[1] = c * x - s * y, s * x + c * y
        for j in range(6):
            x, y = self.p[0][j], self.p[1][j]
            self.p[0][j], self.p[1][j] = c * x - s * y, s * x + c * y
        for j in range(6):
            x, y = self.p[j][0], self.p[j][1]
            self.p[j][0], self.p[j][1] = c * x - s * y, s * x + c * y

    def tilt_world(self, east: float, north: float) -> None:
        """Likewise of tilt: one that took an acceleration for tilt would pass for iron."""
        turn = from_rotvec((east, north, 0.0))
        self.x[0], self.x[1], self.x[2] = rotate(turn, self.field())
        mirrored = rotate(turn, (self.mirrored[0], self.mirrored[1], self.mirrored[2]))
        self.mirrored[0], self.mirrored[1], self.mirrored[2] = mirrored

    def _begin(self, readings: Readings) -> None:
        self.prior = max(squared(readings.field), 1.0)
        self.mirror = unit(readings.east)
        for i in range(6):
            self.x[i] = self.mirrored[i] = 0.0
            for j in range(6):
                self.p[i][j] = 0.0
            self.p[i][i] = self.prior * (FREE if i < 3 else 1.0)

    def _fade(self, share: float) -> None:
        """Trade a share of all information for the same share of the prior's."""
        growth = 1.0 / (1.0 - share)
        for i in range(6):
            for j in range(6):
                self.p[i][j] *= growth
        for k in range(3, 6):
            for i in range(6):
                self.spread[i] = self.p[k][i]
            self._update(-self.x[k], -self.mirrored[k], 1.0 / (self.p[k][k] + self.prior / share))

    def _update(self, innovation: float, mirrored: float, weight: float) -> None:
        for i in range(6):
            self.x[i] += self.spread[i] * weight * innovation
            self.mirrored[i] += self.spread[i] * weight * mirrored
            for j in range(6):
                self.p[i][j] -= weight * (self.spread[i] * self.spread[j])

    def _fuse(self, axis: int, row: Vec, seen: float, reflected: float, noise: float) -> float:
        """Fuse one world axis, and return its log odds for right-handed axes."""
        for i in range(6):
            self.spread[i] = self.p[axis][i] + dot(row, (self.p[3][i], self.p[4][i], self.p[5][i]))
        predicted = self.spread[axis] + dot(row, (self.spread[3], self.spread[4], self.spread[5]))
        weight = 1.0 / (max(predicted, 0.0) + noise)
        seen -= self.x[axis] + dot(row, self.iron())
        iron = (self.mirrored[3], self.mirrored[4], self.mirrored[5])
        reflected -= self.mirrored[axis] + dot(row, iron)
        self._update(seen, reflected, weight)
        self.misfit += seen * seen * weight
        return 0.5 * (reflected * reflected - seen * seen) * weight
