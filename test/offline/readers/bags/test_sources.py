"""Bags whose sensors are wrapped, split over topics, marked as absent, or in PX4's messages."""

import numpy as np
import pytest
from logs import read_quaternions
from numpy.testing import assert_allclose, assert_array_equal
from rosbags import rosbag1
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from support import errors, run, scenario

from ahrs_ros.core.settings import Settings
from ahrs_ros.messages import cdr, contents, layout
from ahrs_ros.offline.log import InputError, LogOptions
from ahrs_ros.offline.readers.opening import read_log

DATA = scenario(duration=4)
STAMPS = (10**18 + np.rint(DATA.time * 1e9).astype(np.int64)).tolist()
CUSTOM = {
    "acme/msg/Board": "std_msgs/Header header\nstring raw\nSensors sensors",
    "acme/msg/Sensors": "sensor_msgs/Imu imu\nsensor_msgs/MagneticField mag",
    "px4_msgs/msg/SensorCombined": (
        "uint64 timestamp\nfloat32[3] gyro_rad\nfloat32[3] accelerometer_m_s2"
    ),
    "px4_msgs/msg/VehicleMagnetometer": "uint64 timestamp\nfloat32[3] magnetometer_ga",
    "px4_msgs/msg/VehicleAttitude": "uint64 timestamp\nfloat32[4] q",
}


def store_of(kind):
    store = get_typestore(kind)
    for name, text in CUSTOM.items():
        store.register(get_types_from_msg(text, name))
    return store


STORE = store_of(Stores.ROS2_HUMBLE)


def imu(i, gyro=1.0, accel=1.0, absent=(), stamped=True):
    values = np.zeros(layout.IMU_DOUBLES)
    values[3], values[layout.RATE] = 1, gyro * DATA.gyro[i]
    values[layout.ACCEL] = accel * DATA.accel[i]
    values[list(absent)] = -1
    return contents.IMU, cdr.encode(STAMPS[i] * stamped, "imu" * stamped, tuple(values))


def field(i, absent=False):
    values = (*DATA.mag[i], -float(absent), *[0.0] * 8)
    return contents.MAGNETIC_FIELD, cdr.encode(STAMPS[i], "imu", values)


def custom(kind, *values):
    return kind, bytes(STORE.serialize_cdr(STORE.types[kind](*values), kind))


def board(i):
    """Only the outer header is filled in, as many drivers leave it."""
    header = STORE.deserialize_cdr(*imu(i)[::-1]).header
    inner = (STORE.deserialize_cdr(*m[::-1]) for m in (imu(i, stamped=False), field(i)))
    return custom("acme/msg/Board", header, "$VNYMR", STORE.types["acme/msg/Sensors"](*inner))


def write(path, topics, storage="MCAP", defined=True):
    """`topics` has a function for each, which gives sample i's type and data, or None."""
    is_ros1 = storage == "ROS1"
    store = store_of(Stores.ROS1_NOETIC) if is_ros1 else STORE
    writer = (
        rosbag1.Writer(path / "a.bag")
        if is_ros1
        else Writer(path / "bag", version=8, storage_plugin=StoragePlugin[storage])
    )
    with writer:
        connections = {}
        for i, stamp in enumerate(STAMPS):
            for topic, (kind, data) in ((t, m) for t, make in topics.items() if (m := make(i))):
                if topic not in connections:
                    nothing = {"msgdef": "", "rihs01": "RIHS01_" + "0" * 64}
                    definition = {"typestore": store} if defined else nothing
                    connections[topic] = writer.add_connection(topic, kind, **definition)
                data = STORE.cdr_to_ros1(data, kind) if is_ros1 else data
                writer.write(connections[topic], stamp, data)
    return writer.path


def read(path, **options):
    return read_log(path, LogOptions(**options), Settings())


def assert_right(log):
    assert_array_equal(log.recording.stamps, STAMPS)
    assert_allclose([log.recording.gyro, log.recording.accel], [DATA.gyro, DATA.accel], rtol=1e-6)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3", "ROS1"])
def test_standard_messages_inside_a_custom_one(tmp_path, storage):
    log = read(write(tmp_path, {"/vectornav": board}, storage))
    assert_right(log)
    assert_array_equal(log.recording.mag.values, DATA.mag)
    assert log.frames["imu"] == "imu"


