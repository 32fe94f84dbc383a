"""Bags of every kind, written with rosbags."""

import sqlite3
from dataclasses import replace
from pathlib import Path

import pytest
from logs import read_quaternions
from numpy.testing import assert_array_equal
from rosbags import rosbag1
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from scipy.spatial.transform import Rotation
from support import errors, run, scenario

from ahrs_ros.core.settings import Settings
from ahrs_ros.messages import cdr
from ahrs_ros.messages.contents import quaternion_of
from ahrs_ros.offline.log import LogOptions
from ahrs_ros.offline.readers.opening import read_log
from ahrs_ros.offline.streams import TOPIC_TYPES, input_messages
from ahrs_ros.offline.typestore import typestore
from ahrs_ros.offline.writers import write_bag

ROBOT = scenario("ground_robot", 40)
MESSAGES = list(input_messages(ROBOT.as_log()))


def write(path, kind="mcap", compression=None, messages=MESSAGES, renamed=None):
    is_ros1 = kind == "ros1"
    if is_ros1:
        writer = rosbag1.Writer(path.with_suffix(".bag"))
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = Writer(path, version=8, storage_plugin=StoragePlugin[kind.upper()])
        if compression:
            writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for time, topic, data in messages:
            kind = TOPIC_TYPES[topic]
            for name in (renamed or {}).get(topic, [topic]):
                if name not in connections:
                    connections[name] = writer.add_connection(
                        name, kind, typestore=typestore(is_ros1)
                    )
                writer.write(
                    connections[name],
                    time,
                    typestore().cdr_to_ros1(data, kind) if is_ros1 else data,
                )
    return writer.path


def assert_reads(path, whole=True):
    log = read_log(path, LogOptions(velocity="/velocity"), Settings())
    count = len(log.recording)
    assert count == 4000 if whole else 1000 < count < 4000
    assert_array_equal(log.recording.accel, ROBOT.accel[:count])
    assert_array_equal(log.recording.mag.values[: count - 1], ROBOT.mag[: count - 1])
    assert_array_equal(log.recording.velocity.values[:100], ROBOT.velocity[1][:100])
    assert any("cut off" in note for note in log.notes) != whole


KINDS = [
    *[("mcap", mode) for mode in (None, "STORAGE", "FILE", "MESSAGE")],
    *[("sqlite3", mode) for mode in (None, "FILE", "MESSAGE")],
    *[("ros1", mode) for mode in (None, "BZ2", "LZ4")],
]


@pytest.mark.parametrize(("kind", "compression"), KINDS)
def test_whole_lone_and_cut_off(tmp_path, kind, compression):
    path = write(tmp_path / "bag", kind, compression)
    assert_reads(path)
    if path.is_dir():
        (path / "metadata.yaml").unlink()
        assert_reads(path)
        (path,) = path.iterdir()
        assert_reads(path)
    path.write_bytes(path.read_bytes()[: int(0.7 * path.stat().st_size)])
    assert_reads(path, whole=False)


def test_a_split_bag_is_read_in_the_order_of_its_numbers(tmp_path):
    (tmp_path / "bag").mkdir()
    for number, start in zip((2, 9, 10), range(0, 9000, 3000)):
        part = write(tmp_path / f"part{number}", messages=MESSAGES[start : start + 3000])
        next(part.glob("*.mcap")).rename(tmp_path / "bag" / f"bag_{number}.mcap")
    assert_reads(tmp_path / "bag")


def test_messages_in_a_write_ahead_log_are_not_lost(tmp_path):
    (path,) = write(tmp_path / "bag", "sqlite3", messages=MESSAGES[:100]).glob("*.db3")
    recorder = sqlite3.connect(path)
    recorder.execute("PRAGMA journal_mode=WAL")
    recorder.execute(
        "INSERT INTO messages (topic_id, timestamp, data) "
        "SELECT topic_id, timestamp + 1e9, data FROM messages"
    )
    recorder.commit()
    sent = sum(topic == "/imu/data_raw" for _, topic, _ in MESSAGES[:100])
    assert len(read_log(path, LogOptions(), Settings()).recording) == 2 * sent
    recorder.close()


