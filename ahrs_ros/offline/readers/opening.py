"""Open any log, and settle its units."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ahrs_ros.core.settings import DECLARATIONS, Settings
from ahrs_ros.health.finding import Finding
from ahrs_ros.health.units import check_units
from ahrs_ros.offline.log import InputError, Log, LogOptions
from ahrs_ros.offline.readers.bag import read_bag
from ahrs_ros.offline.readers.headers import UNITS
from ahrs_ros.offline.readers.storage import is_bag
from ahrs_ros.offline.readers.table import read_table

CHECKED_SAMPLES = 200_000  # the unit checks look at this many, from the start


def read_log(path: Path, options: LogOptions, settings: Settings) -> Log:
    """Read a bag or a table, with no judgement of its values."""
    topics = {
        role: settings[f"{role}_topic"]
        for role in ("velocity", "heading", "compass")
        if settings[f"{role}_topic"] and not getattr(options, role)
    }
    options = replace(options, **topics, from_settings=frozenset(topics))  # type: ignore[arg-type]
    try:
        log = read_bag(path, options) if is_bag(path) else read_table(path, options)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for sensor in ("gyro", "accel", "mag"):
        name = f"{sensor}_scale"
        if log.is_bag and sensor in options.units:
            factor = UNITS[sensor][options.units[sensor]]
            log.unit_settings[name] = (np.sign(settings[name]) * factor).tolist()
            log.stated_units.add(sensor)
        elif sensor in log.stated_units and not 0.5 < np.abs(settings[name]).max() < 2:
            log.unit_settings[name] = np.sign(settings[name]).tolist()
            log.notes.append(f"{name} is not applied, since the table states its own unit.")
        elif settings[name] != DECLARATIONS[name].default and sensor != "mag":
            log.stated_units.add(sensor)
    return log


def unit_findings(log: Log, settings: Settings) -> list[Finding]:
    recording, rows = log.recording, slice(CHECKED_SAMPLES)
    clock = log.clock()[rows]
    fields = recording.mag.held(len(clock)) if recording.mag else np.empty((0, 3))
    common = settings.updated(log.unit_settings).pipeline
    with np.errstate(all="ignore"):
        return check_units(
            (clock - clock[0]) * 1e-9, recording.gyro[rows], recording.accel[rows], fields, common
        )


def settle_units(log: Log, settings: Settings) -> None:
    """Adopt each unit that the data shows, and refuse a log whose values cannot be used."""
    recording = log.recording
    if not (np.abs(recording.gyro) < 1e9).all(axis=1).any():
        raise InputError(f"{log.path}: every gyro sample is missing or absurd: check its driver")
    if recording.mag and not np.any(np.abs(recording.mag.values[:, :2]) > 0):
        log.notes.append("Every field is zero or NaN, so there is no heading: check its driver.")
        log.recording = replace(recording, mag=None)
    if (recording.velocity or recording.heading) and not settings.uses_aiding:
        log.notes.append(f"{settings.estimator} uses no velocity or heading: use eskf.")
    for finding in unit_findings(log, settings):
        sensor = finding.code.split("_")[0]
        if finding.fatal:
            raise InputError(f"{log.path}: {finding.message}")
        if sensor in log.stated_units:
            if finding.code != "gyro_unit_doubt":
                log.notes.append(f"Keeping the stated unit, in spite of this: {finding.message}")
        elif finding.fix:
            log.unit_settings |= finding.fix
            log.notes.append(f"{finding.message} That is done for this run.")
        elif sensor == "mag":
            log.notes.append(finding.message)
        else:
            options = f"--set {sensor}_scale=FACTOR or --{sensor}-unit UNIT"
            if finding.code == "gyro_unit_doubt":
                options = "--gyro-unit deg/s or --gyro-unit rad/s"
            raise InputError(f"{log.path}: {finding.message} Here, say which with {options}.")
    if not log.is_bag and "gyro" not in log.stated_units and "gyro_scale" not in log.unit_settings:
        log.notes.append("The gyro has no stated unit, and is taken as rad/s: see --gyro-unit.")


def open_log(path: Path, options: LogOptions, settings: Settings) -> Log:
    log = read_log(path, options, settings)
    settle_units(log, settings)
    return log
