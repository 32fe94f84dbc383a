"""Start the estimator, find north, and recover from a jump in time.

    UNSTARTED, INTERRUPTED ── a good sample ──> RELATIVE_YAW ── any source of north ──> ALIGNED

Either running phase is INTERRUPTED when the sensors show that they moved across a jump in time.
"""

import math

from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.output import Output
from ahrs_ros.core.phases import Phase
from ahrs_ros.core.rotation import Quat, from_up_and_yaw, level, norm, rotate, shows_north, up_of
from ahrs_ros.core.sample import Sample

UNSEEN_RATE = 0.02  # rad/s that even a still sensor may have turned during a jump
GAP_TILT = 0.02  # rad that it may have tilted, if gravity looks the same afterwards
FIELD_LEEWAY = 0.1  # rad between two fields that count as the same


class Alignment:
    def __init__(self, estimator: Estimator, output: Output, sample: Sample) -> None:
        self.estimator, self.output, self.sample = estimator, output, sample
        self.phase: int = Phase.UNSTARTED
        self.unchecked_jump = 0  # its flag, until a field shows whether the heading survived

    def is_running(self) -> bool:
        return self.phase >= Phase.RELATIVE_YAW

    def interrupt(self) -> None:
        if self.is_running():
            self.phase = Phase.INTERRUPTED

    def start_at(self, published: Quat) -> None:
        """Start from an orientation that the user gave."""
        self.estimator.start(self.output.to_estimator(published), False)
        self.phase = Phase.ALIGNED
        self._zero_yaw_if_asked()

    def start(self) -> int:
        """Start from the sample, which must have an acceleration, and return flags."""
        if self.phase != Phase.UNSTARTED:
            return self._start_again()
        self.estimator.start(from_up_and_yaw(self.sample.up, 0.0), True)
        self.phase = Phase.ALIGNED if self.estimator.starts_aligned else Phase.RELATIVE_YAW
        if self.phase == Phase.RELATIVE_YAW:
            self.output.count_yaw_from(self.estimator.orientation)
            self.find_north(self.estimator.orientation)
        if self.phase == Phase.RELATIVE_YAW:
            self.estimator.await_north(self.sample)
        self._zero_yaw_if_asked()
        return 0

    def find_north(self, orientation: Quat) -> None:
        """Jump to the first heading that any sensor gives: the yaw so far meant nothing."""
        if self.sample.has_heading and self.estimator.uses_aiding:
            axis = rotate(orientation, self.sample.heading_axis)
            angle = self.sample.heading - math.atan2(axis[1], axis[0])
        elif self.sample.field_is_new and shows_north(up_of(orientation), self.sample.field):
            field = rotate(orientation, self.estimator.field_without_iron(self.sample))
            angle = math.atan2(field[0], field[1])
        else:
            return
        self.estimator.align(angle)
        self.count_from_north()

    def count_from_north(self) -> None:
        self.phase = Phase.ALIGNED
        if not self.output.zeroed_by_user:
            self.output.set_yaw_zero(0.0)

    def converge_on_north(self) -> None:
        """Take the published yaw as counted from north, so that a new source causes no jump."""
        self.phase = Phase.ALIGNED
        if not self.output.zeroed_by_user:
            published = self.output.from_estimator(self.estimator.orientation)
            self.output.set_yaw_zero(0.0)
            self.estimator.orientation = self.output.to_estimator(published)

    def jump(self, kind: int, seconds: float, moved: bool) -> int:
        """Take a GAP or a NEW_TIMELINE, and whether gravity moved across it. Return flags."""
        self.unchecked_jump = kind
        if kind == Flag.GAP or not self.sample.has_field:
            turn = min((norm(self.sample.rate) + UNSEEN_RATE) * abs(seconds), 1.0)
            tilt = min(turn, GAP_TILT) if kind == Flag.GAP else 0.0
            self.estimator.widen(tilt * tilt, turn * turn)
        return self._recover() if moved else 0

    def check_field(self, agreement: float) -> int:
        """Take the cosine between the first field after a jump and the last one before it."""
        leeway = FIELD_LEEWAY + 2.0 * norm(self.sample.rate) * self.sample.dt
        if agreement < math.cos(min(leeway, 3.0)):
            return self._recover()
        self.unchecked_jump = 0
        return 0

    def _recover(self) -> int:
        kind, self.unchecked_jump = self.unchecked_jump, 0
        if kind == Flag.GAP:
            self.estimator.recover()
            return 0
        self.phase = Phase.INTERRUPTED
        return self._start_again() if self.sample.has_accel else 0

    def _start_again(self) -> int:
        self.phase, self.unchecked_jump = Phase.RELATIVE_YAW, 0
        self.estimator.start(level(self.estimator.orientation, self.sample.up), True)
        self.estimator.widen(0.0, 1.0)
        self.find_north(self.estimator.orientation)
        return Flag.RESTARTED

    def _zero_yaw_if_asked(self) -> None:
        if self.output.zeroed_by_user:  # before there was a heading
            self.output.zero_yaw(self.estimator.orientation)
