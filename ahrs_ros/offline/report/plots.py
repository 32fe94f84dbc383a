"""The figures of an estimate, and what all figures share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ahrs_ros.core.flags import Flag
from ahrs_ros.health.faults import FAULTS
from ahrs_ros.library.recording import Floats

MOST_POINTS = 6000
LEGEND_WIDTH = 100  # characters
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


def legend(figure: Figure) -> None:
    """Put one legend above all panels, where it covers no data."""
    entries = {
        label: handle
        for axis in figure.axes
        for handle, label in zip(*axis.get_legend_handles_labels(), strict=True)
    }
    widths = [len(label) + 8 for label in entries]  # in characters, with the handle
    columns = len(entries) if sum(widths) < LEGEND_WIDTH else max(LEGEND_WIDTH // max(widths), 1)
    # A legend of the figure's own gets room in the layout only from Matplotlib 3.7.
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
    figure.axes[0].legend(entries.values(), entries, ncol=columns, frameon=False, **place)


def banded(
    labels: list[str],
    seconds: Floats,
    lines: Floats,
    centres: Floats,
    sigma: Floats,
    name: str = "estimate",
    reference: tuple[Floats, Floats] | None = None,
) -> Figure:
    """Plot three series in degrees, each with a band of ±2σ about `centres`. Radians go in.

    `reference` has its own seconds and values.
    """
    figure, axes = panels(*labels)
    rows = thinned(len(seconds))
    for i, axis in enumerate(axes):
        line, centre, width = (
            np.degrees(values[rows, i]) for values in (lines, centres, 2 * sigma)
        )
        margin = max(
            1.3 * min(float(np.percentile(width, 80)), 20.0), 0.05 * float(np.ptp(line)), 1e-3
        )
        low, high = min(line.min(), centre.min() - margin), max(line.max(), centre.max() + margin)
        if reference:
            picked = thinned(len(reference[0]))
            theirs = np.degrees(reference[1][picked, i])
            axis.plot(reference[0][picked], _broken(theirs), color="tab:orange", label="reference")
            low, high = min(low, theirs.min() - margin), max(high, theirs.max() + margin)
        axis.plot(seconds[rows], _broken(line), color="tab:blue", linewidth=0.9, label=name)
        if width.any():  # most estimators have no σ
            lower, upper = _broken(centre) - width, centre + width
            axis.fill_between(
                seconds[rows], lower, upper, color="tab:blue", alpha=0.2, linewidth=0, label="±2σ"
            )
        axis.set_ylim(low, high)
    legend(figure)
    return figure


def iron(seconds: Floats, hard_iron: Floats, stddev: Floats) -> Figure:
    """Plot the hard iron with a band of ±2σ. Tesla goes in."""
    figure, axes = panels(*(f"{axis} (µT)" for axis in "xyz"))
    rows = np.flatnonzero(stddev.any(axis=1))
    rows = rows[thinned(len(rows))]
    for axis, line, width in zip(axes, 1e6 * hard_iron[rows].T, 2e6 * stddev[rows].T, strict=True):
        axis.plot(seconds[rows], line, linewidth=0.9, label="estimate")
        axis.fill_between(seconds[rows], line - width, line + width, alpha=0.2, lw=0, label="±2σ")
        margin = 1.5 * float(np.median(width))  # the first σ would dwarf all else
        axis.set_ylim(line.min() - margin, line.max() + margin)
    legend(figure)
    return figure


def off_the_seam(angles: Floats, like: Floats) -> Floats:
    """Wrap roll and yaw at 0 if `like` stays near ±π, as the roll of a sensor with z down does."""
    is_near_seam = np.mean(np.cos(like), axis=0) < -0.5
    return np.where(is_near_seam, angles % (2 * np.pi), angles)


def _broken(degrees: Floats) -> Floats:
    """Break a line where its angle wraps round."""
    return np.where(np.abs(np.diff(degrees, prepend=degrees[0])) > 270, np.nan, degrees)


def spans(seconds: Floats, flags: Any) -> Figure:
    figure, (axis,) = panels("flag")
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
    legend(figure)
    return figure
