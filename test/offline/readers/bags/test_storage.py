"""Valid bags that look odd, and damaged ones with large rows."""

import pytest
from mcap.writer import CompressionType, IndexType
from mcap.writer import Writer as McapWriter
from numpy.testing import assert_array_equal
from support import scenario

from ahrs_ros.core.settings import Settings
from ahrs_ros.offline.log import LogOptions
from ahrs_ros.offline.readers.opening import read_log
from ahrs_ros.offline.streams import TOPIC_TYPES, input_messages
from ahrs_ros.offline.typestore import typestore
from ahrs_ros.offline.writers import NEEDS_PLUGIN, write_bag

DATA = scenario(duration=10)
MCAP_OPTIONS = {
    "no message index": {"index_types": IndexType.CHUNK},
    "no index at all": {"index_types": IndexType.NONE},
    "no chunks": {"use_chunking": False},
    "no statistics": {"use_statistics": False},
    "no summary": {"repeat_channels": False, "repeat_schemas": False, "use_statistics": False},
    "lz4": {"compression": CompressionType.LZ4},
    "unknown schema": {},
    "foreign topics": {},
}


def read(path):
    return read_log(path, LogOptions(), Settings())


@pytest.mark.parametrize("name", MCAP_OPTIONS)
def test_a_valid_mcap_file_is_not_called_damaged(tmp_path, name):
    with (tmp_path / "a.mcap").open("wb") as file:
        writer = McapWriter(file, chunk_size=50_000, **MCAP_OPTIONS[name])
        writer.start("ros2")
        channels = {}
        for topic in ("/imu/data_raw", "/imu/mag"):
            kind = TOPIC_TYPES[topic]
            text = typestore().generate_msgdef(kind, ros_version=2)[0].encode()
            definition = ("unknown", b"") if name == "unknown schema" else ("ros2msg", text)
            schema = writer.register_schema(kind, *definition)
            channels[topic] = writer.register_channel(topic, "cdr", schema)
        if name == "foreign topics":
            for schema in (0, writer.register_schema("Log", "jsonschema", b"{}")):
                writer.add_message(
                    writer.register_channel(f"/{schema}", "json", schema), 1, b"1", 1
                )
        for time, topic, data in input_messages(DATA.as_log()):
            writer.add_message(channels[topic], time, data, time)
        writer.finish()
    log = read(tmp_path / "a.mcap")
    assert_array_equal(log.recording.gyro, DATA.gyro)
    assert_array_equal(log.recording.mag.values, DATA.mag)
    assert log.notes == []


def test_an_empty_write_ahead_log_is_no_damage(tmp_path):
    write_bag(tmp_path / "a.db3", input_messages(DATA.as_log()))
    (tmp_path / "a.db3-wal").touch()
    log = read(tmp_path / "a.db3")
    assert (len(log.recording), log.notes) == (1000, [])


@pytest.mark.parametrize("name", ["a.db3", "a.mcap"])
def test_salvage_keeps_a_long_tf_static(tmp_path, name):
    log, path = DATA.as_log(), tmp_path / name
    log.links = [("hull", f"link_{i}", ((i, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0))) for i in range(300)]
    write_bag(path, input_messages(log))
    path.write_bytes(path.read_bytes()[: int(0.6 * path.stat().st_size)])
    salvaged = read(path)
    assert salvaged.links == log.links
    assert 300 < len(salvaged.recording) < 1000


@pytest.mark.parametrize(("output", "is_mcap"), [("b", True), ("b.mcap", True), ("b.db3", False)])
def test_writing_mcap_says_that_humble_needs_a_plugin(ahrs, output, is_mcap):
    assert (NEEDS_PLUGIN in ahrs("simulate", "--duration", 1, "-o", output).err) == is_mcap
    assert (NEEDS_PLUGIN in ahrs("replay", output, "-o", f"a{output}").err) == is_mcap
