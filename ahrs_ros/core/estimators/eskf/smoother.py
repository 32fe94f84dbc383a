"""The Rauch-Tung-Striebel pass: carry each correction of `eskf` back to the blocks before it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ahrs_ros.core.estimators.eskf.filter import Eskf
from ahrs_ros.core.estimators.eskf.playback import Playback
from ahrs_ros.core.estimators.eskf.slots import Column, Slot
from ahrs_ros.core.estimators.eskf.state_table import copy_state
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.learned import State
from ahrs_ros.core.rotation import Quat, Vec, turn_in_world

Floats = NDArray[np.floating]
CONSTANTS = slice(Slot.BIAS, Slot.ACCEL_DELAY)  # bias, scale and skew
HARD_IRON = slice(Slot.HARD_IRON, Slot.SOFT_IRON)


@dataclass(slots=True)
class Knot:
    """The filter after a block, or at a start. Its matrices have the states then in use."""

    step: int
    flags: int
    orientation: Quat
    constants: tuple[float, ...]
    margin: Vec
    doubt: float  # the part of yaw's margin that a later proof of north removes
    hard_iron: Vec
    iron_variances: Vec
    iron_unit: float
    adoptions: int  # of a new iron, so far
    correction: Floats  # what the block's measurements changed
    covariance: Floats  # once there is a `gain`: only the part that later blocks cannot reduce
    is_start: bool = False
    gain: Floats | None = None  # from the next knot's error to this one's
    alignment: float | None = None  # the jump onto a new north that followed, in rad


class ForwardPass:
    """Records a forward run of `eskf`: about 4 kB for each block, or 9 kB with a magnetometer."""

    def __init__(self, learn_bias: bool) -> None:
        self._knots: list[Knot] = []
        self._learn_bias = learn_bias
        self._table = np.zeros((Slot.COUNT + 8, Slot.COUNT))
        self.has_heading = False
        self.late_iron: State | None = None  # the iron of the start, if it was found only later
        self._has_tested_iron = self._has_first_iron = False

    def started(self, eskf: Eskf) -> None:
        self.corrected(eskf)
        knot = self._knots[-1]
        knot.is_start, knot.correction = True, np.zeros(Slot.COUNT)
        knot.covariance[:3, :3] += np.diag(eskf.variances)

    def aligned(self, angle: float) -> None:
        knot = self._knots[-1]
        knot.alignment, self.has_heading = angle + (knot.alignment or 0.0), True

    def predicted(self, eskf: Eskf) -> None:
        knot = self._knots[-1]
        if knot.flags & Flag.ACCELERATION_RECOVERY:  # the filter jumped, and has no linear past
            return
        prior, moved, _, kept = self._read(eskf)
        count, identity = len(knot.covariance), np.eye(len(prior))
        if knot.is_start:  # so wide that the first block says all there is to know
            knot.gain, knot.covariance = identity[:count], np.zeros((count, count))
            return
        cross = identity[:, :count] @ (kept[:count, None] * knot.covariance)
        cross[: Slot.BIAS] = moved[:, :count]
        sigma = np.sqrt(np.abs(np.diag(prior))) + 1e-15  # the states differ by many powers of ten
        scaled = prior / np.outer(sigma, sigma) + 1e-12 * identity
        gain = np.linalg.solve(scaled, cross / sigma[:, None]).T / sigma
        knot.gain = gain.astype(np.float32)
        knot.covariance = (knot.covariance - gain @ cross).astype(np.float32)

    def corrected(self, eskf: Eskf) -> None:
        covariance, _, correction, _ = self._read(eskf)
        self._watch_iron(eskf)
        self._knots.append(
            Knot(
                eskf.steps,
                eskf.flags,
                eskf.orientation,
                eskf.bias + eskf.model.gyro_scale + eskf.model.gyro_skew,
                eskf.margin.variances,
                eskf.margin.doubt,
                eskf.hard_iron,
                eskf.iron_variances,
                eskf.iron_unit,
                eskf.magnetometer.adoptions,
                correction.copy(),
                covariance.copy(),
            )
        )

    def ended(self, eskf: Eskf) -> None:
        if eskf.magnetometer.adoptions and not self._has_first_iron:
            self.late_iron = eskf.learned()

    def _watch_iron(self, eskf: Eskf) -> None:
        """Keep the iron of the start: one that replaces a tested iron is a new payload's."""
        source = eskf.magnetometer
        if self._has_tested_iron and source.adoptions != self._knots[-1].adoptions:
            self._has_first_iron = True
        self._has_tested_iron = source.proof.is_tested()
        is_in_use = source.status.used and self._has_tested_iron
        if source.adoptions and is_in_use and not self._has_first_iron:
            self.late_iron = eskf.learned()

    def _read(self, eskf: Eskf) -> tuple[Floats, Floats, Floats, Floats]:
        """Return P, the top of F·P, the error and the shares kept, until the next call."""
        copy_state(eskf.state, self._table.data)
        count, rest = eskf.state.count, self._table[Slot.COUNT :]
        return self._table[:count, :count], rest[:6, :count], rest[6], rest[7]

    def smooth(self) -> Playback:
        """Run backwards, and return an estimator that plays the result."""
        rows = np.empty((len(self._knots), Column.COUNT))
        later: Floats = np.zeros(Slot.COUNT)
        spread: Floats = np.zeros((Slot.COUNT, Slot.COUNT))
        after: Knot | None = None
        yaw_fix = yaw_floor = 0.0
        for row in rows[::-1]:
            knot = self._knots.pop()
            error, covariance = _carry_back(knot, later, spread)
            if knot.alignment is not None:  # the heading found later holds before it too
                yaw_fix += knot.alignment + (later - error)[Slot.YAW] * (knot.gain is not None)
                yaw_floor = max(spread[Slot.YAW, Slot.YAW], yaw_floor)
            if after is not None and not after.is_start:
                _take_later_proofs(knot, after)
            row[:] = self._row(knot, error, covariance, yaw_fix, yaw_floor)
            later, spread, after = knot.correction + error, covariance, knot
            if knot.is_start:
                yaw_fix = yaw_floor = 0.0
        return Playback(rows, self.has_heading)

    def _row(
        self, knot: Knot, error: Floats, covariance: Floats, yaw_fix: float, yaw_floor: float
    ) -> list[float]:
        orientation = turn_in_world(knot.orientation, (error[0], error[1], error[2]))
        variances = np.abs(np.diag(covariance))
        variances[Slot.YAW] = max(variances[Slot.YAW], yaw_floor)
        return [
            knot.step,
            knot.flags & ~Flag.INITIALIZING.value,
            *turn_in_world(orientation, (0.0, 0.0, yaw_fix)),
            *(knot.constants + error[CONSTANTS] * self._learn_bias),
            *(variances[:3] + knot.margin),
            *covariance[[0, 0, 1], [1, 2, 2]],
            *np.sqrt(variances[Slot.BIAS : Slot.BIAS + 3]),
            *(knot.hard_iron + error[HARD_IRON] * knot.iron_unit),
            *knot.iron_variances,
        ]


def _carry_back(knot: Knot, later: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """Return a knot's smoothed error and covariance, given those of the next one."""
    error, covariance = np.zeros(Slot.COUNT), np.zeros((Slot.COUNT, Slot.COUNT))
    count = len(knot.covariance)
    covariance[:count, :count] = knot.covariance
    if knot.gain is not None:
        gain, width = knot.gain.astype(np.float64), knot.gain.shape[1]
        error[:count] = gain @ later[:width]
        covariance[:count, :count] += gain @ spread[:width, :width] @ gain.T
    return error, covariance


def _take_later_proofs(knot: Knot, after: Knot) -> None:
    """What later turns proved of north and of the iron holds for an earlier knot too."""
    x, y, z = knot.margin
    doubt = after.doubt if knot.is_start else min(knot.doubt, after.doubt)
    knot.margin, knot.doubt = (x, y, max(z - knot.doubt, 0.0) + doubt), doubt
    if not any(knot.iron_variances):  # before the first field
        knot.hard_iron, knot.iron_variances = after.hard_iron, after.iron_variances
        knot.iron_unit = after.iron_unit
    elif knot.adoptions == after.adoptions:
        x, y, z = map(min, knot.iron_variances, after.iron_variances)
        knot.iron_variances = (x, y, z)
