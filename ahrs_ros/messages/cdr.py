"""Read and write the per-sample messages as CDR bytes, at a tenth of the cost of typed ones.

Most are a std_msgs/Header followed by doubles.
"""

from functools import cache, lru_cache
from struct import Struct
from struct import error as StructError
from typing import Any

Flat = tuple[int, str, Any]  # the stamp in ns, the frame, and a tuple of every double in order

LITTLE_ENDIAN = b"\0\1\0\0"
_HEADERS = {b"\0\0": Struct(">iII"), b"\0\1": Struct("<iII")}
_START = Struct("<4siI")
_TF_START = Struct("<4sIiI")


class CdrError(ValueError):
    """The bytes are cut short, or are not plain CDR."""


@cache
def _doubles(big_endian: bool, count: int) -> Struct:
    return Struct(f"{'>' if big_endian else '<'}{count}d")


def body_offset(frame_length: int) -> int:
    """Return where the doubles start, given the length of `frame_id` with its final zero."""
    return 4 + (12 + frame_length + 7) // 8 * 8


def decode(data: bytes, count: int) -> Flat:
    """Read a message with `count` doubles."""
    try:
        seconds, nanoseconds, length = _HEADERS[data[:2]].unpack_from(data, 4)
        values = _doubles(not data[1], count).unpack_from(data, body_offset(length))
    except (KeyError, StructError) as error:
        raise CdrError(f"not plain CDR with {count} doubles: {error}") from None
    frame = data[16 : 15 + length].decode(errors="replace")
    return seconds * 1_000_000_000 + nanoseconds, frame, values


def _string(text: str) -> bytes:
    data = text.encode() + b"\0"
    return len(data).to_bytes(4, "little") + data


@lru_cache(maxsize=16)
def _frame(frame: str) -> bytes:
    data = _string(frame)
    return data + bytes(-(8 + len(data)) % 8)


def split_stamp(stamp: int) -> tuple[int, int]:
    """Return seconds and nanoseconds that fit a builtin_interfaces/Time."""
    seconds = min(stamp // 1_000_000_000, 2**31 - 1)
    return seconds, stamp - seconds * 1_000_000_000


def encode(stamp: int, frame: str, values: tuple[float, ...]) -> bytes:
    start = _START.pack(LITTLE_ENDIAN, *split_stamp(stamp))
    return start + _frame(frame) + _doubles(False, len(values)).pack(*values)


@lru_cache(maxsize=4)
def _link(parent: str, child: str) -> bytes:
    """Return the two frames and a translation of zero, which start 12 bytes into the message."""
    data = _string(parent)
    data += bytes(-len(data) % 4) + _string(child)
    return data + bytes(-(12 + len(data)) % 8 + 3 * 8)


def encode_rotation(stamp: int, parent: str, child: str, rotation: tuple[float, ...]) -> bytes:
    """Write a tf2_msgs/TFMessage of one transform, which only turns, by x, y, z and w."""
    start = _TF_START.pack(LITTLE_ENDIAN, 1, *split_stamp(stamp))
    return start + _link(parent, child) + _doubles(False, 4).pack(*rotation)


def encode_number(value: float) -> bytes:
    """Write a std_msgs/Float64."""
    return LITTLE_ENDIAN + _doubles(False, 1).pack(value)
