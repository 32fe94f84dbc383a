"""The columns of a table that are in use, as numbers in SI units with their stamps."""

import itertools
import re
import shlex
from array import array
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahrs_ros.library.recording import Floats, Ints
from ahrs_ros.offline.console import progress
from ahrs_ros.offline.log import InputError
from ahrs_ros.offline.readers.choice import choose_name
from ahrs_ros.offline.readers.tables import times
from ahrs_ros.offline.readers.tables.cells import Cells
from ahrs_ros.offline.readers.tables.headers import UNITS
from ahrs_ros.offline.readers.tables.layout import Layout

BLOCK = 8192  # rows
MOST_DEVICES = 64  # a column with more values than this counts something else
STATED_RATE = re.compile(r"(?i)(?:rate|frequency)\D{0,10}?(\d+(?:[.,]\d+)?) *Hz")


class Numbers:
    def __init__(self, cells: Cells, layout: Layout) -> None:
        self._cells, self._options, self.layout = cells, layout.options, layout
        self.notes = layout.notes
        self._devices: dict[str, int] = {}  # each name's number
        self._device_of_row = array("B")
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
        if 1 < len(self._devices) <= MOST_DEVICES and "gyro" in layout.columns:
            self._keep_one_device()

    def _keep_one_device(self) -> None:
        """Rows with no gyro name no rival: such a column tells the sensors of one IMU apart."""
        devices = np.frombuffer(self._device_of_row, np.uint8)
        has_gyro = ~np.isnan(self._numbers[:, self._used.index(self.layout.columns["gyro"][0])])
        counts = np.bincount(devices[has_gyro], minlength=len(self._devices))
        names = sorted(
            name for name, number in self._devices.items() if name and counts[number] > 1
        )
        if len(names) < 2:
            return
        if not self._options.imu:
            listing = ", ".join(f"{name} with {counts[self._devices[name]]} rows" for name in names)
            raise InputError(
                f"it holds {len(names)} devices ({listing}): choose one, as in "
                f"--device {shlex.quote(names[0])}"
            )
        rows = devices == self._devices[choose_name(names, self._options.imu, "device", "--device")]
        self._times, self._numbers = self._times[rows], self._numbers[rows]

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
        kept = np.arange(len(self._numbers))
        counts = kept.astype(np.longdouble)
        if "counter" in self.layout.columns:
            counter = self.values("counter")[:, 0].astype(np.longdouble)
            counted = np.flatnonzero(np.isfinite(counter))
            if len(counted) > max(len(kept) / 2, 1) and np.median(np.diff(counter[counted])) == 1:
                if lacking := len(kept) - len(counted):
                    self.notes.append(f"{lacking} rows have no count, and are left out.")
                kept, counter = counted, counter[counted]
                counts = times.unwrap(counter, (2**8, 2**16, 2**32)) - counter[0]
        self.notes.append(f"Time is counted at {rate:g} Hz.")
        return times.to_stamps(counts / rate, 1.0), kept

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

    def _whole_rows(self) -> Iterator[tuple[int, list[str]]]:
        names, columns = [heading.text for heading in self._cells.headings], self.layout.columns
        needed, first = max(self._used + columns.get("time", [])) + 1, self._used[0]
        least = max(i for role in self.layout.required for i in columns[role]) + 1
        device = self.layout.device_column
        for number, row in self._cells.rows():
            if not "".join(row).strip() or row[first : first + 1] == [names[first]]:
                continue  # an empty line, or the header again
            if len(row) < least or "".join(row[len(names) :]).strip():
                self._faults.append(f"line {number} has {len(row)} cells, not {len(names)}")
                continue
            if device is not None and len(self._devices) <= MOST_DEVICES:
                name = "".join(row[device : device + 1]).strip()
                self._device_of_row.append(self._devices.setdefault(name, len(self._devices)))
            yield number, row + [""] * (needed - len(row))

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
