"""Follow a source's record over time, to tell whether it has been refused for long, and why."""

import math
from collections import defaultdict

from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.status import SourceStatus
from ahrs_ros.health.debounce import Debounce
from ahrs_ros.health.problem import Problem
from ahrs_ros.health.refusals import NAMES, explain_refusal

# Seconds of refusal that are a problem, and seconds of use that end it.
TIMES = {
    "magnetometer": (30.0, 5.0),  # the gyro easily bridges a drive past steel
    "heading": (8.0, 30.0),  # the filter gives way to it after 5 s, so this is the second time
}
USUAL_TIMES = (20.0, 5.0)
CURRENT = 10.0  # s for which a record's verdict stands with no new measurement
MEMORY = 20.0  # s over which the reasons for refusals are weighed


class SourceWatch:
    def __init__(self, name: str) -> None:
        self._name = name
        self._debounce = Debounce(*TIMES.get(name, USUAL_TIMES))
        self._reasons: defaultdict[int, float] = defaultdict(float)  # recent seconds of each
        self._is_refused = False

    def take(self, status: SourceStatus, dt: float) -> None:
        self._is_refused = status.is_refused() and status.since_offered < CURRENT
        self._debounce.take(self._is_refused, dt, status.refused_for)
        if self._is_refused:
            for reason in self._reasons:
                self._reasons[reason] *= math.exp(-dt / MEMORY)
            self._reasons[status.refusal] += dt
        elif not self._debounce.total:
            self._reasons.clear()

    def problem(self) -> Problem | None:
        if not self._debounce.is_raised:
            return None
        name = NAMES[self._name]
        return Problem(
            self._name,
            f"{name} keeps being refused. {self._cause()}",
            f"{name} is not refused now.",
        )

    def blame(self) -> str:
        """Explain a refusal that is too young to be a `problem`, or return ""."""
        is_young = self._is_refused and not self._debounce.is_raised
        return f"{NAMES[self._name]} is refused. {self._cause()}" if is_young else ""

    def reason(self) -> int:
        """A disturbance can pass for another fault for a moment, so the commonest one counts."""
        return max(self._reasons, key=self._reasons.__getitem__, default=Refusal.NONE)

    def _cause(self) -> str:
        return explain_refusal(self._name, self.reason())
