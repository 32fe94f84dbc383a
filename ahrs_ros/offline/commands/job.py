"""What all commands start from: the options, turned into settings and logs."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path

from ahrs_ros.core.declaration import SettingError, Value
from ahrs_ros.core.settings import Settings, check_changes, from_text
from ahrs_ros.files.parameters import belongs_to_ros, format_parameters, select_parameters
from ahrs_ros.offline.log import AIDING, Log, LogOptions
from ahrs_ros.offline.readers.opening import read_log, settle_units
from ahrs_ros.offline.readers.tables.headers import UNITS
from ahrs_ros.offline.scoring import Yardstick, make_yardstick
from ahrs_ros.offline.writers import open_output, protect_inputs


def log_options(args: argparse.Namespace) -> LogOptions:
    units = {kind: unit for kind in UNITS if (unit := getattr(args, f"{kind}_unit"))}
    return LogOptions(
        imu=args.imu_topic,
        mag=args.mag_topic,
        reference=getattr(args, "reference", ""),
        columns=dict(args.column),
        units=units,
        rate=args.rate,
        msg_folder=args.msg_folder,
        **{sensor: getattr(args, sensor) for sensor in AIDING},
    )


class Job:
    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self._logs: list[Log] = []
        self._notes: list[str] = []
        self._ros_parameters: dict[str, Value] = {}
        outputs = [path for path in (args.output, args.report) if path and str(path) != "-"]
        protect_inputs(outputs, args.logs + args.params)

    def changes(self, files: Sequence[Path], estimators: Sequence[str]) -> dict[str, Value]:
        """Return what the files, then --set, then the last estimator change from the defaults."""
        changes: dict[str, Value] = {}
        for path in files:
            values, doubts = select_parameters(path, None)
            self._notes += doubts
            if not values:
                self._notes.append(f"{path} holds no parameters, so it changes nothing.")
            self._ros_parameters |= {n: values.pop(n) for n in list(values) if belongs_to_ros(n)}
            try:
                changes |= check_changes(values)
            except SettingError as error:
                raise SettingError(f"{path}: {error}") from None
        changes |= check_changes({name: from_text(name, value) for name, value in self.args.set})
        return changes | check_changes({"estimator": estimators[-1]} if estimators else {})

    def settings(self) -> Settings:
        return Settings(self.changes(self.args.params, self.args.estimator))

    def read(self, path: Path, settings: Settings) -> Log:
        self._logs.append(read_log(path, log_options(self.args), settings))
        return self._logs[-1]

    def open(self, path: Path, settings: Settings) -> Log:
        log = self.read(path, settings)
        settle_units(log, settings)
        return log

    def yardstick(self, log: Log, settings: Settings, most: int = 10**6) -> Yardstick:
        if log.reference is None:
            offer = ", ".join(log.possible_references)
            log.notes.append(
                "There is no reference, so errors are against the eskf smoother, which favours "
                "eskf." + (f" --reference could be {offer}." if offer else "")
            )
        yardstick = make_yardstick(log, settings, self.args.fit, self.args.skip, most)
        if not yardstick.has_heading:
            log.notes.append("Nothing gives a heading, so only the inclination error counts.")
        log.notes += [f"Fitted {name}: {value}." for name, value in yardstick.fitted.items()]
        return yardstick

    def write_parameters(self, changes: Mapping[str, object]) -> dict[str, Value]:
        """Write the given settings and `changes`, with the scales that a bag's driver needs."""
        values = self.changes(self.args.params, self.args.estimator)
        for log in self._logs:
            values |= check_changes(log.unit_settings if log.is_bag else {})
        values |= check_changes(changes)
        for sensor in AIDING:
            if self._logs[0].is_bag and (topic := getattr(self.args, sensor)):
                values[f"{sensor}_topic"] = "" if topic == "none" else topic
        values = values or {"estimator": Settings().estimator}  # ROS refuses an empty section
        Settings(values)  # the node must be able to load them
        with open_output(self.args.output) as file:
            comment = f"Written by `ahrs {self.args.command}`."
            file.write(format_parameters(self._ros_parameters | values, comment))
        return values

    def notes(self) -> list[str]:
        prefix = len(self.args.logs) > 1
        notes = (f"{log.path.name}: " * prefix + note for log in self._logs for note in log.notes)
        return list(dict.fromkeys([*self._notes, *notes]))
