"""The state file: what the filter has learned, as JSON with a format version."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ahrs_ros.core.declaration import Declaration
from ahrs_ros.core.learned import Iron, State
from ahrs_ros.files.atomic import replacing

__all__ = ["State", "StateError", "read_state", "write_state"]

FORMAT_VERSION = 2  # version 1 is the same without `iron`
MAX_BYTES = 65536
VERSION_FIELD = {"format_version": Declaration(1.0, "", "", (1.0, 1e6))}
FIELDS = {
    "gyro_bias": Declaration((0.0,) * 3, "", "rad/s", (-2.0, 2.0)),
    "field_strength": Declaration(0.0, "", "T", (0.0, 1e6)),
    "field_dip": Declaration(0.0, "", "rad", (-math.pi, math.pi)),
}
IRON_FIELDS = {
    "unit": Declaration(1.0, "", "T", (1e-12, 1e6)),
    "hard": Declaration((0.0,) * 3, "", "", (-1e4, 1e4)),
    "soft": Declaration((0.0,) * 5, "", "", (-10.0, 10.0)),
    "covariance": Declaration((0.0,) * 64, "", "", (-1e9, 1e9)),
    "unseen": Declaration((0.0,) * 3, "", "", (0.0, 1e9)),
    "is_tested": Declaration(False, "", ""),
    "calibration": Declaration((0.0,) * 19, "", "", (-1e6, 1e6)),
}


class StateError(ValueError):
    """A state file cannot be used."""


def read_state(path: Path) -> State | None:
    """Return the stored state, or None if there is no file yet."""
    try:
        with path.open("rb") as file:
            stored = json.loads(file.read(MAX_BYTES))
        version = _checked(VERSION_FIELD, stored)["format_version"]
        if version in (1, FORMAT_VERSION):
            iron = _iron(stored["iron"]) if version > 1 else None
            return State(**_checked(FIELDS, stored), iron=iron)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise StateError(f"{path} cannot be read ({error.strerror})") from None
    except KeyError as error:
        raise StateError(f"{path} is damaged ({error.args[0]} is missing)") from None
    except (ValueError, RecursionError) as error:
        raise StateError(f"{path} is damaged ({error!s:.160})") from None
    raise StateError(
        f"{path} has format version {version:g}, from a newer release; this one reads "
        f"versions 1 to {FORMAT_VERSION}"
    )


def write_state(path: Path, state: State) -> None:
    with replacing(path) as file:
        json.dump({"format_version": FORMAT_VERSION, **asdict(state)}, file, indent=2)
        file.write("\n")


def _checked(fields: dict[str, Declaration], stored: object, section: str = "") -> dict[str, Any]:
    if not isinstance(stored, dict):
        raise ValueError(f"{section or 'its content'} must be a JSON object")
    prefix = section and f"{section}."
    if missing := [name for name in fields if name not in stored]:
        raise KeyError(prefix + missing[0])
    return {name: field.check(prefix + name, stored[name]) for name, field in fields.items()}


def _iron(stored: object) -> Iron | None:
    if stored is None:
        return None
    iron = Iron(**_checked(IRON_FIELDS, stored, "iron"))
    covariance = np.reshape(iron.covariance, (8, 8))
    lowest, *_, highest = np.linalg.eigvalsh(covariance)
    if not np.allclose(covariance, covariance.T) or lowest < -1e-9 * highest:
        raise ValueError("iron.covariance must be symmetric and positive semi-definite")
    return iron
