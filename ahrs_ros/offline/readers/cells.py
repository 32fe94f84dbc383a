"""Split a text file into a header and rows of cells, and read numbers as people write them."""

import csv
import itertools
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import TextIO

from ahrs_ros.offline.log import InputError
from ahrs_ros.offline.readers.headers import UNITS, Heading, unit_named

MAX_LINE = 65536  # characters
MAX_PREAMBLE = 500  # lines before the data
SEPARATORS = (",", ";", "\t", "|", " ")
COMMENT = ("#", "//", "%")
EMPTY = {"", "-", "na", "n/a", "#n/a", "null", "none"}
# `ros2 topic echo --csv` writes an Imu with no header. These are its columns that are in use.
ECHOED_IMU = {0: "stamp.sec", 1: "stamp.nanosec", 16: "gx", 17: "gy", 18: "gz"}
ECHOED_IMU |= {28: "ax", 29: "ay", 30: "az"}
_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")


class Cells:
    """Finds the separator, the decimal mark and the header from the first lines."""

    def __init__(self, file: TextIO) -> None:
        self._lines = _bounded_lines(file)
        self._start = list(itertools.islice(self._lines, MAX_PREAMBLE))
        if any("\0" in line.rstrip("\0") for line in self._start[:20]):
            raise InputError("it is neither a bag nor text: export it as CSV")
        self._separator = max(SEPARATORS, key=lambda mark: sum(map(_numbers_in, self._split(mark))))
        rows = self._split(self._separator)
        first = next((i for i, row in enumerate(rows) if _numbers_in(row) >= 4), None)
        if first is None:
            raise InputError(
                f"it has no rows of numbers in its first {MAX_PREAMBLE} lines: expected a bag, or "
                "a table with time, gyro and accelerometer columns"
            )
        self._first = first
        self.preamble = "".join(self._start[:first])
        self.headings = _headings(rows[:first], rows[first])
        self.first_rows = rows[first:]
        numbers = [cell for row in rows[first:] for cell in row if _NUMBER.fullmatch(cell.strip())]
        commas = sum(cell.rfind(",") > cell.rfind(".") for cell in numbers)
        points = sum(cell.rfind(".") > cell.rfind(",") for cell in numbers)
        self.decimal_comma = commas > points

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the cells of each data row."""
        lines = itertools.chain(self._start[self._first :], self._lines)
        for number, line in enumerate(lines, self._first + 1):
            if not line.lstrip().startswith(COMMENT):
                yield number, _split_line(line, self._separator)

    def plain(self, cell: str) -> str:
        """Return a number in Python's spelling, "nan" for an empty cell, or raise ValueError."""
        text = unicodedata.normalize("NFKC", cell).strip().lstrip("'").replace("−", "-")
        if text.lower() in EMPTY:
            return "nan"
        group, mark = (".", ",") if self.decimal_comma else (",", ".")
        grouped = rf"[-+]?[1-9]\d{{0,2}}([{group}'’ ]\d{{3}})+([{mark}]\d*)?"
        if re.fullmatch(grouped, text):
            text = re.sub(rf"[{group}'’ ]", "", text)
        text = text.replace(",", ".")
        if math.isnan(float(text)):
            return "nan"
        return text

    def _split(self, separator: str) -> list[list[str]]:
        return [_split_line(line, separator) for line in self._start]


def _bounded_lines(file: TextIO) -> Iterator[str]:
    while line := file.readline(MAX_LINE + 1):
        if len(line) > MAX_LINE:
            raise InputError(f"a line is over the limit of {MAX_LINE} characters: is it a table?")
        yield line


def _split_line(line: str, separator: str) -> list[str]:
    line = line.rstrip("\r\n\0\x1a")
    if separator == " ":  # a unit or a time of day belongs to the cell before it
        return re.findall(
            r'"[^"]*"|\S+(?: +[(\[][^)\]]*[)\]]| \d\d:\d\d:\S+)?', line.lstrip("#%/ ")
        )
    if '"' not in line:
        return line.split(separator)
    return next(
        csv.reader([line.replace("\0", "")], delimiter=separator, skipinitialspace=True), []
    )


def _numbers_in(row: list[str]) -> int:
    if not row or row[0].lstrip().startswith(COMMENT):
        return 0
    return sum(bool(_NUMBER.fullmatch(cell.strip(" '\"\t\u00a0"))) for cell in row)


def _sensors_in(row: Iterable[str]) -> int:
    return sum(Heading.parse(cell).sensor is not None for cell in row)


def _headings(rows: list[list[str]], data: list[str]) -> list[Heading]:
    """Choose the header among the lines above the data. Units may stand in the line below it."""
    width = len(data)
    wide = [i for i, row in enumerate(rows) if sum(map(bool, row)) >= min(width // 2, 7)]
    if not wide:
        is_echo = width == 40 and not _NUMBER.fullmatch(data[2])  # the frame's name
        names = ECHOED_IMU if is_echo else {}
        return [
            Heading.parse(names[i]) if i in names else Heading(f"{i + 1}", (), "")
            for i in range(width)
        ]
    best = max(wide, key=lambda i: (_sensors_in(rows[i]), i))
    below = rows[best + 1] if best + 1 < len(rows) else []
    if sum(any(unit_named(kind, cell) for kind in UNITS) for cell in below) < 3:
        below = []
    pairs = itertools.zip_longest(rows[best], below[: len(rows[best])], fillvalue="")
    return [Heading.parse(name.strip('"'), unit) for name, unit in pairs]
