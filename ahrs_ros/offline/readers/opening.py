"""Open any log, and settle its units."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ahrs_ros.core.settings import DECLARATIONS, Settings
from ahrs_ros.health.finding import Finding
from ahrs_ros.health.units import check_units
from ahrs_ros.offline.log import AIDING, InputError, Log, LogOptions, Reference
from ahrs_ros.offline.readers.bags.bag import read_bag
from ahrs_ros.offline.readers.formats import Format, format_of
from ahrs_ros.offline.readers.tables.folder import read_tables
from ahrs_ros.offline.readers.tables.headers import UNITS
from ahrs_ros.offline.readers.tables.table import read_table

FROM_NED = {  # x, y, z, w
    "ned": (0.0, 0.0, 0.0, 1.0),
    "nwu": (1.0, 0.0, 0.0, 0.0),
    "enu": (0.5**0.5, 0.5**0.5, 0.0, 0.0),
}
CHECKED_SAMPLES = 200_000  # the unit checks look at this many, from the start


def read_log(path: Path, options: LogOptions, settings: Settings) -> Log:
    """Read any kind of log, with no judgement of its values."""
    topics = {
        role: settings[f"{role}_topic"]
        for role in AIDING
        if settings[f"{role}_topic"] and not getattr(options, role)
    }
    options = replace(options, **topics, from_settings=frozenset(topics))  # type: ignore[arg-type]
    try:
        log = _read(path, options)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if log.reference and log.reference.world:
        log.reference = _in_world_frame(log.reference, settings.pipeline.world_frame)
        if log.recording.mag and not (settings["declination"] or log.recording.gnss_fix):
            log.notes.append(
                "The autopilot's yaw is from true north, and ours from magnetic north: set "
                "declination, or give --fit heading."
            )
    log.notes += log.compass_notes(settings)
    for sensor in ("gyro", "accel", "mag"):
        name = f"{sensor}_scale"
        if log.is_bag and sensor in options.units:
            factor = UNITS[sensor][options.units[sensor]]
            log.unit_settings[name] = (np.sign(settings[name]) * factor).tolist()
            log.stated_units.add(sensor)
        elif sensor in log.stated_units and not 0.5 < np.abs(settings[name]).max() < 2:
            log.unit_settings[name] = np.sign(settings[name]).tolist()
            log.notes.append(f"{name} is not applied, since the log states its own unit.")
        elif settings[name] != DECLARATIONS[name].default and sensor != "mag":
            log.stated_units.add(sensor)
    return log


def _read(path: Path, options: LogOptions) -> Log:
    match format_of(path):
        case Format.ULOG:
            from ahrs_ros.offline.readers.flight.ulog import read_ulog

            return read_ulog(path, options)
        case Format.DATAFLASH:
            from ahrs_ros.offline.readers.flight.dataflash import read_dataflash

            return read_dataflash(path, options)
        case Format.BAG:
            return read_bag(path, options)
        case Format.TABLES:
            return read_tables(path, options)
        case Format.TABLE:
            return read_table(path, options)


def _in_world_frame(reference: Reference, world_frame: str) -> Reference:
    with np.errstate(all="ignore"):
        good = np.abs(np.linalg.norm(reference.quaternions, axis=1) - 1) < 0.5
    if not good.any():
        return Reference(reference.stamps[good], reference.quaternions[good])
    turned = Rotation.from_quat(FROM_NED[world_frame]) * Rotation.from_quat(
        reference.quaternions[good]
    )
    return Reference(reference.stamps[good], turned.as_quat())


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
    if (
        recording.velocity or recording.water_velocity or recording.heading
    ) and not settings.uses_aiding:
        log.notes.append(f"{settings.estimator} uses no velocity or heading: use eskf.")
    if (recording.gnss_velocity or recording.gnss_fix) and not settings.uses_aiding:
        log.notes.append(f"GNSS gives {settings.estimator} no heading and no tilt: use eskf.")
    for finding in unit_findings(log, settings):
        sensor = finding.code.split("_")[0]
        if finding.fatal:
            raise InputError(f"{log.path}: {finding.message}")
        if finding.code == "mag_unit" and finding.fix and sensor in log.stated_units:
            # Calibrations and the Earth's field are in tesla, so the field has to be as well.
            log.unit_settings |= finding.fix
            log.notes.append(f"The stated unit is overruled for this run. {finding.message}")
        elif sensor in log.stated_units:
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
