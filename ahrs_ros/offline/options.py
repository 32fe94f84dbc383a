"""The options of the `ahrs` command."""

import argparse
import math
import re
from collections.abc import Callable, Sequence
from datetime import date
from importlib import metadata
from pathlib import Path
from typing import Any

from ahrs_ros.core.estimators import REGISTRY
from ahrs_ros.offline.readers.tables.headers import UNITS, unit_named

FITS = ("time", "mounting", "heading")
SCENARIOS = (
    *("tumbling", "ground_robot", "auv_survey", "car", "drone"),
    *("ekf_still", "ekf_roll", "ekf_shake"),
)
Parser = argparse.ArgumentParser


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """Join a list such as -33.9,151.2 to its option, or argparse takes it for another option."""
    joined: list[str] = []
    for argument in arguments:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.]+,", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return build_parser().parse_args(joined)


def build_parser() -> Parser:
    parser = Parser(
        prog="ahrs",
        description="From a recording to checked, calibrated and tuned parameters. Needs no ROS.",
        epilog="example: ahrs check my_bag",
    )
    parser.add_argument("--version", action="version", version=f"ahrs {_version()}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, summary: str, example: str, logs: int | str = 1, output: str = ""
    ) -> Parser:
        sub = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"example:\n  ahrs {name} {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # an abbreviation would break when an option is added
        )
        sub.set_defaults(
            logs=[], output=None, report=None, params=[], set=[], estimator=[], reference=""
        )
        if output:
            sub.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=output)
        sub.add_argument("--json", action="store_true", help="print the result as JSON")
        if logs:
            sub.add_argument(
                "logs",
                type=Path,
                nargs=logs,
                metavar="LOG",
                help="a bag, a ULog or DataFlash log, a table, or a folder or zip of tables",
            )
            sub.add_argument(
                "--report", type=Path, metavar="FILE", help="write an HTML page with plots"
            )
            _add_settings(sub, is_comparing=name == "compare")
            add_reading(sub)
        return sub

    recording = (
        "a .csv file, - for stdout, or a ROS 2 bag: .db3, or else MCAP (a folder or .mcap), which "
        "Humble plays only with a plugin"
    )
    sub = command(
        "replay", "Run an estimator over a log.", "my_bag -o out.csv --smooth", output=recording
    )
    sub.add_argument("--smooth", action="store_true", help="use future samples too (eskf only)")
    _add_scoring(sub)

    summary = "Rank estimators and parameter files by their error."
    sub = command("compare", summary, "my_bag --reference /truth --fit all", "+")
    _add_scoring(sub)

    summary, example = (
        "Search one estimator's settings.",
        "a_bag b_bag --params cal.yaml -o tuned.yaml",
    )
    sub = command("tune", summary, example, "+", "the parameter file to write")
    sub.add_argument(
        "--evaluations",
        type=_number(int, 1, 1e6),
        default=300,
        metavar="N",
        help="settings to try (300)",
    )
    sub.add_argument("--seed", type=_number(int, 0, 2**31), default=0, help="of the search (0)")
    _add_scoring(sub)

    summary, example = (
        "Calibrate the magnetometer, the accelerometer and the gyro.",
        "my_bag -o cal.yaml --position 36.8,-121.9",
    )
    sub = command("calibrate", summary, example, output="the parameter file to write")
    sub.add_argument(
        "--position",
        type=_position,
        metavar="LAT,LON[,HEIGHT]",
        help="degrees north and east, and metres: adds declination and the reference field",
    )
    sub.add_argument(
        "--date", type=_date, metavar="YYYY-MM-DD", help="for that (the log's own date)"
    )

    command("check", "Say what is wrong with a log, and which setting mends it.", "my_bag")

    sub = command(
        "simulate",
        "Write a simulated log with its truth.",
        "--scenario auv_survey -o survey",
        0,
        recording,
    )
    sub.add_argument("--scenario", choices=SCENARIOS, default="tumbling", help="(tumbling)")
    sub.add_argument(
        "--duration", type=_number(float, 0.1, 1e5), metavar="S", help="(the scenario's own)"
    )
    sub.add_argument(
        "--rate", type=_number(float, 1, 1e4), default=100.0, metavar="HZ", help="(100)"
    )
    sub.add_argument(
        "--seed", type=_number(int, 0, 2**31), default=0, help="of motion and noise (0)"
    )
    sub.add_argument(
        "--noise",
        type=_number(float, 0, 1e3),
        default=1.0,
        metavar="FACTOR",
        help="on all noise (1)",
    )
    sub.add_argument(
        "--bias",
        type=_number(float, 0, 1e2),
        default=1.0,
        metavar="FACTOR",
        help="on the gyro bias (1)",
    )
    sub.add_argument(
        "--hard-iron", type=_numbers(3), default=(0, 0, 0), metavar="X,Y,Z", help="in µT (none)"
    )
    sub.add_argument(
        "--disturbances",
        action=argparse.BooleanOptionalAction,
        help="stray fields, and drop-outs of velocity and GNSS (on in auv_survey)",
    )
    return parser


