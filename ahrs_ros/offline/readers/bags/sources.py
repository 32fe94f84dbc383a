"""Where in a bag a sensor may be: on a topic, inside a custom message, or in one of PX4's."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ahrs_ros.messages import cdr, contents, layout
from ahrs_ros.messages.gnss import GnssReader
from ahrs_ros.messages.velocities import VelocityReader
from ahrs_ros.offline.readers.bags.definitions import Definitions

SENSOR_COMBINED = "px4_msgs/msg/SensorCombined"
PX4_FIELD = "px4_msgs/msg/VehicleMagnetometer"
PX4_ATTITUDES = ("px4_msgs/msg/VehicleAttitude", "px4_msgs/msg/VehicleOdometry")
TYPES = {
    "imu": (contents.IMU, SENSOR_COMBINED),
    "mag": (contents.MAGNETIC_FIELD, PX4_FIELD),
    "velocity": contents.VELOCITY_TYPES,
    "heading": contents.ORIENTATION_TYPES,
    "compass": contents.COMPASS_TYPES,
    "gnss_velocity": contents.TWIST_TYPES,
    "gnss_fix": contents.FIX_TYPES,
    "reference": contents.ORIENTATION_TYPES + PX4_ATTITUDES,
}
GAUSS = 1e-4  # T
Reader = Callable[[Any], tuple[Any, ...]]  # gives a frame, a value, its variance and perhaps more


def new_readers() -> dict[str, Reader]:
    """Return the reader of each role, for one bag. They are the node's own."""
    gnss = GnssReader()
    return {
        "velocity": VelocityReader().read,
        "gnss_velocity": gnss.velocity,
        "gnss_fix": gnss.fix,
        "heading": contents.heading_of,
        "reference": contents.orientation_of,
        "compass": lambda message: ("", message.data, 0.0),
    }


@dataclass(frozen=True)
class Source:
    topic: str
    kind: str
    path: tuple[str, ...] = ()  # of fields, from the topic's own type down to `kind`

    @property
    def name(self) -> str:
        return ".".join([self.topic, *self.path])

    @property
    def is_px4(self) -> bool:
        return self.kind.startswith("px4_msgs/")

    @property
    def is_plain(self) -> bool:
        """Whether the node itself could subscribe to it."""
        return not (self.path or self.is_px4)

    def flat(self, message: Any) -> bytes:
        """Return the CDR of the Imu or MagneticField that a decoded message amounts to."""
        stamp, frame, inner = self._unwrap(message)
        is_imu = self.kind in TYPES["imu"]
        values = np.zeros(layout.IMU_DOUBLES if is_imu else layout.FIELD_DOUBLES)
        if self.kind == SENSOR_COMBINED:
            values[layout.RATE], values[layout.ACCEL] = inner.gyro_rad, inner.accelerometer_m_s2
        elif self.kind == PX4_FIELD:
            values[layout.FIELD] = GAUSS * inner.magnetometer_ga.astype(float)
        elif is_imu:
            values[layout.RATE] = contents.vector_of(inner.angular_velocity)
            values[layout.RATE_COVARIANCE] = inner.angular_velocity_covariance
            values[layout.ACCEL] = contents.vector_of(inner.linear_acceleration)
            values[layout.ACCEL_COVARIANCE] = inner.linear_acceleration_covariance
        else:
            values[:] = *contents.vector_of(inner.magnetic_field), *inner.magnetic_field_covariance
        return cdr.encode(stamp, frame, tuple(values.tolist()))

    def reading(self, read: Reader, message: Any) -> tuple[Any, ...]:
        """Return the stamp, and then what `read` gives."""
        stamp, _, inner = self._unwrap(message)
        if self.is_px4:
            return stamp, "", np.roll(inner.q, -1).astype(float), 0.0
        return (0 if self.kind in TYPES["compass"] else stamp, *read(inner))

    def _unwrap(self, message: Any) -> tuple[int, str, Any]:
        """Drivers often fill in only the outer header, so take the innermost one that is set."""
        if self.is_px4:
            microseconds = getattr(message, "timestamp_sample", 0) or message.timestamp
            return min(int(microseconds), 2**31 * 10**6 - 1) * 1000, "", message
        stamp, frame = 0, ""
        for depth in range(len(self.path) + 1):
            inner = reduce(getattr, self.path[:depth], message)
            if hasattr(getattr(inner, "header", None), "frame_id"):
                stamp, frame = contents.stamp_of(inner) or stamp, inner.header.frame_id or frame
        return stamp, frame, inner


def sources_for(role: str, types: Mapping[str, str], definitions: Definitions) -> Iterator[Source]:
    """`types` has the type of each topic."""
    for topic, kind in sorted(types.items()):
        if kind in TYPES[role]:
            yield Source(topic, kind)
        elif role != "compass":  # a bare number inside a message could be anything
            standard = tuple(name for name in TYPES[role] if definitions.is_standard(name))
            for path, inner in definitions.members(kind, standard):
                yield Source(topic, inner, path)
