"""Read a PX4 ULog, in the layouts of every release since 2016."""

import inspect
import io
from collections.abc import Iterator, Mapping
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from pyulog import ULog

from ahrs_ros.library.recording import Floats, Ints
from ahrs_ros.offline.log import InputError, Log, LogOptions
from ahrs_ros.offline.readers.flight.streams import Streams, check_size, epoch_of, gnss_series
from ahrs_ros.offline.readers.series import Series

GAUSS = 1e-4  # T
NO_SAMPLE = 2**31 - 1  # as a relative stamp
MAX_FIELDS = 10_000  # in one message, with arrays and nested types written out
SLOWEST_RAW = 0.11e9  # ns; by default, each sensor's own topic is logged too seldom to be of use
# Humble's NumPy admits only pyulog 1.0.1, which lacks this option, and so steps over the data too.
HEADER_ONLY = dict.fromkeys({"parse_header_only"} & inspect.signature(ULog).parameters.keys(), True)
GNSS_TOPICS = ("vehicle_gps_position", "sensor_gps")
TOPICS = (
    *("sensor_combined", "vehicle_imu", "sensor_gyro", "sensor_accel"),
    *("vehicle_magnetometer", "sensor_mag", "vehicle_attitude", *GNSS_TOPICS),
)


class _Topic:
    def __init__(self, data: Mapping[str, Any]) -> None:
        self._data = data

    def __contains__(self, name: str) -> bool:
        return name in self._data

    def __getitem__(self, name: str) -> Floats:
        """Return a field, or NaN where this release has none."""
        missing = np.full(len(self._data["timestamp"]), np.nan)
        return np.asarray(self._data.get(name, missing), np.float64)

    def stamps(self) -> Ints:
        """Return when each sample was taken, or else when it was published."""
        published = self._data["timestamp"]
        taken = self._data.get("timestamp_sample", published)
        return np.asarray(np.where(taken > 0, taken, published).astype(np.int64) * 1000)

    def array(self, name: str, order: tuple[int, ...] = (0, 1, 2)) -> Floats:
        return np.column_stack([self[f"{name}[{i}]"] for i in order])

    def xyz(self, factor: float = 1.0) -> Series:
        return Series(self.stamps(), factor * np.column_stack([self[axis] for axis in "xyz"]))


Topics = dict[tuple[str, int], _Topic]  # by name and instance


def read_ulog(path: Path, options: LogOptions) -> Log:
    check_size(path)
    streams = Streams()
    topics = _load(path, streams.notes)
    with np.errstate(all="ignore"):
        streams.imus = {name: imu for name, imu in _imus(topics) if len(imu[0])}
        streams.fields = {name: series for name, series in _fields(topics) if len(series)}
        _add_gnss(topics, streams)
    if not streams.imus:
        raise InputError(
            "it has no sensor_combined, and no other IMU topic at 10 Hz or more: it is cut off "
            "early, or SDLOG_PROFILE leaves out the default set"
        )
    if (attitude := topics.get(("vehicle_attitude", 0))) and "q[0]" in attitude:
        quaternions = attitude.array("q", (1, 2, 3, 0))
        streams.attitudes["vehicle_attitude"] = Series(attitude.stamps(), quaternions)
    return streams.as_log(path, options)


def _load(path: Path, notes: list[str]) -> Topics:
    try:
        with redirect_stdout(io.StringIO()), path.open("rb") as head, path.open("rb") as file:
            _check_formats(ULog(head, [], **HEADER_ONLY).message_formats)
            log = ULog(file, list(TOPICS))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # pyulog passes on whatever its parsing meets
        raise InputError(f"it is a ULog that is damaged, or too new for pyulog: {error}") from None
    if log.file_corruption:
        notes.append(f"{path.name} is damaged in places: using what is readable.")
    if lost := sum(dropout.duration for dropout in log.dropouts):
        notes.append(f"PX4's logger dropped {lost} ms of data, as it does on a slow SD card.")
    return {(d.name, d.multi_id): _Topic(d.data) for d in log.data_list if "timestamp" in d.data}


