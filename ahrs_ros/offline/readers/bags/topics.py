"""Choose the source of each sensor in a bag."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from ahrs_ros.offline.log import InputError, LogOptions
from ahrs_ros.offline.readers.bags.definitions import Definitions
from ahrs_ros.offline.readers.bags.sources import PX4_ATTITUDES, TYPES, Source, sources_for

STANDARD_NAMES = {"imu": ("/imu/data_raw", "/imu/data"), "mag": ("/imu/mag",)}
MOST_LISTED = 40
MSG_FOLDER = "give --msg-folder with the .msg files of the version that recorded it"


@dataclass
class Topics:
    types: Mapping[str, str]  # by topic
    definitions: Definitions
    options: LogOptions
    notes: list[str]

    def imu(
        self, sensors_of: Callable[[Collection[Source]], dict[Source, set[str]]]
    ) -> list[Source]:
        """Return one source with both sensors, or the gyro's and the accelerometer's.

        `sensors_of` tells which of "gyro" and "accel" each source's first messages hold.
        """
        found = self.all_for("imu")
        if not found:
            raise InputError(self._lack_of_imu())
        named = [self._named("imu", name, found) for name in self.options.imu.split(",") if name]
        if len(named) > 2:
            raise InputError("--imu-topic takes one topic, or the gyro's and the accelerometer's")
        candidates = named or self._standard("imu", found) or _plainest(found)
        for source in candidates:
            self._require_definition(source)
        peers = [s for s in found if s.is_plain or s in candidates]
        sensors = sensors_of(peers) if len(peers) > 1 else {}
        gyros, accels = (
            [
                source
                for source in (named if len(named) == 2 else sensors)
                if sensors[source] == {half}
            ]
            for half in ("gyro", "accel")
        )
        pair = gyros + accels if len(gyros) == len(accels) == 1 else []
        if len(named) == 2:
            return pair or named
        whole = [source for source in candidates if source not in pair]
        if not whole:
            self.notes.append(
                f"The gyro is on {pair[0].name}, the accelerometer on {pair[1].name}."
            )
            return pair
        if len(whole) > 1:
            raise InputError(
                f"it has several Imu topics ({_listing(candidates)}): choose with --imu-topic"
                + ", which also takes GYRO_TOPIC,ACCEL_TOPIC" * bool(gyros and accels)
            )
        return whole

    def mag(self, imu: Source) -> Source | None:
        if self.options.mag == "none":
            return None
        found = self.all_for("mag")
        if self.options.mag:
            return self._require_definition(self._named("mag", self.options.mag, found))
        # PX4's axes are not those of a ROS driver, so its field goes with its own IMU alone.
        found = [source for source in found if source.is_px4 == imu.is_px4]
        beside = [source for source in found if source.topic == imu.topic]
        candidates = beside or self._standard("mag", found) or _plainest(found)
        if len(candidates) > 1:
            problem = (
                f"several MagneticField topics ({_listing(candidates)}): choose with --mag-topic"
            )
            if candidates[0].is_plain:
                raise InputError(f"it has {problem}")
            self.notes.append(f"Going on without a field, as there are {problem}.")
        return self._require_definition(candidates[0]) if len(candidates) == 1 else None

    def other(self, role: str) -> Source | None:
        """Return the source of a sensor that is used only when it is named."""
        if (name := getattr(self.options, role)) in ("", "none"):
            return None
        if (role, name) == ("reference", "attitude"):  # as in a flight log
            own = [s.name for s in self.all_for(role) if s.kind == PX4_ATTITUDES[0]]
            name = own[0] if len(own) == 1 else name
        try:
            return self._require_definition(self._named(role, name, self.all_for(role)))
        except InputError as error:
            if role not in self.options.from_settings:
                raise
            self.notes.append(f"Going on without {role}_topic, as {str(error).split(': ')[0]}.")
            return None

    def all_for(self, role: str) -> list[Source]:
        return list(sources_for(role, self.types, self.definitions))

    def _named(self, role: str, name: str, found: list[Source]) -> Source:
        if len(matches := _ending_in(name, found)) == 1:
            return matches[0]
        for topic, kind in self.types.items():
            if topic.lstrip("/") == name.lstrip("/") and not matches:
                self._require_definition(Source(topic, kind))
        option = f"--{role}-topic" if role in STANDARD_NAMES else f"--{role.replace('_', '-')}"
        kinds = " or ".join(k.split("/")[-1] for k in TYPES[role] if not k.startswith("px4"))
        choices = f"choose among {_listing(found)} with {option}" if found else "nor elsewhere"
        raise InputError(f"it has no {kinds} messages on {name}: {choices}")

    def _standard(self, role: str, found: list[Source]) -> list[Source]:
        plain = [source for source in found if source.is_plain]
        matches = next(filter(None, (_ending_in(n, plain) for n in STANDARD_NAMES[role])), [])
        return matches if len(matches) == 1 else []

    def _require_definition(self, source: Source) -> Source:
        if missing := self.definitions.missing(self.types[source.topic]):
            raise InputError(
                f"it has no definition of {', '.join(missing)}, for {source.topic}: {MSG_FOLDER}"
            )
        return source

    def _lack_of_imu(self) -> str:
        topics = [f"{topic} ({kind})" for topic, kind in sorted(self.types.items())]
        problem = f"it has no sensor_msgs/Imu messages, only {_cut(topics)}"
        missing = {name for kind in self.types.values() for name in self.definitions.missing(kind)}
        if missing := {name for name in missing if "/msg/" in name}:
            names = _cut(sorted(missing))
            return f"{problem}. It has no definition of {names}: if one holds the IMU, {MSG_FOLDER}"
        return f"{problem}: record the IMU"


def _plainest(found: list[Source]) -> list[Source]:
    return [source for source in found if source.is_plain] or found


def _ending_in(name: str, found: list[Source]) -> list[Source]:
    ending = "/" + name.lstrip("/")
    names = {s: ["/" + text.lstrip("/") for text in (s.name, s.topic)] for s in found}
    exact = [source for source in found if ending in names[source]]
    return exact or [s for s in found if any(text.endswith(ending) for text in names[s])]


def _listing(sources: list[Source]) -> str:
    return _cut([source.name for source in sources])


def _cut(names: list[str]) -> str:
    """List them, saying how many are left out. Those that sound like an IMU never are."""
    likely = [name for name in names[MOST_LISTED:] if "imu" in name.lower()][:MOST_LISTED]
    shown = names[:MOST_LISTED] + likely
    return ", ".join(shown) + (f" and {len(names) - len(shown)} more" if shown != names else "")
