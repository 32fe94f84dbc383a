"""The arguments of the launch files and what they mean, apart from the launch system itself."""

import os
import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from ahrs_ros.core.declaration import SettingError
from ahrs_ros.core.settings import ALIASES, DECLARATIONS, from_text
from ahrs_ros.files.parameters import select_parameters

Given = Mapping[str, str]  # the launch configurations, in which "" means left out

STOCK_FILE = "ahrs"
REMAPPED = {"imu_topic": "imu/data_raw", "mag_topic": "imu/mag", "output_topic": "imu/data"}
# Each optional sensor with its parameter. The player publishes it under the sensor's name.
AIDING_TOPICS = {n.removesuffix("_topic"): n for n in DECLARATIONS if n.endswith("_topic")}
LOG_TOPICS = ("imu_topic", "mag_topic", *AIDING_TOPICS.values())
TRUTH = {"true": True, "1": True, "false": False, "0": False}


class Argument(NamedTuple):
    name: str
    default: str | None  # None if it is required
    description: str


@dataclass
class NodePlan:
    """How to start the node."""

    name: str
    namespace: str  # absolute, with any pushed namespace
    parameters: dict[str, Any]
    remappings: list[tuple[str, str]]
    warnings: list[str]


def node_arguments(config: Path) -> list[Argument]:
    """List the arguments of ahrs.launch.py. `config` is the folder of the presets."""
    presets = sorted(path.stem for path in config.glob("*.yaml") if path.stem != STOCK_FILE)
    return [
        Argument(
            "params_file", STOCK_FILE, f"A parameter file, or a preset: {', '.join(presets)}."
        ),
        Argument("name", "ahrs", "The node's name."),
        Argument("namespace", "", "The node's namespace."),
        *(Argument(name, "", f"In place of {topic}.") for name, topic in REMAPPED.items()),
        Argument("use_sim_time", "", "true to follow /clock."),
        *(
            Argument(name, "", f"{declared.description} Takes {declared.allowed}.")
            for name, declared in DECLARATIONS.items()
        ),
        *(Argument(alias, "", f"Sets {' and '.join(ours)}.") for alias, ours in ALIASES.items()),
    ]


def replay_arguments(config: Path) -> list[Argument]:
    """List the arguments of replay.launch.py."""
    return [
        Argument("bag", None, "A bag, or any other log that `ahrs replay` reads."),
        Argument("rate", "1.0", "Speed, in times real time."),
        Argument("delay", "3.5", "Seconds for recorders and viewers to find the node first."),
        Argument("log_options", "", "Reading options of `ahrs replay`, such as '--rate 100'."),
        *(Argument(name, "", "A topic in the log.") for name in LOG_TOPICS),
        *(a for a in node_arguments(config) if a.name not in (*LOG_TOPICS, "use_sim_time")),
    ]


def plan_node(given: Given, config: Path) -> NodePlan:
    """Merge the parameter file and the arguments, which win over it."""
    name, namespace = given.get("name") or "ahrs", _namespace(given)
    file = given.get("params_file") or STOCK_FILE
    path = Path(file).expanduser()
    if not path.is_file() and path.parent == Path() and (config / f"{path.stem}.yaml").exists():
        path = config / f"{path.stem}.yaml"
    # Read here, so that a file keyed by another node's name, such as imu_filter, applies too.
    parameters, warnings = select_parameters(path, f"{namespace}/{name}")
    if file == STOCK_FILE:  # defaults that it only repeats must not undo a parent's SetParameter
        defaults = {name: declared.default for name, declared in DECLARATIONS.items()}
        parameters = {n: value for n, value in parameters.items() if value != defaults.get(n)}
    for alias, ours in ALIASES.items():
        if text := given.get(alias):
            parameters = {n: value for n, value in parameters.items() if n not in ours}
            parameters[alias] = from_text(alias, text)
        elif given.get(ours[0]) and alias in parameters:
            parameters = dict.fromkeys(ours, parameters.pop(alias)) | parameters
    parameters |= {n: from_text(n, given[n]) for n in DECLARATIONS if given.get(n)}
    if text := given.get("use_sim_time"):
        if text.lower() not in TRUTH:
            raise SettingError(f"use_sim_time must be true or false, not {text!r}")
        parameters["use_sim_time"] = TRUTH[text.lower()]
    parameters = {name: _portable(value) for name, value in parameters.items()}
    remappings = [(topic, given[name]) for name, topic in REMAPPED.items() if given.get(name)]
    return NodePlan(name, namespace, parameters, remappings, warnings)


def plan_replay(given: Given, config: Path) -> tuple[list[str], dict[str, str]]:
    """Return the player's command, and the arguments to change for ahrs.launch.py."""
    command = [_offline_python(), "-m", "ahrs_ros.player", os.path.expanduser(given["bag"])]
    command += ["--speed", given["rate"], "--delay", given["delay"]]
    command += shlex.split(given["log_options"])
    for name in LOG_TOPICS:
        if given.get(name):
            command += [f"--{name.replace('_', '-')}", given[name]]
    node = plan_node(given, config)
    changes = {"use_sim_time": "true", "imu_topic": "", "mag_topic": ""}
    for sensor, name in AIDING_TOPICS.items():
        if topic := node.parameters.get(name):
            changes[name] = sensor
            command += [] if given.get(name) else ["--if-present", name, str(topic)]
    return [*command, "--ros-args", "-r", f"__ns:={node.namespace}"], changes


def _namespace(given: Given) -> str:
    pushed, own = given.get("ros_namespace", "").strip("/"), given.get("namespace", "")
    if own.startswith("/"):
        pushed = ""
    elif f"/{pushed}".endswith(f"/{own.strip('/')}"):
        own = ""  # a parent, such as Nav2's, has pushed its own `namespace`, which we inherit too
    return "/" + "/".join(filter(None, (pushed, own.strip("/"))))


def _portable(value: object) -> object:
    """Make text of what no ROS parameter can hold, so that the node names it and launch lives."""
    items = value if isinstance(value, list) else [value]
    is_plain = bool(items) and all(isinstance(item, int | float | str) for item in items)
    return value if is_plain else str(value)


def _offline_python() -> str:
    """`ros2` runs on the system's Python, even while a venv with the offline extras is active."""
    venv = os.environ.get("VIRTUAL_ENV")
    return f"{venv}/bin/python" if venv and not find_spec("rosbags") else sys.executable
