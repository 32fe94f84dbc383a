"""Check `qos_overrides` parameters, which rclpy would ignore or raise on if they are misspelt."""

import difflib
import re
from collections.abc import Sequence

from rclpy.qos import DurabilityPolicy, HistoryPolicy, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions, QoSPolicyKind

from ahrs_ros.core.declaration import SettingError

CHOICES = {
    name: [member.lower() for member in policy.__members__ if re.match("(?!RMW_|UNKNOWN)", member)]
    for name, policy in (
        ("history", HistoryPolicy),
        ("reliability", ReliabilityPolicy),
        ("durability", DurabilityPolicy),
    )
}
POLICIES = ("depth", *CHOICES)
OVERRIDABLE = QoSOverridingOptions([QoSPolicyKind[name.upper()] for name in POLICIES])
ENDINGS = [f"{end}.{policy}" for end in ("subscription", "publisher") for policy in POLICIES]


def is_override(name: str) -> bool:
    return name.split(".")[0] == "qos_overrides"


def name_problem(name: str) -> str:
    """Say what is wrong with the name of an override, or return ""."""
    topic, _, ending = name.partition(".")[2].partition(".")
    if ending not in ENDINGS:
        nearest = difflib.get_close_matches(ending[:80], ENDINGS, 1, 0.0)[0]
        return f"{name} is no override that this node takes (the nearest ends in {nearest})"
    return "" if topic.startswith("/") else f"{name} lacks the topic's full name, from its first /"


def check_value(name: str, value: object) -> None:
    """Raise a `SettingError` unless the override of this valid name can take `value`."""
    choices = CHOICES.get(name.split(".")[-1])
    if choices is None:
        if type(value) is not int or not 0 <= value < 2**31:
            raise SettingError(f"{name} must be a whole number of messages, not {value!r}")
    elif not isinstance(value, str) or value.lower() not in choices:
        raise SettingError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def unused_overrides(names: Sequence[str], inputs: Sequence[str], outputs: Sequence[str]) -> str:
    """Return a warning if any override is for none of these topics, and else ""."""
    ours = [f"{topic}.subscription" for topic in inputs] + [f"{t}.publisher" for t in outputs]
    unused = sorted({".".join(name.split(".")[1:3]) for name in names} - set(ours))
    if not unused:
        return ""
    return f"qos_overrides for {', '.join(unused)} do nothing: the node has {', '.join(ours)}."
