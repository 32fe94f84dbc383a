"""Read a CSV file or a text export into SI units."""

import itertools
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from ahrs_ros.files.text import open_text
from ahrs_ros.library.recording import Floats, Ints, Recording, Track
from ahrs_ros.offline.console import progress
from ahrs_ros.offline.log import InputError, Log, LogOptions, Reference
from ahrs_ros.offline.readers import times
from ahrs_ros.offline.readers.cells import Cells
from ahrs_ros.offline.readers.headers import UNITS
from ahrs_ros.offline.readers.layout import Layout

BLOCK = 8192  # rows
STATED_RATE = re.compile(r"(?i)(?:rate|frequency)\D{0,10}?(\d+(?:[.,]\d+)?) *Hz")


def read_table(path: Path, options: LogOptions) -> Log:
    with open_text(path) as file:
        table = _Table(Cells(file), options)
    stamps, kept = table.stamps()
    gyro, accel = table.values("gyro")[kept], table.values("accel")[kept]
    has_gyro, has_accel = (~np.isnan(values).all(axis=1) for values in (gyro, accel))
    is_imu = has_gyro | has_accel
    if 2 * np.sum(has_gyro & has_accel) <= is_imu.sum():
        raise InputError(
            "few rows or none have both a gyro and an accelerometer sample: merge them"
        )

    def track(role: str) -> Track | None:
        if role not in table.layout.columns:
            return None
        values = table.values(role)[kept]
        if role in ("mag", "velocity"):  # the axes that are left out are missing
            values = np.pad(values, [(0, 0), (0, 3 - values.shape[1])], constant_values=np.nan)
        rows = np.flatnonzero(~np.isnan(values).all(axis=1))
        before: Ints = (np.cumsum(is_imu) - is_imu)[rows]
        return Track(before, stamps[rows], values[rows]) if len(rows) else None

    tracks = map(track, ("mag", "compass", "velocity", "heading"))
    recording = Recording(stamps[is_imu], gyro[is_imu], accel[is_imu], *tracks)  # type: ignore[arg-type]
    log = Log(path, recording, possible_references=table.layout.quaternion_prefixes())
    if "reference" in table.layout.columns:
        values = table.values("reference")[kept]
        good = np.isfinite(values).all(axis=1)
        if values.shape[1] == 3 and good.any():
            log.reference = Reference(
                stamps[good], Rotation.from_euler("xyz", values[good]).as_quat()
            )
        else:
            log.reference = Reference(stamps[good], values[good].reshape(-1, 4))
    if table.layout.has_unclaimed_vector() and not options.mag:
        table.notes.append(
            "No field columns were recognised: if there are some, use --column mag=."
        )
    log.notes, log.stated_units = table.notes, table.stated_units
    return log


