"""`ahrs tune`: search an estimator's settings, and write them if they hold up."""

from ahrs_ros.core.settings import Settings
from ahrs_ros.offline.commands.job import Job
from ahrs_ros.offline.outcome import Figures, Outcome, Table
from ahrs_ros.offline.scoring import Yardstick
from ahrs_ros.offline.tuning import tune

MOST_POINTS = 3000  # per log; neighbouring errors are alike, so more would only cost time


def run(job: Job) -> Outcome:
    args, settings = job.args, job.settings()
    yardsticks = [
        job.yardstick(job.open(path, settings), settings, MOST_POINTS) for path in args.logs
    ]
    tuning = tune(yardsticks, settings, args.evaluations, args.seed)
    chosen = tuning.best if tuning.improved else {}
    written = job.write_parameters({"estimator": settings["estimator"], **chosen})
    verdict = (
        "The tuned settings win" if tuning.improved else "The starting settings win, and are kept,"
    )
    errors: Table = [
        ["RMSE (°)", "before", "tuned"],
        ["fitted data", *(f"{error:.3f}" for error in tuning.fitted)],
        ["held-out data", *(f"{error:.3f}" for error in tuning.held_out)],
    ]
    values: Table = [
        ["setting", "before", "tuned"],
        *([n, f"{settings[n]:g}", tuning.best[n]] for n in tuning.names),
    ]
    data = {
        "estimator": settings.estimator,
        "improved": tuning.improved,
        "fitted_rmse_deg": dict(zip(("before", "after"), tuning.fitted, strict=True)),
        "held_out_rmse_deg": dict(zip(("before", "after"), tuning.held_out, strict=True)),
        "parameters": written,
    }
    summary = f"{verdict} on the held-out data ({tuning.held_out_data}). Wrote {args.output}."
    return Outcome(
        data,
        [summary, errors, values],
        lambda: _figures(yardsticks, settings, settings.updated(tuning.best)),
    )


def _figures(yardsticks: list[Yardstick], before: Settings, tuned: Settings) -> Figures:
    from ahrs_ros.offline.report import plots

    for stick in yardsticks:
        errors = {"before": stick.errors(before), "tuned": stick.errors(tuned)}
        yield f"Errors on {stick.log.path.name}", plots.errors(stick.seconds, errors)
