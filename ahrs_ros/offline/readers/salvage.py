"""Read what is left of a bag file that was never closed, and so has no index."""

import bz2
import io
import itertools
import sqlite3
import struct
import sys
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import IO, Any

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Message = tuple[str, str, int, bytes]  # topic, type, time of recording in ns, data
MAX_RECORD = 1 << 30  # bytes of one record or unpacked chunk
TABLE_LEAF = 13
INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # by type; 8 is 0, and 9 is 1
UNPACKERS: dict[bytes, Callable[[], Any]] = {
    b"zstd": zstd.ZstdDecompressor,
    b"lz4": lz4.frame.LZ4FrameDecompressor,
    b"bz2": bz2.BZ2Decompressor,
}
DAMAGE = (
    *(struct.error, KeyError, ValueError, OSError, EOFError, RuntimeError),
    *(sqlite3.Error, zstd.ZstdError),
)


def salvage(path: Path) -> Iterator[Message]:
    """Yield messages up to the first damage."""
    try:
        with path.open("rb") as file:
            start = file.read(8)
            if start.startswith(b"\x89MCAP"):
                yield from _mcap(file, {}, {})
            elif start.startswith(b"#ROSBAG"):
                file.readline(16)
                yield from _ros1(file, {})
            else:
                yield from _sqlite(path)
    except DAMAGE:
        return


def _unpacked(compression: bytes, data: bytes) -> IO[bytes]:
    if compression not in (b"", b"none"):
        data = UNPACKERS[compression]().decompress(data, max_length=MAX_RECORD)
    return io.BytesIO(data)


def _text(data: bytes, offset: int) -> tuple[bytes, int]:
    """Read a string with a 32-bit length, and return the offset after it too."""
    end = offset + 4 + struct.unpack_from("<I", data, offset)[0]
    return data[offset + 4 : end], end


def _mcap(
    file: IO[bytes], schemas: dict[int, str], channels: dict[int, tuple[str, str]], depth: int = 0
) -> Iterator[Message]:
    while head := file.read(9):
        kind, size = struct.unpack("<BQ", head)
        data = file.read(min(size, MAX_RECORD))
        if kind == 6 and depth == 0:  # a chunk is worth reading even when it is cut short
            compression, end = _text(data, 28)
            yield from _mcap(_unpacked(compression, data[end + 8 :]), schemas, channels, 1)
        elif len(data) < size or kind == 0:
            return
        elif kind == 3:
            schemas[struct.unpack_from("<H", data)[0]] = _text(data, 2)[0].decode()
        elif kind == 4:
            channel, schema = struct.unpack_from("<HH", data)
            channels[channel] = _text(data, 4)[0].decode(), schemas.get(schema, "")
        elif kind == 5:
            channel, _, time = struct.unpack_from("<HIQ", data)
            yield *channels[channel], time, data[22:]


def _fields(data: bytes) -> dict[bytes, bytes]:
    fields, offset = {}, 0
    while offset < len(data):
        entry, offset = _text(data, offset)
        name, _, fields[name] = entry.partition(b"=")
    return fields


def _ros1(
    file: IO[bytes], topics: dict[bytes, tuple[str, str]], depth: int = 0
) -> Iterator[Message]:
    while head := file.read(4):
        header = _fields(file.read(min(struct.unpack("<I", head)[0], 1 << 20)))
        size, kind = struct.unpack("<I", file.read(4))[0], header[b"op"]
        # The last chunk of an unclosed bag still has the size 0, and runs to the end.
        data = file.read(min(size, MAX_RECORD) or (MAX_RECORD if kind == b"\5" else 0))
        if kind == b"\5" and depth == 0:
            yield from _ros1(_unpacked(header[b"compression"], data), topics, 1)
        elif len(data) < size:
            return
        elif kind == b"\7":
            message_type = _fields(data)[b"type"].decode().replace("/", "/msg/")
            topics[header[b"conn"]] = header[b"topic"].decode(), message_type
        elif kind == b"\2":
            seconds, nanoseconds = struct.unpack("<II", header[b"time"])
            yield *topics[header[b"conn"]], seconds * 10**9 + nanoseconds, data


def _sqlite(path: Path) -> Iterator[Message]:
    # With a write-ahead log, the newest messages are there. Without, nothing may be written.
    has_log = Path(f"{path}-wal").exists()
    address = f"{path.resolve().as_uri()}?{'mode=ro' if has_log else 'immutable=1'}"
    with closing(sqlite3.connect(address, uri=True)) as database:
        database.execute("PRAGMA writable_schema=ON")  # accept a file shorter than it claims
        topics = {row[0]: row[1:] for row in database.execute("SELECT id, name, type FROM topics")}
        query = "SELECT topic_id, timestamp, data FROM messages NOT INDEXED"
        for topic, time, data in database.execute(query) if has_log else _leaf_rows(path):
            yield topics[topic][0], topics[topic][1], time, data


def _leaf_rows(path: Path) -> Iterator[tuple[int, int, bytes]]:
    """Read the messages page by page: SQLite's way to them may have been in the lost part."""
    with path.open("rb") as file:
        size = struct.unpack(">16xH", file.read(18))[0]
        size = file.seek(65536 if size == 1 else max(size, 512))
        while len(page := file.read(size)) == size:
            cells = struct.unpack_from(">H", page, 3)[0] if page[0] == TABLE_LEAF else 0
            for offset in struct.unpack_from(f">{cells}H", page, 8):
                numbers, ends = zip(*itertools.islice(_varints(page, offset), 7), strict=True)
                length, _, header, key, topic, time, blob = numbers
                is_message = ends[6] - ends[1] == header and key == 0 and blob % 2 == 0
                if is_message and {topic, time} <= INTEGER_SIZES.keys() and length <= size - 35:
                    middle = ends[6] + INTEGER_SIZES[topic]
                    start = middle + INTEGER_SIZES[time]
                    yield (
                        int.from_bytes(page[ends[6] : middle], "big") + (topic == 9),
                        int.from_bytes(page[middle:start], "big") + (time == 9),
                        page[start : start + (blob - 12) // 2],
                    )


def _varints(page: bytes, offset: int) -> Iterator[tuple[int, int]]:
    """Yield SQLite's variable-length integers with the offset after each."""
    value = 0
    for end, byte in enumerate(page[offset : offset + 64] + bytes(8), offset + 1):
        value = value << 7 | byte & 127
        if byte < 128:
            yield value, end
            value = 0
