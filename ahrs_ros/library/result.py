"""What the library returns: `Estimate` for one sample and `Result` for many."""

import sys
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahrs_ros.core.flags import Flag
from ahrs_ros.library import batch
from ahrs_ros.library.recording import Floats
from ahrs_ros.library.snapshot import LazyField, error_angle

HUGE_PAGE = 2**18  # doubles in 2 MiB
# Where each element of a 3×3 covariance is among (xx, yy, zz, xy, xz, yz).
COVARIANCE_LAYOUT = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])

sys.modules["ahrs_ros.core.result"] = sys.modules[__name__]  # as pickles of version 1.0 name it


def _allocate(size: int) -> Floats:
    """Lay a large array on huge pages. Faulting in small ones costs as much as a filter does."""
    if size < HUGE_PAGE // 2:
        return np.empty(size)
    block = np.empty(size + 2 * HUGE_PAGE)
    start = -block.ctypes.data // 8 % HUGE_PAGE
    return block[start : start + size]


class _WithSnapshot:
    __slots__ = ("__dict__", "__weakref__", "_snapshot")


@dataclass(frozen=True, eq=False)
class Estimate(_WithSnapshot):
    """The state after one sample. Each field is one row of the same field of `Result`."""

    quaternion: Floats
    rpy: Floats
    angular_rate: Floats
    acceleration: Floats
    gyro_bias: Floats
    gyro_bias_std: Floats
    covariance: Floats
    acceleration_error: float
    magnetic_error: float
    flags: Flag
    hard_iron: Floats = field(default_factory=lambda: np.zeros(3))
    hard_iron_std: Floats = field(default_factory=lambda: np.zeros(3))

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        """Show every field, also those that `Ahrs.update` left to be made when first read."""
        values = super().__dict__
        if hasattr(self, "_snapshot"):
            values.update({each.name: getattr(self, each.name) for each in fields(self)})
        return values

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for name in ("hard_iron", "hard_iron_std"):  # which version 1.0 did not have
            vars(self).setdefault(name, np.zeros(3))


for _field in fields(Estimate):
    setattr(Estimate, _field.name, LazyField(_field.name))


class Result:
    """One row per input sample. Angles and uncertainties are expanded when first read."""

    def __init__(self, count: int, has_errors: bool = False) -> None:
        block = _allocate(29 * count)  # memory is only touched as rows are used
        self._flags, self._uncertainty_rows = block[:count].view(np.int32).reshape(2, count)
        self._quaternions = block[count : 5 * count].reshape(count, 4)
        self._states = block[5 * count : 14 * count].reshape(count, 9)
        self._uncertainties = block[14 * count :].reshape(count, 15)
        self._errors = np.empty((count, 2)) if has_errors else np.broadcast_to(0.0, (count, 2))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._uncertainties.shape[1] == 9:  # version 1.0 had no iron
            self._uncertainties = np.pad(self._uncertainties, ((0, 0), (0, 6)))

    def _recorder(self) -> batch.Recorder:
        arrays: list[Any] = [self._quaternions, self._states, self._flags]
        arrays += [self._uncertainties, self._uncertainty_rows]
        arrays.append(self._errors if self._errors.flags.writeable else np.empty(0))
        return batch.Recorder([array.ravel().data for array in arrays])

    def _expanded(self, columns: slice) -> Floats:
        return self._uncertainties[self._uncertainty_rows, columns]

    def __len__(self) -> int:
        return len(self._flags)

    def __repr__(self) -> str:
        return f"<ahrs_ros.Result of {len(self)} samples>"

    @property
    def quaternion(self) -> Floats:
        """(N, 4) x, y, z, w: sensor to world."""
        return self._quaternions

    @cached_property
    def rpy(self) -> Floats:
        """(N, 3) roll, pitch and yaw in rad, about the fixed x, y and z axes."""
        rpy = np.empty((len(self), 3))
        batch.fill_rpy(self._quaternions.ravel().data, rpy.ravel().data)
        return rpy

    @property
    def angular_rate(self) -> Floats:
        """(N, 3) rad/s in the sensor frame, without the bias."""
        return self._states[:, 0:3]

    @property
    def acceleration(self) -> Floats:
        """(N, 3) m/s² in the sensor frame; without gravity if `remove_gravity_vector` is set."""
        return self._states[:, 3:6]

    @property
    def gyro_bias(self) -> Floats:
        """(N, 3) rad/s in the sensor frame."""
        return self._states[:, 6:9]

    @cached_property
    def gyro_bias_std(self) -> Floats:
        """(N, 3) rad/s; 0 where the estimator does not know it."""
        return self._expanded(slice(6, 9))

    @cached_property
    def covariance(self) -> Floats:
        """(N, 3, 3) rad² about the world axes; all 0 where it is unknown."""
        return self._expanded(slice(0, 6))[:, COVARIANCE_LAYOUT]

    @cached_property
    def hard_iron(self) -> Floats:
        """(N, 3) tesla: given plus learned, as `mag_bias_x`, `_y` and `_z` would hold it."""
        return self._expanded(slice(9, 12))

    @cached_property
    def hard_iron_std(self) -> Floats:
        """(N, 3) tesla; 0 where the estimator learns none, or has seen no field yet."""
        return self._expanded(slice(12, 15))

    @cached_property
    def acceleration_error(self) -> Floats:
        """(N,) rad between the accelerometer and the estimate. Only `fusion` reports it."""
        return error_angle(self._errors[:, 0])

    @cached_property
    def magnetic_error(self) -> Floats:
        """(N,) rad between the field's heading and the estimate. Only `fusion` reports it."""
        return error_angle(self._errors[:, 1])

    @property
    def flags(self) -> NDArray[np.int32]:
        """(N,) bits of `ahrs_ros.Flag`."""
        return self._flags
