"""`ahrs compare`: rank estimators and parameter files."""

import numpy as np

from ahrs_ros.core.estimators import REGISTRY
from ahrs_ros.core.settings import Settings
from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.commands.job import Job
from ahrs_ros.offline.console import progress
from ahrs_ros.offline.outcome import Figures, Outcome
from ahrs_ros.offline.scoring import ERRORS, Yardstick, rms_degrees

MOST_PLOTTED = 5


def run(job: Job) -> Outcome:
    args = job.args
    base = Settings(job.changes(args.params[:1], []))  # reads the logs and makes the smoother
    candidates = _candidates(job, base)
    yardsticks = [job.yardstick(job.open(path, base), base, 50_000) for path in args.logs]
    errors = {
        name: [stick.errors(settings) for stick in yardsticks]
        for name, settings in progress(candidates.items(), "Comparing", len(candidates))
    }
    means = {name: np.mean([rms_degrees(e) for e in runs], axis=0) for name, runs in errors.items()}
    metric = 0 if all(stick.has_heading for stick in yardsticks) else 2
    ranking = sorted(means, key=lambda name: means[name][metric])
    reference = args.reference or "the smoother"
    data = {
        "reference": args.reference or "smoother",
        "ranked_by": ERRORS[metric],
        "ranking": [
            {"name": name, **dict(zip(ERRORS, means[name].tolist(), strict=True))}
            for name in ranking
        ],
        "fitted": {str(stick.log.path): stick.fitted for stick in yardsticks},
    }
    table = [["", *(f"{name} (°)" for name in ERRORS)]]
    table += [[name, *(f"{value:.3f}" for value in means[name])] for name in ranking]
    best = {name: errors[name] for name in ranking[:MOST_PLOTTED]}
    blocks = [f"RMSE against {reference}, ranked by {ERRORS[metric]} error:", table]
    return Outcome(data, blocks, lambda: _figures(yardsticks, best))  # type: ignore[arg-type]


def _candidates(job: Job, base: Settings) -> dict[str, Settings]:
    """Each file as it is, and each estimator on the first file's calibration."""
    args = job.args
    names = [name for given in args.estimator for name in given.split(",")]
    candidates = {str(path): Settings(job.changes([path], [])) for path in args.params}
    for name in names or (REGISTRY if len(args.params) < 2 else ()):
        candidates[name] = base.updated({"estimator": name, "stateless": False})
    world = {"world_frame": base["world_frame"]}
    return {name: settings.updated(world) for name, settings in candidates.items()}


def _figures(yardsticks: list[Yardstick], errors: dict[str, list[Floats]]) -> Figures:
    from ahrs_ros.offline.report import plots

    for i, stick in enumerate(yardsticks):
        figure = plots.errors(stick.seconds, {name: runs[i] for name, runs in errors.items()})
        yield f"Errors of the best on {stick.log.path.name}", figure
