"""Decide which columns of a table hold what, and in which unit."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.log import InputError, LogOptions
from ahrs_ros.offline.readers.tables.gravity import gravity_rank
from ahrs_ros.offline.readers.tables.headers import (
    COUNTER_WORDS,
    UNITS,
    Heading,
    squash,
    unit_named,
)

SIZES = {
    "gyro": (3,),
    "accel": (3,),
    "mag": (3, 2),
    "velocity": (3, 1),
    "heading": (1,),
    "compass": (1,),
    "gnss_velocity": (3, 2),
    "gnss_fix": (3, 2),
    "reference": (4, 3),
    "time": (1,),  # last, since it is chosen by the rows that the others fill
}
MOST_LISTED = 40
SECONDS = (("sec",), ("secs",))  # the two halves of a ROS stamp
NANOSECONDS = (("nanosec",), ("nsec",), ("nsecs",))
OTHER_VECTORS = {"q", "quat", "orientation", "euler", "velocity", "position", "bias", "truth"}
OTHER_VECTORS |= {"angle", "gravity", "free", "user"}
ANGLE_ORDER = {"roll": 0, "pitch": 1, "yaw": 2, "x": 0, "y": 1, "z": 2, "w": 3}


@dataclass
class Layout:
    headings: list[Heading]
    first_rows: list[list[str]]
    options: LogOptions
    columns: dict[str, list[int]] = field(default_factory=dict)  # by role; "counter" is one too
    required: tuple[str, ...] = ("gyro", "accel")
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for role in SIZES:
            named = self.options.columns.get(role) or getattr(self.options, role, "")
            if named == "none" or role in self.options.from_settings:
                continue
            found = self._named(role, named) if named else self._recognised(role)
            if found:
                self.columns[role] = found
        missing = [role for role in self.required if role not in self.columns]
        if missing:
            raise InputError(
                f"no {missing[0]} columns were recognised among {self._listing()}: name or number "
                f"them, as in --column {missing[0]}=2,3,4"
            )
        counters = [i for i, h in enumerate(self.headings) if COUNTER_WORDS & set(h.words)]
        counters = [i for i in counters if self.headings[i].time_rank is None]
        if "time" in self.columns and (time := self.columns["time"][0]) in self._nanoseconds:
            self.columns["nanoseconds"] = [self._nanoseconds[time]]
        if counters:
            self.columns["counter"] = counters[:1]

    @property
    def device_column(self) -> int | None:
        return next((i for i, heading in enumerate(self.headings) if heading.names_device), None)

    def unit(self, role: str, kind: str) -> str | None:
        """Return the unit given as an option or in the header, if there is one."""
        if given := self.options.units.get(kind):
            return given
        headings = [self.headings[i] for i in self.columns[role]]
        units = {heading.unit(kind) for heading in headings} - {None}
        unknown = [h.text for h in headings if h.unit_text and not unit_named(kind, h.unit_text)]
        if len(units) > 1 or (unknown and kind in ("gyro", "accel")):
            raise InputError(
                f"the unit of {(unknown or [headings[0].text])[0]!r} is unknown, or differs "
                f"between the axes: give --{kind}-unit {', '.join(UNITS[kind])}"
            )
        return units.pop() if units else None

    def has_unclaimed_vector(self) -> bool:
        """Tell whether a field might hide under a name that was not recognised."""
        claimed = {i for columns in self.columns.values() for i in columns}
        spare = [h for i, h in enumerate(self.headings) if i not in claimed and h.axis == "z"]
        unknown = [h for h in spare if not h.sensor and not OTHER_VECTORS & set(h.words)]
        return "mag" not in self.columns and bool(unknown)

    def quaternion_prefixes(self) -> list[str]:
        """Return the name starts that would select a quaternion as the reference."""
        starts = {h.text[:-1].rstrip("_. ") for h in self.headings if h.text.lower().endswith("w")}
        return sorted(start for start in starts if start and len(self._starting_with(start)) == 4)

    def _recognised(self, role: str) -> list[int]:
        if role == "time":
            ranks = [
                (self._sensors_without(i), self._is_stuck(i), heading.time_rank, i)
                for i, heading in enumerate(self.headings)
                if heading.time_rank is not None and i not in self._nanoseconds.values()
            ]
            return [min(ranks)[-1]] if ranks else []
        found = [i for i, h in enumerate(self.headings) if h.sensor == role and h.axis]
        if role == "accel":
            found = self._with_gravity(found)
        found = [i for i in found if self.headings[i].named_sensors] or found
        axes = "".join(sorted(str(self.headings[i].axis) for i in found))
        if found and axes not in ("xyz", "012", "123") and (role, axes) != ("mag", "xy"):
            raise InputError(
                f"the {role} columns ({self._listing(found)}) are not one x, y and z: choose them "
                f"with --column {role}=X,Y,Z"
            )
        return sorted(found, key=lambda i: str(self.headings[i].axis))

    def _with_gravity(self, found: list[int]) -> list[int]:
        """Of several accelerations, return the one with gravity, or all if that is unclear."""
        vectors: dict[tuple[str, ...], list[int]] = {}
        for i in found:
            vectors.setdefault(self.headings[i].stem, []).append(i)
        whole = [columns for columns in vectors.values() if len(columns) == 3]
        if len(whole) < 2:
            return found
        ranks = [
            gravity_rank(self._first_numbers(columns), self.headings[columns[0]].unit("accel"))
            for columns in whole
        ]
        best = [columns for columns in whole if "total" in self.headings[columns[0]].words]
        best = best or [c for c, rank in zip(whole, ranks, strict=True) if rank == min(ranks)]
        if len(best) > 1:
            return found
        self.notes.append(f"Using the acceleration with gravity: {self._listing(best[0])}.")
        return best[0]

    def _cells(self, column: int) -> list[str]:
        return ["".join(row[column : column + 1]).strip() for row in self.first_rows]

    def _first_numbers(self, columns: list[int]) -> Floats:
        numbers = np.full((len(self.first_rows), len(columns)), np.nan)
        for j, column in enumerate(columns):
            for i, cell in enumerate(self._cells(column)):
                with suppress(ValueError):
                    numbers[i, j] = float(cell.replace(",", ".").replace("−", "-"))
        return numbers

    @cached_property
    def _nanoseconds(self) -> dict[int, int]:
        """The column of each stamp's nanoseconds, by that of its seconds."""
        names = list(enumerate(heading.words for heading in self.headings))
        halves = {words[:-1]: i for i, words in names if words[-1:] in NANOSECONDS}
        neighbours = {i - 1: i for i, words in names if words[-1:] in NANOSECONDS}
        return {
            i: partner
            for i, words in names
            if words[-1:] in SECONDS
            and (partner := halves.get(words[:-1], neighbours.get(i))) is not None
        }

    def _is_stuck(self, time: int) -> bool:
        """Tell whether a time seldom changes, as a stamp that a driver never set."""
        cells = [cell for cell in self._cells(self._nanoseconds.get(time, time)) if cell]
        return 5 * len(set(cells)) < len(cells)

    def _sensors_without(self, time: int) -> int:
        """Count the sensors in whose rows this column is empty, as another topic's stamp is."""

        def filled(column: int) -> set[int]:
            return {i for i, cell in enumerate(self._cells(column)) if cell}

        timed, sensors = filled(time), [filled(columns[0]) for columns in self.columns.values()]
        return sum(len(rows - timed) > len(rows) / 2 for rows in sensors)

    def _named(self, role: str, text: str) -> list[int]:
        """Take a list of names or numbers from 1, or one start that several names share."""
        names = [name.strip() for name in text.split(",")]
        found = [i for name in names for i in self._find(name)[:1]]
        if len(found) != len(names) and len(names) == 1:
            found = self._starting_with(names[0])
            by_word = [i for i in found if squash(names[0]) == "".join(self.headings[i].stem)]
            found = found if len(found) in SIZES[role] else by_word
        elif len(found) != len(names):
            found = []
        if len(found) not in SIZES[role]:
            counts = " or ".join(map(str, SIZES[role]))
            raise InputError(
                f"{role} needs {counts} of the columns {self._listing()}, not {text!r}"
            )
        places = [self._place(i) for i in found]
        if role == "reference" and sorted(places) == list(range(len(found))):
            return sorted(found, key=self._place)  # so that w may be named first or last
        if role == "reference" and len(found) == 4 and re.search(r"\D0\W*$", names[0]):
            scalar_last = ",".join(names[1:] + names[:1])
            raise InputError(
                f"the reference is read as x, y, z, w, and {names[0]!r} may be w: if so give "
                f"{scalar_last}, or else give the columns by number"
            )
        return found

    def _find(self, name: str) -> list[int]:
        if name.isdigit() and 0 < int(name) <= len(self.headings):
            return [int(name) - 1]
        return [
            i
            for i, heading in enumerate(self.headings)
            if squash(name) in (squash(heading.text), "".join(heading.words))
        ]

    def _starting_with(self, start: str) -> list[int]:
        found = [i for i, h in enumerate(self.headings) if squash(h.text).startswith(squash(start))]
        return [i for i in found if self._place(i) >= 0 and "bias" not in self.headings[i].words]

    def _place(self, column: int) -> int:
        places = [ANGLE_ORDER[word] for word in self.headings[column].words if word in ANGLE_ORDER]
        return places[-1] if places else -1

    def _listing(self, columns: list[int] | None = None) -> str:
        names = [self.headings[i].text[:40] for i in columns or range(len(self.headings))]
        more = len(names) - MOST_LISTED
        return ", ".join(names[:MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
