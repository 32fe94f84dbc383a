"""Read the DataFlash log of an ArduPilot vehicle: a copter, plane, rover or ArduSub."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ahrs_ros.library.recording import Floats, Ints
from ahrs_ros.offline.log import InputError, Log, LogOptions
from ahrs_ros.offline.readers.flight.records import DataFlash, Records
from ahrs_ros.offline.readers.flight.streams import Streams, check_size, epoch_of, gnss_series
from ahrs_ros.offline.readers.series import Series

WANTED = re.compile(r"(IMU|GYR|ACC|MAG|GPS|GPA)\d?|ATT|AHR2|UBX3")
MILLIGAUSS = 1e-7  # T
GPS_EPOCH, WEEK = 315_964_800, 604_800  # s; leap seconds are left out, as only the date is used
# In the GPS records of the oldest logs, TimeMS is the time of the week, and T the time since boot.
CLOCKS = {"TimeUS": 1e3, "T": 1e6, "TimeMS": 1e6}  # ns in each


def read_dataflash(path: Path, options: LogOptions) -> Log:
    check_size(path)
    log, streams = DataFlash(path, WANTED), Streams()
    if log.is_damaged:
        streams.notes.append(f"{path.name} is damaged in places: using what is readable.")
    for name, records in _instances(log, "IMU", "GyrZ"):
        streams.imus[name] = _vectors(records, "Gyr"), _vectors(records, "Acc")
    raw = zip(_instances(log, "GYR", "GyrZ"), _instances(log, "ACC", "AccZ"), strict=False)
    for (name, gyro), (_, accel) in raw:
        streams.imus[name] = _vectors(gyro, "Gyr"), _vectors(accel, "Acc")
    if not streams.imus:
        raise InputError(
            "it has no IMU records with a time: it is cut off early, or LOG_BITMASK leaves out IMU"
        )
    for name, records in _instances(log, "MAG", "MagZ"):
        fields = _vectors(records, "Mag", MILLIGAUSS)[_column(records, "Health") != 0]
        if fields.values.any():
            streams.fields[name] = fields
    # ATT is the vehicle's attitude, which differs from the board's by the level calibration.
    trim = np.nan_to_num([log.parameters.get(f"AHRS_TRIM_{axis}", 0.0) for axis in "XYZ"], posinf=0)
    for kind in ("ATT", "AHR2"):
        for name, records in _instances(log, kind, "Yaw"):
            angles = np.column_stack([_column(records, n) for n in ("Roll", "Pitch", "Yaw")])
            series = Series(_stamps(records), angles)[np.isfinite(angles).all(axis=1)]
            if len(series):
                vehicle = Rotation.from_euler("xyz", series.values, degrees=True)
                board = vehicle * Rotation.from_euler("xyz", trim)
                streams.attitudes[name] = Series(series.stamps, board.as_quat())
    _add_gnss(log, streams)
    return streams.as_log(path, options)


def _instances(log: DataFlash, kind: str, needed: str) -> Iterator[tuple[str, Records]]:
    """Name them IMU, IMU2 and so on, as old logs do. New ones have a column for the instance."""
    for name in sorted(name for name in log.records if re.fullmatch(rf"{kind}\d?", name)):
        records = log.records[name]
        if needed not in records or not records.keys() & CLOCKS.keys():
            continue
        numbers = records.get("I", records.get("Instance"))
        if numbers is None:
            yield name, records
            continue
        for number in np.unique(numbers[(numbers >= 0) & (numbers < 256)]):
            rows = numbers == number
            chosen = {column: values[rows] for column, values in records.items()}
            yield f"{name}{number + 1:.0f}" if number else name, chosen


def _column(records: Records, name: str) -> Floats:
    """Return a column, or NaN where this release has none."""
    return records[name] if name in records else np.full(len(next(iter(records.values()))), np.nan)


def _stamps(records: Records) -> Ints:
    clock = next(name for name in CLOCKS if name in records)
    nanoseconds = np.nan_to_num(records.get("SampleUS", records[clock])) * CLOCKS[clock]
    return np.asarray(np.clip(nanoseconds, 0, 4e18), np.int64)


def _vectors(records: Records, prefix: str, factor: float = 1.0) -> Series:
    values = np.column_stack([_column(records, prefix + axis) for axis in "XYZ"])
    return Series(_stamps(records), factor * values)


def _add_gnss(log: DataFlash, streams: Streams) -> None:
    """Take the first receiver that ever has a fix."""
    for name, gps in _instances(log, "GPS", "Lat"):
        stamps, status = _stamps(gps), _column(gps, "Status")
        horizontal, vertical, speed = _accuracies(log, name.removeprefix("GPS"), stamps).T
        place = np.column_stack([_column(gps, column) for column in ("Lat", "Lng", "Alt")])
        course, ground_speed = np.radians(_column(gps, "GCrs")), _column(gps, "Spd")
        velocity = np.column_stack(
            [ground_speed * np.sin(course), ground_speed * np.cos(course), -_column(gps, "VZ")]
        )
        if len(fix := gnss_series(stamps, status, place, horizontal, vertical)):
            week = _column(gps, "GWk" if "GWk" in gps else "Week")
            streams.epoch = epoch_of(stamps, status, GPS_EPOCH + WEEK * week + _time_of_week(gps))
            streams.gnss_fix = fix
            streams.gnss_velocity = gnss_series(stamps, status, velocity, speed, speed)
            return


def _time_of_week(gps: Records) -> Floats:
    return 1e-3 * _column(gps, "GMS" if "GMS" in gps else "TimeMS")


def _accuracies(log: DataFlash, receiver: str, stamps: Ints) -> Floats:
    """Return the stated σ of the horizontal and vertical position, and of the speed."""
    for kind, columns in (("GPA", ("HAcc", "VAcc", "SAcc")), ("UBX3", ("hAcc", "vAcc", "sAcc"))):
        if records := dict(_instances(log, kind, columns[0])).get(kind + receiver):
            values = np.column_stack([_column(records, name) for name in columns])
            return Series(_stamps(records), values).at(stamps)
    return np.full((len(stamps), 3), np.nan)
