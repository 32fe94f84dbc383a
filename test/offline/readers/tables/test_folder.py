"""One table for each sensor, in a folder, a zip or a workbook."""

import shutil
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import scenario

from ahrs_ros.core.settings import Settings
from ahrs_ros.offline.log import InputError, LogOptions
from ahrs_ros.offline.readers.opening import open_log
from ahrs_ros.offline.readers.tables import containers

DATA = scenario(duration=6, rate=200)
GRAVITY = Rotation.from_quat(DATA.quaternion).inv().apply([0, 0, 9.80665])
LINEAR = DATA.accel - GRAVITY
GYRO, ACCEL, MAG = slice(0, None, 2), slice(1, None, 2), slice(3, None, 10)  # each one's own times


def table(header, times, values, rows):
    return [header, *([t, *v] for t, v in zip(times[rows].tolist(), values[rows].tolist()))]


def phyphox():
    def sensor(name, unit, values, rows):
        header = ["Time (s)", *(f"{name} {axis} ({unit})" for axis in "xyz")]
        return table(header, DATA.time, values, rows)

    return {
        "Linear Acceleration": sensor("Linear Acceleration", "m/s^2", LINEAR, ACCEL),
        "Accelerometer": sensor("Acceleration", "m/s^2", DATA.accel, ACCEL),
        "Gyroscope": sensor("Gyroscope", "rad/s", DATA.gyro, GYRO),
        "Magnetometer": sensor("Magnetic field", "µT", 1e6 * DATA.mag, MAG),
        "Metadata Device": [["property", "value"], ["version", "1.1.16"]],
    }


def sensor_logger(platform="android"):
    def sensor(values, rows):
        stamps = 1_700_000_000 * 10**9 + np.rint(1e9 * DATA.time).astype(np.int64)
        columns = np.column_stack([DATA.time, values[:, ::-1]])
        return table(["time", "seconds_elapsed", "z", "y", "x"], stamps, columns, rows)

    sign = -1 if platform == "ios" else 1
    return {
        "Accelerometer": sensor(sign * LINEAR, ACCEL),
        "Gravity": sensor(sign * GRAVITY, ACCEL),
        "Gyroscope": sensor(DATA.gyro, GYRO),
        "GyroscopeUncalibrated": sensor(DATA.gyro + 0.1, GYRO),
        "Magnetometer": sensor(1e6 * DATA.mag, MAG),
        "Metadata": [["version", "platform", "standardisation"], [3, platform, "false"]],
    } | ({} if platform == "ios" else {"TotalAcceleration": sensor(DATA.accel, ACCEL)})


def ximu3():
    def sensor(names, values, rows):
        header = ["Timestamp (us)", *(name.format(axis) for name in names for axis in "XYZ")]
        return table(header, np.rint(1e6 * DATA.time).astype(int), values, rows)

    inertial = np.hstack([np.degrees(DATA.gyro), DATA.accel / 9.80665])
    return {
        "Inertial": sensor(["Gyroscope {} (deg/s)", "Accelerometer {} (g)"], inertial, GYRO),
        "HighGAccelerometer": sensor(["{} Axis (g)"], DATA.accel / 9, ACCEL),
        "Magnetometer": sensor(["{} Axis (a.u.)"], 1e6 * DATA.mag, MAG),
    }


def folder(path, tables, separator=",", mark="."):
    path.mkdir(parents=True)
    for name, rows in tables.items():
        lines = (separator.join(str(cell).replace(".", mark) for cell in row) for row in rows)
        (path / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")
    return path


def zipped(path, tables):
    folder(path / "My run", tables, ";", ",")
    return path.with_name(shutil.make_archive(str(path), "zip", path).split("/")[-1])


def workbook(path, tables, extra=""):
    def cell(value):
        is_text = isinstance(value, str)
        inner = f"<is><t>{escape(value)}</t></is>" if is_text else f"<v>{value}</v>"
        return f'<c t="{"inlineStr" if is_text else "n"}">{inner}</c>'

    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    sheets, links = "", ""
    with zipfile.ZipFile(path.with_suffix(".xlsx"), "w") as book:
        for i, (name, rows) in enumerate(tables.items(), 1):
            data = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows) + extra
            book.writestr(
                f"xl/worksheets/{i}.xml", f"<worksheet><sheetData>{data}</sheetData></worksheet>"
            )
            sheets += f'<sheet name="{name}" sheetId="{i}" r:id="r{i}"/>'
            links += (
                f'<Relationship Id="r{i}" Type="{office}/worksheet" Target="worksheets/{i}.xml"/>'
            )
        book.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="{office}"><sheets>{sheets}</sheets></workbook>'
        )
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        main = f'<Relationship Id="r" Type="{office}/officeDocument" Target="xl/workbook.xml"/>'
        book.writestr("_rels/.rels", f"<Relationships>{main}</Relationships>")
    return path.with_suffix(".xlsx")


def read(path, **options):
    return open_log(path, LogOptions(**options), Settings())


