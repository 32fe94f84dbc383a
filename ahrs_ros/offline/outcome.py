"""What a command found, for a person, for a script and for a report."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

LEVELS = ("error", "warning", "advice", "good")  # the gravest first
Table = Sequence[Sequence[object]]  # the first row is the header
Figures = Iterable[tuple[str, Any]]  # captions and Matplotlib figures


@dataclass(frozen=True)
class Alert:
    """A sentence that a report makes stand out: a finding or a verdict."""

    level: str  # one of LEVELS
    text: str
    bullet: str = "- "  # before it in the terminal

    def __str__(self) -> str:
        return self.bullet + self.text


@dataclass
class Outcome:
    data: dict[str, Any]  # for --json
    blocks: list[str | Alert | Table]  # sentences and tables
    figures: Callable[[], Figures] = list  # drawn only if a report is wanted
    status: int = 0
    alerts: Sequence[Alert] = ()  # notes that a report ranks among the findings
