"""The time rules: turn stamps, however faulty, into time steps. Stamps are integer nanoseconds."""

from typing import TYPE_CHECKING

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.inputs.cadence import Cadence
from ahrs_ros.core.view import View

if TYPE_CHECKING:
    from ahrs_ros.core.settings import PipelineSettings

MISSING = NO_STAMP = -(2**62)  # the first name is a C constant once compiled; import the second
LATEST_TIME = 4e9  # s; twice this still fits a 64-bit count of nanoseconds
FIRST_PERIOD = 0.25  # s, assumed until one has been seen
# A forward jump is believed on its second sample. Stragglers come in groups, and need more.
FORWARD_PROOF = 2
BACKWARD_PROOF = 5
LONGEST_SILENCE = 2.0  # s between two bursts
LATE_BURST = 2.5  # times the usual silence, up to which a burst follows on
CATCHING_UP = 0.25  # of the period: a sample that comes sooner after a stall was held up by it


def to_stamp(seconds: float) -> int:
    """Convert seconds, keeping the fraction of an epoch time. A non-finite time gives no stamp."""
    if not abs(seconds) < LATEST_TIME:
        return MISSING
    whole = int(seconds)
    nanoseconds = (seconds - whole) * 1e9
    rounded = int(nanoseconds + (0.5 if nanoseconds > 0.0 else -0.5))
    return whole * 1_000_000_000 + rounded


def fill_stamps(seconds: View, stamps: View) -> None:
    """Convert a whole array. Only in this module can the compiler inline `to_stamp`."""
    for i in range(len(seconds)):
        stamps[i] = to_stamp(seconds[i])


