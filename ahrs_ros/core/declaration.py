"""Declare a setting once; validation, ROS descriptors, tuning and the docs derive from it."""

import dataclasses
import math
import re
import reprlib
from collections.abc import Iterable
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np

Value = bool | float | str | tuple[float, ...]
T = TypeVar("T", bound=Value)


class SettingError(ValueError):
    """A setting has an unknown name, or a value that it cannot take."""


@dataclasses.dataclass(frozen=True)
class Declaration:
    """All that is known about one setting. A default of NaN means "not given"."""

    default: Value
    description: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    search: tuple[float, float] | None = None  # the span that `ahrs tune` tries, on a log scale

    @property
    def optional(self) -> bool:
        return isinstance(self.default, float) and math.isnan(self.default)

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        if isinstance(self.default, bool):
            return "true or false"
        if self.limits is None:
            return "one of " + ", ".join(self.choices) if self.choices else "text"
        count = f"{len(self.default)} numbers" if isinstance(self.default, tuple) else "a number"
        return f"{count} from {self.limits[0]:g} to {self.limits[1]:g} {self.unit}".rstrip()

    def check(self, name: str, value: object) -> Value:
        """Return `value` in the setting's own type, or raise a `SettingError` that names it."""
        if isinstance(self.default, bool):
            if isinstance(value, bool | np.bool_):
                return bool(value)
        elif isinstance(self.default, str):
            if isinstance(value, str) and (not self.choices or value in self.choices):
                return value
        elif isinstance(self.default, tuple):
            items = _flatten(value)
            if len(items) == len(self.default) and all(map(self._within_limits, items)):
                return tuple(map(float, items))
        elif self._within_limits(value):
            return float(cast(float, value))
        elif self.optional and (value is None or (isinstance(value, float) and math.isnan(value))):
            return self.default
        raise SettingError(f"{name} must be {self.allowed}, not {reprlib.repr(value)}")

    def from_text(self, value: object) -> object:
        """Convert text to numbers where the setting takes numbers. All else is left to `check`."""
        if isinstance(self.default, bool) and isinstance(value, str):
            return {"true": True, "false": False}.get(value.strip().lower(), value)
        if self.limits is None:
            return value
        if not isinstance(self.default, tuple):
            return _number(value)
        if isinstance(value, str):
            value = re.sub(r"[][(),]", " ", value).split()
        return [_number(item) for item in _flatten(value)] or value

    def _within_limits(self, value: object) -> bool:
        low, high = self.limits or (-math.inf, math.inf)
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        return is_number and low <= cast(float, value) <= high


def _number(value: object) -> object:
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _flatten(value: object) -> list[Any]:
    """List the items of a sequence, or of a matrix row by row."""
    if isinstance(value, np.ndarray):
        return list(value.ravel())
    if isinstance(value, str | bytes | dict) or not isinstance(value, Iterable):
        return []
    rows = (row if isinstance(row, list | tuple) else [row] for row in value)
    return [item for row in rows for item in row]


def setting(
    default: T,
    description: str,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    *,
    choices: Iterable[str] = (),
    search: tuple[float, float] | None = None,
) -> T:
    """Declare a field of a frozen dataclass as a setting."""
    declaration = Declaration(default, description, unit, limits, tuple(choices), search)
    return dataclasses.field(default=default, metadata={"declaration": declaration})


def declarations_of(group: type) -> dict[str, Declaration]:
    """Return the settings of a dataclass by field name."""
    return {field.name: field.metadata["declaration"] for field in dataclasses.fields(group)}
