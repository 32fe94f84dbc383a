"""Turn a map of a sensor's axes into words, and into the settings that apply it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ahrs_ros.core.rotation import from_rows, to_rpy
from ahrs_ros.core.settings import PipelineSettings
from ahrs_ros.library.recording import Floats


@dataclass(frozen=True, eq=False)
class Remapping:
    sensor: str  # "gyro", "accelerometer", "magnetometer" or "velocity"
    matrix: Floats  # a signed permutation, applied after the present settings

    @property
    def axes(self) -> str:
        return ", ".join(
            "-" * int(row.sum() < 0) + "xyz"[int(np.argmax(np.abs(row)))] for row in self.matrix
        )

    @property
    def changed_axes(self) -> int:
        return int(np.sum(np.diag(self.matrix) != 1))

    def words(self) -> str:
        return f"the {self.sensor}'s x, y, z are read as {self.axes}"

    def fix(self, common: PipelineSettings) -> dict[str, object]:
        """A mirror is a negative scale times a rotation, since the matrices must be rotations."""
        sign = round(np.linalg.det(self.matrix))
        if self.sensor == "velocity":
            return {"velocity_mounting_rpy": _turned(self.matrix, common.velocity_mounting_rpy)}
        if self.sensor == "magnetometer":
            return self._field_fix(common, sign)
        name = "gyro" if self.sensor == "gyro" else "accel"
        fix: dict[str, object] = {}
        if sign < 0:
            fix[f"{name}_scale"] = -getattr(common, f"{name}_scale")
            if name == "accel" and any(common.accel_bias):
                fix["accel_bias"] = _listed(-np.array(common.accel_bias))
        if not np.array_equal(sign * self.matrix, np.eye(3)):
            present = np.reshape(getattr(common, f"{name}_correction"), (3, 3))
            fix[f"{name}_correction"] = _listed(sign * self.matrix @ present)
        if name == "gyro" and any(common.initial_gyro_bias):
            fix["initial_gyro_bias"] = _listed(self.matrix @ common.initial_gyro_bias)
        return fix

    def _field_fix(self, common: PipelineSettings, sign: int) -> dict[str, object]:
        is_plain = not (any(common.mag_mounting_rpy) or common.is_mag_calibrated)
        if is_plain and np.all(np.diag(self.matrix)):
            return {"mag_scale": _listed(np.diag(self.matrix) * common.mag_scale)}
        fix: dict[str, object] = {}
        if sign < 0:
            fix["mag_scale"] = _listed(-np.array(common.mag_scale))
            iron = {name: getattr(common, name) for name in (f"mag_bias_{a}" for a in "xyz")}
            fix |= {name: -value for name, value in iron.items() if value}
        return fix | {"mag_mounting_rpy": _turned(sign * self.matrix, common.mag_mounting_rpy)}


def _listed(values: Floats) -> list[float]:
    return [float(value) + 0.0 for value in values.ravel()]


def _turned(rotation: Floats, rpy: tuple[float, ...]) -> list[float]:
    """Return a mounting after one more rotation."""
    matrix = rotation @ Rotation.from_euler("xyz", rpy).as_matrix()
    angles = to_rpy(from_rows(*(tuple(row) for row in matrix.tolist())))
    rounded = [round(angle, 6) + 0.0 for angle in angles]
    if any(rpy) and not any(rounded):  # all zero would bring back the mounting in TF
        rounded[2] = math.floor(2e6 * math.pi) / 1e6
    return rounded
