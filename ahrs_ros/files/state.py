"""The state file: what the filter has learned, as JSON with a format version."""

import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path

from ahrs_ros.core.declaration import Declaration
from ahrs_ros.core.rotation import Vec
from ahrs_ros.files.atomic import replacing

FORMAT_VERSION = 1
MAX_BYTES = 65536
FIELDS = {
    "gyro_bias": Declaration((0.0, 0.0, 0.0), "", "rad/s", (-2.0, 2.0)),
    "field_strength": Declaration(0.0, "", "T", (0.0, 1e6)),
    "field_dip": Declaration(0.0, "", "rad", (-math.pi, math.pi)),
}


class StateError(ValueError):
    """A state file cannot be used."""


@dataclass(frozen=True)
class State:
    gyro_bias: Vec
    field_strength: float  # 0 if none was learned
    field_dip: float


def read_state(path: Path) -> State | None:
    """Return the stored state, or None if there is no file yet."""
    try:
        with path.open("rb") as file:
            stored = json.loads(file.read(MAX_BYTES))
        version = stored["format_version"]
        if version == FORMAT_VERSION:
            values = {name: field.check(name, stored[name]) for name, field in FIELDS.items()}
            return State(**values)  # type: ignore[arg-type]
    except FileNotFoundError:
        return None
    except OSError as error:
        raise StateError(f"{path} cannot be read ({error.strerror})") from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise StateError(f"{path} is damaged ({error!r:.120})") from None
    raise StateError(
        f"{path} has format version {version!r:.20}, from a newer release; this one reads "
        f"version {FORMAT_VERSION}"
    )


def write_state(path: Path, state: State) -> None:
    with replacing(path) as file:
        json.dump({"format_version": FORMAT_VERSION, **asdict(state)}, file, indent=2)
        file.write("\n")
