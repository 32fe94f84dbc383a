"""Our CDR code against rclpy's serialiser."""

import itertools
import struct

import numpy as np
import pytest

from ahrs_ros.messages import cdr

serialization = pytest.importorskip("rclpy.serialization")
typed = pytest.importorskip("ahrs_ros.node.typed")
Imu = typed.Imu


def big_endian(stamp, frame, values):
    text = frame.encode() + b"\0"
    head = struct.pack(">iII", *divmod(stamp, 10**9), len(text)) + text
    return bytes(4) + head + bytes(-len(head) % 8) + struct.pack(f">{len(values)}d", *values)


@pytest.mark.parametrize("count", [3, 37])
def test_every_frame_length_in_both_byte_orders(count):
    random = np.random.default_rng(0)
    for frame in [*("x" * length for length in range(300)), "äö/µ_link"]:
        flat = (
            int(random.integers(-(2**31), 2**31)) * 10**9 + 999,
            frame,
            tuple(random.normal(size=count).tolist()),
        )
        message = typed.build(*flat)
        assert cdr.decode(serialization.serialize_message(message), count) == flat
        assert serialization.deserialize_message(cdr.encode(*flat), type(message)) == message
        assert serialization.deserialize_message(big_endian(*flat), type(message)) == message
        assert cdr.decode(big_endian(*flat), count) == flat


def test_a_transform_with_frames_of_every_length():
    message_type = pytest.importorskip("tf2_msgs.msg").TFMessage
    frames = [*("x" * length for length in range(10)), "äö/µ_link"]
    for parent, child in itertools.product(frames, frames):
        parts = 10**18 + 999, parent, child, (0.1, -0.3, 0.5, 0.8)
        decoded = serialization.deserialize_message(cdr.encode_rotation(*parts), message_type)
        assert decoded == message_type(transforms=[typed.build_rotation(*parts)])


def test_every_truncation_is_refused():
    data = cdr.encode(5, "imu_link", (1.0,) * 37)
    for length in range(len(data)):
        with pytest.raises(cdr.CdrError):
            cdr.decode(data[:length], 37)


def test_fuzzed_bytes_are_refused_or_read_as_rclpy_reads_them():
    random, compared = np.random.default_rng(1), 0
    for _ in range(3000):
        data = bytearray(cdr.encode(10**18, "imu_link", tuple(random.normal(size=37))))
        for place in random.integers(0, 40 if random.random() < 0.5 else len(data), 3):
            data[place] = random.integers(256)
        try:
            stamp, frame, values = cdr.decode(bytes(data), 37)
        except cdr.CdrError:
            continue
        assert cdr.decode(cdr.encode(stamp, frame, values), 37)[0] == stamp
        if frame == "imu_link" and data[24] == 0 and data[2:4] == bytes(2):
            theirs = typed.flatten(serialization.deserialize_message(bytes(data), Imu))
            np.testing.assert_equal((stamp, frame, values), theirs)
            compared += 1
    assert compared > 500
