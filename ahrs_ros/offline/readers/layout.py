"""Decide which columns of a table hold what, and in which unit."""

import re
from dataclasses import dataclass, field

from ahrs_ros.offline.log import InputError, LogOptions
from ahrs_ros.offline.readers.headers import COUNTER_WORDS, UNITS, Heading, squash, unit_named

SIZES = {
    "gyro": (3,),
    "accel": (3,),
    "mag": (3, 2),
    "velocity": (3, 1),
    "heading": (1,),
    "compass": (1,),
    "reference": (4, 3),
    "time": (1,),  # last, since it is chosen by the rows that the others fill
}
NANOSECONDS = (("nanosec",), ("nsec",), ("nsecs",))  # the second half of a ROS stamp
OTHER_VECTORS = {"q", "quat", "orientation", "euler", "velocity", "position", "bias", "truth"}
ANGLE_ORDER = {"roll": 0, "pitch": 1, "yaw": 2, "x": 0, "y": 1, "z": 2, "w": 3}


@dataclass
class Layout:
    headings: list[Heading]
    first_rows: list[list[str]]
    options: LogOptions
    columns: dict[str, list[int]] = field(default_factory=dict)  # by role; "counter" is one too

    def __post_init__(self) -> None:
        for role in SIZES:
            named = self.options.columns.get(role) or getattr(self.options, role, "")
            if named == "none" or role in self.options.from_settings:
                continue
            found = self._named(role, named) if named else self._recognised(role)
            if found:
                self.columns[role] = found
        missing = [role for role in ("gyro", "accel") if role not in self.columns]
        if missing:
            raise InputError(
                f"no {missing[0]} columns were recognised among {self._listing()}: name or number "
                f"them, as in --column {missing[0]}=2,3,4"
            )
        counters = [i for i, h in enumerate(self.headings) if COUNTER_WORDS & set(h.words)]
        counters = [i for i in counters if self.headings[i].time_rank is None]
        nanoseconds = [i for i, h in enumerate(self.headings) if h.words[-1:] in NANOSECONDS]
        (time,) = self.columns.get("time", [-1])
        if time + 1 in nanoseconds and self.headings[time].words[-1:] in (("sec",), ("secs",)):
            self.columns["nanoseconds"] = [time + 1]
        if counters:
            self.columns["counter"] = counters[:1]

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
        return "mag" not in self.columns and any(not OTHER_VECTORS & set(h.words) for h in spare)

    def quaternion_prefixes(self) -> list[str]:
        """Return the name starts that would select a quaternion as the reference."""
        starts = {h.text[:-1].rstrip("_. ") for h in self.headings if h.text.lower().endswith("w")}
        return sorted(start for start in starts if start and len(self._starting_with(start)) == 4)

    def _recognised(self, role: str) -> list[int]:
        if role == "time":
            ranks = [
                (self._sensors_without(i), heading.time_rank, i)
                for i, heading in enumerate(self.headings)
                if heading.time_rank is not None
            ]
            return [min(ranks)[2]] if ranks else []
        found = [i for i, h in enumerate(self.headings) if h.sensor == role and h.axis]
        found = [i for i in found if self.headings[i].named_sensors] or found
        axes = "".join(sorted(str(self.headings[i].axis) for i in found))
        if found and axes not in ("xyz", "012", "123") and (role, axes) != ("mag", "xy"):
            raise InputError(
                f"the {role} columns ({self._listing(found)}) are not one x, y and z: choose them "
                f"with --column {role}=X,Y,Z"
            )
        return sorted(found, key=lambda i: str(self.headings[i].axis))

    def _sensors_without(self, time: int) -> int:
        """Count the sensors in whose rows this column is empty, as another topic's stamp is."""

        def filled(column: int) -> set[int]:
            return {i for i, row in enumerate(self.first_rows) if "".join(row[column:][:1]).strip()}

        timed, sensors = filled(time), [filled(columns[0]) for columns in self.columns.values()]
        return sum(len(rows - timed) > len(rows) / 2 for rows in sensors)

    def _named(self, role: str, text: str) -> list[int]:
        """Take a list of names or numbers from 1, or one start that several names share."""
        names = [name.strip() for name in text.split(",")]
        found = [i for name in names for i in self._find(name)[:1]]
        if len(found) != len(names) and len(names) == 1:
            found = self._starting_with(names[0])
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
        return ", ".join(names[:20]) + (", …" if len(names) > 20 else "")
