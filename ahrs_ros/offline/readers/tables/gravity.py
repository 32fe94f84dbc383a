"""Tell an acceleration that holds gravity from one that has had it removed."""

import numpy as np

from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.readers.tables.headers import UNITS

WITH_GRAVITY, PERHAPS_IN_G, WITHOUT_GRAVITY = range(3)


def gravity_rank(values: Floats, unit: str | None) -> int:
    """With no stated unit, a size of about 1 may be gravity in g, or brisk motion in m/s²."""
    with np.errstate(all="ignore"):
        sizes = np.linalg.norm(values, axis=1) * UNITS["accel"][unit or "m/s2"]
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if len(sizes) == 0:
        return WITHOUT_GRAVITY
    low, middle = np.percentile(sizes, [30, 50])
    for rank, gravity in ((WITH_GRAVITY, UNITS["accel"]["g"]), (PERHAPS_IN_G, 1.0))[
        : 1 + (not unit)
    ]:
        if low > 0.65 * gravity and middle < 2 * gravity:
            return rank
    return WITHOUT_GRAVITY
