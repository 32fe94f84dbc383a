"""Read a bag: put the samples of its chosen topics in the order of arrival."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from ahrs_ros.library.recording import Floats, Ints, Recording, Track
from ahrs_ros.messages import contents, layout
from ahrs_ros.messages.screen import Screen
from ahrs_ros.offline.console import progress
from ahrs_ros.offline.log import AIDING, InputError, Log, LogOptions, Reference
from ahrs_ros.offline.readers.bags.columns import Columns
from ahrs_ros.offline.readers.bags.definitions import Definitions
from ahrs_ros.offline.readers.bags.sources import TYPES, Source, new_readers
from ahrs_ros.offline.readers.bags.storage import Storage
from ahrs_ros.offline.readers.bags.topics import MSG_FOLDER, Topics
from ahrs_ros.offline.readers.series import Series, are_apart, on_gyro_times
from ahrs_ros.offline.typestore import TF_MESSAGE

SENSOR_NAMES = {"gyro": "angular velocity", "accel": "acceleration", "mag": "magnetic field"}
FIRST_MESSAGES = 50  # of a topic, which show whether it holds one sensor or two


def read_bag(path: Path, options: LogOptions) -> Log:
    notes: list[str] = []
    with Storage(path, notes) as storage:
        storage.open()
        types = {topic: kind for (topic, kind), count in storage.counts.items() if count}
        definitions = Definitions(storage.definitions, storage.is_ros1, options.msg_folder)
        topics = Topics(types, definitions, options, notes)
        imus = topics.imu(lambda sources: _sensors_of(sources, storage, definitions))
        mag = topics.mag(imus[0])
        others = {role: source for role in (*AIDING, "reference") if (source := topics.other(role))}
        if types.get("/tf_static") == TF_MESSAGE:
            others["tf"] = Source("/tf_static", TF_MESSAGE)
        found = _Gathering([*imus, mag] if mag else imus, others, definitions, storage.is_ros1)
        total = sum(count for (topic, _), count in storage.counts.items() if topic in found.topics)
        found.read(progress(storage.messages(found.topics), "Reading", total))

    stamps, arrivals, gyro, accel = _imu_samples(imus, found.columns, notes)
    first_gyro, first_accel = (found.columns[source].first for source in (imus[0], imus[-1]))
    frames, mag_track = {"imu": first_gyro[1], **found.frames}, None
    if mag and (mag_track := _field_track(mag, found.columns[mag], arrivals, notes)):
        frames["mag"] = found.columns[mag].first[1]
    if unreadable := found.unreadable + sum(c.unreadable for c in found.columns.values()):
        notes.append(f"{unreadable} messages could not be decoded, and are left out.")
    notes += found.left_out()
    covariances = first_gyro[2][layout.RATE_COVARIANCE], first_accel[2][layout.ACCEL_COVARIANCE]
    tracks = {role: found.track(role, arrivals) for role in (*AIDING, "water_velocity")}
    return Log(
        path,
        Recording(stamps, gyro, accel, mag_track, **tracks, arrivals=arrivals, epoch=0),
        found.reference(by_arrival=bool(stamps.min() == stamps.max())),
        [
            t
            for t, kind in types.items()
            if kind in TYPES["reference"] and Source(t, kind) not in imus
        ],
        frames,
        found.links,
        tuple(value if matrix[0] != -1 else 0.0 for matrix in covariances for value in matrix),
        is_bag=True,
        notes=notes,
    )


def _imu_samples(
    sources: list[Source], columns: dict[Source, Columns], notes: list[str]
) -> tuple[Ints, Ints, Floats, Floats]:
    """Return the stamps, the times of arrival, the rates and the accelerations."""
    finished = {source: columns[source].finish() for source in sources}
    for source, (stamps, _, _) in finished.items():
        if len(stamps) == 0:
            cause = "the bag is damaged" if source.is_plain else MSG_FOLDER
            raise InputError(f"no message on {source.name} can be decoded: {cause}")
    stamps, arrivals, (gyro, _) = finished[sources[0]]
    accel_stamps, accel_arrivals, (_, accel) = finished[sources[-1]]
    for sensor, source, place in (("gyro", sources[0], 0), ("accel", sources[-1], 1)):
        absent = _absence(sensor, source, columns[source].absent[place], len(finished[source][0]))
        if columns[source].absent[place] == len(finished[source][0]):
            raise InputError(f"{absent}. If it is there, make the driver write 0 for unknown")
        notes += [f"{absent}, and is left out there."] * bool(columns[source].absent[place])
    if len(sources) == 1 and not (all(columns[sources[0]].absent) and are_apart(gyro, accel)):
        return stamps, arrivals, gyro, accel
    rows = ~np.isnan(gyro).all(axis=1)
    times = (stamps, accel_stamps) if stamps.min() < stamps.max() else (arrivals, accel_arrivals)
    joined = on_gyro_times(Series(times[0], gyro)[rows], Series(times[1], accel).present())
    return stamps[rows], arrivals[rows], gyro[rows], joined


def _field_track(
    source: Source, columns: Columns, arrivals: Ints, notes: list[str]
) -> Track | None:
    stamps, times, (fields,) = columns.finish()
    if absent := columns.absent[0]:
        notes.append(f"{_absence('mag', source, absent, len(stamps))}, and is left out there.")
        rows = ~np.isnan(fields).all(axis=1)
        stamps, times, fields = stamps[rows], times[rows], fields[rows]
    return Track.ordered(arrivals, times, stamps, fields, None) if len(fields) else None


def _absence(sensor: str, source: Source, count: int, total: int) -> str:
    return (
        f"In {count} of {total} messages on {source.name}, the {SENSOR_NAMES[sensor]} is marked "
        "as absent by a covariance that starts with -1"
    )


def _sensors_of(
    sources: Collection[Source], storage: Storage, definitions: Definitions
) -> dict[Source, set[str]]:
    """Tell which sensors each source holds. A driver leaves the other one zero or absent."""
    found = _Gathering(sources, {}, definitions, storage.is_ros1)
    for topic in found.topics:
        found.read(
            m for m, _ in zip(storage.messages([topic]), range(FIRST_MESSAGES), strict=False)
        )
    return {
        source: {
            sensor
            for sensor, values in zip(("gyro", "accel"), columns.finish()[2], strict=True)
            if np.any(np.abs(values) > 0)
        }
        for source, columns in found.columns.items()
    }


class _Gathering:
    """Plain Imu and MagneticField messages go into columns as they are. The rest are decoded."""

    def __init__(
        self,
        vectors: Collection[Source],
        others: dict[str, Source],
        definitions: Definitions,
        is_ros1: bool,
    ) -> None:
        self._others, self._definitions = others, definitions
        self.columns = {
            source: Columns(*_layout_of(source), is_ros1 and source.is_plain) for source in vectors
        }
        self.topics = {source.topic for source in (*vectors, *others.values())}
        self._rows: dict[str, list[tuple[int, int, Any, Any]]] = defaultdict(list)
        self._readers = new_readers()
        self._heard: Counter[str] = Counter()
        self._left_out: Counter[tuple[str, str]] = Counter()  # by role and cause
        self.frames: dict[str, str] = {}
        self.links: list[Any] = []
        self.unreadable = 0
        self._screen = Screen()

    def read(self, messages: Any) -> None:
        plain = {source.topic: c for source, c in self.columns.items() if source.is_plain}
        wrapped = [source for source in self.columns if not source.is_plain]
        decoded = {source.topic for source in (*wrapped, *self._others.values())}
        for topic, kind, time, data in messages:
            if topic in plain:
                plain[topic].add(time, data)
            if topic not in decoded:
                continue
            message = self._definitions.decode(kind, data)
            try:
                for source in wrapped:
                    if source.topic == topic:
                        self.columns[source].add(time, source.flat(message))
                self._add_others(topic, time, message)
            except (AttributeError, ValueError, TypeError):  # it is None, or defined otherwise
                self.unreadable += 1

    def _add_others(self, topic: str, time: int, message: Any) -> None:
        for role, source in self._others.items():
            if source.topic == topic and role == "tf":
                self.links += map(contents.link_of, message.transforms)
            elif source.topic == topic:
                self._heard[role] += 1
                try:
                    reading = source.reading(self._readers[role], message)
                except contents.UnusableError as error:
                    self._left_out[role, str(error)] += 1
                else:
                    self._keep(role, time, *reading)

    def _keep(
        self,
        role: str,
        time: int,
        stamp: int,
        frame: str,
        value: Any,
        variance: Any,
        is_water_track: bool = False,
    ) -> None:
        self.frames.setdefault(role, frame)
        if role == "compass" and not self._screen.takes_compass(value):
            return
        self._rows["water_velocity" if is_water_track else role].append(
            (time, stamp, value, variance)
        )

    def left_out(self) -> list[str]:
        """Name the messages that the node would not use either."""
        notes = [
            f"Of {self._heard[role]} messages on {self._others[role].name}, this leaves out "
            f"{count}: {cause}"
            for (role, cause), count in self._left_out.items()
        ]
        for role in ("heading", "reference"):
            rows = self._rows[role]
            if absent := sum(math.isnan(np.sum(value)) for _, _, value, _ in rows):
                notes.append(
                    f"In {absent} of {len(rows)} messages on {self._others[role].name}, the "
                    "orientation is no rotation, or is marked as absent by a covariance that "
                    "starts with -1, and is left out there."
                )
        if self._screen.problems():
            notes.append(
                f"{self._others['compass'].name} has readings beyond 2π, so it seems to be in "
                "degrees, and is left out: publish radians."
            )
        return notes

    def track(self, role: str, arrivals: Ints) -> Track | None:
        if not self._rows[role]:
            return None
        times, stamps, values, variances = map(np.array, zip(*self._rows[role], strict=True))
        count = len(times)
        return Track.ordered(
            arrivals, times, stamps, values.reshape(count, -1), variances.reshape(count, -1)
        )

    def reference(self, by_arrival: bool) -> Reference | None:
        if not self._rows["reference"]:
            return None
        times, stamps, quaternions, _ = map(np.array, zip(*self._rows["reference"], strict=True))
        world = "ned" if self._others["reference"].is_px4 else ""
        return Reference(times if by_arrival or not stamps.any() else stamps, quaternions, world)


def _layout_of(source: Source) -> tuple[int, tuple[int, ...]]:
    """Return the number of doubles in a flat message, and where its vectors start."""
    if source.kind in TYPES["imu"]:
        return layout.IMU_DOUBLES, (layout.RATE.start, layout.ACCEL.start)
    return layout.FIELD_DOUBLES, (layout.FIELD.start,)
