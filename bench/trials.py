"""The public recordings with a reference orientation, and BROAD's way of scoring them."""

import os
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import ahrs_ros
from ahrs_ros.offline.scoring import error_angles, rms_degrees

DATA = Path(os.environ.get("AHRS_DATA", Path(__file__).parents[2] / "shared" / "data"))
SETS = ("broad", "tyrex", "euroc", "akit", "quadrotor", "kitti")
VEHICLES = ("wid", "zhaw", "plane", "copter", "iasl", "ucl")


@dataclass
class Trial:
    name: str
    time: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    mag: np.ndarray | None  # one row per IMU sample: the latest, where it has its own times
    velocity: tuple[np.ndarray, np.ndarray] | None
    quaternion: np.ndarray  # NaN where the reference has none
    scored: np.ndarray  # indices
    timed_mag: tuple[np.ndarray, np.ndarray] | None = None
    gnss_velocity: tuple[np.ndarray, np.ndarray] | None = None
    gnss_fix: tuple[np.ndarray, np.ndarray] | None = None
    declination: float = 0.0  # rad
    has_north: bool = False  # the estimate's yaw is to be scored

    def scored_from(self, start):
        return replace(self, scored=self.scored[self.time[self.scored] >= start])

    @property
    def period(self):
        return float(np.median(np.diff(self.time)))

    def estimate(self, **options):
        mag = None if self.mag is None else self.timed_mag or self.mag
        return ahrs_ros.estimate(self.time, self.gyro, self.accel, mag, **options)

    def differences(self, quaternions):
        reference = Rotation.from_quat(self.quaternion[self.scored])
        return Rotation.from_quat(quaternions[self.scored]) * reference.inv()

    def rmse(self, quaternions):
        """Return total, heading and inclination in degrees."""
        return rms_degrees(error_angles(self.differences(quaternions)))

    def yaw_drift(self, quaternions):
        """Return the RMS change of the heading error since the first scored sample, in degrees."""
        _, _, z, w = self.differences(quaternions).as_quat().T
        heading = np.unwrap(2 * np.arctan2(z, w))
        return float(np.degrees(np.sqrt(np.mean((heading - heading[0]) ** 2))))

    def errors(self, result):
        """Return the scored errors about each world axis, in rad."""
        differences = self.differences(result.quaternion)
        if self.has_north:
            return differences.as_rotvec()
        # Yaw is arbitrary, so take the tilt of the vertical alone.
        return differences.apply([0, 0, 1])[:, [1, 0, 2]] * [1, 1, np.nan]

    def sigmas(self, result):
        return np.sqrt(np.diagonal(result.covariance[self.scored], axis1=1, axis2=2))

    def coverage(self, result):
        """Return the share of errors within the published 2σ about each world axis."""
        errors = self.errors(result)
        shares = np.mean(np.abs(errors) < 2 * self.sigmas(result), axis=0)
        return np.where(np.isnan(errors[0]), np.nan, shares)


def halves(trials):
    """Return those that chose the constants, and those that were held out."""
    return trials[::2], trials[1::2]


@cache
def load(pattern):
    """Return the trials whose names start with `pattern`."""
    paths = [*DATA.glob(f"trials/{pattern}*.npz"), *DATA.glob(f"vehicles/{pattern}*.npz")]
    return [read(path) for path in sorted(paths)]


def read(path):
    with np.load(path) as file:
        arrays = {name: np.ascontiguousarray(file[name], float) for name in file.files}

    def timed(times, values):
        return (arrays[times], arrays[values]) if values in arrays else None

    reference, mag, timed_mag = arrays["quat_xyzw"], arrays.get("mag"), timed("mag_t", "mag_v")
    if timed_mag:
        mag = timed_mag[1][np.maximum(np.searchsorted(timed_mag[0], arrays["t"], "right") - 1, 0)]
    return Trial(
        path.stem,
        *(arrays[name] for name in ("t", "gyr", "acc")),
        mag,
        timed("vel_t", "vel"),
        reference,
        np.flatnonzero((arrays["scored"] > 0) & np.isfinite(reference).all(axis=1)),
        timed_mag,
        timed("gnss_t", "gnss_vel"),
        timed("gnss_t", "gnss_lla"),
        float(np.nan_to_num(arrays.get("declination", [0.0])[0])),
        mag is not None,
    )
