"""One sample's output as plain numbers. An array costs as much as a filter, so each is lazy."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.rotation import to_rpy
from ahrs_ros.library.recording import Floats


def error_angle(squared_sine: ArrayLike) -> Floats:
    """Convert an error as `fusion` keeps it to radians, up to a right angle."""
    return np.asarray(np.arcsin(np.sqrt(np.minimum(squared_sine, 1.0))))


class Snapshot:
    """An `Estimate` from `Ahrs.update` reads its fields here. Later samples cannot change them."""

    def take(self, pipeline: Pipeline, flags: int, quaternion: Floats) -> None:
        """Copy the output. `quaternion` is its array, since nearly every caller reads that."""
        output = pipeline.output
        self.quaternion, self.orientation, self.flags = quaternion, output.quaternion, flags
        self.angular_rate, self.acceleration = output.angular_rate, output.acceleration
        self.gyro_bias, self.gyro_bias_std = output.gyro_bias, output.gyro_bias_std
        self.variances, self.covariances = output.variances, output.covariances
        self.hard_iron, self.hard_iron_std = output.hard_iron, output.hard_iron_std
        self.acceleration_error = pipeline.estimator.acceleration_error
        self.magnetic_error = pipeline.estimator.magnetic_error
        self.made: dict[str, Any] | None = None

    def field(self, name: str) -> Any:
        """Return a field of `Estimate`, as the same object every time."""
        if self.made is None:
            self.made = {}
        if name not in self.made:
            self.made.setdefault(name, self._make(name))
        return self.made[name]

    def _make(self, name: str) -> Any:
        if name == "flags":
            return Flag(self.flags)
        if name == "rpy":
            return np.array(to_rpy(self.orientation))
        if name == "covariance":
            xx, yy, zz = self.variances
            xy, xz, yz = self.covariances
            return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
        value = getattr(self, name)
        if isinstance(value, tuple):
            return np.array(value)
        return float(error_angle(value)) if value else 0.0


class LazyField:
    """Reads a field from an estimate's snapshot. A value in the estimate's `__dict__` wins."""

    def __init__(self, name: str) -> None:
        self.name, self.is_quaternion = name, name == "quaternion"

    def __get__(self, estimate: Any, owner: Any) -> Any:
        if estimate is None:  # or `dataclass` would take this for a default
            raise AttributeError(f"type object {owner.__name__!r} has no attribute {self.name!r}")
        return self._read(estimate._snapshot)

    def _read(self, snapshot: Snapshot) -> Any:
        return snapshot.quaternion if self.is_quaternion else snapshot.field(self.name)
