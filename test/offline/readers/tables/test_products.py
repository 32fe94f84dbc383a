"""The tables that bagpy, WitMotion and Physics Toolbox write."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import scenario

from ahrs_ros.core.settings import Settings
from ahrs_ros.offline.log import InputError, LogOptions
from ahrs_ros.offline.readers.opening import open_log

DATA = scenario(duration=6)
G = 9.80665
WITMOTION = {
    "English": ("Time", "Device name", "Acceleration {}(g)", "Angular velocity {}(°/s)"),
    "short": ("time", "DeviceName", "Acc{}(g)", "As{}(°/s)"),
    "Chinese": ("时间", "设备名称", "加速度{}(g)", "角速度{}(°/s)"),
}
FIELDS = {"English": "Magnetic field {}(ʯt)", "short": "H{}(uT)", "Chinese": "磁场{}(ʯt)"}


def read(tmp_path, rows, **options):
    text = "\n".join(",".join(map(str, row)) for row in rows)
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    return open_log(tmp_path / "log.csv", LogOptions(**options), Settings())


def assert_right(log):
    assert_allclose(log.seconds(), DATA.time, atol=1e-6)
    assert_allclose([log.recording.gyro, log.recording.accel], [DATA.gyro, DATA.accel], atol=1e-9)


def witmotion(language, devices):
    time, device, *names = *WITMOTION[language], FIELDS[language]
    yield [time, device, *(name.format(axis) for name in names for axis in "XYZ")]
    for t, gyro, accel, mag in zip(DATA.time, DATA.gyro, DATA.accel, DATA.mag):
        for name, sign in devices.items():
            yield [f" 14:05:{t:06.3f}", name, *accel / G, *sign * np.degrees(gyro), *1e6 * mag]


@pytest.mark.parametrize("language", WITMOTION)
def test_witmotion(tmp_path, language):
    log = read(tmp_path, witmotion(language, {"WT901(d4:3a)": 1}))
    assert_right(log)
    assert_allclose(log.recording.mag.values, DATA.mag)


def test_witmotion_with_a_chip_time_that_it_never_filled_in(tmp_path):
    header, *rows = witmotion("short", {"HC-06(00:0C)": 1})
    assert_right(read(tmp_path, [[*header, "ChipTime()"], *([*row, "null"] for row in rows)]))


def test_the_older_export_of_witmotion(tmp_path):
    names = [name.format(a) for name in ("a{}(g)", "w{}(deg/s)", "h{}") for a in "xyz"]
    values = np.hstack([DATA.accel / G, np.degrees(DATA.gyro), np.rint(1e8 * DATA.mag)])
    rows = (["0x50", f"14:05:{t:06.3f}", *row] for t, row in zip(DATA.time, values))
    log = read(
        tmp_path, [["StartTime: 2021-03-04 14:05:00"], ["address", "Time(s)", *names], *rows]
    )
    assert_right(log)
    assert_allclose(1e-8 * log.recording.mag.values, DATA.mag, atol=1e-8)


def test_interleaved_devices_are_listed_and_one_is_picked(tmp_path):
    rows = list(witmotion("English", {"left": -1, "right": 1}))
    with pytest.raises(InputError, match=r"left with 600 rows, right with 600 rows.*--device left"):
        read(tmp_path, rows)
    for name in ("right", "2"):
        assert_right(read(tmp_path, rows, imu=name))


def test_quoted_cells_with_commas_spaces_and_line_breaks(tmp_path):
    vectors = (
        f"IMU.{name}.{a}" for name in ("angular_velocity", "linear_acceleration") for a in "xyz"
    )
    header = ["Time", "raw", "IMU.orientation_covariance", *vectors]
    quoted = '"$VNYMR,+1.0,-2.0,3.0,4.0*6A\r\n"', f'"({", ".join(["0.0"] * 9)})"'
    rows = ([t, *quoted, *gyro, *accel] for t, gyro, accel in zip(DATA.time, DATA.gyro, DATA.accel))
    assert_right(read(tmp_path, [header, *rows]))


def physics_toolbox(gyro):
    header = ["time", "gFx", "gFy", "gFz", "ax", "ay", "az", "wx", "wy", "wz"]
    return [header, *np.column_stack([DATA.time, DATA.accel / G, DATA.accel / 50, gyro])]


def test_physics_toolbox_gives_the_force_with_gravity(tmp_path):
    assert_right(read(tmp_path, physics_toolbox(DATA.gyro)))


def test_physics_toolbox_with_every_sensor_and_the_time_of_day(tmp_path):
    header, *rows = physics_toolbox(DATA.gyro)
    header += ["p", "Bx", "By", "Bz", "Azimuth", "Pitch", "Roll", "Latitude", "Speed (m/s)", ""]
    rows = (
        [f"14:05:{row[0]:06.3f}".replace(".", ":"), *row[1:], 990, *1e6 * field, 9, 1, 2, 0, 0, ""]
        for row, field in zip(rows, DATA.mag)
    )
    log = read(tmp_path, [header, *rows])
    assert_right(log)
    assert_allclose(log.recording.mag.values * log.unit_settings["mag_scale"], DATA.mag)


def test_a_slow_gyro_that_is_repeated_in_fast_rows_does_not_lag(tmp_path):
    held = DATA.gyro[np.arange(600) // 8 * 8]
    log = read(tmp_path, physics_toolbox(held))
    assert "changes at only 12.5 Hz" in str(log.notes)
    assert np.std(log.recording.gyro - DATA.gyro) < 0.4 * np.std(held - DATA.gyro)


def test_empty_magnetometer_columns_get_a_note(tmp_path):
    header, *rows = physics_toolbox(DATA.gyro)
    log = read(tmp_path, [[*header, "Bx", "By", "Bz"], *([*row, "", "", ""] for row in rows)])
    assert log.recording.mag is None
    assert "magnetometer columns are empty" in str(log.notes)
