"""Find a receiver's own samples in a table, which often repeats them in every row of the IMU."""

import numpy as np

from ahrs_ros.library.recording import Floats, Ints
from ahrs_ros.offline.log import InputError

GNSS = ("gnss_velocity", "gnss_fix")


def new_gnss_rows(role: str, columns: Floats, filled: Ints) -> Ints:
    """Return those of the `filled` rows that hold a new measurement."""
    values = columns[filled]
    if role == "gnss_fix":
        if len(values) and np.mean(np.abs(values[:, :2]) > (90, 360), axis=0).max() > 0.5:
            raise InputError(
                f"--gnss-fix takes latitude and then longitude, in degrees, not {values[-1, 0]:g} "
                f"and {values[-1, 1]:g}: check their order, or convert them"
            )
        filled = filled[np.any(values[:, :2] != 0, axis=1)]  # loggers write 0, 0 without a fix
        values = columns[filled]
    is_repeat = np.all(np.nan_to_num(values[1:]) == np.nan_to_num(values[:-1]), axis=1)
    is_held = is_repeat & (np.diff(filled) == 1)
    return np.delete(filled, np.flatnonzero(is_held) + 1)
