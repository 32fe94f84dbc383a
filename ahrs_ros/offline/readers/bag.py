"""Read a bag: choose its topics, and put their samples in the order of arrival."""

import struct
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.serde import SerdeError

from ahrs_ros.library.recording import Ints, Recording, Track
from ahrs_ros.messages import contents, layout
from ahrs_ros.offline.console import progress
from ahrs_ros.offline.log import InputError, Log, LogOptions, Reference
from ahrs_ros.offline.readers.columns import Columns
from ahrs_ros.offline.readers.storage import Storage
from ahrs_ros.offline.typestore import TF_MESSAGE, typestore

TYPES = {
    "imu": (contents.IMU,),
    "mag": (contents.MAGNETIC_FIELD,),
    "velocity": contents.VELOCITY_TYPES,
    "heading": contents.ORIENTATION_TYPES,
    "compass": contents.COMPASS_TYPES,
    "reference": contents.ORIENTATION_TYPES,
}
STANDARD_NAMES = {"imu": ("/imu/data_raw", "/imu/data"), "mag": ("/imu/mag",)}
READERS: dict[str, Callable[[Any], tuple[str, Any, Any]]] = {
    "velocity": contents.velocity_of,
    "heading": contents.heading_of,
    "reference": contents.orientation_of,
    "compass": lambda message: ("", message.data, 0.0),
}


def read_bag(path: Path, options: LogOptions) -> Log:
    notes: list[str] = []
    with Storage(path, notes) as storage:
        storage.open()
        types = {topic: kind for (topic, kind), count in storage.counts.items() if count}
        chosen = {role: _choose(role, options, types, notes) for role in TYPES}
        if not chosen["imu"]:
            listed = ", ".join(sorted(types)[:12])
            raise InputError(f"it has no sensor_msgs/Imu messages, only {listed}: record the IMU")
        chosen["tf"] = "/tf_static" if types.get("/tf_static") == TF_MESSAGE else ""
        imu = Columns(layout.IMU_DOUBLES, (layout.RATE.start, layout.ACCEL.start), storage.is_ros1)
        mag = Columns(layout.FIELD_DOUBLES, (layout.FIELD.start,), storage.is_ros1)
        others = _Others(chosen, storage.is_ros1)
        topics = set(chosen.values())
        total = sum(count for (topic, _), count in storage.counts.items() if topic in topics)
        imu_topic, mag_topic = chosen["imu"], chosen["mag"]
        for topic, kind, time, data in progress(storage.messages(topics), "Reading", total):
            if topic == imu_topic:
                imu.add(time, data)
            elif topic == mag_topic:
                mag.add(time, data)
            if topic in others.roles:
                others.add(topic, kind, time, data)

    stamps, arrivals, (gyro, accel) = imu.finish()
    mag_stamps, mag_times, (fields,) = mag.finish()
    if unreadable := imu.unreadable + mag.unreadable + others.unreadable:
        notes.append(f"{unreadable} messages could not be decoded, and are left out.")
    if len(stamps) == 0:
        raise InputError(f"no message on {imu_topic} can be decoded: the bag is damaged")
    tracks = {role: others.track(role, arrivals) for role in ("compass", "velocity", "heading")}
    mag_track = (
        Track.ordered(arrivals, mag_times, mag_stamps, fields, None) if len(fields) else None
    )
    frames = {"imu": imu.first[1], **others.frames} | ({"mag": mag.first[1]} if mag_track else {})
    return Log(
        path,
        Recording(stamps, gyro, accel, mag_track, **tracks, arrivals=arrivals),
        others.reference(by_arrival=bool(stamps.min() == stamps.max())),
        [name for name, kind in types.items() if kind in TYPES["reference"] and name != imu_topic],
        frames,
        others.links,
        imu.first[2][layout.RATE_COVARIANCE] + imu.first[2][layout.ACCEL_COVARIANCE],
        is_bag=True,
        notes=notes,
    )


def _choose(role: str, options: LogOptions, types: dict[str, str], notes: list[str]) -> str:
    """Return the topic for a role, or "" if there is none."""
    fitting = sorted(topic for topic, kind in types.items() if kind in TYPES[role])
    named, option = (
        getattr(options, role),
        f"--{role}-topic" if role in STANDARD_NAMES else f"--{role}",
    )
    if role == "mag" and named == "none":
        return ""
    for ending in ["/" + named.lstrip("/")] if named else STANDARD_NAMES.get(role, ()):
        exact = [topic for topic in fitting if "/" + topic.lstrip("/") == ending]
        if len(matches := exact or [topic for topic in fitting if topic.endswith(ending)]) == 1:
            return matches[0]
        if matches:
            break
    kinds = " or ".join(kind.split("/")[-1] for kind in TYPES[role])
    if named:
        problem = f"it has no {kinds} messages on {named}"
        choices = f"choose among {', '.join(fitting)} with {option}" if fitting else "nor elsewhere"
        if role not in options.from_settings:
            raise InputError(f"{problem}: {choices}")
        notes.append(f"Going on without {role}_topic, as {problem}.")
    elif role in STANDARD_NAMES and len(fitting) > 1:
        raise InputError(
            f"it has several {kinds} topics ({', '.join(fitting)}): choose with {option}"
        )
    return fitting[0] if fitting and not named and role in STANDARD_NAMES else ""


class _Others:
    """The slower topics, which are deserialised in the ordinary way."""

    def __init__(self, chosen: dict[str, str], is_ros1: bool) -> None:
        self.roles: dict[str, list[str]] = defaultdict(list)
        for role, topic in chosen.items():
            if topic and role not in STANDARD_NAMES:
                self.roles[topic].append(role)
        self._is_ros1 = is_ros1
        self._rows: dict[str, list[tuple[int, int, Any, Any]]] = defaultdict(list)
        self.frames: dict[str, str] = {}
        self.links: list[Any] = []
        self.unreadable = 0

    def add(self, topic: str, kind: str, time: int, data: bytes) -> None:
        store = typestore(self._is_ros1)
        try:
            message: Any = (store.deserialize_ros1 if self._is_ros1 else store.deserialize_cdr)(
                data, kind
            )
        except (SerdeError, struct.error, AssertionError, ValueError, IndexError):
            self.unreadable += 1
            return
        for role in self.roles[topic]:
            if role == "tf":
                self.links += map(contents.link_of, message.transforms)
                continue
            frame, value, variance = READERS[role](message)
            self.frames.setdefault(role, frame)
            stamp = 0 if role == "compass" else contents.stamp_of(message)
            self._rows[role].append((time, stamp, value, variance))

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
        return Reference(times if by_arrival or not stamps.any() else stamps, quaternions)
