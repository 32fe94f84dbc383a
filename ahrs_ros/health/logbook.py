"""Decide what to log: each problem once, and its end."""

import re
from collections.abc import Iterable, Iterator

from ahrs_ros.health.problem import Level, Problem

QUIET_TIME = 60.0  # s that a problem with no `recovery` must be gone before it is logged again
NUMBER = re.compile(r"[-+]?\d[\d.e+-]*")


class Logbook:
    def __init__(self) -> None:
        self._seen_at: dict[tuple[str, str], float] = {}  # by code and wording
        self._recoveries: dict[str, str] = {}  # by code, for the problems that last

    def entries(self, problems: Iterable[Problem], now: float) -> list[tuple[Level, str]]:
        """Take all present problems. A new cause is news, but not a new number or fewer words."""
        present = {problem.code: problem for problem in problems}
        entries = [(Level.OK, text) for text in self._end(self._recoveries.keys() - present.keys())]
        self._seen_at = {key: at for key, at in self._seen_at.items() if now - at < QUIET_TIME}
        for code, problem in present.items():
            key = code, NUMBER.sub("", problem.message)
            if not any(code == known and key[1] in said for known, said in self._seen_at):
                entries.append((problem.level, problem.message))
            self._seen_at[key] = now
            if problem.recovery:
                self._recoveries[code] = problem.recovery
        return entries

    def _end(self, codes: set[str]) -> Iterator[str]:
        """After "it is over" has been said, its return must be said too, however soon."""
        self._seen_at = {key: at for key, at in self._seen_at.items() if key[0] not in codes}
        return (self._recoveries.pop(code) for code in sorted(codes))
