"""The figures of the reports. Each function returns a Matplotlib figure."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ahrs_ros.core.flags import Flag
from ahrs_ros.health.faults import FAULTS
from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.calibration.from_log import FieldCalibration
from ahrs_ros.offline.log import Log

MOST_POINTS = 6000
SPANS = {
    "rest": Flag.REST,
    "field ignored": Flag.MAGNETOMETER_IGNORED,
    "acceleration ignored": Flag.ACCELEROMETER_IGNORED,
    "velocity or heading ignored": Flag.VELOCITY_IGNORED | Flag.HEADING_IGNORED,
    "recovery": Flag.ANGULAR_RATE_RECOVERY | Flag.ACCELERATION_RECOVERY | Flag.MAGNETIC_RECOVERY,
    "bad sample or stamp": sum(FAULTS),
}


def thinned(count: int) -> slice:
    return slice(None, None, count // MOST_POINTS + 1)


def panels(*labels: str) -> tuple[Figure, Any]:
    """Stack one time plot per label."""
    figure = Figure(figsize=(10, 0.6 + 1.8 * len(labels)), constrained_layout=True)
    axes = figure.subplots(len(labels), sharex=True, squeeze=False)[:, 0]
    for axis, label in zip(axes, labels, strict=True):
        axis.set_ylabel(label)
        axis.grid(alpha=0.3)
    axes[-1].set_xlabel("time (s)")
    return figure, axes


def plain(text: str) -> str:
    """Keep a file's name from being read as mathematics, or hidden from the legend."""
    return " " + text.replace("$", r"\$")


def banded(
    labels: list[str], seconds: Floats, lines: Floats, centres: Floats, sigma: Floats
) -> Figure:
    """Plot three series in degrees, each with a band of ±2σ about `centres`."""
    figure, axes = panels(*labels)
    rows = thinned(len(seconds))
    for i, axis in enumerate(axes):
        line, centre, width = (
            np.degrees(values[rows, i]) for values in (lines, centres, 2 * sigma)
        )
        axis.plot(seconds[rows], line, linewidth=0.9)
        axis.fill_between(seconds[rows], centre - width, centre + width, alpha=0.25, label="±2σ")
        margin = max(
            1.3 * min(float(np.percentile(width, 80)), 20.0), 0.05 * float(np.ptp(line)), 1e-3
        )
        axis.set_ylim(
            min(line.min(), centre.min() - margin), max(line.max(), centre.max() + margin)
        )
    axes[0].legend(loc="upper right")
    return figure


def spans(seconds: Floats, flags: Any) -> Figure:
    figure, (axis,) = panels("")
    for row, bits in enumerate(SPANS.values()):
        active = flags & int(bits) != 0
        axis.plot(seconds[active], np.full(active.sum(), row), "|", markersize=10)
    axis.set(yticks=range(len(SPANS)), yticklabels=SPANS, ylim=(len(SPANS) - 0.5, -0.5))
    axis.set_xlim(seconds[0], seconds[-1] + 1e-3)
    return figure


def errors(seconds: Floats, by_name: Mapping[str, Floats]) -> Figure:
    """Plot each candidate's total, heading and inclination error."""
    figure, axes = panels("total (°)", "heading (°)", "inclination (°)")
    rows = thinned(len(seconds))
    for name, angles in by_name.items():
        for axis, values in zip(axes, np.degrees(angles[rows]).T, strict=True):
            axis.plot(seconds[rows], values, linewidth=0.8, label=plain(name))
    for i, axis in enumerate(axes):
        top = max(np.degrees(np.percentile(angles[:, i], 99)) for angles in by_name.values())
        axis.set_ylim(0, 1.3 * top + 1e-6)
    axes[0].legend(loc="upper right", ncol=5, fontsize="small")
    return figure


def sensors(log: Log) -> Figure:
    """Plot the samples as they are in the log, and the steps between them."""
    figure, axes = panels("gyro", "accelerometer", "field", "step (ms)")
    seconds, recording = log.seconds(), log.recording
    series = [(seconds, recording.gyro), (seconds, recording.accel)]
    if recording.mag:
        series.append(
            (seconds[np.minimum(recording.mag.before, len(seconds) - 1)], recording.mag.values)
        )
    for axis, (times, values) in zip(axes, series, strict=False):
        rows = np.flatnonzero((np.abs(values) < 1e9).all(axis=1))
        rows = rows[thinned(len(rows))]
        axis.plot(times[rows], values[rows], linewidth=0.7, label=list("xyz"))
    axes[0].legend(loc="upper right", ncol=3)
    starts = np.arange(len(seconds))[thinned(len(seconds))]
    longest = np.maximum.reduceat(np.diff(seconds, prepend=0), starts)
    axes[3].plot(seconds[starts], 1e3 * longest, linewidth=0.7)
    axes[3].set_ylim(0, 1.2e3 * longest.max() + 1e-3)
    return figure


def field(calibration: FieldCalibration) -> Figure:
    """Plot the field before and after: from three sides, and its strength over time."""
    figure = Figure(figsize=(10, 6), constrained_layout=True)
    grid = figure.add_gridspec(2, 3, height_ratios=(3, 2))
    views, strength = (
        [figure.add_subplot(grid[0, i]) for i in range(3)],
        figure.add_subplot(grid[1, :]),
    )
    for name, values in (("before", 1e6 * calibration.before), ("after", 1e6 * calibration.after)):
        for view, (i, j) in zip(views, ((0, 1), (0, 2), (1, 2)), strict=True):
            view.plot(values[:, i], values[:, j], ".", markersize=2)
            view.set(xlabel=f"{'xyz'[i]} (µT)", ylabel=f"{'xyz'[j]} (µT)")
            view.set_aspect("equal", "datalim")
            view.grid(alpha=0.3)
        strength.plot(
            calibration.seconds, np.linalg.norm(values, axis=1), linewidth=0.8, label=name
        )
    strength.set(xlabel="time (s)", ylabel="strength (µT)")
    strength.grid(alpha=0.3)
    strength.legend(loc="upper right", ncol=2)
    return figure
