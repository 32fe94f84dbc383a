"""ArduPilot logs, old and new, binary and text, written here from the format's description."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from support import scenario

from ahrs_ros.core.settings import Settings
from ahrs_ros.offline.log import InputError, LogOptions
from ahrs_ros.offline.readers.opening import read_log

DATA = scenario(duration=6)
MILLIS = 5000 + 10 * np.arange(600)
TO_NED = Rotation.from_quat([1, 1, 0, 0]) * Rotation.from_quat(DATA.quaternion)
TRIM = 0.1  # rad of pitch, by which the board differs from the vehicle
ANGLES = (TO_NED * Rotation.from_euler("y", -TRIM)).as_euler("xyz", degrees=True) % [720, 720, 360]
ANGLES[ANGLES > 360] -= 720
PACKING = {"c": ("h", 100), "C": ("H", 100), "e": ("i", 100), "L": ("i", 1e7), "N": ("16s", 1)}
NO_GNSS = "--gnss-velocity", "none", "--gnss-fix", "none"  # it does not go with the motion
IMU = "GyrX,GyrY,GyrZ,AccX,AccY,AccZ"


def records(is_old):
    """Yield the name, the format, the columns and the values of each."""
    yield "PARM", "Nf", "Name,Value", ["AHRS_TRIM_Y", TRIM]
    for i, millis in enumerate(MILLIS.tolist()):
        letter, clock, time = ("I", "TimeMS", millis) if is_old else ("Q", "TimeUS", 1000 * millis)
        for number, sign in enumerate((1, -1)):
            values = [*sign * DATA.gyro[i], *DATA.accel[i]]
            if is_old:
                yield ("IMU", "IMU2")[number], "Iffffff", f"TimeMS,{IMU}", [time, *values]
            else:
                yield "IMU", "QBffffff", f"TimeUS,I,{IMU}", [time, number, *values]
        if i % 10 == 0:
            field = np.rint(1e7 * DATA.mag[i])
            yield "MAG", f"{letter}hhh", f"{clock},MagX,MagY,MagZ", [time, *field]
            yield "ATT", f"{letter}ccC", f"{clock},Roll,Pitch,Yaw", [time, *ANGLES[i]]
        if i % 20 == 0:
            fix = [3 * (i >= 100), 47.5, -8.25, 400, 2, 90, 3]
            columns = "Status,Lat,Lng,Alt,Spd,GCrs,VZ"
            of_week = millis + 10**8, 1900  # on Monday, 6 June 2016
            if is_old:  # TimeMS is the time of the week here
                yield "GPS", "IHBLLefffI", f"TimeMS,Week,{columns},T", [*of_week, *fix, millis]
            else:
                yield "GPS", "QIHBLLefff", f"TimeUS,GMS,GWk,{columns}", [time, *of_week, *fix]


def packed(letter, value):
    code, factor = PACKING.get(letter, (letter, 1))
    value = value.encode() if letter == "N" else value if code == "f" else round(value * factor)
    return struct.pack(f"<{code}", value)


def dataflash(rows, is_text=False):
    numbers, parts = (
        {},
        [b"FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns\r\n"] * is_text,
    )
    for name, letters, columns, values in rows:
        body = b"".join(map(packed, letters, values))
        if name not in numbers:
            numbers[name] = number = len(numbers) + 1
            texts = (text.encode() for text in (name, letters, columns))
            parts.append(
                f"FMT, {number}, {len(body) + 3}, {name}, {letters}, {columns}\r\n".encode()
                if is_text
                else b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", number, len(body) + 3, *texts)
            )
        line = ", ".join([name, *map(str, values)]).encode() + b"\r\n"
        parts.append(line if is_text else b"\xa3\x95" + bytes([numbers[name]]) + body)
    return b"".join(parts)


def read(tmp_path, content, **options):
    (tmp_path / "log").write_bytes(content)
    return read_log(tmp_path / "log", LogOptions(**options), Settings())


@pytest.mark.parametrize("is_text", [False, True], ids=["binary", "text"])
@pytest.mark.parametrize("is_old", [False, True], ids=["new", "old"])
def test_each_sensor_is_read_in_si_units_and_the_logs_own_axes(ahrs, tmp_path, is_old, is_text):
    content = dataflash(records(is_old), is_text)
    log = read(tmp_path, content)
    assert_array_equal(log.recording.stamps, 10**6 * MILLIS)
    assert_allclose([log.recording.gyro, log.recording.accel], [DATA.gyro, DATA.accel], rtol=1e-6)
    assert_allclose(log.recording.mag.values, DATA.mag[::10], atol=6e-8)
    assert_allclose(log.recording.gnss_fix.values, [[47.5, -8.25, 400]] * 25)
    assert_allclose(log.recording.gnss_velocity.values, [[2, 0, -3]] * 25, atol=1e-9)
    assert_array_equal(log.recording.gnss_velocity.stamps, 10**6 * MILLIS[100::20])
    choice, declination = log.notes
    assert choice == "Using IMU, the first of 2 IMUs: --device chooses among IMU, IMU2."
    assert "World Magnetic Model for 2016-06-06" in declination
    assert_allclose(read(tmp_path, content, imu="IMU2").recording.gyro, -DATA.gyro, rtol=1e-6)
    done = ahrs("replay", "log", "-o", "o.csv", "--reference", "attitude", "--json", *NO_GNSS)
    assert done.data["rmse_deg"]["total"] < 2


def test_damage_costs_only_the_records_that_it_hits(tmp_path):
    content = bytearray(dataflash(records(False)))
    content[10_000:10_512] = np.random.default_rng(0).bytes(512)
    log = read(tmp_path, bytes(content[:-20]))
    rows = np.searchsorted(10**6 * MILLIS, log.recording.stamps)
    assert len(rows) > 585
    assert_allclose(log.recording.gyro, DATA.gyro[rows], rtol=1e-6)
    assert "damaged in places" in str(log.notes)


def test_a_log_with_no_imu_names_the_parameter_that_adds_it(tmp_path):
    with pytest.raises(InputError, match="LOG_BITMASK"):
        read(tmp_path, dataflash(row for row in records(False) if row[0] != "IMU"))
