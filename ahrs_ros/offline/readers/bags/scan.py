"""Read a bag file from its start, with no index: one that rosbags refuses, or that is cut off."""

import bz2
import io
import sqlite3
import struct
import sys
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import IO, Any

import lz4.frame

from ahrs_ros.offline.log import InputError
from ahrs_ros.offline.readers.bags.sqlite_pages import leaf_rows

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Message = tuple[str, str, int, bytes]  # topic, type, time of recording in ns, data
MAX_RECORD = 1 << 30  # bytes of one record or unpacked chunk
UNPACKERS: dict[str, Callable[[], Any]] = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}
DAMAGE = (
    *(struct.error, KeyError, ValueError, OSError, EOFError, RuntimeError, OverflowError),
    *(sqlite3.Error, zstd.ZstdError),
)


def has_write_ahead_log(path: Path) -> bool:
    log = Path(f"{path}-wal")
    return log.exists() and log.stat().st_size > 0


class Scan:
    """Yields the messages that are readable. Its attributes are known once that has ended."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.definitions: dict[str, str] = {}  # by type
        self.is_ros1 = False
        self.is_whole = False

    def __iter__(self) -> Iterator[Message]:
        try:
            with _Bounded(io.FileIO(self._path)) as file:
                start = file.read(8)
                if start.startswith(b"\x89MCAP"):
                    file.seek(0)
                    yield from self._mcap(file)
                elif start.startswith(b"#ROSBAG"):
                    self.is_ros1 = True
                    file.readline(16)
                    yield from self._ros1(file, {})
                else:
                    yield from self._sqlite()
        except InputError:
            raise
        except DAMAGE:
            return

    def _mcap(self, file: IO[bytes]) -> Iterator[Message]:
        from mcap import records

        types: dict[int, str] = {}
        channels: dict[int, tuple[str, str]] = {}
        for record in self._mcap_records(file):
            if isinstance(record, records.Message) and record.channel_id in channels:
                yield *channels[record.channel_id], record.log_time, record.data
            elif isinstance(record, records.Schema):
                types[record.id] = name = _ros2_name(record.name)
                self.definitions[name] = record.data.decode(errors="replace")
            elif isinstance(record, records.Channel):
                channels[record.id] = record.topic, types.get(record.schema_id, "")
                self.is_ros1 |= record.message_encoding == "ros1"

    def _mcap_records(self, file: IO[bytes]) -> Iterator[object]:
        """Unpack the chunks here, so that one that is cut short still gives what it holds."""
        from mcap.data_stream import ReadDataStream
        from mcap.exceptions import McapError
        from mcap.opcode import Opcode
        from mcap.records import Chunk
        from mcap.stream_reader import StreamReader

        def inside(chunk: Chunk) -> Generator[object, None, bool]:
            data = b""
            with suppress(McapError, *DAMAGE):
                data = _unpacked(chunk.compression, chunk.data)
                yield from StreamReader(_Exact(data), skip_magic=True, emit_chunks=True).records
            is_intact = chunk.uncompressed_crc in (0, zlib.crc32(data))
            return is_intact and len(data) == chunk.uncompressed_size

        is_sound, offset = True, 0
        try:
            for record in StreamReader(
                file, emit_chunks=True, record_size_limit=MAX_RECORD
            ).records:
                offset = file.tell()
                if isinstance(record, Chunk):
                    is_sound &= yield from inside(record)
                else:
                    yield record
            self.is_whole = is_sound
        except McapError:
            file.seek(offset)
            with suppress(McapError):
                if file.read(9)[:1] == bytes([Opcode.CHUNK]):
                    yield from inside(Chunk.read(ReadDataStream(file)))

    def _ros1(
        self, file: IO[bytes], topics: dict[bytes, tuple[str, str]], depth: int = 0
    ) -> Iterator[Message]:
        while head := file.read(4):
            header = _fields(file.read(min(struct.unpack("<I", head)[0], 1 << 20)))
            size, kind = struct.unpack("<I", file.read(4))[0], header[b"op"]
            # The last chunk of an unclosed bag still has the size 0, and runs to the end.
            data = file.read(min(size, MAX_RECORD) or (MAX_RECORD if kind == b"\5" else 0))
            if kind == b"\5" and depth == 0:
                chunk = _unpacked(header[b"compression"].decode(), data)
                yield from self._ros1(io.BytesIO(chunk), topics, 1)
            elif len(data) < size:
                return
            elif kind == b"\7":
                fields = _fields(data)
                name = _ros2_name(fields[b"type"].decode())
                topics[header[b"conn"]] = header[b"topic"].decode(), name
                self.definitions[name] = fields.get(b"message_definition", b"").decode("latin-1")
            elif kind == b"\2":
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                yield *topics[header[b"conn"]], seconds * 10**9 + nanoseconds, data

    def _sqlite(self) -> Iterator[Message]:
        # With a write-ahead log, the newest messages are there. Without, nothing may be written.
        has_log = has_write_ahead_log(self._path)
        address = f"{self._path.resolve().as_uri()}?{'mode=ro' if has_log else 'immutable=1'}"
        with closing(sqlite3.connect(address, uri=True)) as database:
            is_sound = False
            with suppress(sqlite3.Error):
                is_sound = database.execute("PRAGMA quick_check(1)").fetchone() == ("ok",)
            database.execute("PRAGMA writable_schema=ON")  # accept a file shorter than it claims
            tables = {row[0] for row in database.execute("SELECT name FROM sqlite_master")}
            if is_sound and not {"topics", "messages"} <= tables:
                raise InputError("it is a SQLite database, but not a ROS 2 bag: export it as CSV")
            topics = {r[0]: r[1:] for r in database.execute("SELECT id, name, type FROM topics")}
            with suppress(sqlite3.Error):  # there are none before Iron
                query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
                self.definitions.update(database.execute(query))
            query = "SELECT topic_id, timestamp, data FROM messages NOT INDEXED"
            rows = database.execute(query) if has_log or is_sound else leaf_rows(self._path)
            for topic, time, data in rows:
                if topic in topics:
                    yield topics[topic][0], topics[topic][1], time, data
            self.is_whole = is_sound


class _Bounded(io.BufferedReader):
    """Keeps a damaged length from claiming more memory than a record may have."""

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(min(size or 0, MAX_RECORD))


class _Exact(io.BytesIO):
    """Ends at a record that is cut short."""

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        return data if len(data) == size else b""


def _ros2_name(name: str) -> str:
    return name.replace("/", "/msg/") if name.count("/") == 1 else name


def _unpacked(compression: str, data: bytes) -> bytes:
    if compression in ("", "none"):
        return data
    return bytes(UNPACKERS[compression]().decompress(data, max_length=MAX_RECORD))


def _fields(data: bytes) -> dict[bytes, bytes]:
    """Read a ROS 1 header, in which each `name=value` has a 32-bit length."""
    fields, offset = {}, 0
    while offset < len(data):
        start, offset = offset + 4, offset + 4 + struct.unpack_from("<I", data, offset)[0]
        name, _, fields[name] = data[start:offset].partition(b"=")
    return fields
