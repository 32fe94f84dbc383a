"""What a check reports."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Finding:
    """Something wrong, in plain words, and the settings that mend it if there are any."""

    code: str
    message: str
    fix: dict[str, object] = field(default_factory=dict)
    fatal: bool = False  # no setting makes the data usable
