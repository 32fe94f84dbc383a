"""The figures of the sensors themselves: their samples, calibration and noise."""

import numpy as np
from matplotlib.figure import Figure

from ahrs_ros.core.settings import Settings
from ahrs_ros.offline.allan import Allan
from ahrs_ros.offline.calibration.from_log import FieldCalibration
from ahrs_ros.offline.calibration.imu_from_log import ImuCalibration
from ahrs_ros.offline.log import Log
from ahrs_ros.offline.report.plots import legend, panels, thinned


def sensors(log: Log, settings: Settings) -> Figure:
    """Plot the samples in their settled units, uncalibrated, and the steps between them."""
    seconds, recording, common = log.seconds(), log.recording, log.settings_for(settings).pipeline
    with np.errstate(all="ignore"):
        series = {
            "gyro (°/s)": (seconds, np.degrees(recording.gyro * common.gyro_scale)),
            "accelerometer (m/s²)": (seconds, recording.accel * common.accel_scale),
        }
        if recording.mag:
            times = seconds[np.minimum(recording.mag.before, len(seconds) - 1)]
            series["magnetometer (µT)"] = times, 1e6 * recording.mag.values * common.mag_scale
    figure, axes = panels(*series, "time step (ms)")
    for axis, (times, values) in zip(axes, series.values(), strict=False):
        for name, column in zip("xyz", values.T, strict=True):
            rows = np.flatnonzero(np.abs(column) < 1e12)
            rows = rows[thinned(len(rows))]
            axis.plot(times[rows], column[rows], linewidth=0.7, label=name)
    starts = np.arange(len(seconds))[thinned(len(seconds))]
    longest = np.maximum.reduceat(np.diff(seconds, prepend=0), starts)
    axes[-1].plot(seconds[starts[1:]], 1e3 * longest[1:], linewidth=0.7, color="0.3")
    axes[-1].set_ylim(0, 1.2e3 * longest.max() + 1e-3)
    legend(figure)
    return figure


def field(calibration: FieldCalibration) -> Figure:
    """Plot the field before and after: from three sides, and its strength over time."""
    figure = Figure(figsize=(10, 6), constrained_layout=True)
    grid = figure.add_gridspec(2, 3, height_ratios=(3, 2))
    views = [figure.add_subplot(grid[0, i]) for i in range(3)]
    strength = figure.add_subplot(grid[1, :])
    states = {"before": calibration.before, "after": calibration.after}
    for name, fields in (
        states if calibration.fit.is_corrected else {"left as it is": calibration.before}
    ).items():
        values = 1e6 * fields
        for view, (i, j) in zip(views, ((0, 1), (0, 2), (1, 2)), strict=True):
            view.plot(values[:, i], values[:, j], ".", markersize=2)
            view.set(xlabel=f"{'xyz'[i]} (µT)", ylabel=f"{'xyz'[j]} (µT)")
            view.set_aspect("equal", "datalim")
            view.grid(alpha=0.3)
        sizes = np.linalg.norm(values, axis=1)
        strength.plot(calibration.seconds, sizes, linewidth=0.8, label=name)
    strength.set(xlabel="time (s)", ylabel="strength (µT)")
    strength.grid(alpha=0.3)
    legend(figure)
    return figure


def gravity(calibration: ImuCalibration, settings: Settings) -> Figure:
    figure, (axis,) = panels("acceleration (m/s²)")
    rows = thinned(len(calibration.seconds))
    for name, values in (("before", calibration.before), ("after", calibration.after)):
        sizes = np.linalg.norm(values[rows], axis=1)
        axis.plot(calibration.seconds[rows], sizes, ".", markersize=3, label=name)
    axis.axhline(settings.pipeline.gravity, color="black", linewidth=0.7, label="gravity")
    legend(figure)
    return figure


def allan(found: Allan) -> Figure:
    figure = Figure(figsize=(10, 4), constrained_layout=True)
    curves = {"gyro (rad/s)": found.gyro, "accelerometer (m/s²)": found.accel}
    for axis, (label, curve) in zip(figure.subplots(1, 2), curves.items(), strict=True):
        deviations = np.where(curve.deviations > 0, curve.deviations, np.nan)
        axis.loglog(curve.taus, curve.model(), "k--", linewidth=1, label="fit")
        axis.loglog(curve.taus, deviations, linewidth=1, label=list("xyz"))
        axis.set(xlabel="averaging time (s)", ylabel=label)
        axis.grid(alpha=0.3, which="both")
    legend(figure)
    return figure
