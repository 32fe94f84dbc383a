"""Say how well the magnetometer's hard iron is known, and what motion would complete it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ahrs_ros.health.units import EARTH_FIELD

MICROTESLA = 1e-6
KNOWN = 5 * MICROTESLA  # σ of an axis that turns have shown


def count_unknown_axes(stddev: ArrayLike) -> NDArray[np.intp]:
    """Take `hard_iron_std`, or one row of it. 1 calls for a tilt, and more for a turn."""
    return np.asarray(np.sum(np.asarray(stddev) > KNOWN, axis=-1))


def missing_motion(stddev: ArrayLike, up: ArrayLike = (0.0, 0.0, 0.0)) -> str:
    """Take `hard_iron_std`, and return the motion that it lacks, or "" if it lacks none.

    `up` is the vertical in the same axes. On a slanted sensor, its doubt spreads over them all.
    """
    unknown_axes, size = int(count_unknown_axes(stddev)), float(np.linalg.norm(stddev))
    beyond_vertical = np.asarray(stddev, float) - size * np.abs(up)
    is_vertical = size < EARTH_FIELD and not count_unknown_axes(beyond_vertical)
    if unknown_axes > 1 and not is_vertical:
        return "Turn the vehicle through a full circle, away from steel."
    if unknown_axes:
        return "Tilt it by 30° or more to show the last axis. A vehicle that stays level need not."
    return ""


def describe_iron(hard_iron: ArrayLike, stddev: ArrayLike) -> str:
    """Take one row of `hard_iron` and of `hard_iron_std`, in tesla, and return a few sentences."""
    if not np.any(stddev):
        return "No iron has been learned."
    values, sigmas = np.divide(hard_iron, MICROTESLA), np.divide(stddev, MICROTESLA)
    axes = ", ".join(
        f"{axis} {value:.1f} ± {sigma:.1f}"
        for axis, value, sigma in zip("xyz", values, sigmas, strict=True)
    )
    return f"Hard iron in µT: {axes}. {missing_motion(stddev) or 'It is known on all three axes.'}"
