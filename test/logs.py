"""Write logs for the offline tests, and read their results."""

from pathlib import Path

import numpy as np


def write_table(path, data):
    """Write a simulation or a trial as CSV, with its truth."""
    groups = {
        "gyro_{} (rad/s)": data.gyro,
        "accel_{}": data.accel,
        "mag_{}": data.mag,
        "truth_q{}": data.quaternion,
    }
    groups = {name: values for name, values in groups.items() if values is not None}
    names = [
        name.format(axis) for name, values in groups.items() for axis in "xyzw"[: values.shape[1]]
    ]
    table = np.column_stack([data.time, *groups.values()])
    np.savetxt(path, table, "%.12g", ",", header=",".join(["time", *names]), comments="")
    return Path(path)


def read_quaternions(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)[:, 1:5]
