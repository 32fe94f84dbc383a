"""Read a CSV file or a text export into SI units."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ahrs_ros.files.text import open_text
from ahrs_ros.library.recording import Floats, Ints, Recording, Track
from ahrs_ros.offline.log import AIDING, InputError, Log, LogOptions, Reference
from ahrs_ros.offline.readers.series import Series, are_apart, on_gyro_times
from ahrs_ros.offline.readers.tables.cells import Cells
from ahrs_ros.offline.readers.tables.gnss import GNSS, new_gnss_rows
from ahrs_ros.offline.readers.tables.layout import Layout
from ahrs_ros.offline.readers.tables.numbers import Numbers

HELD_ROWS = 2.5  # a gyro that changes less than once in this many rows may be held
HELD_JITTER = 0.3  # of their period, within which the changes of a held gyro come
LEAST_CHANGES = 20


def read_table(path: Path, options: LogOptions) -> Log:
    with open_text(path) as file:
        cells = Cells(file)
        table = Numbers(cells, Layout(cells.headings, cells.first_rows, options))
    stamps, kept = table.stamps()
    gyro, accel = table.values("gyro")[kept], table.values("accel")[kept]
    has_gyro, has_accel = (~np.isnan(values).all(axis=1) for values in (gyro, accel))
    if not (has_gyro.any() and has_accel.any()):
        sensor = "accel" if has_gyro.any() else "gyro"
        raise InputError(f"its {sensor} columns are empty: name others with --column {sensor}=")
    is_imu = has_gyro | has_accel
    if are_apart(gyro, accel):
        is_imu = has_gyro
        accel[is_imu] = on_gyro_times(
            Series(stamps, gyro)[is_imu], Series(stamps, accel)[has_accel]
        )
        table.notes.append(
            "The accelerometer has rows of its own, and is taken at the gyro's times."
        )
    gyro[is_imu], gyro_period = _unheld(Series(stamps, gyro)[is_imu], table.notes)

    def track(role: str) -> Track | None:
        if role not in table.layout.columns:
            return None
        values = table.values(role)[kept]
        if role in ("mag", "velocity", *GNSS):  # the axes that are left out are missing
            values = np.pad(values, [(0, 0), (0, 3 - values.shape[1])], constant_values=np.nan)
        rows = np.flatnonzero(~np.isnan(values).all(axis=1))
        if role in GNSS:
            rows = new_gnss_rows(role, values, rows)
        if len(rows) == 0:
            name = "magnetometer" if role == "mag" else role
            table.notes.append(f"The {name} columns are empty, so the log is read without them.")
        elif role == "mag" and (empty := np.isnan(values).all(axis=0)).any():
            table.notes.append(f"The magnetometer has no values for {'xyz'[empty.argmax()]}.")
        before: Ints = (np.cumsum(is_imu) - is_imu)[rows]
        return Track(before, stamps[rows], values[rows]) if len(rows) else None

    tracks = {role: track(role) for role in AIDING}
    recording = Recording(
        stamps[is_imu], gyro[is_imu], accel[is_imu], track("mag"), **tracks, arrivals=None, epoch=0
    )
    log = Log(path, recording, possible_references=table.layout.quaternion_prefixes())
    if "reference" in table.layout.columns:
        log.reference = reference_of(Series(stamps, table.values("reference")[kept]))
    if table.layout.has_unclaimed_vector() and not options.mag:
        table.notes.append(
            "No field columns were recognised: if there are some, use --column mag=."
        )
    log.gyro_period = gyro_period
    log.notes, log.stated_units = table.notes, table.stated_units
    return log


def reference_of(series: Series) -> Reference:
    """Take quaternions, or roll, pitch and yaw in rad."""
    good = series[np.isfinite(series.values).all(axis=1)]
    if good.values.shape[1] == 3 and len(good):
        return Reference(good.stamps, Rotation.from_euler("xyz", good.values).as_quat())
    return Reference(good.stamps, good.values.reshape(-1, 4))


def _unheld(gyro: Series, notes: list[str]) -> tuple[Floats, float]:
    """Interpolate a slow gyro that is repeated in the rows of a faster sensor, or it would lag.

    A coarse gyro at rest repeats itself too, but does not change to a steady beat.
    Return the values, and the seconds between its own readings or else 0.
    """
    changes = np.flatnonzero(np.any(gyro.values[1:] != gyro.values[:-1], axis=1)) + 1
    if not LEAST_CHANGES < len(changes) < len(gyro) / HELD_ROWS or np.any(np.diff(gyro.stamps) < 0):
        return gyro.values, 0.0
    fresh = gyro[changes]
    on_beat = np.abs(np.diff(fresh.stamps) - fresh.step) < HELD_JITTER * fresh.step
    if np.mean(on_beat) < 0.9 or np.median(np.diff(changes)) < HELD_ROWS:
        return gyro.values, 0.0
    notes.append(
        f"The gyro changes at only {1e9 / fresh.step:.3g} Hz, and is repeated in between, so it is "
        "interpolated. Quick turns are lost: record it at 50 Hz or more."
    )
    between = fresh.at(gyro.stamps)
    return np.where(np.isnan(between), gyro.values, between), 1e-9 * fresh.step
