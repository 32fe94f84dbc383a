"""Split a text file into a header and rows of cells, and read numbers as people write them."""

import csv
import itertools
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import TextIO

from ahrs_ros.offline.log import InputError
from ahrs_ros.offline.readers.tables.headers import UNITS, Heading, unit_named

MAX_LINE = 65536  # characters
MAX_PREAMBLE = 500  # lines before the data
MAX_CELL_LINES = 100  # that a quoted cell may span
SEPARATORS = (",", ";", "\t", "|", " ")
COMMENT = ("#", "//", "%")
EMPTY = {"", "-", "na", "n/a", "#n/a", "null", "none"}
# `ros2 topic echo --csv` writes an Imu with no header. These are its columns that are in use.
ECHOED_IMU = {0: "stamp.sec", 1: "stamp.nanosec", 16: "gx", 17: "gy", 18: "gz"}
ECHOED_IMU |= {28: "ax", 29: "ay", 30: "az"}
_THOUSANDS = r"\d{1,3}[ '’](\d{3}[ '’])*(?=\d{3})"
_NUMBER = re.compile(rf"[-+−]?(({_THOUSANDS})?\d([\d.,]*[\d.])?|[.,]\d+)([eE][-+]?\d+)?")
_OPEN_CELL = re.compile(r'(^|[,;\t|]) ?"[^"]*\Z')
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")


class NotATableError(InputError):
    """The file holds no rows of numbers."""


class Cells:
    """Finds the separator, the decimal mark and the header from the first lines."""

    def __init__(self, file: TextIO) -> None:
        self._lines = _records(_bounded_lines(file))
        self._numbered = list(itertools.islice(self._lines, MAX_PREAMBLE))
        self._start = [line for _, line in self._numbered]
        self._separator = self._likeliest_separator()
        rows = self._split(self._separator)
        if (first := _first_data(rows)) is None:
            raise NotATableError(
                f"it has no rows of numbers in its first {MAX_PREAMBLE} lines: expected a bag, a "
                "flight log, or a table with time, gyro and accelerometer columns"
            )
        width = len(rows[first])
        while first and len(rows[first - 1]) == width and _is_mostly_numbers(rows[first - 1]):
            first -= 1  # a row with a bad cell is data too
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
        for number, line in itertools.chain(self._numbered[self._first :], self._lines):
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

    def _likeliest_separator(self) -> str:
        """Spaces come last, since a cell may hold a whole list of numbers with spaces."""
        splits = {mark: self._split(mark) for mark in SEPARATORS}
        counts = {mark: list(map(_numbers_in, splits[mark])) for mark in SEPARATORS}
        rows = {mark: sum(count >= 4 for count in found) for mark, found in counts.items()}
        marks = [mark for mark in SEPARATORS if mark != " " and 2 * rows[mark] > rows[" "]]

        def likelihood(mark: str) -> tuple[bool, int]:
            """A list in a cell may outnumber the true cells, but its mark splits no header."""
            above = splits[mark][: _first_data(splits[mark]) or 0]
            return any(_sensors_in(row) >= 3 for row in above), sum(counts[mark])

        return max(marks or [" "], key=likelihood)

    def _split(self, separator: str) -> list[list[str]]:
        return [_split_line(line, separator) for line in self._start]


def _bounded_lines(file: TextIO) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(iter(lambda: file.readline(MAX_LINE + 1), ""), 1):
        text = line.rstrip("\0") or line * (number == 1)  # a power loss leaves zeros at the end
        if number <= 20 and ("\0" in text or len(_CONTROL.findall(text)) > 2):
            raise NotATableError(
                "it is a binary file of an unknown kind, neither a bag nor text: export it as CSV"
            )
        if len(line) > MAX_LINE:
            raise NotATableError(
                f"a line is over the limit of {MAX_LINE} characters: is it a table?"
            )
        yield number, line


def _records(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Join the lines of a quoted cell. If its quote never closes, they stay as they are."""
    for number, line in lines:
        if line.count('"') % 2 == 0 or not _OPEN_CELL.search(line.replace('""', "")):
            yield number, line
            continue
        held = [(number, line)]
        for following in itertools.islice(lines, MAX_CELL_LINES):
            held.append(following)
            if '"' in following[1].replace('""', ""):
                break
        joined = " ".join(text.rstrip("\r\n") for _, text in held)
        closes = re.match(r'[^"]*"\s*($|[,;\t|])', held[-1][1].replace('""', ""))
        if len(held) > 1 and closes and len(joined) <= MAX_LINE:
            yield number, joined
        else:
            yield from held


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
    cells = (cell if cell.isascii() else unicodedata.normalize("NFKC", cell) for cell in row)
    return sum(bool(_NUMBER.fullmatch(cell.strip(" '\"\t"))) for cell in cells)


def _first_data(rows: list[list[str]]) -> int | None:
    return next((i for i, row in enumerate(rows) if _numbers_in(row) >= 4), None)


def _is_mostly_numbers(row: list[str]) -> bool:
    return 2 * _numbers_in(row) > len(row)


def _sensors_in(row: Iterable[str]) -> int:
    return sum(Heading.parse(cell).sensor is not None for cell in row)


def _names_axes(row: Iterable[str]) -> bool:
    """In one sensor's own table, the header may name nothing else."""
    return {"x", "y", "z"} <= {Heading.parse(cell).axis for cell in row}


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
    best = max(wide, key=lambda i: (_sensors_in(rows[i]), _names_axes(rows[i]), i))
    below = rows[best + 1] if best + 1 < len(rows) else []
    if sum(any(unit_named(kind, cell) for kind in UNITS) for cell in below) < 3:
        below = []
    pairs = itertools.zip_longest(rows[best], below[: len(rows[best])], fillvalue="")
    return [Heading.parse(name.strip('"'), unit) for name, unit in pairs]
