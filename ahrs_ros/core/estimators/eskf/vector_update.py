"""A measurement of three axes, gated as one and fused in one pass over the covariance."""

import math

from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.estimators.eskf.symmetric import Symmetric
from ahrs_ros.core.rotation import Vec


class VectorUpdate:
    """Fill the Jacobian with `put`, call `project`, and perhaps `fuse`."""

    def __init__(self) -> None:
        self.h = [[0.0] * Slot.COUNT for _ in range(3)]
        self.spread = [[0.0] * Slot.COUNT for _ in range(3)]  # the rows of H·P
        self.withheld = [[0.0] * Slot.COUNT for _ in range(3)]
        self.predicted = Symmetric()  # H·P·Hᵀ
        self.expected: Vec = (0.0, 0.0, 0.0)  # H·error

    def put(self, slot: int, column: Vec) -> None:
        """Say how the measurement changes with one unit of a state."""
        self.h[0][slot], self.h[1][slot], self.h[2][slot] = column

    def project(self, state: ErrorState) -> None:
        count = state.count
        for j in range(count):
            self.spread[0][j] = self.spread[1][j] = self.spread[2][j] = 0.0
        for k in range(count):
            x, y, z = self.h[0][k], self.h[1][k], self.h[2][k]
            if x != 0.0 or y != 0.0 or z != 0.0:
                for j in range(count):
                    value = state.p[k][j]
                    self.spread[0][j] += x * value
                    self.spread[1][j] += y * value
                    self.spread[2][j] += z * value
        xx = yy = zz = xy = xz = yz = east = north = up = 0.0
        for k in range(count):
            x, y, z = self.h[0][k], self.h[1][k], self.h[2][k]
            xx += x * self.spread[0][k]
            xy += y * self.spread[0][k]
            xz += z * self.spread[0][k]
            yy += y * self.spread[1][k]
            yz += z * self.spread[1][k]
            zz += z * self.spread[2][k]
            east += x * state.error[k]
            north += y * state.error[k]
            up += z * state.error[k]
        self.predicted.fill((max(xx, 0.0), max(yy, 0.0), max(zz, 0.0)), xy, xz, yz)
        self.expected = (east, north, up)

    def fuse(self, state: ErrorState, innovation: Vec, noise: Vec, moves_tilt: bool) -> None:
        """Whiten the axes by a Cholesky factor, so that each updates on its own."""
        count, s = state.count, self.predicted
        first = 1.0 / math.sqrt(s.x[0] + noise[0])
        yx, zx = s.x[1] * first, s.x[2] * first
        second = 1.0 / math.sqrt(max(s.y[1] - yx * yx, 0.0) + noise[1])
        zy = (s.y[2] - yx * zx) * second
        third = 1.0 / math.sqrt(max(s.z[2] - zx * zx - zy * zy, 0.0) + noise[2])
        for j in range(count):
            self.spread[0][j] = x = self.spread[0][j] * first
            self.spread[1][j] = y = (self.spread[1][j] - yx * x) * second
            self.spread[2][j] = (self.spread[2][j] - zx * x - zy * y) * third
        self._withhold(state, moves_tilt)
        east = innovation[0] * first
        north = (innovation[1] - yx * east) * second
        up = (innovation[2] - zx * east - zy * north) * third
        for i in range(count):
            x, y, z = self.spread[0][i], self.spread[1][i], self.spread[2][i]
            for j in range(count):
                state.p[i][j] -= (
                    x * self.spread[0][j] + y * self.spread[1][j] + z * self.spread[2][j]
                )
            state.error[i] += x * east + y * north + z * up
            x, y, z = self.withheld[0][i], self.withheld[1][i], self.withheld[2][i]
            if x != 0.0 or y != 0.0 or z != 0.0:
                state.error[i] -= x * east + y * north + z * up
                for j in range(Slot.WITHOUT_FIELD):
                    state.p[i][j] += (
                        x * self.withheld[0][j] + y * self.withheld[1][j] + z * self.withheld[2][j]
                    )

    def _withhold(self, state: ErrorState, moves_tilt: bool) -> None:
        for axis in range(3):
            for j in range(Slot.WITHOUT_FIELD):
                state.spread[j], state.withheld[j] = self.spread[axis][j], 0.0
            if not moves_tilt:
                state.withhold_tilt()
            for j in range(Slot.WITHOUT_FIELD):
                is_frozen = state.frozen_gyro and Slot.BIAS <= j < Slot.ACCEL_DELAY
                self.withheld[axis][j] = state.spread[j] if is_frozen else state.withheld[j]
