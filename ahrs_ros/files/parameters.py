"""Read and write ROS 2 parameter files."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from ahrs_ros.core.declaration import SettingError, Value
from ahrs_ros.core.settings import ALIASES, DECLARATIONS, from_text
from ahrs_ros.files.text import open_text

MAX_CHARACTERS = 1_000_000
MAX_DEPTH = 16
MAX_VALUES = 20_000  # after YAML aliases are expanded
SECTION = "ros__parameters"
IMU_TOOLS_NAMES = ("imu_filter", "imu_filter_madgwick", "imu_filter_madgwick_node")
IMU_TOOLS_DEFAULTS = {"gain": 0.1}  # where its default is not ours
ROS_PARAMETERS = ("use_sim_time", "start_type_description_service", "qos_overrides")


def belongs_to_ros(name: str) -> bool:
    """Tell whether every ROS node has this parameter."""
    return name.split(".")[0] in ROS_PARAMETERS


def read_parameters(path: Path, node: str = "ahrs") -> dict[str, Any]:
    """Return the values meant for `node` (which may have a namespace) by their dotted names."""
    try:
        tree = _load(path)
        values: dict[str, Any] = {}
        for section in _sections_for(dict(_sections(tree, "")), node) or [tree]:
            values |= _dotted(section, "")
    except OSError as error:
        raise SettingError(f"cannot read the parameter file {path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise SettingError(f"{path} is not valid YAML at line {line}: {error.problem}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise SettingError(f"{path}: {' '.join(str(error).split())}") from None
    return {name: from_text(name, value) for name, value in values.items()}


def format_parameters(values: Mapping[str, Value], comment: str) -> str:
    """Return a file that any node name or namespace loads."""
    plain = {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}
    lines = [
        "    " + yaml.safe_dump({name: value}, default_flow_style=flow, width=1000)
        for name, value in plain.items()
        for flow in [None if isinstance(value, list) else False]
    ]
    return f"# {comment}\n/**:\n  {SECTION}:\n{''.join(lines)}"


def _load(path: Path) -> dict[Any, Any]:
    with open_text(path) as file:
        text = file.read(MAX_CHARACTERS + 1)
    if len(text) > MAX_CHARACTERS:
        raise ValueError("a parameter file may be 1 MB at most; is this the right file?")
    _check_size(text)
    tree = yaml.safe_load(text)
    if not isinstance(tree, dict | None):
        raise ValueError("expected lines of `name: value`; is this a parameter file?")
    return tree or {}


def _check_size(text: str) -> None:
    """Refuse deep nesting and alias bombs from the event stream, before anything is built."""
    total, sizes = 0, dict[str | None, int]()
    opened: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, yaml.SafeLoader):
        total += 1
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
            sizes[event.anchor] = MAX_VALUES  # what an alias inside its own anchor would cost
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            sizes[anchor] = total - start
        elif isinstance(event, yaml.AliasEvent):
            total += sizes.get(event.anchor, 1)
        if len(opened) > MAX_DEPTH or total > MAX_VALUES:
            raise ValueError(f"over the limit of {MAX_DEPTH} levels or {MAX_VALUES} values")


def _sections(tree: dict[Any, Any], path: str) -> Iterator[tuple[str, dict[Any, Any]]]:
    """Yield each node's name with its parameters."""
    for key, value in tree.items():
        if key == SECTION:
            if not isinstance(value, dict | None):
                raise ValueError(f"{SECTION} must hold lines of `name: value`")
            yield path.strip("/") or "**", value or {}
        elif isinstance(value, dict):
            yield from _sections(value, f"{path}/{str(key).strip('/')}")


def _sections_for(sections: dict[str, dict[Any, Any]], node: str) -> list[dict[Any, Any]]:
    """Return the wildcard sections, then the one that is most likely ours."""
    shared = [values for key, values in sections.items() if key.endswith("*")]
    named = {key: values for key, values in sections.items() if not key.endswith("*")}
    node = node.strip("/")
    for fitting in (
        [key for key in named if key == node],
        [key for key in named if key.split("/")[-1] == node.split("/")[-1]],
        [key for key in named if key.split("/")[-1] in IMU_TOOLS_NAMES],
        [key for key in named if not shared and (len(named) == 1 or _is_ours(named[key]))],
    ):
        if len(fitting) == 1:
            is_theirs = fitting[0].split("/")[-1] in IMU_TOOLS_NAMES
            return [IMU_TOOLS_DEFAULTS] * is_theirs + [*shared, named[fitting[0]]]
        if fitting:
            break
    if named and (fitting or not shared):
        raise ValueError(
            f"cannot tell which of {', '.join(named)} is for {node}: key it by /{node}"
        )
    return shared


def _is_ours(section: dict[Any, Any]) -> bool:
    names = [name for name in _dotted(section, "") if not belongs_to_ros(name)]
    return bool(names) and all(name in DECLARATIONS or name in ALIASES for name in names)


def _dotted(section: dict[Any, Any], prefix: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in section.items():
        name = f"{prefix}{key}"
        values |= _dotted(value, f"{name}.") if isinstance(value, dict) else {name: value}
    return values
