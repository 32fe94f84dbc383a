"""The Rauch-Tung-Striebel pass: carry each correction of `eskf` back to the blocks before it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ahrs_ros.core.estimators.eskf.filter import Eskf
from ahrs_ros.core.estimators.eskf.playback import Playback
from ahrs_ros.core.estimators.eskf.slots import Column, Slot
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.rotation import Quat, Vec, turn_in_world

Floats = NDArray[np.float64]
CONSTANTS = slice(Slot.BIAS, Slot.ACCEL_DELAY)  # bias, scale and skew


@dataclass(slots=True)
class Knot:
    """The filter after a block, or at a start."""

    step: int
    flags: int
    orientation: Quat
    constants: tuple[float, ...]
    margin: Vec
    correction: Floats  # what the block's measurements changed
    covariance: Floats  # once there is a `gain`: only the part that later blocks cannot reduce
    is_start: bool = False
    gain: Floats | None = None  # from the next knot's error to this one's
    alignment: float | None = None  # the jump onto a first heading that followed, in rad


class ForwardPass:
    """Records a forward run of `eskf`: about 7 kB for each block."""

    def __init__(self, learn_bias: bool) -> None:
        self._knots: list[Knot] = []
        self._learn_bias = learn_bias
        self._table = np.zeros((Slot.COUNT + 8, Slot.COUNT))
        self.has_heading = False

    def started(self, eskf: Eskf) -> None:
        self.corrected(eskf)
        knot = self._knots[-1]
        knot.is_start, knot.correction = True, np.zeros(Slot.COUNT)
        knot.covariance += np.diag([*eskf.variances, *[0.0] * (Slot.COUNT - 3)])

    def aligned(self, angle: float) -> None:
        self._knots[-1].alignment, self.has_heading = angle, True

    def predicted(self, eskf: Eskf) -> None:
        knot = self._knots[-1]
        if knot.flags & Flag.ACCELERATION_RECOVERY:  # the filter jumped, and has no linear past
            return
        prior, moved, _, kept = self._read(eskf)
        if knot.is_start:  # so wide that the first block says all there is to know
            knot.gain, knot.covariance = np.eye(Slot.COUNT), np.zeros_like(prior)
            return
        cross = kept[:, None] * knot.covariance
        cross[: Slot.BIAS] = moved
        sigma = np.sqrt(np.abs(np.diag(prior))) + 1e-15  # the states differ by many powers of ten
        scaled = prior / np.outer(sigma, sigma) + 1e-12 * np.eye(Slot.COUNT)
        knot.gain = np.linalg.solve(scaled, cross / sigma[:, None]).T / sigma
        knot.covariance -= knot.gain @ cross

    def corrected(self, eskf: Eskf) -> None:
        covariance, _, correction, _ = self._read(eskf)
        constants = eskf.bias + eskf.model.gyro_scale + eskf.model.gyro_skew
        self._knots.append(
            Knot(
                eskf.steps,
                eskf.flags,
                eskf.orientation,
                constants,
                eskf.margin.variances,
                correction.copy(),
                covariance.copy(),
            )
        )

    def _read(self, eskf: Eskf) -> tuple[Floats, Floats, Floats, Floats]:
        """Return P, the top of F·P, the error and the shares kept, until the next call."""
        eskf.state.copy_to(self._table.data)
        covariance, rest = self._table[: Slot.COUNT], self._table[Slot.COUNT :]
        return covariance, rest[:6], rest[6], rest[7]

    def smooth(self) -> Playback:
        """Run backwards, and return an estimator that plays the result."""
        rows = np.empty((len(self._knots), Column.COUNT))
        later, spread = np.zeros(Slot.COUNT), np.zeros((Slot.COUNT, Slot.COUNT))
        yaw_fix = 0.0
        for row in rows[::-1]:
            knot = self._knots.pop()
            error, covariance = np.zeros(Slot.COUNT), knot.covariance
            if knot.gain is not None:
                error, covariance = knot.gain @ later, covariance + knot.gain @ spread @ knot.gain.T
            if knot.alignment is not None:  # the heading found later holds before it too
                yaw_fix += knot.alignment + (later - error)[Slot.YAW] * (knot.gain is not None)
            row[:] = self._row(knot, error, covariance, yaw_fix)
            later, spread = knot.correction + error, covariance
            yaw_fix *= not knot.is_start
        return Playback(rows, self.has_heading)

    def _row(self, knot: Knot, error: Floats, covariance: Floats, yaw_fix: float) -> list[float]:
        orientation = turn_in_world(knot.orientation, (error[0], error[1], error[2]))
        variances = np.abs(np.diag(covariance))
        return [
            knot.step,
            knot.flags & ~Flag.INITIALIZING.value,
            *turn_in_world(orientation, (0.0, 0.0, yaw_fix)),
            *(knot.constants + error[CONSTANTS] * self._learn_bias),
            *(variances[:3] + knot.margin),
            *covariance[[0, 0, 1], [1, 2, 2]],
            *np.sqrt(variances[Slot.BIAS : Slot.BIAS + 3]),
            *[0.0] * 6,
        ]
