"""Read and write ROS 2 parameter files."""

import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from ahrs_ros.core.declaration import SettingError, Value
from ahrs_ros.core.settings import from_text
from ahrs_ros.files import imu_tools
from ahrs_ros.files.node_keys import EVERY_NODE, Sections, belongs_to_ros, keys_for
from ahrs_ros.files.text import open_text

__all__ = ["belongs_to_ros", "format_parameters", "read_parameters", "select_parameters"]

MAX_CHARACTERS = 1_000_000
MAX_DEPTH = 16
MAX_VALUES = 20_000  # after YAML aliases are expanded
SECTION = "ros__parameters"


def read_parameters(path: Path | str, node: str | None = None) -> dict[str, Any]:
    """Return the values meant for `node` by their dotted names, and warn of what is in doubt.

    `node` is a full name, such as /auv1/ahrs. Without one, the file must describe one robot only.
    """
    values, notes = select_parameters(Path(path), node)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return values


def select_parameters(path: Path, node: str | None) -> tuple[dict[str, Any], list[str]]:
    """Return the same values as `read_parameters`, and the warnings as text."""
    notes: list[str] = []
    try:
        sections = _load(path)
        keys = keys_for(sections, node, notes)
    except OSError as error:
        raise SettingError(f"cannot read the parameter file {path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise SettingError(f"{path} is not valid YAML at line {line}: {error.problem}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise SettingError(f"{path}: {' '.join(str(error).split())}") from None
    values = {name: from_text(name, value) for key in keys for name, value in sections[key].items()}
    for key in keys:
        values = imu_tools.with_defaults(values, key.split("/")[-1], notes)
    values = imu_tools.translate(values, notes)
    return values, [f"{path}: {note}" for note in dict.fromkeys(notes)]


def format_parameters(values: Mapping[str, Value], comment: str) -> str:
    """Return a file that any node name or namespace loads."""
    plain = {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}
    lines = [
        "    " + yaml.safe_dump({name: value}, default_flow_style=flow, width=1000)
        for name, value in plain.items()
        for flow in [None if isinstance(value, list) else False]
    ]
    return f"# {comment}\n/**:\n  {SECTION}:\n{''.join(lines)}"


def _load(path: Path) -> Sections:
    with open_text(path) as file:
        text = file.read(MAX_CHARACTERS + 1)
    if len(text) > MAX_CHARACTERS:
        raise ValueError("a parameter file may be 1 MB at most; is this the right file?")
    _check_size(text)
    loader = yaml.SafeLoader(text)
    root = loader.get_single_node()
    tree = loader.construct_document(root) if root else None
    if not isinstance(tree, dict | None):
        raise ValueError("expected lines of `name: value`; is this a parameter file?")
    sections: Sections = {}
    for key, section in _sections(root, ""):
        values = loader.construct_document(section)
        if not isinstance(values, dict | None):
            raise ValueError(f"{SECTION} must hold lines of `name: value`")
        sections.setdefault(key, {}).update(_dotted(values or {}, ""))
    return sections or {EVERY_NODE: _dotted(tree or {}, "")}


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


def _sections(tree: yaml.Node | None, path: str) -> Iterator[tuple[str, yaml.Node]]:
    """Yield each node's key with its parameters. A key may come twice, which a dict would hide."""
    for key, value in tree.value if isinstance(tree, yaml.MappingNode) else ():
        if key.value == SECTION:
            yield path.rstrip("/") or EVERY_NODE, value
        else:
            name = str(key.value)
            yield from _sections(value, f"{path.rstrip('/')}/{name.strip('/')}" if path else name)


def _dotted(section: dict[Any, Any], prefix: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in section.items():
        name = f"{prefix}{key}"
        values |= _dotted(value, f"{name}.") if isinstance(value, dict) else {name: value}
    return values
