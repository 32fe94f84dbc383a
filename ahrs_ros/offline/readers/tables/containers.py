"""Lay out the tables of a folder, a zip or a workbook as text files."""

import csv
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import Path, PurePosixPath
from typing import IO

from ahrs_ros.offline.log import InputError
from ahrs_ros.offline.readers.formats import XLS_MARK, first_bytes, refuse_other_zips

SUFFIXES = (".csv", ".tsv", ".txt")
MAX_TABLES = 200
MAX_DEPTH = 2  # folders below the one that is named
MAX_EXPANSION = 200  # times its own size that a zip may unpack to
MAX_UNPACKED = 4 << 30  # bytes
MAX_CELLS = 30_000_000  # in a sheet's bounding box, all of which calamine allocates
_CELL = re.compile(rb"""<(?:\w+:)?c [^>]{0,200}?\br=["']([A-Za-z]+)(\d+)["'][^>]{0,200}?(?<!/)>""")


def tables_in(path: Path, scratch: Path) -> dict[str, Path]:
    """Return a text file for each table, by its name. Those that are packed go into `scratch`."""
    if path.is_dir():
        return _limited({file.relative_to(path).as_posix(): file for file in _files_below(path)})
    if first_bytes(path).startswith(XLS_MARK):
        return _sheets(path, scratch)
    try:
        with zipfile.ZipFile(path) as archive:
            refuse_other_zips(archive)
            if "xl/workbook.xml" not in archive.namelist():
                return _unzipped(archive, path, scratch)
            _check_unpacked_size(archive.infolist(), path)
            for member in archive.infolist():
                with archive.open(member) as file:
                    _check_extent(file)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError) as error:
        raise InputError(
            f"it is a zip or a workbook that is damaged or encrypted ({error}): copy it again, "
            "or unpack it first"
        ) from None
    return _sheets(path, scratch)


def _is_table(name: str) -> bool:
    parts = PurePosixPath(name).parts
    is_hidden = any(part.startswith((".", "__MACOSX")) for part in parts)
    return name.lower().endswith(SUFFIXES) and not is_hidden


def _files_below(top: Path) -> Iterator[Path]:
    count = 0
    for folder, folders, names in os.walk(top):
        is_deepest = len(Path(folder).relative_to(top).parts) == MAX_DEPTH
        folders[:] = [] if is_deepest else sorted(f for f in folders if f[0] not in "._")
        for file in (Path(folder, name) for name in sorted(names) if _is_table(name)):
            if file.is_file():
                count += 1
                yield file
        if count > MAX_TABLES:
            return


def _limited(tables: dict[str, Path]) -> dict[str, Path]:
    if len(tables) > MAX_TABLES:
        raise InputError(f"it is over the limit of {MAX_TABLES} tables: name one recording")
    return tables


def _check_unpacked_size(members: list[zipfile.ZipInfo], path: Path) -> None:
    """zipfile never yields more of a member than its stated size."""
    limit = min(MAX_EXPANSION * path.stat().st_size + 2**24, MAX_UNPACKED)
    if sum(member.file_size for member in members) > limit:
        raise InputError(
            f"it unpacks to over the limit of {MAX_EXPANSION} times its size or "
            f"{MAX_UNPACKED >> 30} GiB: unpack it or save it as CSV first"
        )


def _unzipped(archive: zipfile.ZipFile, path: Path, scratch: Path) -> dict[str, Path]:
    members = {m.filename: m for m in archive.infolist() if _is_table(m.filename)}
    tables = _limited({name: scratch / str(i) for i, name in enumerate(sorted(members))})
    _check_unpacked_size(list(members.values()), path)
    for name, target in tables.items():
        with archive.open(members[name]) as packed, target.open("wb") as file:
            shutil.copyfileobj(packed, file)
    return tables


def _check_extent(sheet: IO[bytes]) -> None:
    rows, columns, tail = 0, 0, b""
    while block := sheet.read(1 << 22):
        cells, tail = _CELL.findall(tail + block), block[-500:]
        for letters in {letters.upper()[:9] for letters, _ in cells}:
            columns = max(columns, sum(26**i * (c - 64) for i, c in enumerate(letters[::-1])))
        rows = max([rows, *(int(digits[:12]) for _, digits in cells)])
        if rows * columns > MAX_CELLS:
            raise InputError(f"a sheet spans over the limit of {MAX_CELLS} cells: save it as CSV")


def _sheets(path: Path, scratch: Path) -> dict[str, Path]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            tables = _limited({name: scratch / str(i) for i, name in enumerate(book.sheet_names)})
            for name, target in tables.items():
                sheet = book.get_sheet_by_name(name)
                with target.open("w", encoding="utf-8-sig", newline="") as text:
                    rows = sheet.iter_rows() if sheet.height else ()
                    csv.writer(text, delimiter="\t").writerows(map(_text, row) for row in rows)
    except CalamineError as error:
        raise InputError(
            f"it is an Office file, but no readable workbook ({error}): save it as CSV"
        ) from None
    return tables


def _text(cell: object) -> str:
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds():.6f}"
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e19:
        return str(int(cell))
    return " ".join(str(cell).split())
