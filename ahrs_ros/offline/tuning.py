"""Search one estimator's settings, and judge the result on data that the search never saw."""

import multiprocessing
import os
import signal
from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.optimize import differential_evolution

from ahrs_ros.core.declaration import Value
from ahrs_ros.core.settings import DECLARATIONS, Settings
from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.console import progress
from ahrs_ros.offline.log import InputError
from ahrs_ros.offline.scoring import Yardstick, rms_degrees

CAUTION = 0.02  # relative cost of moving a setting by a factor of e: small gains seldom carry over

Part = tuple[Yardstick, slice]  # a log, and which of its points count


@dataclass
class Tuning:
    names: list[str]  # of the settings that were searched
    best: dict[str, Value]
    fitted: tuple[float, float]  # degrees RMS before and after, on the data that was fitted
    held_out: tuple[float, float]  # and on the rest
    held_out_data: str

    @property
    def improved(self) -> bool:
        return self.held_out[1] < self.held_out[0]


def split(yardsticks: list[Yardstick]) -> tuple[list[Part], list[Part], str]:
    """Hold out every third log, or the last third of each if there are too few for that."""
    if len(yardsticks) >= 3:
        held = yardsticks[2::3]
        fitted = [stick for i, stick in enumerate(yardsticks) if i % 3 != 2]
        names = ", ".join(stick.log.path.name for stick in held)
        return [(s, slice(None)) for s in fitted], [(s, slice(None)) for s in held], names
    if min(len(stick.rows) for stick in yardsticks) < 30:
        raise InputError("there are too few points to tune on: record for a minute or more")
    cuts = [(stick, 2 * len(stick.rows) // 3) for stick in yardsticks]
    fitted_parts, held_parts = (
        [(s, slice(c)) for s, c in cuts],
        [(s, slice(c, None)) for s, c in cuts],
    )
    return fitted_parts, held_parts, "the last third of each log"


def mean_error(parts: list[Part], settings: Settings) -> float:
    """Return the mean RMSE in degrees: total, or inclination for a log with no heading source."""
    errors = [rms_degrees(s.errors(settings)[rows])[0 if s.has_heading else 2] for s, rows in parts]
    return float(np.mean(errors))


@dataclass
class _Search:
    parts: list[Part]
    settings: Settings
    names: list[str]
    start: Floats  # logarithms, like every point of the search

    def changes(self, point: Floats) -> dict[str, Value]:
        values = (float(f"{value:.3g}") for value in np.exp(point))
        return dict(zip(self.names, values, strict=True))

    def cost(self, point: Floats) -> float:
        error = mean_error(self.parts, self.settings.updated(self.changes(point)))
        return error * (1 + CAUTION * float(np.sum(np.abs(point - self.start))))


_searches: list[_Search] = []  # workers inherit the search, so that no log is copied to them


def _cost(point: Floats) -> float:
    return _searches[-1].cost(point)


def searchable(settings: Settings, parts: list[Part], before: float) -> list[str]:
    """Return the estimator's settings that make any difference on these logs."""
    return [
        name
        for name, declared in DECLARATIONS.items()
        if name.startswith(f"{settings.estimator}.") and declared.search
        if any(
            mean_error(parts, settings.updated({name: end})) != before for end in declared.search
        )
    ]


def tune(yardsticks: list[Yardstick], settings: Settings, evaluations: int, seed: int) -> Tuning:
    fitted, held_out, held_out_data = split(yardsticks)
    before = mean_error(fitted, settings)
    names = searchable(settings, fitted, before)
    if not names:
        raise InputError(f"{settings.estimator} has nothing to tune: choose another --estimator")
    low, high = np.array([DECLARATIONS[name].search for name in names]).T
    start = np.log(np.clip([cast(float, settings[name]) for name in names], low, high))
    search = _Search(fitted, settings, names, start)
    best = search.changes(_minimize(search, np.log(low), np.log(high), evaluations, seed))
    tuned = settings.updated(best)
    held_out_errors = mean_error(held_out, settings), mean_error(held_out, tuned)
    return Tuning(names, best, (before, mean_error(fitted, tuned)), held_out_errors, held_out_data)


def _minimize(search: _Search, low: Floats, high: Floats, evaluations: int, seed: int) -> Floats:
    per_setting = max(16 // len(low), 3)
    generations = max(evaluations // (per_setting * len(low)) - 1, 1)
    bar = iter(progress(range(generations), "Tuning", generations))
    advance: Callable[..., bool] = lambda *_, **__: next(bar, None) is None  # noqa: E731
    _searches.append(search)
    try:
        with multiprocessing.get_context("fork").Pool(os.cpu_count(), _ignore_interrupts) as pool:
            found = differential_evolution(
                _cost,
                list(zip(low - 1e-9, high + 1e-9, strict=True)),
                x0=search.start,
                popsize=per_setting,
                maxiter=generations,
                tol=1e-3,
                seed=seed,
                polish=False,
                updating="deferred",
                workers=pool.map,
                callback=advance,
            )
    finally:
        _searches.pop()
        list(bar)
    return np.asarray(found.x)


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the workers
