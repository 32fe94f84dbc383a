"""Compare the covariance that `eskf` publishes with its real errors."""

import numpy as np

from bench.tables import show
from bench.trials import SETS, VEHICLES, load

AXES = ("east", "north", "up")


def honesty(trials, **options):
    """Return, about each world axis, the share of errors within 2σ and the median σ over RMSE."""
    results = [(trial, trial.estimate(**options)) for trial in trials]
    errors = np.vstack([trial.errors(result) for trial, result in results])
    sigmas = np.vstack([trial.sigmas(result) for trial, result in results])
    shares = np.mean([trial.coverage(result) for trial, result in results], axis=0)
    return shares, np.median(sigmas, axis=0) / np.sqrt(np.mean(errors**2, axis=0))


def main():
    rows = []
    for name in SETS + VEHICLES:
        cells = zip(*honesty(load(name)), strict=True)
        rows.append([name, *("" if np.isnan(a) else f"{a:.0%}, {b:.1f}×" for a, b in cells)])
    show("Errors within 2σ, and the median σ against the RMSE:", ["", *AXES], rows)
