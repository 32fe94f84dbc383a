"""Gather all that is wrong with a running pipeline: its samples, their units and its estimate."""

import math
from collections import Counter, deque
from collections.abc import Collection

import numpy as np

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.settings import PipelineSettings
from ahrs_ros.health.estimate import EstimateJudge
from ahrs_ros.health.faults import FAULTS
from ahrs_ros.health.problem import Problem
from ahrs_ros.health.units import check_units

FAULT_BITS = sum(FAULTS)
SHOWN_FOR = 5.0  # s that a bad sample stays a problem
UNIT_CHECK_INTERVAL = 5.0  # s
UNIT_CHECK_SAMPLES = 1000
DOUBT, DOUBT_CHECKS = "gyro_unit_doubt", 7  # it must be found in most of so many checks
LONGEST_STEP = 60.0  # s of stamps between two looks, beyond which their clock has jumped


class Monitor:
    """The sample path only counts and appends. Call `look`, then `problems`, twice a second."""

    def __init__(self) -> None:
        self.flags = int(Flag.NO_ESTIMATE)  # of the latest sample
        self.counts: Counter[Flag] = Counter()  # of the samples with each fault
        self.fields: deque[tuple[float, ...]] = deque(maxlen=20)  # append them as they come
        self.judge = EstimateJudge()
        self._samples: deque[tuple[int, tuple[float, ...]]] = deque(maxlen=UNIT_CHECK_SAMPLES)
        self._new_faults: Counter[int] = Counter()
        self._lasting_flags = -1  # those of every sample since the last look; -1 if none came
        self._events = 0  # those of any such sample
        self._fault_times: dict[Flag, float] = {}
        self._unit_problems: list[Problem] = []
        self._doubts: deque[bool] = deque(maxlen=DOUBT_CHECKS)
        self._units_checked_at = self._looked_at = -math.inf
        self._stamp = self._looked_at_stamp = 0

    def note(self, stamp: int, readings: tuple[float, ...], flags: int) -> None:
        """Take a stamp in ns, the rate and acceleration as the driver sent them, and the flags."""
        self.flags, self._stamp = flags, stamp
        self._lasting_flags &= flags
        self._events |= flags
        self._samples.append((stamp, readings))
        if flags & FAULT_BITS:
            self._new_faults[flags & FAULT_BITS] += 1

    def look(self, pipeline: Pipeline, sources: Collection[str], now: float) -> None:
        """Take over from the sample path, which must stand still meanwhile.

        `sources` are as for `EstimateJudge.look`, and `now` is in seconds on a steady clock.
        """
        for bits, count in self._new_faults.items():
            for flag in FAULTS:
                if bits & flag:
                    self.counts[flag] += count
                    self._fault_times[flag] = now
        self._new_faults.clear()
        if self._lasting_flags == -1:
            self.judge.look(pipeline, 0.0, 0, 0, sources)
        else:
            self.judge.look(
                pipeline, self._elapsed(now), self._lasting_flags, self._events, sources
            )
        self._lasting_flags, self._events = -1, 0
        self._looked_at, self._looked_at_stamp = now, self._stamp

    def problems(self, settings: PipelineSettings) -> list[Problem]:
        """Return them as of the last look, causes first. The sample path may be running."""
        self._check_units(settings)
        recent = [
            flag for flag, at in self._fault_times.items() if self._looked_at - at < SHOWN_FOR
        ]
        faults = [Problem(str(flag.name), FAULTS[flag]) for flag in recent]
        return self._unit_problems + self.judge.problems + faults

    def _elapsed(self, now: float) -> float:
        """Go by the stamps, so that a fast replay is judged alike, unless they are of no use."""
        elapsed = (self._stamp - self._looked_at_stamp) * 1e-9
        if self._looked_at_stamp and 0.0 < elapsed < LONGEST_STEP:
            return elapsed
        return min(now - self._looked_at, 1.0)

    def _check_units(self, settings: PipelineSettings) -> None:
        now = self._looked_at
        if len(self._samples) < 20 or now - self._units_checked_at < UNIT_CHECK_INTERVAL:
            return
        self._units_checked_at = now
        samples, self._samples = self._samples, deque(maxlen=UNIT_CHECK_SAMPLES)
        stamps, rows = zip(*samples.copy(), strict=True)
        seconds, values = np.array(stamps) * 1e-9, np.array(rows)
        fields = np.array(self.fields.copy()).reshape(-1, 3)
        with np.errstate(all="ignore"):
            findings = check_units(seconds, values[:, :3], values[:, 3:], fields, settings)
        # A multirotor's flips raise that doubt for a while, but a wrong unit does all the time.
        self._doubts.append(any(finding.code == DOUBT for finding in findings))
        is_usual = 2 * sum(self._doubts) > len(self._doubts)
        self._unit_problems = [
            Problem(each.code, each.message) for each in findings if each.code != DOUBT or is_usual
        ]
