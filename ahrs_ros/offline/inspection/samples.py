"""Name the bad samples: what the pipeline flags, stuck axes, and sensors beyond their range."""

from collections.abc import Iterator

import numpy as np

from ahrs_ros.core.flags import Flag
from ahrs_ros.health.faults import FAULTS
from ahrs_ros.health.finding import Finding
from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.inspection.trial import Mask, Trial, runs

LEAST_GYRO_RANGE, LEAST_ACCEL_RANGE = 1.5, 15.0  # rad/s and m/s²
ROUNDING = 1e-5  # in either unit; a smaller change is only arithmetic
STUCK_REPEATS = 16
PILE = 3  # times the readings at the next lower value, that make the highest one a limit


def findings(trial: Trial) -> list[Finding]:
    common, recording = trial.settings.pipeline, trial.log.recording
    gyro, accel = recording.gyro * common.gyro_scale, recording.accel * common.accel_scale
    gyro_stuck = trial.flagged(Flag.GYRO_STUCK)
    for run in runs(gyro_stuck):
        gyro_stuck[run] = not _was_clipped(gyro, run.stop - 1)
    accel_stuck = trial.flagged(Flag.BAD_ACCEL) & _repeats(accel).any(axis=1) & accel.any(axis=1)
    accel_stuck &= np.linalg.norm(accel, axis=1) <= common.max_acceleration
    clipping = list(_saturation("gyro", gyro, gyro_stuck, LEAST_GYRO_RANGE))
    found = [
        *_stuck("gyro", gyro, gyro_stuck, trial.seconds),
        *_stuck("accelerometer", accel, accel_stuck, trial.seconds),
        *clipping,
        *_saturation("accelerometer", accel, accel_stuck, LEAST_ACCEL_RANGE),
    ]
    # Take out what has a finding of its own, here or among the stamps.
    flags = trial.result.flags & ~int(Flag.GYRO_STUCK | Flag.STAMP_REPEATED)
    flags[accel_stuck] &= ~int(Flag.BAD_ACCEL)
    if clipping or gyro_stuck.any():  # an axis that sticks at its limit seems to clip at first
        flags &= ~int(Flag.GYRO_OVERRANGE)
    if np.all(flags & Flag.NO_ESTIMATE):
        message = "No sample has both a usable gyro and a usable acceleration."
        found.append(Finding("no_samples", message, fatal=True))
    counts = {flag: np.count_nonzero(flags & flag) for flag in FAULTS}
    counts[Flag.STAMP_JUMP] -= counts[Flag.GAP] + counts[Flag.NEW_TIMELINE]  # each begins as one
    for flag, count in counts.items():
        if count > 0:
            message = f"{FAULTS[flag]} (At {count} of {len(flags)} samples.)"
            found.append(Finding(str(flag.name).lower(), message))
    if recording.mag is None and recording.compass is None and recording.heading is None:
        found += _no_field(trial)
    return found


def _no_field(trial: Trial) -> Iterator[Finding]:
    recording = trial.log.recording
    if not (recording.gnss_velocity or recording.gnss_fix):
        message = "There is no magnetic field, so heading will drift: set use_mag: false."
        yield Finding("no_mag", message)


def _repeats(values: Floats) -> Mask:
    """Mark each axis that reads what it did `STUCK_REPEATS` samples ago, and one sample ago."""
    same = values == np.roll(values, 1, axis=0)
    return np.asarray(same & (values == np.roll(values, STUCK_REPEATS, axis=0)))


def _was_clipped(gyro: Floats, last: int) -> bool:
    """Tell whether an axis that was flat up to this row left its extreme without a leap."""
    if last + 1 == len(gyro):
        return False
    sizes = np.abs(gyro[last])
    is_flat = (gyro[last] == gyro[last - 1]) & (sizes > LEAST_GYRO_RANGE)
    is_extreme = np.mean(gyro * np.sign(gyro[last]) > sizes + ROUNDING, axis=0) < 0.001
    return bool(np.any(is_flat & is_extreme & (np.abs(gyro[last + 1] - gyro[last]) < 0.1 * sizes)))


def _stuck(sensor: str, values: Floats, is_stuck: Mask, seconds: Floats) -> Iterator[Finding]:
    if not is_stuck.any():
        return
    rows = max(runs(is_stuck), key=lambda run: run.stop - run.start)
    shares = _repeats(values)[rows].mean(axis=0)
    axes = np.flatnonzero(shares >= 0.99 * shares.max())
    readings = ", ".join(f"{'xyz'[axis]} at {values[rows.stop - 1, axis]:.4g}" for axis in axes)
    if sensor == "gyro":
        unit, outcome = "rad/s", "the estimate follows gravity and the field"
    else:
        unit, outcome = "m/s²", "nothing corrects the tilt"
    yield Finding(
        "gyro_stuck" if sensor == "gyro" else "accel_stuck",
        f"The {sensor} is stuck ({readings} {unit}) in {np.mean(is_stuck):.0%} of the samples, "
        f"first at {seconds[np.argmax(is_stuck)]:.1f} s. It is then left out, and {outcome}: check "
        "the sensor, its wiring and its driver.",
    )


def _saturation(sensor: str, values: Floats, is_stuck: Mask, least: float) -> Iterator[Finding]:
    """Look for readings that pile up at an axis's extreme, while the other axes go on changing."""
    is_new = np.abs(np.diff(values, axis=0, prepend=values[:1])).max(axis=1) > ROUNDING
    stuck_values = values[is_stuck & _repeats(values).any(axis=1)]
    sound = values[is_new & (np.abs(values) < 1e3).all(axis=1)]
    limit, clipped = 0.0, np.zeros(len(values), bool)
    for axis, sign in np.ndindex(3, 2):
        signed = sound[:, axis] * (-1) ** sign
        levels, counts = np.unique(signed[signed > 0.5 * least].round(7), return_counts=True)
        if len(levels) < 2 or counts.max() <= PILE:
            continue
        top = np.flatnonzero(counts > PILE)[-1]  # only spikes may lie beyond it
        is_limit = (
            counts[top] > PILE * counts[top - 1] and counts[top + 1 :].sum() <= 0.1 * counts[top]
        )
        at_top = np.abs(values[:, axis] * (-1) ** sign - levels[top]) < ROUNDING
        is_stuck_there = np.any(np.abs(np.abs(stuck_values[:, axis]) - levels[top]) < ROUNDING)
        in_a_row = np.any(at_top[1:] & at_top[:-1] & is_new[1:])
        if is_limit and in_a_row and levels[top] > least and not is_stuck_there:
            limit, clipped = max(limit, float(levels[top])), clipped | at_top
    if limit:
        message = (
            f"The {sensor} saturates at {limit:.4g} in {clipped.sum()} samples: raise its range in "
            "the driver."
        )
        if sensor == "gyro":
            message += f" Until then, eskf.gyro_range: {limit:.4g} tells eskf where it ends."
        yield Finding(f"{sensor}_saturation", message)
