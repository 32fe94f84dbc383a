"""PX4 logs in the old and the new layout, written here from the format's description."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from support import scenario

from ahrs_ros.core.settings import Settings
from ahrs_ros.offline.log import InputError, LogOptions
from ahrs_ros.offline.readers.flight import streams
from ahrs_ros.offline.readers.opening import read_log

DATA = scenario(duration=6)
MICROS = (5_000_000 + np.rint(DATA.time * 1e6)).astype("u8")
TYPES = {"u8": "uint64_t", "i4": "int32_t", "u1": "uint8_t", "f4": "float", "f8": "double"}
TO_NED = Rotation.from_quat([1, 1, 0, 0]) * Rotation.from_quat(DATA.quaternion)


def floats(values):
    return np.broadcast_to(values, (len(MICROS), *np.shape(values)[1:])).astype("f4")


def whole(values, kind="i4"):
    return np.broadcast_to(values, len(MICROS)).astype(kind)


def record(letter, body):
    return struct.pack("<HB", len(body), ord(letter)) + body


def ulog(*topics):
    """Each topic is its name, its instance, the step between its samples, and its fields."""
    formats, subscriptions, rows = {}, [], []
    for number, (name, instance, step, fields) in enumerate(topics):
        fields = {"timestamp": MICROS} | fields
        formats[name] = "".join(
            f"{TYPES[v.dtype.str[1:]]}{f'[{v.shape[1]}]' if v.ndim > 1 else ''} {field};"
            for field, v in fields.items()
        )
        subscriptions.append(record("A", struct.pack("<BH", instance, number) + name.encode()))
        for i in range(0, len(MICROS), step):
            values = b"".join(v[i].tobytes() for v in fields.values())
            rows.append((i, record("D", struct.pack("<H", number) + values)))
    head = [record("F", f"{name}:{text}".encode()) for name, text in formats.items()]
    data = [row for _, row in sorted(rows)]
    return b"".join([b"ULog\x01\x12\x35\x01" + bytes(8), *head, *subscriptions, *data])


IMU = {"gyro_rad": floats(DATA.gyro), "accelerometer_m_s2": floats(DATA.accel)}
GNSS = {"fix_type": whole(3 * (DATA.time >= 1), "u1"), "eph": floats(2), "epv": floats(3)}
GNSS |= {"vel_n_m_s": floats(1), "vel_e_m_s": floats(2), "vel_d_m_s": floats(3)}
GNSS |= {"s_variance_m_s": floats(0.5), "time_utc_usec": MICROS + np.uint64(1_500_000_000e6)}
NO_GNSS = "--gnss-velocity", "none", "--gnss-fix", "none"  # it does not go with the motion
ATTITUDE = "vehicle_attitude", 0, 2, {"q": floats(np.roll(TO_NED.as_quat(), 1, axis=1))}
HELD = np.arange(len(MICROS)) // 5 * 5
OLD_FIELD = {
    "magnetometer_timestamp_relative": whole(MICROS[HELD].astype(int) - MICROS.astype(int)),
    "magnetometer_ga": floats(1e4 * DATA.mag[HELD]),
}
OLD_PLACE = {"lat": whole(47.5e7), "lon": whole(-8.25e7), "alt": whole(400e3)}
PLACE = {"latitude_deg": 47.5, "longitude_deg": -8.25, "altitude_msl_m": 400}
NEW = (
    ("sensor_combined", 0, 1, IMU),
    ("vehicle_magnetometer", 0, 5, {"magnetometer_ga": floats(1e4 * DATA.mag)}),
    ("sensor_gps", 0, 20, GNSS | {name: whole(value, "f8") for name, value in PLACE.items()}),
    ATTITUDE,
)
OLD = (
    ("sensor_combined", 0, 1, IMU | OLD_FIELD),
    ("vehicle_gps_position", 0, 20, GNSS | OLD_PLACE),
    ATTITUDE,
)


def read(tmp_path, content, **options):
    (tmp_path / "log").write_bytes(content)
    return read_log(tmp_path / "log", LogOptions(**options), Settings())


@pytest.mark.parametrize("topics", [OLD, NEW], ids=["old", "new"])
def test_each_sensor_is_read_in_si_units_and_the_logs_own_axes(ahrs, tmp_path, topics):
    log = read(tmp_path, ulog(*topics))
    assert_array_equal(log.recording.stamps, 1000 * MICROS)
    assert_allclose([log.recording.gyro, log.recording.accel], [DATA.gyro, DATA.accel], rtol=1e-6)
    assert_allclose(log.recording.mag.values, DATA.mag[::5], rtol=1e-6)
    assert_array_equal(log.recording.mag.stamps, 1000 * MICROS[::5])
    assert_allclose(log.recording.gnss_fix.values, [[47.5, -8.25, 400]] * 25)
    assert_allclose(log.recording.gnss_fix.variances[0], [4, 4, 9])
    assert_allclose(log.recording.gnss_velocity.values, [[2, 1, -3]] * 25)
    (declination,) = log.notes
    assert "World Magnetic Model for 2017-07-14" in declination
    for world in ("enu", "ned", "nwu"):
        options = "--reference", "attitude", "--set", f"world_frame={world}", "--json"
        assert (
            ahrs("replay", "log", "-o", "o.csv", *options, *NO_GNSS).data["rmse_deg"]["total"] < 2
        )


def test_of_several_imus_the_first_is_taken_and_an_option_picks_another(tmp_path):
    second = {"delta_angle": floats(-0.01 * DATA.gyro), "delta_velocity": floats(0.01 * DATA.accel)}
    second |= {"delta_angle_dt": whole(10_000), "delta_velocity_dt": whole(10_000)}
    content = ulog(*NEW, ("vehicle_imu", 0, 100, second), ("vehicle_imu", 1, 1, second))
    assert "Using sensor_combined, the first of 2 IMUs" in str(read(tmp_path, content).notes)
    for name in ("2", "vehicle_imu_1"):
        assert_allclose(read(tmp_path, content, imu=name).recording.gyro, -DATA.gyro, rtol=1e-6)
    with pytest.raises(InputError, match="choose among sensor_combined, vehicle_imu_1"):
        read(tmp_path, content, imu="3")


def test_a_log_that_is_cut_off_gives_what_it_holds(tmp_path):
    content = ulog(*NEW)
    gyro = read(tmp_path, content[: len(content) // 2]).recording.gyro
    assert 250 < len(gyro) < 300
    assert_allclose(gyro, DATA.gyro[: len(gyro)], rtol=1e-6)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ulog(ATTITUDE), "no sensor_combined"),
        (ulog()[:10], "ULog that is damaged"),
        (ulog() + record("F", b"sensor_combined:float[60000] gyro_rad;"), "limit of 10000"),
    ],
    ids=["no IMU", "no header", "endless array"],
)
def test_what_cannot_be_read_gets_a_message(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_log_over_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "log").open("wb") as file:
        file.write(ulog(*NEW))
        file.truncate(streams.MAX_SIZE + 1)
    with pytest.raises(InputError, match="over the limit of 2 GiB"):
        read_log(tmp_path / "log", LogOptions(), Settings())
