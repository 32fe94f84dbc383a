"""Draw the README's plot: the heading error of a drone whose magnetometer was never calibrated."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from bench import peers
from bench.trials import load

PLOT = Path("out/heading.svg")
POINTS = 200  # per line, which keeps the file small
SPAN = 60  # degrees shown each side; the band starts wider
TITLE = "An indoor drone with an uncalibrated magnetometer, against motion capture"
CREDIT = "Recording: i-ASL/uwb_imu_dataset"


def heading_error(trial, quaternions):
    """Return the signed error about the vertical at each scored sample, in degrees."""
    _, _, z, w = trial.differences(quaternions).as_quat(canonical=True).T
    return np.degrees(2 * np.arctan2(z, w))


def plot_heading():
    trial = load("iasl")[0]
    result = trial.estimate()
    time = trial.time[trial.scored] - trial.time[0]
    band = 2 * np.degrees(trial.sigmas(result)[:, 2])
    shown = slice(None, None, max(1, len(time) // POINTS))

    figure = Figure(figsize=(9, 3.2), constrained_layout=True)
    axis = figure.subplots()
    axis.axhline(0, color="0.6", linewidth=0.5)
    lines = {"VQF": (peers.vqf(trial), "C1"), "ahrs_ros": (result.quaternion, "C0")}
    for name, (quaternions, color) in lines.items():
        axis.plot(time[shown], heading_error(trial, quaternions)[shown], color=color, label=name)
    label = "±2σ, as ahrs_ros publishes it"
    axis.fill_between(time[shown], -band[shown], band[shown], alpha=0.15, label=label)
    axis.set(xlabel="Time (s)", ylabel="Heading error (°)", xmargin=0, ylim=(-SPAN, SPAN))
    axis.set_title(TITLE, loc="left", fontsize="medium")
    axis.set_title(CREDIT, loc="right", fontsize="x-small", color="0.4")
    axis.legend(ncol=3, loc="lower right", framealpha=1)
    PLOT.parent.mkdir(exist_ok=True)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": PLOT.name}):
        figure.savefig(PLOT, metadata={"Date": None, "Creator": None})