def _check_formats(formats: Mapping[str, Any]) -> None:
    """pyulog writes out every array and nested type, however many fields that makes."""
    for topic in formats.keys() & set(TOPICS):
        pending, total = [(topic, 1)], 0
        while pending:
            name, copies = pending.pop()
            for kind, length, _ in formats[name].fields if name in formats else ():
                pending.append((kind, copies * max(length, 1)))
                total += pending[-1][1]
            if total > MAX_FIELDS:
                raise InputError(f"{topic} is over the limit of {MAX_FIELDS} fields: it is damaged")


def _instances(topics: Topics, name: str) -> Iterator[tuple[int, _Topic]]:
    return ((number, topic) for (found, number), topic in topics.items() if found == name)


def _imus(topics: Topics) -> Iterator[tuple[str, tuple[Series, Series]]]:
    if topic := topics.get(("sensor_combined", 0)):  # the IMU that PX4 itself chose
        gyro = Series(
            topic.stamps(), topic.array("gyro_rad" if "gyro_rad[0]" in topic else "gyro_rad_s")
        )
        accel = topic.array("accelerometer_m_s2")
        accel[topic["accelerometer_timestamp_relative"] == NO_SAMPLE] = np.nan
        yield "sensor_combined", (gyro, Series(gyro.stamps, accel))
    for number, topic in _instances(topics, "vehicle_imu"):
        gyro, specific_force = (
            Series(topic.stamps(), 1e6 * topic.array(name) / topic[f"{name}_dt"][:, None])
            for name in ("delta_angle", "delta_velocity")
        )
        if 0 < gyro.step < SLOWEST_RAW:
            yield f"vehicle_imu_{number}", (gyro, specific_force)
    for number, topic in _instances(topics, "sensor_gyro"):
        if (partner := topics.get(("sensor_accel", number))) and 0 < topic.xyz().step < SLOWEST_RAW:
            yield f"sensor_gyro_{number}", (topic.xyz(), partner.xyz())


def _fields(topics: Topics) -> Iterator[tuple[str, Series]]:
    for number, topic in _instances(topics, "vehicle_magnetometer"):
        name = f"vehicle_magnetometer_{number}" if number else "vehicle_magnetometer"
        yield name, Series(topic.stamps(), GAUSS * topic.array("magnetometer_ga"))
    # Before 1.8, each IMU sample repeats the latest field, with the time at which it was taken.
    if (combined := topics.get(("sensor_combined", 0))) and "magnetometer_ga[0]" in combined:
        late = combined["magnetometer_timestamp_relative"]
        taken = combined["timestamp"] + np.nan_to_num(late)
        if "magnetometer_timestamp[0]" in combined:
            taken = combined["magnetometer_timestamp[0]"]
        series = Series(taken.astype(np.int64) * 1000, GAUSS * combined.array("magnetometer_ga"))
        is_new = np.diff(taken, prepend=0) != 0
        yield "sensor_combined", series[is_new & (late != NO_SAMPLE) & series.values.any(axis=1)]
    has_chosen = ("vehicle_magnetometer", 0) in topics or (
        combined and "magnetometer_ga[0]" in combined
    )
    for number, topic in _instances(topics, "sensor_mag"):  # with no calibration
        if not has_chosen or 0 < topic.xyz().step < 2 * SLOWEST_RAW:
            yield f"sensor_mag_{number}", topic.xyz(GAUSS)


def _add_gnss(topics: Topics, streams: Streams) -> None:
    gnss = next((topic for name in GNSS_TOPICS for _, topic in _instances(topics, name)), None)
    if gnss is None:
        return
    if "latitude_deg" in gnss:
        place = [gnss["latitude_deg"], gnss["longitude_deg"], gnss["altitude_msl_m"]]
    else:
        place = [gnss["lat"] * 1e-7, gnss["lon"] * 1e-7, gnss["alt"] * 1e-3]
    stamps, fix = gnss.stamps(), gnss["fix_type"]
    streams.epoch = epoch_of(stamps, fix, 1e-6 * gnss["time_utc_usec"])
    streams.gnss_fix = gnss_series(stamps, fix, np.column_stack(place), gnss["eph"], gnss["epv"])
    velocity = np.column_stack([gnss["vel_e_m_s"], gnss["vel_n_m_s"], -gnss["vel_d_m_s"]])
    velocity[gnss["vel_ned_valid"] == 0] = np.nan
    accuracy = gnss["s_variance_m_s"]  # a σ, in spite of its name
    streams.gnss_velocity = gnss_series(stamps, fix, velocity, accuracy, accuracy)
