"""Read a recording with one table for each sensor, as phyphox, Sensor Logger and x-IMU3 write."""

import csv
import itertools
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from ahrs_ros.files.text import open_text
from ahrs_ros.library.recording import Recording
from ahrs_ros.offline.log import AIDING, InputError, Log, LogOptions
from ahrs_ros.offline.readers.choice import choose_name
from ahrs_ros.offline.readers.series import Series, on_gyro_times
from ahrs_ros.offline.readers.tables.cells import Cells, NotATableError
from ahrs_ros.offline.readers.tables.containers import SUFFIXES, tables_in
from ahrs_ros.offline.readers.tables.gravity import WITH_GRAVITY, gravity_rank
from ahrs_ros.offline.readers.tables.headers import Heading, unit_named
from ahrs_ros.offline.readers.tables.layout import Layout
from ahrs_ros.offline.readers.tables.numbers import Numbers
from ahrs_ros.offline.readers.tables.table import read_table, reference_of

SENSORS = ("gyro", "accel", "mag")
# Words in a table's name that make it a worse choice than a plain one, and by how much.
PENALTIES = {"total": -1, "uncalibrated": 1, "raw": 1, "high": 2, "linear": 3, "earth": 3}
PENALTIES |= dict.fromkeys(("watch", "wrist", "headphone"), 9)
TELLING_UNITS = {"rad/s": "gyro", "deg/s": "gyro", "m/s2": "accel", "uT": "mag"}
QUATERNION_STEMS = {("q",), ("quat",), ("quaternion",), ("element",), ()}


@dataclass
class _Table:
    name: str
    file: Path
    headings: list[Heading]
    words: set[str] = field(init=False)  # of its name

    def __post_init__(self) -> None:
        own = Heading.parse(self.stem)
        self.words = set(own.words)
        hint = "accel" if "gravity" in self.words else next(iter(own.named_sensors), None)
        if "gravity" in self.words or not any(h.sensor and h.axis for h in self.headings):
            self.headings = [_labelled(heading, hint) for heading in self.headings]

    @property
    def stem(self) -> str:
        path = PurePosixPath(self.name)
        return path.stem if path.suffix.lower() in SUFFIXES else path.name

    @property
    def penalty(self) -> int:
        return sum(PENALTIES.get(word, 0) for word in self.words)

    def holds(self, sensor: str) -> bool:
        return sum(h.sensor == sensor and bool(h.axis) for h in self.headings) >= 3

    def quaternion_columns(self) -> str:
        """Return their numbers as --reference takes them, or "" if there are none."""
        for stem in QUATERNION_STEMS:
            places = {
                axis: str(number)
                for number, heading in enumerate(self.headings, 1)
                for axis in "xyzw"
                if sorted(heading.words) == sorted([axis, *stem])
            }
            if len(places) == 4:
                return ",".join(places[axis] for axis in "xyzw")
        return ""


def read_tables(path: Path, options: LogOptions) -> Log:
    with tempfile.TemporaryDirectory() as scratch:
        files = tables_in(path, Path(scratch))
        tables = list(_with_numbers(files))
        if not tables:
            raise InputError(
                "it holds no .mcap, .db3 or .bag file, and no table of numbers: name the log itself"
            )
        main = tables[0] if len(tables) == 1 else _gyro_table(tables, options)
        if options.imu in (main.name, main.stem):
            options = replace(options, imu="")
        beside = PurePosixPath(main.name).parent
        tables = [table for table in tables if PurePosixPath(table.name).parent == beside]
        parts = [t for t in tables if not t.holds("gyro") and t.quaternion_columns()]
        parts += [t for t in tables if not t.holds("gyro") and any(map(t.holds, SENSORS))]
        if len(tables) == 1 or (not parts and (main.holds("accel") or options.columns)):
            with _naming(main):
                log = read_table(main.file, options)
            log.notes[:0] = [f"Using the table {main.name}."] * (len(files) > 1)
        else:
            log = _Joining(tables, options, _negates_acceleration(files)).log(path, main)
        if not (log.recording.mag or options.mag):
            log.notes += _unread_fields(files, tables, beside)
        return replace(log, path=path)


