"""Check the arrays that a caller passes, with errors that name the argument."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ahrs_ros.core.inputs.clock import NO_STAMP
from ahrs_ros.core.rotation import Vec
from ahrs_ros.library.recording import Floats, Ints, Track, to_stamps

SLOWEST_STEP = 2 * 10**9  # ns


def as_floats(name: str, value: Any, *shape: int | None) -> Floats:
    """Return `value` as floats of this shape, where None stands for any length."""
    try:
        if isinstance(value, np.ma.MaskedArray):
            value = np.ma.filled(value.astype(np.float64), np.nan)
        array = np.asarray(value, np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from None
    if array.size == 0 and shape[:1] == (0,):
        return np.empty((0, 3)[: len(shape)])
    fits = array.ndim == len(shape) and all(
        wanted in (None, size) for wanted, size in zip(shape, array.shape, strict=True)
    )
    if not fits:
        raise ValueError(
            f"{name} must have shape {str(shape).replace('None', 'N')}, not {array.shape}"
        )
    return array


def as_vector(name: str, value: ArrayLike) -> Vec:
    x, y, z = as_floats(name, value, 3).tolist()
    return (x, y, z)


def as_stamps(name: str, seconds: ArrayLike) -> Ints:
    if isinstance(seconds, np.ndarray) and seconds.dtype.kind in "mM":
        seconds = seconds.astype(f"{seconds.dtype.kind}8[ns]").astype(np.int64) * 1e-9
    stamps = to_stamps(as_floats(name, seconds, None))
    if name == "time" and len(stamps) > 20 and np.diff(stamps[:100]).min() > SLOWEST_STEP:
        warnings.warn("time has steps of over 2 s: is it in seconds?", stacklevel=3)
    if len(stamps) and stamps.max() == NO_STAMP:
        raise ValueError(f"{name} must be in seconds, but no value is finite and below 4e9")
    return stamps


def as_variances(name: str, variance: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Spread one variance, one per axis or one per sample over `shape`."""
    array = as_floats(name, variance, *[None] * np.ndim(variance))
    if len(shape) == 2 and array.ndim == 1 and len(array) != shape[1]:
        array = array[:, None]
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"{name} of shape {np.shape(variance)} does not fit {shape}") from None


def as_track(name: str, given: Any, imu_stamps: Ints, width: int, most_parts: int) -> Track | None:
    """Accept one row per IMU sample (all NaN for none), or (times, values[, variance])."""
    if given is None:
        return None
    row_shape = (3,) if width == 3 else ()
    if not _has_own_times(given, width):
        values = as_floats(name, given, len(imu_stamps), *row_shape).reshape(-1, width)
        rows = np.arange(len(values))
        if np.isnan(values.min(initial=0.0)):  # the fastest way to look for NaN
            rows = np.flatnonzero(~np.isnan(values).all(axis=1))
            return Track(rows, imu_stamps[rows], values[rows])
        return Track(rows, imu_stamps, values)
    if len(given) > most_parts:
        raise ValueError(f"{name} must be a pair (times, values): it takes no variance")
    stamps = as_stamps(f"{name} times", given[0])
    values = as_floats(f"{name} values", given[1], len(stamps), *row_shape).reshape(-1, width)
    variances = as_variances(f"{name} variance", given[2], values.shape) if given[2:] else None
    track = Track.ordered(imu_stamps, stamps, stamps, values, variances)
    if len(stamps) and len(imu_stamps) and not np.any(track.before < len(imu_stamps)):
        warnings.warn(
            f"{name} is not used, since its times do not overlap `time`: put both on one clock",
            stacklevel=3,
        )
    return track


def _has_own_times(given: Any, width: int) -> bool:
    if not isinstance(given, tuple | list) or len(given) not in (2, 3):
        return False
    return np.ndim(given[1]) == (2 if width == 3 else 1) or isinstance(given, tuple)