def test_mixed_frames_and_a_broken_message(ahrs, tmp_path):
    messages = list(MESSAGES)
    rows = [i for i, message in enumerate(messages) if message[1] == "/imu/data_raw"]
    stamp, _, values = cdr.decode(messages[rows[5]][2], 37)
    messages[rows[5]] = (*messages[rows[5]][:2], cdr.encode(stamp, "a_much_longer_frame", values))
    messages[rows[-1]] = (*messages[rows[-1]][:2], b"\0\1\0\0short")
    assert (
        "1 messages could not be decoded"
        in ahrs("replay", write(tmp_path / "bag", messages=messages), "-o", "o.csv").err
    )
    assert errors(read_quaternions("o.csv"), run(ROBOT).quaternion[:-1]).max() < 1e-8


def test_topics_are_found_by_type_and_a_choice_is_asked_for(ahrs, tmp_path):
    standard = write(
        tmp_path / "a",
        renamed={"/imu/data_raw": ["/cam/imu", "/bot/imu/data_raw"], "/imu/mag": ["/compass"]},
    )
    ahrs("replay", standard, "-o", "o.csv")
    assert (
        errors(read_quaternions("o.csv"), run(ROBOT)).max() < 1e-8
    )  # with the field, without velocity
    unclear = write(tmp_path / "b", renamed={"/imu/data_raw": ["/left", "/right"]})
    assert (
        "(/left, /right): choose with --imu-topic"
        in ahrs("replay", unclear, "-o", "o.csv", status=1).err
    )
    assert (
        "choose among /velocity"
        in ahrs("replay", standard, "--velocity", "dvl", "-o", "o.csv", status=1).err
    )
    ahrs(
        "replay", unclear, "--imu-topic", "left", "--set", "velocity_topic=velocity", "-o", "o.csv"
    )
    assert errors(read_quaternions("o.csv"), run(ROBOT, velocity=ROBOT.velocity)).max() < 1e-8


def test_mountings_come_from_the_bag_and_a_bag_holds_the_nodes_topics(ahrs):
    turn, arm, log = Rotation.from_euler("xyz", [3, 0, 1]), (0.5, 0.0, -0.2), ROBOT.as_log()
    log.frames = {"imu": "imu", "mag": "hull", "velocity": "hull"}
    log.links = [("imu", "hull", (arm, tuple(turn.as_quat().tolist())))]
    mag, velocity = (
        replace(t, values=turn.inv().apply(t.values))
        for t in (log.recording.mag, log.recording.velocity)
    )
    log.recording = replace(log.recording, mag=mag, velocity=velocity)
    write_bag(Path("in"), input_messages(log))
    ahrs(
        "replay",
        "in",
        "--velocity",
        "/velocity",
        "--set",
        "base_frame=hull",
        "--set",
        "publish_in_base_frame=true",
        "-o",
        "out",
    )
    with AnyReader([Path("out")]) as reader:
        assert {topic: info.msgcount for topic, info in reader.topics.items()} == dict.fromkeys(
            ["/imu/data", "/imu/rpy/filtered", "/imu/gyro_bias"], 4000
        )
        answers = [
            reader.deserialize(data, c.msgtype)
            for c, _, data in reader.messages(reader.topics["/imu/data"].connections)
        ]
    expected = run(ROBOT, settings={"velocity_lever_arm": arm}, velocity=ROBOT.velocity)
    assert answers[0].header.frame_id == "hull"
    assert (
        errors(
            [quaternion_of(a.orientation) for a in answers],
            (Rotation.from_quat(expected.quaternion) * turn).as_quat(),
        ).max()
        < 0.2
    )