class _Table:
    """The columns that are in use, as numbers."""

    def __init__(self, cells: Cells, options: LogOptions) -> None:
        self._cells, self._options = cells, options
        self.layout = Layout(cells.headings, cells.first_rows, options)
        self.notes: list[str] = []
        self.stated_units: set[str] = set()
        self._dates, self._has_dates = times.Dates(), False
        self._faults: list[str] = []
        self._used = sorted(
            {i for role, used in self.layout.columns.items() if role != "time" for i in used}
        )
        rows = iter(progress(self._whole_rows(), "Reading", None))
        blocks = [
            self._convert(block) for block in iter(lambda: list(itertools.islice(rows, BLOCK)), [])
        ]
        if not blocks:
            raise InputError(f"no row fits its header: {self._faults[0]}")
        self._times = np.concatenate([block[0] for block in blocks])
        self._numbers = np.concatenate([block[1] for block in blocks])
        if len(self._faults) > len(self._times) / 10:
            raise InputError(f"{self._faults[0]}, and {len(self._faults) - 1} more: mend the file")
        if self._faults:
            self.notes.append(f"{len(self._faults)} cells or rows are left out: {self._faults[0]}.")

    def values(self, role: str) -> Floats:
        """Return a role's columns, in SI units as far as the header or an option gives the unit."""
        values = self._numbers[:, [self._used.index(i) for i in self.layout.columns[role]]]
        is_angle = role in ("heading", "compass") or (role == "reference" and values.shape[1] == 3)
        kind = "angle" if is_angle else role
        if kind not in UNITS:
            return values
        unit = self.layout.unit(role, kind)
        if unit is None and is_angle:
            unit = "deg" if np.any(np.abs(values) > 7) else "rad"
            self.notes.append(f"The {role} is taken to be in {unit}; --angle-unit changes that.")
        if unit is None:
            return values
        self.stated_units.add(kind)
        return np.asarray(values * UNITS[kind][unit])

    def stamps(self) -> tuple[Ints, Ints]:
        """Return the stamps of the rows that have a time, and which rows those are."""
        stated = STATED_RATE.search(self._cells.preamble)
        rate = self._options.rate or (float(stated[1].replace(",", ".")) if stated else 0.0)
        if "time" in self.layout.columns and not self._options.rate:
            with suppress(*[InputError] * bool(rate)):  # a stated rate settles an unclear time
                return self._from_time()
        if not rate:
            raise InputError("it has no time column: give --rate in Hz, or --column time=NAME")
        counts = np.arange(len(self._numbers), dtype=np.longdouble)
        if "counter" in self.layout.columns:
            counter = self.values("counter")[:, 0].astype(np.longdouble)
            if len(counter) > 1 and np.median(np.diff(counter)) == 1:
                counts = times.unwrap(counter, (2**8, 2**16, 2**32)) - counter[0]
        self.notes.append(f"Time is counted at {rate:g} Hz.")
        return times.to_stamps(counts / rate, 1.0), np.arange(len(counts))

    def _from_time(self) -> tuple[Ints, Ints]:
        name = self._cells.headings[self.layout.columns["time"][0]].text
        kept = np.flatnonzero(np.isfinite(self._times))
        values = self._times[kept]
        if "nanoseconds" in self.layout.columns:
            values += np.nan_to_num(self.values("nanoseconds")[kept, 0]) * 1e-9
        if len(values) == 0 or (len(values) > 1 and np.mean(np.diff(values) != 0) < 0.2):
            raise InputError(
                f"the time in {name!r} is missing or seldom changes, as when a spreadsheet has "
                "rounded it: export it with all its digits, or give --rate or --column time=NAME"
            )
        if len(self._dates.doubtful) > 1:
            raise InputError(
                f"the date {min(self._dates.doubtful)} is ambiguous: write it as YYYY-MM-DD"
            )
        if self._dates.doubtful:
            self.notes.append(f"The date {min(self._dates.doubtful)} is taken as day first.")
        if lacking := np.sum(~np.isfinite(self._times) & ~np.isnan(self._numbers).all(axis=1)):
            self.notes.append(f"{lacking} rows have no time, and are left out.")
        unit = "s" if self._has_dates else self.layout.unit("time", "time")
        if unit is None:
            unit = times.infer_unit(name, values)
            if unit != "s":
                self.notes.append(
                    f"The time in {name!r} is in {unit}, going by its size and steps."
                )
        values = times.unwrap(values, (3600, 86400) if self._has_dates else ())
        return times.to_stamps(values, UNITS["time"][unit]), kept

    def _whole_rows(self) -> "itertools.chain[tuple[int, list[str]]]":
        names = [heading.text for heading in self._cells.headings]
        needed = max(self._used + self.layout.columns.get("time", [])) + 1
        least = max(self.layout.columns["gyro"] + self.layout.columns["accel"]) + 1

        def fitting(number: int, row: list[str]) -> list[tuple[int, list[str]]]:
            if not "".join(row).strip() or row[self._used[0] : self._used[0] + 1] == [
                names[self._used[0]]
            ]:
                return []  # an empty line, or the header again
            if len(row) < least or "".join(row[len(names) :]).strip():
                self._faults.append(f"line {number} has {len(row)} cells, not {len(names)}")
                return []
            return [(number, row + [""] * (needed - len(row)))]

        return itertools.chain.from_iterable(itertools.starmap(fitting, self._cells.rows()))

    def _convert(self, block: list[tuple[int, list[str]]]) -> tuple[times.Times, Floats]:
        numbers = np.column_stack([self._column(block, i, np.float64) for i in self._used])
        if "time" not in self.layout.columns:
            return np.zeros(len(block), np.longdouble), numbers
        return self._column(block, self.layout.columns["time"][0], np.longdouble), numbers

    def _column(self, block: list[tuple[int, list[str]]], column: int, kind: type) -> NDArray[Any]:
        if not self._cells.decimal_comma:
            with suppress(ValueError):
                return np.array([row[column].strip() or "nan" for _, row in block], kind)
        values: Floats = np.full(len(block), np.nan, kind)
        for i, (number, row) in enumerate(block):
            try:
                if kind is np.longdouble and ":" in row[column]:
                    values[i], self._has_dates = self._dates.seconds(row[column]), True
                else:
                    values[i] = kind(self._cells.plain(row[column]))
            except ValueError:
                if [column] != self.layout.columns.get("counter"):
                    self._faults.append(f"line {number} has {row[column][:30]!r} for a number")
        return values
