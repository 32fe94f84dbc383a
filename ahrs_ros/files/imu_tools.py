"""Turn the parameters of imu_filter_madgwick and imu_complementary_filter into ours.

Each function adds what the user should be told to `notes`.
"""

import math
from collections.abc import Mapping
from typing import Any

from ahrs_ros.core.settings import ALIASES, DECLARATIONS

Values = dict[str, Any]

MADGWICK_NAMES = ("imu_filter", "imu_filter_madgwick", "imu_filter_madgwick_node")
COMPLEMENTARY_NAMES = (
    *("ComplementaryFilterROS", "complementary_filter_gain_node", "complementary_filter_node"),
    *("complementary_filter", "imu_complementary_filter", "imu_complementary_filter_node"),
)
NODE_NAMES = MADGWICK_NAMES + COMPLEMENTARY_NAMES
MADGWICK_GAIN = 0.1
COMPLEMENTARY_DEFAULTS = {"use_mag": False, "publish_tf": False}
WITHOUT_COUNTERPART = ("gain_acc", "gain_mag", "bias_alpha", "do_adaptive_gain")
COMPLEMENTARY_PARAMETERS = ("do_bias_estimation", *WITHOUT_COUNTERPART)
PARAMETERS = (*ALIASES, *COMPLEMENTARY_PARAMETERS)


def with_defaults(values: Values, node_name: str, notes: list[str]) -> Values:
    """Add the defaults of the node that these values were written for, where they are not ours."""
    if node_name in MADGWICK_NAMES and not values.keys() & COMPLEMENTARY_PARAMETERS:
        beta, beta_no_mag = ALIASES["gain"]
        left_out = beta_no_mag if beta in values else "gain"
        return values if "gain" in values else {left_out: MADGWICK_GAIN} | values
    return with_complementary_defaults(values, node_name, notes)


def with_complementary_defaults(values: Values, node_name: str, notes: list[str]) -> Values:
    """The same for imu_complementary_filter alone, which its parameters give away too."""
    if node_name not in COMPLEMENTARY_NAMES and not values.keys() & COMPLEMENTARY_PARAMETERS:
        return values
    if missing := [name for name in COMPLEMENTARY_DEFAULTS if name not in values]:
        notes.append(f"As in imu_complementary_filter, false is the default of {_list(missing)}.")
    return COMPLEMENTARY_DEFAULTS | values


def translate(values: Values, notes: list[str], live: Mapping[str, object] | None = None) -> Values:
    """Return values that `Settings` takes. `live` holds the settings that they will change."""
    values = _from_complementary(dict(values), notes)
    is_dump = all(name in values for alias, ours in ALIASES.items() for name in (alias, *ours))
    for alias, ours in ALIASES.items():
        if alias not in values or ours[0] not in values:
            continue
        used, unused = ours[0], alias
        differ = values[alias] != values[ours[0]]
        if differ and is_dump and _alias_was_edited(values, alias, live):
            used, unused = unused, used
        if differ:
            notes.append(
                f"{alias} and {ours[0]} are one setting, and were given different values. "
                f"{used}: {values[used]} is used, and {unused}: {values[unused]} is not. "
                "Remove the one that you do not mean."
            )
        if used == alias:
            values = {name: value for name, value in values.items() if name not in ours}
        else:
            values = dict.fromkeys(ours, values.pop(alias)) | values
    return values


def _alias_was_edited(values: Values, alias: str, live: Mapping[str, object] | None) -> bool:
    """A dump shows an alias equal to our first name for it. Tell which of the two was changed."""
    names = ALIASES[alias]
    ours, defaults = [values[n] for n in names], [DECLARATIONS[n].default for n in names]
    if ours == defaults or (live is not None and ours == [live[name] for name in names]):
        return True
    were_set_by_alias = len(ours) > 1 and all(value == ours[0] for value in ours)
    return were_set_by_alias and values[alias] != defaults[0]


def _from_complementary(values: Values, notes: list[str]) -> Values:
    if "do_bias_estimation" in values:
        values.setdefault(
            "learn_bias", DECLARATIONS["learn_bias"].from_text(values.pop("do_bias_estimation"))
        )
    gain, dt = values.get("gain_acc"), values.get("constant_dt")
    has_rate = isinstance(dt, float) and dt > 0 and isinstance(gain, float) and 0 < gain < 1
    if has_rate and values.get("estimator") == "complementary":
        time_constant = -values["constant_dt"] / math.log1p(-values.pop("gain_acc"))
        values.setdefault("complementary.time_constant", time_constant)
    if unused := [name for name in WITHOUT_COUNTERPART if name in values]:
        notes.append(
            f"No counterpart exists for imu_complementary_filter's {_list(unused)}, which the "
            "default estimator does not need. docs/migration.md has the nearest settings."
        )
    return {name: value for name, value in values.items() if name not in unused}


def _list(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
