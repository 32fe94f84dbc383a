"""What a command found, for a person, for a script and for a report."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

Table = Sequence[Sequence[object]]  # the first row is the header
Figures = Iterable[tuple[str, Any]]  # captions and Matplotlib figures


@dataclass
class Outcome:
    data: dict[str, Any]  # for --json
    blocks: list[str | Table]  # sentences and tables
    figures: Callable[[], Figures] = list  # drawn only if a report is wanted
    status: int = 0
