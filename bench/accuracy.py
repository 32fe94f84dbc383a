"""Score every estimator and the peers on the public recordings."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib import rcParams
from matplotlib.figure import Figure

import ahrs_ros
from bench import peers
from bench.tables import row, show
from bench.trials import SETS, halves, load

COLUMNS = [("broad", 0), ("tyrex", 0), *((name, 2) for name in SETS)]
HEADER = ["", *(f"{name} {'incl.' if metric else 'total'}" for name, metric in COLUMNS)]
PLOT = Path("out/accuracy.svg")


def ours(aided=False, **options):
    def run(trial):
        if aided and trial.velocity is None:
            return None
        return trial.estimate(velocity=trial.velocity if aided else None, **options).quaternion

    return run


def score(run):
    """Return each trial's RMSE by column, with NaN where the filter does not apply."""
    by_set = {
        name: np.array([[np.nan] * 3 if (q := run(t)) is None else t.rmse(q) for t in load(name)])
        for name in SETS
    }
    return [by_set[name][:, metric] for name, metric in COLUMNS]


def yaw_drifts(run):
    """Return the mean drift by set, with the field left out."""

    def drift(trial):
        quaternions = run(replace(trial, mag=None))
        return np.nan if quaternions is None else trial.yaw_drift(quaternions)

    return [np.mean([drift(trial) for trial in load(name)]) for name in SETS]


def ratios(scores, peer):
    return [np.mean(mine) / np.mean(its) for mine, its in zip(scores, peer, strict=True)]


def plot(scores, vqf):
    rcParams["svg.fonttype"] = "none"
    figure = Figure(figsize=(9, 3), constrained_layout=True)
    axis, places = figure.subplots(), np.arange(len(COLUMNS))
    for i, name in enumerate(("madgwick, β 0.1", "eskf", "eskf with velocity")):
        axis.bar(
            places + 0.28 * (i - 1),
            ratios(scores[name], vqf),
            0.26,
            label=name,
            color=("0.7", "C0", "C2")[i],
        )
    axis.axhline(1, color="black", linewidth=1, label="VQF")
    axis.set(
        xticks=places,
        xticklabels=[h.replace(" ", "\n") for h in HEADER[1:]],
        ylabel="RMSE as a ratio to VQF's",
    )
    axis.legend(ncol=4, loc="upper center", frameon=False)
    axis.margins(y=0.2)
    PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(PLOT, metadata={"Date": None, "Creator": None})


def main():
    vqf, offline = score(peers.vqf), score(peers.offline_vqf)
    scores = {name: score(ours(estimator=name)) for name in reversed(ahrs_ros.ESTIMATORS)}
    scores = {"eskf with velocity": score(ours(aided=True))} | scores
    scores["madgwick, β 0.1"] = score(ours(estimator="madgwick", settings={"gain": 0.1}))
    scores |= {"imufusion 1.2.11": score(peers.imufusion), "offline VQF": offline}
    smoothed = score(ours(smooth=True))

    means = {"VQF": vqf, "eskf": scores["eskf"], "offline VQF": offline, "eskf smoother": smoothed}
    show("Mean RMSE in degrees:", HEADER, [row(name, map(np.mean, s)) for name, s in means.items()])
    show("As a ratio to VQF's:", HEADER, [row(name, ratios(s, vqf)) for name, s in scores.items()])
    show(
        "As a ratio to offline VQF's:", HEADER, [row("eskf smoother", ratios(smoothed, offline), 3)]
    )
    held_out = [[halves(column)[1] for column in table] for table in (scores["eskf"], vqf)]
    show("On the held-out half, as a ratio to VQF's:", HEADER, [row("eskf", ratios(*held_out))])
    losses = [
        [name, *(f"{np.sum(a > b)} of {len(a)}" for a, b in zip(mine, its, strict=True))]
        for name, mine, its in (
            ("eskf to VQF", scores["eskf"], vqf),
            ("smoother to offline VQF", smoothed, offline),
        )
    ]
    show("Single trials lost:", HEADER, losses)
    runs = {"gyro": ours(estimator="gyro"), "VQF": peers.vqf, "eskf": ours()}
    runs["eskf with velocity"] = ours(aided=True)
    drifts = [row(name, yaw_drifts(run), 1) for name, run in runs.items()]
    show("RMS drift of yaw with no field, in degrees:", ["", *SETS], drifts)
    plot(scores, vqf)
    print(f"\nPlot: {PLOT}")