def test_a_type_with_no_definition_is_named_and_taken_from_a_folder(tmp_path):
    bag = write(tmp_path, {"/vectornav": board}, "SQLITE3", defined=False)
    folder = tmp_path / "src" / "acme" / "msg"
    folder.mkdir(parents=True)
    for name in ("Board", "Sensors"):
        with pytest.raises(InputError, match=f"no definition of acme/msg/{name}.*--msg-folder"):
            read(bag, msg_folder=tmp_path / "src")
        (folder / f"{name}.msg").write_text(CUSTOM[f"acme/msg/{name}"])
    assert_right(read(bag, msg_folder=tmp_path / "src"))


def test_px4_messages_with_the_autopilots_attitude(ahrs, tmp_path):
    from scipy.spatial.transform import Rotation

    to_ned = Rotation.from_quat([1, 1, 0, 0]) * Rotation.from_quat(DATA.quaternion)
    attitudes = np.roll(to_ned.as_quat(), 1, axis=1)

    def px4(name, *arrays):
        return lambda i: custom(
            f"px4_msgs/msg/{name}", STAMPS[i] // 1000, *(a[i].astype("f4") for a in arrays)
        )

    topics = {
        "/fmu/out/vehicle_magnetometer": px4("VehicleMagnetometer", 1e4 * DATA.mag),
        "/fmu/out/sensor_combined": px4("SensorCombined", DATA.gyro, DATA.accel),
        "/fmu/out/vehicle_attitude": px4("VehicleAttitude", attitudes),
    }
    bag = write(tmp_path, topics)
    assert_right(read(bag))
    assert_allclose(read(bag).recording.mag.values, DATA.mag, rtol=1e-6)
    done = ahrs("replay", bag, "--reference", "vehicle_attitude", "-o", "o.csv", "--json")
    assert done.data["rmse_deg"]["total"] < 2


@pytest.mark.parametrize("marked", [False, True])
def test_two_imu_topics_with_one_sensor_each(tmp_path, marked):
    rate, accel = layout.RATE_COVARIANCE.start, layout.ACCEL_COVARIANCE.start
    topics = {
        "/camera/gyro/sample": lambda i: imu(i, accel=0, absent=[accel] * marked),
        "/camera/accel/sample": lambda i: i % 2 == 0 and imu(i, gyro=0, absent=[rate] * marked),
    }
    recording = read(write(tmp_path, topics)).recording
    assert_array_equal(recording.gyro, DATA.gyro)
    assert_allclose(recording.accel[::2], DATA.accel[::2])
    assert_allclose(recording.accel[1:-1:2], (DATA.accel[:-2:2] + DATA.accel[2::2]) / 2)


def test_a_value_that_is_marked_as_absent_is_left_out_and_named(ahrs, tmp_path):
    topics = {
        "/imu/mag": lambda i: field(i, absent=i >= 300),
        "/imu/data": lambda i: imu(i, 1, 1 + 9 * (i % 10 == 5), [28] * (i % 10 == 5)),
        "/gyrocompass": lambda i: imu(i, absent=[4]),
    }
    done = ahrs("replay", write(tmp_path, topics), "--heading", "gyrocompass", "-o", "o.csv")
    assert "40 of 400 messages on /imu/data, the acceleration is marked as absent" in done.err
    assert "100 of 400 messages on /imu/mag, the magnetic field is marked as absent" in done.err
    assert "400 of 400 messages on /gyrocompass, the orientation" in done.err
    expected = scenario(duration=4)
    expected.accel[5::10] = np.nan
    mag = DATA.time[:300], DATA.mag[:300]
    assert errors(read_quaternions("o.csv"), run(expected, mag=mag)).max() < 1e-6


def test_a_gyro_that_is_always_marked_as_absent_is_refused(tmp_path):
    bag = write(tmp_path, {"/imu": lambda i: imu(i, absent=[layout.RATE_COVARIANCE.start])})
    with pytest.raises(InputError, match=r"angular velocity is marked as absent.*0 for unknown"):
        read(bag)


def test_a_compass_in_degrees_is_left_out_as_the_node_does(tmp_path):
    def compass(i):
        return "std_msgs/msg/Float64", cdr.encode_number((300.0 + i) % 360)

    log = read(write(tmp_path, {"/imu": imu, "/compass": compass}), compass="compass")
    assert log.recording.compass is None
    assert "seems to be in degrees" in str(log.notes)


def test_a_long_list_of_topics_says_how_many_are_not_shown(tmp_path):
    names = [f"/a{number:02}" for number in range(60)] + ["/z/imu_status"]
    bag = write(tmp_path, dict.fromkeys(names, lambda i: i == 0 and field(0)))
    with pytest.raises(InputError, match=r"/a39 \S+ /z/imu_status \S+ and 20 more"):
        read(bag)
