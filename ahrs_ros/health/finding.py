"""What a check reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Finding:
    """Something wrong, in plain words, and the settings that mend it if there are any."""

    code: str
    message: str
    fix: dict[str, object] = field(default_factory=dict)
    fatal: bool = False  # no setting makes the data usable
    alternatives: list[dict[str, object]] = field(default_factory=list)  # fixes that fit alike


def spelled(settings: Mapping[str, object]) -> str:
    """Return settings as a parameter file would hold them, for a sentence."""
    return " and ".join(f"{name}: {value}" for name, value in settings.items())
