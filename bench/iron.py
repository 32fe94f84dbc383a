"""Score `eskf` on real vehicles, and on clean recordings that are spoilt with iron."""

import zlib
from dataclasses import replace

import numpy as np

from bench import peers
from bench.plot import plot_heading
from bench.tables import row, show
from bench.trials import VEHICLES, halves, load

MICROTESLA = 1e-6
SETTLING = 30.0  # s from the start of motion, or from a change of iron, until scoring starts
SPOILS = {
    "broad, 5 µT": ("broad", {"hard": 5}),
    "broad, 20 µT": ("broad", {"hard": 20}),
    "broad, 60 µT": ("broad", {"hard": 60}),
    "broad, 20 µT and 10% of soft iron": ("broad", {"hard": 20, "soft": 0.1}),
    "broad, a step of 15 µT in mid-motion": ("broad", {"hard": 15, "is_step": True}),
    "tyrex, 20 µT": ("tyrex", {"hard": 20}),
    "tyrex, 60 µT": ("tyrex", {"hard": 60}),
}


def spoil(trial, hard, soft=0.0, is_step=False, seed=0):
    """Add `hard` µT in a random direction, and soft iron that stretches by up to `soft`."""
    rng = np.random.default_rng([seed, zlib.crc32(trial.name.encode())])
    direction, shape = rng.standard_normal(3), rng.standard_normal((3, 3))
    shape = (shape + shape.T) / np.abs(np.linalg.eigvalsh(shape + shape.T)).max()
    moving = trial.time[trial.scored]
    start = moving[len(moving) // 2] if is_step else moving[0]
    has_iron = trial.time[:, None] >= (start if is_step else -np.inf)
    iron = hard * MICROTESLA * direction / np.linalg.norm(direction)
    mag = trial.mag @ (np.eye(3) + soft * shape) + iron * has_iron
    return replace(trial.scored_from(start + SETTLING), mag=mag)


def totals(clean, **iron):
    """Return the total RMSE of the spoilt run and of the clean one, on the same samples."""
    spoilt = spoil(clean, **iron)
    if not len(spoilt.scored):
        return np.nan, np.nan
    return [spoilt.rmse(trial.estimate().quaternion)[0] for trial in (spoilt, clean)]


def ratio(trials, start):
    """Return the total RMSE from `start` seconds on, as a ratio to VQF's."""
    trials = [trial.scored_from(trial.time[0] + start) for trial in trials]
    ours = sum(trial.rmse(trial.estimate().quaternion)[0] for trial in trials)
    return ours / sum(t.rmse(peers.vqf(t))[0] for t in trials) if trials else np.nan


def main():
    rows = []
    for name, (source, iron) in SPOILS.items():
        scores = np.array([totals(trial, **iron) for trial in load(source)])
        excess = [np.nanmean(part[:, 0] - part[:, 1]) for part in (scores, halves(scores)[1])]
        vqf = [spoil(trial, **iron) for trial in load(source)]
        vqf = np.mean([trial.rmse(peers.vqf(trial))[0] for trial in vqf if len(trial.scored)])
        rows.append(row(name, [vqf, np.nanmean(scores[:, 0]), *excess]))
    header = ["", "VQF", "eskf", "above the clean run", "the same, held-out half"]
    show("Total RMSE in degrees with iron added:", header, rows)

    def mean_total(trials, run):
        return np.mean([trial.rmse(run(trial))[0] for trial in trials])

    sets = [load(name) for name in VEHICLES]
    rows = [
        row("VQF, degrees", [mean_total(s, peers.vqf) for s in sets]),
        row("eskf, degrees", [mean_total(s, lambda t: t.estimate().quaternion) for s in sets]),
        row("ratio", [ratio(s, 0) for s in sets]),
        row("ratio, held-out half", [ratio(halves(s)[1], 0) for s in sets]),
        row("ratio after the first 30 s", [ratio(s, SETTLING) for s in sets]),
        row("the same, held-out half", [ratio(halves(s)[1], SETTLING) for s in sets]),
    ]
    show("Total RMSE on vehicles, with their magnetometer:", ["", *VEHICLES], rows)
    plot_heading()