def _unread_fields(
    files: dict[str, Path], tables: list[_Table], beside: PurePosixPath
) -> list[str]:
    """Name the files that promise a field, and in which none was recognised."""
    read = {table.name for table in tables if table.holds("mag")}
    return [
        f"{name} has no readable rows of time, x, y and z, so the log is read without a field."
        for name in files
        if name not in read and PurePosixPath(name).parent == beside
        if "mag" in Heading.parse(PurePosixPath(name).name).named_sensors
    ]


def _with_numbers(files: dict[str, Path]) -> Iterator[_Table]:
    for name, file in files.items():
        try:
            with open_text(file) as text:
                yield _Table(name, file, Cells(text).headings)
        except NotATableError:
            continue  # notes and metadata


def _labelled(heading: Heading, hint: str | None) -> Heading:
    """Name the sensor of a column such as "X (rad/s)", from its table's name or its unit."""
    if heading.axis not in ("x", "y", "z"):
        return heading
    units = [unit_named(kind, heading.unit_text) for kind in SENSORS if "/" in heading.unit_text]
    units.append(unit_named("mag", heading.unit_text))
    by_unit = next((TELLING_UNITS[unit] for unit in units if unit in TELLING_UNITS), None)
    others = tuple(word for word in heading.words if word not in ("axis", "gravity"))
    return replace(heading, words=(sensor, *others)) if (sensor := hint or by_unit) else heading


def _gyro_table(tables: list[_Table], options: LogOptions) -> _Table:
    gyros = tables if "gyro" in options.columns else [t for t in tables if t.holds("gyro")]
    if not gyros:
        names = ", ".join(table.name for table in tables)
        raise InputError(f"none of its tables ({names}) holds a gyro: record that sensor too")
    best = _best(gyros)
    if len(best) == 1 and not any(options.imu in (t.name, t.stem) for t in gyros):
        return best[0]
    if not options.imu:
        names = ", ".join(table.name for table in best)
        raise InputError(f"several of its tables hold a gyro ({names}): choose with --device")
    return _named(gyros, options.imu, "--device")


def _best(tables: list[_Table]) -> list[_Table]:
    return [table for table in tables if table.penalty == min(t.penalty for t in tables)]


def _named(tables: list[_Table], wanted: str, option: str) -> _Table:
    names = {table.name: table for table in tables}
    stems = [table for table in tables if table.stem.lower() == wanted.lower()]
    return stems[0] if len(stems) == 1 else names[choose_name(list(names), wanted, "table", option)]


def _negates_acceleration(files: dict[str, Path]) -> bool:
    """Sensor Logger on iOS writes the opposite of the specific force, unless it standardises."""
    for name, file in files.items():
        if PurePosixPath(name).stem.lower() == "metadata":
            with open_text(file) as text:
                lines = text.read(10_000).lower().replace("\0", "").splitlines()
            lines = list(itertools.dropwhile(lambda line: "platform" not in line, lines))
            separator = max(",;\t", key="".join(lines[:1]).count)
            about = next(csv.DictReader(lines, delimiter=separator, skipinitialspace=True), {})
            if about.get("platform") == "ios":
                return about.get("standardisation") != "true"
    return False


@contextmanager
def _naming(table: _Table) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"in {table.name}, {error}") from None