@pytest.mark.parametrize("pack", [folder, zipped, workbook])
@pytest.mark.parametrize("product", ["phyphox", "android", "ios", "x-IMU3"])
def test_each_sensor_keeps_its_times_and_the_acceleration_has_gravity(tmp_path, product, pack):
    tables = {"phyphox": phyphox, "x-IMU3": ximu3}.get(product, lambda: sensor_logger(product))()
    log = read(pack(tmp_path / "run", tables))
    recording, common = log.recording, log.settings_for(Settings()).pipeline
    between = (DATA.accel[1:-2:2] + DATA.accel[3::2]) / 2
    assert_allclose(log.seconds(), DATA.time[GYRO], atol=1e-6)
    assert_allclose(recording.gyro, DATA.gyro[GYRO], atol=1e-9)
    assert_allclose(
        recording.accel[1:], DATA.accel[GYRO][1:] if product == "x-IMU3" else between, atol=1e-4
    )
    assert_allclose(recording.mag.values * common.mag_scale, DATA.mag[MAG], atol=1e-12)
    assert_allclose(1e-9 * (recording.mag.stamps - recording.stamps[0]), DATA.time[MAG], atol=1e-6)


def test_a_workbook_with_one_table_of_all_sensors(tmp_path):
    header = ["time", "gx", "gy", "gz", "ax", "ay", "az"]
    rows = table(header, DATA.time, np.hstack([DATA.gyro, DATA.accel]), slice(None))
    recording = read(workbook(tmp_path / "a", {"About": [["My run"]], "Data": rows})).recording
    assert_allclose([recording.gyro, recording.accel], [DATA.gyro, DATA.accel])


def test_two_recordings_in_one_folder_are_never_mixed(tmp_path):
    for name in ("left", "right"):
        folder(tmp_path / name, ximu3())
    with pytest.raises(InputError, match=r"left/Inertial.csv, right/Inertial.csv.*--device"):
        read(tmp_path)
    assert "mag: right/Magnetometer.csv" in read(tmp_path, imu="right/Inertial.csv").notes[0]


@pytest.mark.parametrize(
    ("left_out", "message"),
    [
        (["Gyroscope"], "none of its tables .* holds a gyro"),
        (["Accelerometer", "Linear Acceleration"], "holds an accelerometer"),
        (["Accelerometer"], "gravity"),
        (list(phyphox()), "no table of numbers"),
    ],
)
def test_a_missing_sensor_is_named(tmp_path, left_out, message):
    tables = {name: rows for name, rows in phyphox().items() if name not in left_out}
    with pytest.raises(InputError, match=message):
        read(folder(tmp_path / "run", tables))


@pytest.mark.parametrize(
    ("spoil", "lost"),
    [
        (lambda rows: [rows[0], ["-"] * 4, *rows[1:]], 0),
        (lambda rows: [rows[0], *([f"{t:,}".replace(",", " "), *v] for t, *v in rows[1:])], 0),
        (lambda rows: [rows[0], [rows[1][0], "#REF!", *rows[1][2:]], *rows[2:]], 1),
    ],
    ids=["a row under the header", "spaces between thousands", "a bad cell in the first row"],
)
def test_a_table_that_names_only_its_axes_is_not_lost_to_a_blemish(tmp_path, spoil, lost):
    tables = ximu3()
    tables["Magnetometer"] = spoil(tables["Magnetometer"])
    log = read(folder(tmp_path / "run", tables))
    assert_allclose(log.recording.mag.values[lost:], 1e6 * DATA.mag[MAG][lost:])
    assert ("#REF!" in " ".join(log.notes)) == bool(lost)


@pytest.mark.parametrize("rows", [slice(0), slice(1), slice(None)])
def test_a_magnetometers_table_that_cannot_be_read_gets_a_note(tmp_path, rows):
    tables = ximu3()
    tables["Magnetometer"] = [row[:3] for row in tables["Magnetometer"][rows]]
    log = read(folder(tmp_path / "run", tables))
    assert log.recording.mag is None
    assert "Magnetometer.csv has no readable rows" in " ".join(log.notes)


def test_tables_on_different_clocks_are_refused(tmp_path):
    tables = phyphox()
    for row in tables["Accelerometer"][1:]:
        row[0] += 100
    with pytest.raises(InputError, match="hardly overlap"):
        read(folder(tmp_path / "run", tables))


def test_each_limit_is_stated_when_it_is_met(tmp_path):
    many = {f"t{i}": [[1]] for i in range(containers.MAX_TABLES + 1)}
    with zipfile.ZipFile(tmp_path / "blank.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", bytes(30_000_000))
    far_cell = '<row r="1000000"><c r="XFD1000000"><v>1</v></c></row>'
    for path, message in (
        (folder(tmp_path / "many", many), "limit of 200 tables"),
        (tmp_path / "blank.zip", "limit of 200 times its size"),
        (workbook(tmp_path / "far", {"a": [[1]]}, far_cell), "limit of 30000000 cells"),
    ):
        with pytest.raises(InputError, match=message):
            read(path)


def test_a_zip_that_is_cut_off_is_called_damaged(tmp_path):
    path = zipped(tmp_path / "run", phyphox())
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="damaged or encrypted"):
        read(path)
