"""What the judgement of a running filter reports."""

from dataclasses import dataclass
from enum import IntEnum


class Level(IntEnum):
    """The numbers are those of a DiagnosticStatus."""

    OK = 0
    WARN = 1  # the heading is not fit to use, or an input is being left out
    ERROR = 2  # nor are roll and pitch


@dataclass(frozen=True)
class Problem:
    code: str  # stays the same while the problem lasts, though the numbers in its message change
    message: str  # what is wrong, its likeliest cause, and the fix
    recovery: str = ""  # what to say when it is over
    level: Level = Level.WARN
