"""Record and plot what each of the estimator's sources measured, and whether that was used."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.settings import Settings
from ahrs_ros.library.recording import Floats, Ints
from ahrs_ros.library.runner import feed
from ahrs_ros.offline.log import Log
from ahrs_ros.offline.report import plots

MOST_LOOKS = 3000
SHORTEST_LOOK = 0.1  # s; the sources act no more often
COLOURS = {Refusal.NONE: "tab:green", Refusal.STANDBY: "0.75"}
REFUSED_COLOURS = ("tab:red", "tab:orange", "tab:purple", "tab:brown", "tab:pink", "black")


@dataclass(frozen=True)
class History:
    """A source's status at each look at which it had been offered a measurement."""

    unit: str
    seconds: Floats
    refusals: Ints
    innovations: Floats
    sigmas: Floats


def record_sources(log: Log, settings: Settings) -> dict[str, History]:
    """Run forwards. An estimator with no sources, and a source with no input, give nothing."""
    pipeline, seconds = Pipeline(settings), log.seconds()
    period = max(float(seconds[-1]), 1e-9) / len(seconds)
    size = min(max(round(SHORTEST_LOOK / period), len(seconds) // MOST_LOOKS, 1), len(seconds))
    rows: dict[str, list[tuple[float, int, float, float]]] = defaultdict(list)
    units, done = {}, 0
    for result in feed(pipeline, log.recording, size):
        done += len(result)
        for name, status in pipeline.estimator.statuses.items():
            if status.since_offered <= size * period:
                units[name] = status.unit
                row = seconds[done - 1], status.refusal, status.innovation, status.variance**0.5
                rows[name].append(row)
    return {
        name: History(units[name], *map(np.array, zip(*rows[name], strict=True))) for name in rows
    }


def use(histories: dict[str, History], duration: float) -> Figure:
    figure, (axis,) = plots.panels("source")
    for code in np.unique(np.concatenate([h.refusals for h in histories.values()])).tolist():
        times = [history.seconds[history.refusals == code] for history in histories.values()]
        places = np.repeat(np.arange(len(times)), [len(part) for part in times])
        style = {"markersize": 12, "markeredgewidth": 1.5, **_style(code)}
        axis.plot(np.concatenate(times), places, "|", **style)
    axis.set(yticks=range(len(histories)), yticklabels=histories, ylim=(len(histories) - 0.5, -0.5))
    axis.set_xlim(0, duration + 1e-3)
    plots.legend(figure)
    return figure


def innovations(histories: dict[str, History], duration: float) -> Figure | None:
    """Plot each source's measured minus predicted value, within the ±2σ that was expected."""
    shown = {
        name: (h.refusals != Refusal.STANDBY) & (h.sigmas > 0) for name, h in histories.items()
    }
    names = [name for name in histories if shown[name].any()]
    if not names:
        return None
    units = {name: histories[name].unit for name in names}
    figure, axes = plots.panels(*(f"{n} ({units[n].replace('rad', '°')})" for n in names))
    for axis, name in zip(axes, names, strict=True):
        history, rows = histories[name], shown[name]
        factor = np.degrees(1.0) if units[name].startswith("rad") else 1.0
        values, band = (
            factor * history.innovations,
            np.where(rows, 2 * factor * history.sigmas, np.nan),
        )
        steps = np.diff(history.seconds, prepend=history.seconds[0])
        band[steps > 10 * np.median(steps) + 1.0] = np.nan  # the source was silent before this
        axis.fill_between(
            history.seconds, -band, band, alpha=0.2, linewidth=0, label="expected ±2σ"
        )
        for code in np.unique(history.refusals[rows]).tolist():
            picked = rows & (history.refusals == code)
            axis.plot(history.seconds[picked], values[picked], ".", markersize=3, **_style(code))
        usual = 2 * factor * np.median(history.sigmas[rows])
        limit = 1.1 * max(np.abs(values[rows]).max(), usual)
        axis.set(xlim=(0, duration + 1e-3), ylim=(-limit, limit))
    plots.legend(figure)
    return figure


def _style(code: int) -> dict[str, str]:
    refusal = Refusal(code)
    words = refusal.name.lower().replace("_", " ")
    label = {Refusal.NONE: "used", Refusal.STANDBY: "on standby"}.get(refusal, f"refused: {words}")
    colour = REFUSED_COLOURS[(code - Refusal.OUTLIER) % len(REFUSED_COLOURS)]
    return {"color": COLOURS.get(refusal, colour), "label": label}
