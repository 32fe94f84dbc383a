"""Read a SQLite bag page by page, since SQLite's way to its rows may be in the lost part."""

import itertools
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

TABLE_LEAF = 13
INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # by type; 8 is 0, and 9 is 1


def leaf_rows(path: Path) -> Iterator[tuple[int, int, bytes]]:
    """Yield the topic's id, the time and the data of each whole row of `messages`."""
    with path.open("rb") as file, path.open("rb") as overflow:
        size = struct.unpack(">16xH", file.read(18))[0]
        size = file.seek(65536 if size == 1 else max(size, 512))
        visited: set[int] = set()  # overflow pages; each belongs to one row
        while len(page := file.read(size)) == size:
            cells = struct.unpack_from(">H", page, 3)[0] if page[0] == TABLE_LEAF else 0
            for offset in struct.unpack_from(f">{min(cells, size // 4)}H", page, 8):
                numbers, ends = zip(*itertools.islice(_varints(page, offset), 7), strict=True)
                length, _, header, key, topic, time, blob = numbers
                is_message = ends[6] - ends[1] == header and key == 0 and blob % 2 == 0
                if not (is_message and {topic, time} <= INTEGER_SIZES.keys()):
                    continue
                row = _payload(page, ends[1], length, overflow, visited)
                middle = header + INTEGER_SIZES[topic]
                start = middle + INTEGER_SIZES[time]
                if len(row) == length == start + (blob - 12) // 2:
                    yield (
                        int.from_bytes(row[header:middle], "big") + (topic == 9),
                        int.from_bytes(row[middle:start], "big") + (time == 9),
                        row[start:],
                    )


def _payload(page: bytes, start: int, length: int, file: IO[bytes], visited: set[int]) -> bytes:
    """Return a row, whose end lies in a chain of other pages if it is large."""
    size = len(page)
    if length <= size - 35:
        return page[start : start + length]
    least = (size - 12) * 32 // 255 - 23  # the file format sets how much stays in the leaf
    local = least + (length - least) % (size - 4)
    end = start + (local if local <= size - 35 else least)
    row, link = bytearray(page[start:end]), page[end : end + 4]
    while len(row) < length and (number := int.from_bytes(link, "big")) and number not in visited:
        visited.add(number)
        file.seek((number - 1) * size)
        link = file.read(4)
        row += file.read(size - 4)
    return bytes(row[:length])


def _varints(page: bytes, offset: int) -> Iterator[tuple[int, int]]:
    """Yield SQLite's variable-length integers with the offset after each."""
    value = 0
    for end, byte in enumerate(page[offset : offset + 64] + bytes(8), offset + 1):
        value = value << 7 | byte & 127
        if byte < 128:
            yield value, end
            value = 0