def _version() -> str:
    try:
        return metadata.version("ahrs_ros")
    except metadata.PackageNotFoundError:
        return "(not installed, so of no known version)"


def _add_settings(parser: Parser, is_comparing: bool) -> None:
    group = parser.add_argument_group("settings")
    again = "repeat it to rank several" if is_comparing else "a later one wins"
    group.add_argument(
        "--params", type=Path, action="append", metavar="FILE", help=f"a parameter file; {again}"
    )
    group.add_argument(
        "--set",
        type=_pair,
        action="append",
        metavar="NAME=VALUE",
        help="one setting; wins over --params",
    )
    group.add_argument(
        "--estimator",
        action="append",
        metavar="NAME",
        help=", ".join(REGISTRY)
        + ("; repeat it to rank several (all)" if is_comparing else " (eskf)"),
    )


def add_reading(parser: Parser) -> None:
    group = parser.add_argument_group("reading the log")
    group.add_argument(
        "--imu-topic",
        "--device",
        default="",
        metavar="NAME",
        help="one of several IMUs: a topic (or GYRO,ACCEL), a flight log's IMU or a table's device",
    )
    group.add_argument(
        "--mag-topic", default="", metavar="NAME", help="one of several magnetometers, or none"
    )
    group.add_argument(
        "--msg-folder",
        type=Path,
        metavar="FOLDER",
        help="with .msg files, for custom types that the bag does not define",
    )
    for sensor in ("velocity", "heading", "compass"):
        help_text = f"a {sensor} topic or columns; used only when named"
        group.add_argument(
            f"--{sensor}", f"--{sensor}-topic", default="", metavar="SOURCE", help=help_text
        )
    for sensor, columns in (("velocity", "east,north,up"), ("fix", "latitude,longitude,height")):
        group.add_argument(
            f"--gnss-{sensor}",
            f"--gnss-{sensor}-topic",
            default="",
            metavar="SOURCE",
            help=f"a topic, or columns ({columns}); a flight log's own is used unless this is none",
        )
    group.add_argument(
        "--column",
        type=_column,
        action="append",
        default=[],
        metavar="ROLE=NAMES",
        help="columns by name or number, for time, gyro, accel or mag: gyro=2,3,4",
    )
    for kind, units in UNITS.items():
        group.add_argument(
            f"--{kind}-unit", type=_unit(kind), metavar="UNIT", help=", ".join(units)
        )
    group.add_argument(
        "--rate",
        type=_number(float, 0.01, 1e6),
        default=0.0,
        metavar="HZ",
        help="for a table with no time",
    )


def _add_scoring(parser: Parser) -> None:
    group = parser.add_argument_group("the reference orientation")
    group.add_argument(
        "--reference",
        default="",
        metavar="SOURCE",
        help="an Imu, pose or odometry topic; or columns (x,y,z,w or roll,pitch,yaw), or the "
        "start of their names; or `attitude` for an autopilot's own",
    )
    group.add_argument(
        "--fit", type=_fits, default=(), metavar="WHAT", help=f"all, or some of {','.join(FITS)}"
    )
    group.add_argument(
        "--skip",
        type=_number(float, 0, 1e9),
        default=0.0,
        metavar="S",
        help="leave the start unscored",
    )


def _checked(condition: object, value: Any, expected: str) -> Any:
    if not condition:
        raise argparse.ArgumentTypeError(f"expected {expected}")
    return value


def _floats(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        return []


def _number(kind: type, low: float, high: float) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        values = _floats(text)
        fits = len(values) == 1 and low <= values[0] <= high and kind(values[0]) == values[0]
        expected = f"a {'whole ' * (kind is int)}number from {low:g} to {high:g}"
        return kind(_checked(fits, values, expected)[0])

    return convert


def _numbers(count: int) -> Callable[[str], Any]:
    return lambda text: _checked(
        len(values := _floats(text)) == count and all(map(math.isfinite, values)),
        values,
        f"{count} numbers with commas",
    )


def _position(text: str) -> Any:
    values = _floats(text)
    fits = len(values) in (2, 3) and all(
        abs(v) <= most for v, most in zip(values, (90, 360, 1e5), strict=False)
    )
    return _checked(fits, [*values, 0.0][:3], "latitude,longitude in degrees, such as 36.8,-121.9")


def _date(text: str) -> Any:
    try:
        return date.fromisoformat(text)
    except ValueError:
        return _checked(False, None, "a date such as 2026-05-31")


def _pair(text: str) -> Any:
    name, equals, value = text.replace(":=", "=", 1).partition("=")
    return _checked(equals, (name.strip(), value.strip()), "NAME=VALUE")


def _column(text: str) -> Any:
    role, names = _pair(text)
    return _checked(
        role in ("time", "gyro", "accel", "mag"), (role, names), "time=, gyro=, accel= or mag="
    )


def _unit(kind: str) -> Callable[[str], Any]:
    return lambda text: _checked(
        unit := unit_named(kind, text), unit, f"one of {', '.join(UNITS[kind])}"
    )


def _fits(text: str) -> Any:
    names = FITS if text == "all" else tuple(text.split(","))
    return _checked(set(names) <= set(FITS), names, f"all, or some of {','.join(FITS)}")
