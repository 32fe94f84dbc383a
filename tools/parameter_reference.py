"""Print docs/parameters.md from the declarations."""

from ahrs_ros.core.declaration import declarations_of
from ahrs_ros.core.settings import ALIASES, GROUPS, NodeSettings, PipelineSettings

TITLES = {PipelineSettings: "Every estimator", NodeSettings: "The node"}
INTRODUCTION = """\
# Parameters

`make docs` generates this page from the declarations in the code.

The same names serve as ROS parameters, in `settings=` and after `--set`. Each can be changed while
the node runs. `ahrs tune` searches those marked †. Aliases from imu_filter_madgwick: {aliases}.
"""


def spell(value):
    if isinstance(value, tuple):
        return f"[{', '.join(map(spell, value))}]"
    return f"{value:.4g}" if isinstance(value, float) else str(value).lower() or '""'


def reference():
    aliases = "; ".join(
        f"`{alias}` sets `{'` and `'.join(names)}`" for alias, names in ALIASES.items()
    )
    lines = [INTRODUCTION.format(aliases=aliases)]
    for group, prefix in GROUPS.items():
        lines += [
            f"## {TITLES.get(group, prefix[:-1])}\n",
            "| Name | Default | Allowed | Meaning |",
            "|---|---|---|---|",
        ]
        for name, declared in declarations_of(group).items():
            default = "not given" if declared.optional else f"`{spell(declared.default)}`"
            mark = " †" * bool(declared.search)
            lines.append(
                f"| `{prefix}{name}`{mark} | {default} | {declared.allowed} "
                f"| {declared.description} |"
            )
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(reference(), end="")
