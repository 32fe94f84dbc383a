"""CSV files and text exports, as people save them."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import scenario

from ahrs_ros.core.settings import Settings
from ahrs_ros.offline.log import InputError, LogOptions
from ahrs_ros.offline.readers.opening import open_log

DATA = scenario(duration=8)
HEADER = "time,gx,gy,gz,ax,ay,az,mx,my,mz"
START = datetime(2026, 3, 4, 23, 59, 58)


def text(header=HEADER, time=repr, scales=(1, 1, 1)):
    table = np.column_stack([DATA.gyro * scales[0], DATA.accel * scales[1], DATA.mag * scales[2]])
    rows = [
        ",".join([time(t), *map(repr, row)]) for t, row in zip(DATA.time.tolist(), table.tolist())
    ]
    return "\n".join([header, *rows]) + "\n"


def dated(pattern):
    return lambda t: (START + timedelta(seconds=t)).strftime(pattern)


def read(tmp_path, content, **options):
    path = tmp_path / "log.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return open_log(path, LogOptions(**options), Settings())


def assert_right(log):
    common, recording = log.settings_for(Settings()).pipeline, log.recording
    assert_allclose(log.seconds(), DATA.time, atol=1e-8)
    assert_allclose(recording.gyro * common.gyro_scale, DATA.gyro, rtol=1e-9)
    assert_allclose(recording.accel * common.accel_scale, DATA.accel, rtol=1e-9)
    assert_allclose(recording.mag.values * common.mag_scale, DATA.mag, rtol=1e-9)


def spelled(time, *patterns):
    return ",".join(
        [time, *(p.format(x=a, X=a.upper(), i=i) for p in patterns for i, a in enumerate("xyz"))]
    )


OTHER_UNITS = (180 / np.pi, 1 / 9.80665, 1e6)
VARIANTS = {
    "tabs and CRLF": text().replace(",", "\t").replace("\n", "\r\n"),
    "spaces": text().replace(",", "   "),
    "semicolons and decimal commas": text().replace(",", ";").replace(".", ","),
    "quoted decimal commas": "\n".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"' for line in text().split()
    ),
    "BOM": text().encode("utf-8-sig"),
    "UTF-16": text().encode("utf-16"),
    "UTF-16 with no mark": text().encode("utf-16-be"),
    "title, comments, empty rows": "My run, 3 May\n\n# note\n"
    + text().replace("\n0.5,", "\n\n,,,\n# pause\n0.5,"),
    "header again": text().replace("\n0.5,", f"\n{HEADER}\n0.5,"),
    "cut-off last row": text() + "8.0,0.1,0.",
    "units in brackets": text(
        spelled("Time (s)", "Gyro {X} (°/s)", "Acc {X} [g]", "Mag {X} (µT)"), scales=OTHER_UNITS
    ).encode("cp1252"),
    "units as endings": text(
        spelled("t_ms", "gyro{X}_dps", "acc_{x}_g", "mag_{x}_uT"),
        lambda t: str(round(t * 1e3)),
        OTHER_UNITS,
    ),
    "units in a second line": text(
        HEADER + "\ns" + ",deg/s" * 3 + ",g" * 3 + ",uT" * 3, scales=OTHER_UNITS
    ),
    "units shown by the data": text(scales=OTHER_UNITS),
    "ROS field names": text(
        spelled(
            "header.stamp", "angular_velocity.{x}", "linear_acceleration.{x}", "magnetic_field.{x}"
        )
    ),
    "indices": text(spelled("timestamp", "gyro_rad[{i}]", "accelerometer_m_s2[{i}]", "mag[{i}]")),
    "axis first": text(
        spelled("time_usec", "{x}gyro", "{x}acc", "{x}mag"), lambda t: str(round(t * 1e6))
    ),
    "a stamp in two columns": text(
        HEADER.replace("time", "header.stamp.sec,header.stamp.nanosec"),
        lambda t: f"{1_700_000_000 + int(t)},{round(t % 1 * 1e9)}",
    ),
    "a stamp whose halves are swapped": text(
        HEADER.replace("time", "header.stamp.nsecs,header.stamp.secs"),
        lambda t: f"{round(t % 1 * 1e9)},{1_700_000_000 + int(t)}",
    ),
    "full-width brackets": text(
        spelled("time", "g{x}\uff08°/s\uff09", "a{x}\uff08g\uff09", "m{x}\uff08ʯt\uff09"),
        scales=OTHER_UNITS,
    ),
    "semicolons, and a long list in a cell": text(HEADER + ",covariance")
    .replace(",", ";")
    .replace("\n", f";({', '.join(['0.0'] * 36)})\n")
    .replace(f"covariance;({', '.join(['0.0'] * 36)})", "covariance"),
    "a counter and a row of totals": "// Sample rate: 100Hz\n"
    + text(HEADER.replace("time", "Counter"), lambda t: str(round(t * 100)))
    + "Total,1,2,3,4,5,6,7,8,9\n",
    "other names that end in z": text(
        spelled("TimeUS,GHz,AHz", "Gyr{X}", "Acc{X}", "Mag{X}"), lambda t: f"{round(t * 1e6)},1,1"
    ),
    "mrad/s and feet": text(
        spelled("time", "g{x} (mrad/s)", "a{x} (ft/s^2)", "m{x}"), scales=(1e3, 1 / 0.3048, 1)
    ),
    "milliseconds": text(time=lambda t: str(round(t * 1e3))),
    "epoch nanoseconds": text(time=lambda t: str(1_700_000_000 * 10**9 + round(t * 1e9))),
    "ISO dates": text(time=dated("%Y-%m-%dT%H:%M:%S.%f+02:00")),
    "time of day over midnight": text(time=dated("%I:%M:%S.%f %p")),
    "a counter and a stated rate": "// Sample rate: 100Hz\n"
    + text(HEADER.replace("time", "Counter"), lambda t: str((65500 + round(t * 100)) % 65536)),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_each_kind_of_file_reads_the_same(tmp_path, name):
    assert_right(read(tmp_path, VARIANTS[name]))


def test_full_width_brackets_state_a_unit(tmp_path):
    assert read(tmp_path, VARIANTS["full-width brackets"]).stated_units >= {"gyro", "accel", "mag"}


def test_a_magnetometer_that_lacks_an_axis_gets_a_note(tmp_path):
    assert "no values for z" in " ".join(read(tmp_path, text(HEADER.replace("mz", "other"))).notes)


def test_options_name_columns_and_units(tmp_path):
    columns = {"time": "1", "gyro": "2,3,4", "accel": "5,6,7", "mag": "8,9,10"}
    content = text("", lambda t: repr(t * 1e3), (1e3 * 180 / np.pi, 1, 1))
    assert_right(read(tmp_path, content, columns=columns, units={"gyro": "mdeg/s", "time": "ms"}))


def test_topics_in_rows_of_their_own_share_the_loggers_time(tmp_path):
    lines = ["__time,imu/stamp,gx,gy,gz,ax,ay,az,mag/stamp,mx,my,mz"]
    for time, *cells in (line.split(",") for line in text().split()[1:]):
        lines.append(",".join([time, *[""] * 7, time, *cells[6:]]))
        lines.append(",".join([time, time, *cells[:6], *[""] * 4]))
    assert_right(read(tmp_path, "\n".join(lines)))


def test_the_output_of_ros2_topic_echo(tmp_path):
    lines, zeros = [], ["0.0"] * 9
    for time, *cells in (line.split(",") for line in text().split()[1:]):
        stamp = map(str, divmod(round(float(time) * 1e9) + 1_700_000_000 * 10**9, 10**9))
        start = [*stamp, "imu_link", "0.0,0.0,0.0,1.0", *zeros]
        lines.append(",".join([*start, *cells[:3], *zeros, *cells[3:6], *zeros]))
    log = read(tmp_path, "\n".join(lines))
    assert_allclose(log.seconds(), DATA.time, atol=1e-8)
    assert_allclose([log.recording.gyro, log.recording.accel], [DATA.gyro, DATA.accel])


def test_empty_cells_and_rows_of_one_sensor(tmp_path):
    content = (
        f"{HEADER}\n0,0,0,0,0,0,9.8,,,\n0.005,,,,,,,2e-5,0,-4e-5\n0.01,0,,0,0,0,9.8,NA,NA,NA\n"
    )
    recording = read(tmp_path, content).recording
    assert recording.stamps.tolist() == [0, 10**7]
    assert (recording.mag.before.tolist(), recording.mag.stamps.tolist()) == ([1], [5 * 10**6])
    assert np.isnan(recording.gyro[1, 1])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of numbers"),
        (HEADER, "no rows of numbers"),
        (bytes(range(256)) * 9, "neither a bag nor text"),
        ("x" * 100_000, "over the limit"),
        (text("a,b,c,d,e,f,h,i,j,k"), "--column gyro="),
        (text(HEADER.replace("mx", "gyro2_x")), "not one x, y and z"),
        (text(HEADER.replace("time", "other")), "give --rate"),
        (text(time=lambda t: str(round(t * 100))), "--time-unit"),
        (text(time=lambda t: "1.4E+18"), "spreadsheet has rounded"),
        (text(time=dated("%d/%m/%Y %H:%M:%S.%f")), "ambiguous"),
        (text(HEADER.replace("gx", "gx (LSB)")), "--gyro-unit"),
        (text(scales=(1, 0.01, 1)), "remove gravity"),
        (text(scales=(1000, 1, 1)), "about 0.001.*--gyro-unit"),
        (text(scales=(1, 16384 / 9.8, 1)), "about 0.0006.*--set accel_scale="),
        (text().replace("e-05", " oops"), "line .* has .* oops"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_known_gets_a_message(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_stated_unit_is_not_scaled_again_by_the_robots_settings(tmp_path):
    (tmp_path / "log.csv").write_text(VARIANTS["units in a second line"])
    settings = Settings({"gyro_scale": np.pi / 180})
    log = open_log(tmp_path / "log.csv", LogOptions(), settings)
    assert log.settings_for(settings)["gyro_scale"] == 1


def test_a_field_under_an_unknown_name_and_a_scalar_of_unknown_place_are_pointed_out(tmp_path):
    log = read(tmp_path, text(HEADER.replace("mx,my,mz", "flux_x,flux_y,flux_z")))
    assert "--column mag=" in " ".join(log.notes)
    content = "time,gx,gy,gz,ax,ay,az,q0,q1,q2,q3\n0,0,0,0,0,0,9.8,1,0,0,0\n"
    with pytest.raises(InputError, match="give q1,q2,q3,q0"):
        read(tmp_path, content, reference="q0,q1,q2,q3")