class Clock:
    """After `tick`, `dt` is the time to integrate, or 0 if the state must be held."""

    def __init__(self) -> None:
        self.dt = 0.0
        self.jump = 0.0  # s, the size of the latest jump
        self.doubted = 0  # samples in a row that agree with that jump
        self.ran_on = False  # the acceleration ran on smoothly across it
        self.missed = 0
        self.last = MISSING
        self.before_last = MISSING
        self.last_arrival = MISSING
        self.first_stamp = MISSING
        self.frozen = True  # every stamp so far was the same
        self.latest_seen = self.latest_in_order = MISSING
        self.jump_start = MISSING
        self.intervals = [0.0] * 8
        self.interval_count = 0
        self.cadence = Cadence()
        self.is_quiet = False  # samples repeat even when time passes, as in a simulator
        self.unstepped = 0  # samples since the last step
        self.stall = self.stall_period = 0.0  # s: what is left of a long step, and the usual one
        self.overlap = 0.0  # s of the latest sample that the long step has covered already
        self.is_steady = False  # the latest sample left nothing to judge or to make up for

    def configure(self, settings: "PipelineSettings") -> None:
        self.is_steady = False
        self.constant_dt = settings.constant_dt
        self.bridge_gap = settings.bridge_gap
        self.hold_periods = settings.hold_periods
        self.restart_gap = settings.restart_gap
        self.longest_step = min(self.bridge_gap, self.restart_gap, LONGEST_SILENCE)  # in no doubt

    def period(self) -> float:
        """Return the sensor's period in seconds: without bursts, the latest intervals' median."""
        if self.cadence.is_bursty:
            return self.cadence.period
        count = min(self.interval_count, 8)
        median = 1e300
        for i in range(count):
            not_longer = 0
            for j in range(count):
                not_longer += self.intervals[j] <= self.intervals[i]
            if 2 * not_longer >= count:
                median = min(median, self.intervals[i])
        return median if count else FIRST_PERIOD

    def miss(self) -> None:
        """Note a sample that was dropped, so that a fixed time step still covers it."""
        self.missed += 1
        self.is_steady = False

    def tick(self, stamp: int, arrival: int, is_same: bool, change: float) -> int:
        """Take a sample's stamp and its arrival time (or NO_STAMP), and return its flags.

        `is_same` says that its values are those of the last one. `change` is the rate's, squared.
        """
        interval = (stamp - self.last) * 1e-9
        is_usual = interval <= min(self.longest_step, 1.5 * self.dt) and not is_same
        if not (self.is_steady and is_usual and self.cadence.is_alone(interval)):  # unlikely
            flags = self._apply_rules(stamp, arrival, is_same, change)
            self.is_steady = self._has_settled()
            return flags
        # What the rules would do with an ordinary sample, at a third of their cost.
        self.before_last, self.dt, self.last_arrival = self.last, interval, arrival
        self.last = self.latest_seen = self.latest_in_order = stamp
        self.cadence.take_alone(interval, change)
        self._note(interval)
        return 0

    def _has_settled(self) -> bool:
        if self.constant_dt > 0.0 or self.frozen or self.is_quiet or self.missed or self.doubted:
            return False
        is_in_order = 0 < self.last == self.latest_seen == self.latest_in_order
        return is_in_order and self.stall == self.overlap == self.cadence.bursts == 0.0

    def _note(self, interval: float) -> None:
        self.intervals[self.interval_count & 7] = interval
        self.interval_count += 1

    def _apply_rules(self, stamp: int, arrival: int, is_same: bool, change: float) -> int:
        last_dt, self.dt, self.overlap = self.dt, 0.0, 0.0
        missed, self.missed = self.missed, 0
        if self.constant_dt > 0.0:
            return self._count(stamp, missed)
        flags = 0
        if self._is_unstamped(stamp) and arrival != MISSING and self.last_arrival != MISSING:
            stamp = self.latest_seen + (arrival - self.last_arrival)
            flags = Flag.ARRIVAL_TIME
        self.last_arrival = arrival
        if stamp == MISSING:
            return flags | Flag.STAMP_JUMP
        if self.last == MISSING:
            self.before_last = self.last = self.latest_seen = self.first_stamp = stamp
            self.latest_in_order = stamp
            return flags
        interval = (stamp - self.latest_seen) * 1e-9
        if not is_same:
            self.is_quiet = False
        elif self._is_duplicate(interval):
            self.missed, self.latest_seen = missed, stamp
            return flags | Flag.STAMP_REPEATED
        self._follow_cadence(stamp, missed, change)
        self.latest_seen = stamp
        if self.cadence.is_bursty:
            flags |= self._judge_in_burst(stamp, interval, missed)
        else:
            flags |= self._judge(stamp, interval)
            if self.stall > 0.0 or self.dt > 1.5 * last_dt:
                self._catch_up(interval)
        if interval > 0.0:
            self._note(interval)
        return flags

    def _count(self, stamp: int, missed: int) -> int:
        self.before_last = self.last = self.latest_seen = self.latest_in_order = stamp
        self.dt = self.constant_dt * (1 + missed)
        if self.dt <= max(self.bridge_gap, self.hold_periods * self.constant_dt):
            return 0
        self.jump, self.dt = self.dt, self.constant_dt
        return Flag.GAP

    def _is_unstamped(self, stamp: int) -> bool:
        """A driver that does not stamp sends 0, or one value for ever. A burst repeats briefly."""
        if self.frozen and self.last != MISSING and stamp != self.first_stamp:
            self.frozen = False
        return stamp == 0 or (self.frozen and self.last != MISSING)

    def _is_duplicate(self, interval: float) -> bool:
        """Judge a sample whose values are those of the last one."""
        is_bursty = self.cadence.is_bursty
        if interval != 0.0 and not (is_bursty and 0.0 < interval < 0.5 * self.cadence.period):
            self.is_quiet = True
            return False
        return not (is_bursty and self.is_quiet)

    def _follow_cadence(self, stamp: int, missed: int, change: float) -> None:
        """Show it the stamps that rise. Any other stamp is a sample whose time is not known."""
        if missed:
            self.cadence.skip(missed)
        interval = (stamp - self.latest_in_order) * 1e-9
        longest = LONGEST_SILENCE
        if self.cadence.is_bursty:
            longest = max(self.bridge_gap, self.hold_periods * self.cadence.period)
            longest = max(longest, LATE_BURST * self.cadence.silence)
        if 0.0 <= interval <= longest:
            self.latest_in_order = stamp
            self.cadence.take(interval, change)
        else:
            self.cadence.skip(1)

    def _judge_in_burst(self, stamp: int, interval: float, missed: int) -> int:
        self.unstepped += 1 + missed
        self.stall = 0.0
        if stamp == self.latest_in_order:
            flags = 0
            self._accept(stamp, 0.0)
        else:  # within a burst, a repeated stamp bears out a jump as well as a later one does
            flags = self._judge(stamp, max(interval, 1e-9) if interval >= 0.0 else interval)
            if self.last != stamp:
                return flags
        self.dt, self.unstepped = self.cadence.step(self.unstepped), 0
        return flags

    def _catch_up(self, interval: float) -> None:
        """Find the samples that one stall held up, before any bursts are known."""
        if self.stall > 0.0 and 0.0 <= interval < CATCHING_UP * self.stall_period:
            self.overlap = min(self.stall_period - self.dt, self.stall)
            self.stall -= self.overlap
        elif self.interval_count >= 8 and self.dt > 0.0:
            self.stall_period = self.period()
            self.stall = self.dt - self.stall_period if self.dt > 1.5 * self.stall_period else 0.0
        else:
            self.stall = 0.0

    def _judge(self, stamp: int, interval: float) -> int:
        step = (stamp - self.last) * 1e-9
        if self._is_continuous(step):
            self._accept(stamp, step)
            return 0
        if step == 0.0 or interval == 0.0:
            return Flag.STAMP_REPEATED
        if self.before_last <= stamp < self.last:
            return Flag.STAMP_BACKWARD
        if self.doubted and self._is_continuous(interval):
            self.doubted += 1
        else:
            self.doubted, self.jump, self.jump_start = 1, step, stamp
        if self.jump > 0.0 and self.doubted < FORWARD_PROOF:
            return Flag.STAMP_JUMP
        if self.jump < 0.0 and self.doubted < BACKWARD_PROOF:
            return Flag.STAMP_BACKWARD
        self.last = self.jump_start
        since_jump = (stamp - self.jump_start) * 1e-9
        if 0.0 < self.jump <= self.restart_gap:
            self._accept(stamp, since_jump)
            return Flag.GAP
        self._accept(stamp, since_jump + interval)  # the jump itself took the place of one step
        return Flag.NEW_TIMELINE

    def _is_continuous(self, step: float) -> bool:
        if not 0.0 < step <= self.restart_gap:
            return False
        return step <= self.bridge_gap or step <= self.hold_periods * self.period()

    def _accept(self, stamp: int, dt: float) -> None:
        self.before_last, self.last = self.last, stamp
        self.dt = dt
        self.doubted = 0
        if stamp != self.latest_in_order:
            self.latest_in_order = stamp
            self.cadence.lose_phase()
