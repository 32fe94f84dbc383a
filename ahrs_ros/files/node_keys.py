"""Choose the sections of a parameter file that are meant for one node."""

from typing import Any

from ahrs_ros.core.settings import DECLARATIONS
from ahrs_ros.files import imu_tools

Sections = dict[str, dict[str, Any]]  # values by dotted name under each node key, in file order
Parts = tuple[str, ...]

EVERY_NODE = "/**"
DEFAULT_NAME = "ahrs"
ROS_PARAMETERS = ("use_sim_time", "start_type_description_service", "qos_overrides")


def belongs_to_ros(name: str) -> bool:
    """Tell whether this parameter is one of ROS's own, which any node may have."""
    return name.split(".")[0] in ROS_PARAMETERS


def keys_for(sections: Sections, node: str | None, notes: list[str]) -> list[str]:
    """Return the keys that apply to the node of this full name. Later ones win, as in rcl."""
    keys = _keys_for(sections, _parts(node)) if node else _keys_for_only_robot(sections)
    name = "/" + "/".join(_parts(node or DEFAULT_NAME))
    if not keys:
        listed = ", ".join(list(sections)[:5]) + ", ..." * (len(sections) > 5)
        problem = f"none of its sections ({listed}) is for {name}"
        if node is None:
            raise ValueError(f"{problem}: key ours by {EVERY_NODE}")
        notes.append(f"{problem}, so the defaults apply. Key ours by {name} or {EVERY_NODE}.")
    elif not any(map(_names_a_node, keys)):
        notes += [
            f"its section {key} is for the root namespace, not for {name}. Key it by /**{key}."
            for key in sections
            if key in [f"/{own}" for own in (name.split("/")[-1], *imu_tools.NODE_NAMES)]
        ]
    for i, key in enumerate(keys):
        for later in keys[i + 1 :]:
            lost = [
                n for n, value in sections[key].items() if sections[later].get(n, value) != value
            ]
            if lost and _literal_parts(later) < _literal_parts(key):
                notes.append(
                    f"{later} comes after {key}, so as in any ROS node its {', '.join(lost)} wins. "
                    "Move it up if that is not meant."
                )
    return keys


def _keys_for(sections: Sections, node: Parts) -> list[str]:
    keys = [key for key in sections if _matches(_parts(key), node)]
    if any(map(_names_a_node, keys)):
        return keys
    # A bare name may serve any namespace, unless the file tells namespaces apart.
    has_namespaces = any(_namespace(key) for key in sections)
    near = [
        key
        for key in filter(_names_a_node, sections)
        if _matches(_parts(key)[:-1], node[:-1]) or not ("/" in key or has_namespaces)
    ]
    least_share = 0.5 if len(sections) == 1 else 1.0
    for fitting in (
        [key for key in near if _parts(key)[-1] == node[-1]],
        [key for key in near if _parts(key)[-1] in imu_tools.NODE_NAMES],
        [key for key in near if not keys and _share_of_ours(sections[key]) >= least_share],
    ):
        if len(fitting) > 1:
            name = "/" + "/".join(node)
            raise ValueError(
                f"cannot tell which of {', '.join(fitting)} is for {name}: key it by {name}"
            )
        if fitting:
            return keys + fitting
    return keys


def _keys_for_only_robot(sections: Sections) -> list[str]:
    """Try each namespace that the file mentions, since a log or a tool has none of its own."""
    if len(sections) == 1:
        return list(sections)
    if any(_parts(key) == (DEFAULT_NAME,) for key in sections):
        return _keys_for(sections, (DEFAULT_NAME,))
    namespaces = dict.fromkeys(
        [(), *(tuple(p for p in _parts(k)[:-1] if p != "**") for k in sections)]
    )
    choices = [_keys_for(sections, (*namespace, DEFAULT_NAME)) for namespace in namespaces]
    fullest = max(choices, key=len)
    if rivals := {key for keys in choices for key in keys} - set(fullest):
        listed = [key for key in sections if key in (*rivals, *fullest) and key != EVERY_NODE]
        raise ValueError(
            f"cannot tell which of {', '.join(listed)} is meant: give a file with one robot's "
            "sections, such as its `ros2 param dump`"
        )
    return fullest


def _parts(name: str) -> Parts:
    return tuple(part for part in name.split("/") if part)


def _matches(pattern: Parts, name: Parts) -> bool:
    """Match as rcl does: `*` stands for one part of the name, and `**` for any number."""
    ends = {0}  # how many parts of the name the pattern so far can cover
    for part in pattern:
        if part == "**":
            ends = set(range(min(ends, default=len(name) + 1), len(name) + 1))
        else:
            ends = {end + 1 for end in ends if end < len(name) and part in ("*", name[end])}
    return len(name) in ends


def _names_a_node(key: str) -> bool:
    return not key.endswith("*")


def _namespace(key: str) -> Parts:
    return tuple(part for part in _parts(key)[:-1] if "*" not in part)


def _literal_parts(key: str) -> int:
    return sum("*" not in part for part in _parts(key))


def _share_of_ours(section: dict[str, Any]) -> float:
    names = [name for name in section if not belongs_to_ros(name)]
    ours = [name for name in names if name in DECLARATIONS or name in imu_tools.PARAMETERS]
    return len(ours) / len(names) if names else 0.0