class _Joining:
    def __init__(self, tables: list[_Table], options: LogOptions, negates: bool) -> None:
        given = {role for role in AIDING if getattr(options, role)}
        if options.columns.keys() - {"time"} or given - options.from_settings:
            raise InputError("only the time column can be named across tables: merge them first")
        self._tables, self._options, self._negates = tables, options, negates
        self._notes: dict[tuple[str, str], list[str]] = {}  # by table and role
        self._stated: set[tuple[str, str]] = set()

    def log(self, path: Path, main: _Table) -> Log:
        gyro = self._series(main, "gyro")
        if len(gyro) == 0:
            raise InputError(f"the gyro columns of {main.name} are empty: record it again")
        accel, accel_tables = self._acceleration(main)
        used = {"gyro": [main], "accel": accel_tables}
        notes, mag = [], None
        if self._negates:
            accel = Series(accel.stamps, -accel.values)
            notes.append("The acceleration is negated, as iOS gives the opposite of the force.")
        if table := self._field_table(main):
            used["mag"], mag = [table], self._series(table, "mag").as_track(gyro.stamps)
            notes += [f"{table.name} has no field while the gyro runs."] * (mag is None)
        log = Log(path, Recording(gyro.stamps, gyro.values, on_gyro_times(gyro, accel), mag))
        references = [table for table in self._tables if table.quaternion_columns()]
        log.possible_references = [table.stem for table in references]
        if self._options.reference:
            table = _named(references, self._options.reference, "--reference")
            log.reference = reference_of(self._series(table, "reference"))
        sources = (f"{role}: {' + '.join(t.name for t in tables)}" for role, tables in used.items())
        log.notes = [f"Using these tables for {', '.join(sources)}.", *notes]
        for role, (table, *_) in used.items():
            log.notes += [f"{table.name}: {note}" for note in self._notes[table.name, role]]
            log.stated_units |= {role} if (table.name, role) in self._stated else set()
        return log

    def _acceleration(self, main: _Table) -> tuple[Series, list[_Table]]:
        """Return the acceleration with gravity, which may be the sum of two tables."""
        tables = [main] if main.holds("accel") else [t for t in self._tables if t.holds("accel")]
        gravity = [table for table in tables if "gravity" in table.words and table is not main]
        tables = sorted((t for t in tables if t not in gravity), key=lambda table: table.penalty)
        if not tables:
            raise InputError("none of its tables holds an accelerometer: record that sensor too")
        found = [(self._series(table, "accel"), [table]) for table in tables]
        ranks = [self._rank(*candidate) for candidate in found]
        linear = [t for t, rank in zip(tables, ranks, strict=True) if rank != WITH_GRAVITY]
        if WITH_GRAVITY not in ranks and gravity:
            motion, pull = found[tables.index(linear[0])][0], self._series(gravity[0], "accel")
            total = Series(motion.stamps, motion.values + pull.at(motion.stamps))
            return total, [linear[0], gravity[0]]
        self._only([t for t, rank in zip(tables, ranks, strict=True) if rank == min(ranks)], "")
        return found[ranks.index(min(ranks))]

    def _rank(self, series: Series, tables: list[_Table]) -> int:
        is_stated = (tables[0].name, "accel") in self._stated
        return gravity_rank(series.values, "m/s2" if is_stated else None)

    def _field_table(self, main: _Table) -> _Table | None:
        tables = [table for table in self._tables if table.holds("mag")]
        if self._options.mag:
            return (
                None
                if self._options.mag == "none"
                else _named(tables, self._options.mag, "--mag-topic")
            )
        if main in tables:
            return main
        tables = [table for table in tables if not table.holds("gyro")]  # another IMU's
        return self._only(tables, ", or choose with --mag-topic") if tables else None

    def _only(self, tables: list[_Table], advice: str) -> _Table:
        if len(best := _best(tables)) > 1:
            names = ", ".join(table.name for table in best)
            raise InputError(f"{names} hold the same sensor: give each IMU its own folder{advice}")
        return best[0]

    def _series(self, table: _Table, role: str) -> Series:
        columns = self._options.columns | {other: "none" for other in SENSORS if other != role}
        reference = table.quaternion_columns() if role == "reference" else ""
        options = replace(self._options, mag="", reference=reference, columns=columns)
        with _naming(table), open_text(table.file) as file:
            cells = Cells(file)
            layout = Layout(table.headings, cells.first_rows, options, required=(role,))
            numbers = Numbers(cells, layout)
            stamps, kept = numbers.stamps()
            series = Series(stamps, numbers.values(role)[kept]).present()
        self._notes[table.name, role] = numbers.notes
        self._stated |= {(table.name, kind) for kind in numbers.stated_units}
        return series
