"""Gather the records of a DataFlash log, binary or text, into one array for each column.

pymavlink decodes the formats. Its index is not used, since that ends at the first damaged record.
"""

import mmap
import re
import struct
from array import array
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from pymavlink.DFReader import FORMAT_TO_STRUCT, DFFormat

from ahrs_ros.library.recording import Floats

Records = dict[str, Floats]  # of one type, by column
MARK = b"\xa3\x95"
FMT = 0x80
_FMT_RECORD = struct.Struct("<3xBB4s16s64s")
LAST_PAGE = 1024  # bytes of padding, or of a record cut short, that may end a healthy log
LONGEST_LINE = 4096  # bytes


class DataFlash:
    """The records whose type matches `wanted`, and the parameters' last values."""

    def __init__(self, path: Path, wanted: re.Pattern[str]) -> None:
        self.records: dict[str, Records] = {}
        self.parameters: dict[str, float] = {}
        self.is_damaged = False
        self._is_wanted: Callable[[str], Any] = wanted.fullmatch
        with path.open("rb") as file:
            if file.read(2) != MARK:
                file.seek(0)
                self._read_text(file)
                return
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
                self._read_binary(data)

    def _read_binary(self, data: mmap.mmap) -> None:
        formats: dict[int, Any] = {}
        lengths = {MARK + bytes([FMT]): _FMT_RECORD.size}  # by a record's first three bytes
        kept: dict[bytes, bytearray] = {}
        offset, size = 0, len(data)
        while 0 <= offset < size:
            head = data[offset : offset + 3]
            end = offset + lengths.get(head, size + 1)
            # There is no checksum, so only the start of the next record vouches for this one.
            if end > size or (data[end : end + 2] != MARK and size - end > LAST_PAGE):
                self.is_damaged |= size - offset > LAST_PAGE and data.find(MARK, offset + 1) > 0
                if head[2:] != bytes([FMT]) or end > size:
                    offset = data.find(MARK, offset + 1)
                    continue
            if head in kept:
                kept[head] += data[offset:end]
            elif head[2] == FMT and (new := _format(data[offset:end])):
                defined = MARK + bytes([new.type])
                if defined not in lengths:
                    formats[new.type], lengths[defined] = new, new.len
                    if self._is_wanted(new.name) or new.name == "PARM":
                        kept[defined] = bytearray()
            offset = end
        for head, stored in kept.items():
            if stored:
                self._decode(formats[head[2]], stored)

    def _decode(self, form: Any, stored: bytearray) -> None:
        codes = [FORMAT_TO_STRUCT[letter][0] for letter in form.format]
        kinds = [f"S{code[:-1]}" if code.endswith("s") else f"<{code}" for code in codes]
        table = np.frombuffer(stored, np.dtype([("", "V3"), *(("", kind) for kind in kinds)]))
        columns = {name: table[f"f{i}"] for i, name in enumerate(form.columns[: len(kinds)], 1)}
        with np.errstate(all="ignore"):
            numbers = {
                name: column.astype(np.float64) * (factor or 1.0)
                for (name, column), factor in zip(columns.items(), form.msg_mults, strict=False)
                if column.dtype.kind != "S"
            }
        if form.name != "PARM":
            self.records[form.name] = numbers
        elif "Value" in numbers and "Name" in columns.keys() - numbers.keys():
            names = (name.decode(errors="replace") for name in columns["Name"])
            self.parameters = dict(zip(names, numbers["Value"].tolist(), strict=True))

    def _read_text(self, file: Any) -> None:
        """Read a log that a ground station has converted, whose values are scaled already."""
        columns: dict[str, list[str]] = {}
        values: dict[str, array[float]] = defaultdict(lambda: array("d"))
        while line := file.readline(LONGEST_LINE):
            name, *cells = (cell.strip() for cell in line.decode(errors="replace").split(","))
            try:
                if name == "FMT":
                    columns.setdefault(cells[2], cells[4:])
                elif name == "PARM":
                    row = dict(zip(columns[name], cells, strict=False))
                    self.parameters[row["Name"]] = float(row["Value"])
                elif self._is_wanted(name):
                    pairs = zip(columns[name], cells, strict=True)
                    values[name].extend([float(cell) for _, cell in pairs])
            except (ValueError, LookupError):
                self.is_damaged = True
        for name, stored in values.items():
            if stored:
                table = np.frombuffer(stored).reshape(-1, len(columns[name]))
                self.records[name] = dict(zip(columns[name], table.T, strict=True))


def _format(record: bytes) -> Any:
    """Return the format that an FMT record defines, or None if it does not add up."""
    number, length, *texts = _FMT_RECORD.unpack(record)
    name, letters, columns = (text.partition(b"\0")[0].decode("latin-1") for text in texts)
    with suppress(struct.error):
        if set(letters) <= FORMAT_TO_STRUCT.keys():
            form = DFFormat(number, name, length, letters, columns)
            return form if 3 + struct.calcsize(form.msg_struct) == length else None
    # A type that is newer than pymavlink still has to be stepped over.
    return DFFormat(number, "", length, "", "") if length >= 3 else None
