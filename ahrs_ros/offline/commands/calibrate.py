"""`ahrs calibrate`: write the iron, the gyro bias and the local field as parameters."""

from datetime import date, datetime, timezone

import numpy as np

from ahrs_ros.core.declaration import Value
from ahrs_ros.library.geomagnetic import earth_field
from ahrs_ros.offline.calibration.from_log import (
    MISFIT,
    FieldCalibration,
    calibrate_field,
    calibrate_gyro,
)
from ahrs_ros.offline.commands.job import Job
from ahrs_ros.offline.log import InputError, Log
from ahrs_ros.offline.outcome import Figures, Outcome, Table

EARLIEST_DATE = 946_684_800  # s, the year 2000; an earlier stamp counts from power-up


def run(job: Job) -> Outcome:
    args, settings = job.args, job.settings()
    if args.date and not args.position:
        raise InputError("--date is for the World Magnetic Model, which needs --position too")
    log = job.open(args.logs[0], settings)
    place = _local_field(log, args.position, args.date or _date_of(log)) if args.position else {}
    field = calibrate_field(log, settings)
    if field is None:
        log.notes.append("There are too few three-axis field samples, so the iron is left alone.")
    elif not field.fit.explains_field:
        raise InputError(f"{MISFIT} See `ahrs check`, or pass --mag-topic none for the gyro alone.")
    elif not field.has_sure_tilt:
        log.notes.append(
            "The sensor never lies still, so the pull of a steady turn may pass as iron. If it is "
            "on a vehicle, record again with 10 s of rest first, or name a --velocity."
        )
    changes: dict[str, Value] = dict(field.changes) if field else {}
    changes["initial_gyro_bias"], vague = calibrate_gyro(log, settings.updated(changes))
    undetermined = (field.fit.undetermined if field else []) + vague
    changes |= place
    written = job.write_parameters(changes)

    figures = _quality(field) if field else {}
    quality: Table = [
        ["quality", "value"],
        *([name, f"{value:.3g}"] for name, value in figures.items()),
    ]
    outcome = Outcome(
        {"parameters": written, "undetermined": undetermined, **figures},
        [
            f"Wrote {args.output}.",
            [["setting", "value"], *changes.items()],
            *[quality] * bool(field),
        ],
        lambda: _figures(log, field),
    )
    if field and field.ignored_share:
        outcome.blocks.append(
            f"For {field.ignored_share:.0%} of the time the field follows another calibration, and "
            "that part was left out. If a payload or a motor came and went, record again in the "
            "state in which the vehicle will run."
        )
    if undetermined:
        outcome.blocks.append(
            f"Left alone, as this motion cannot determine them: {', '.join(undetermined)}. For "
            "those, lie still for 10 s, then turn full circles while rolling and pitching."
        )
    return outcome


def _local_field(log: Log, position: list[float], day: date) -> dict[str, Value]:
    if not (field := earth_field(tuple(position), day)):
        raise InputError(
            f"the installed World Magnetic Model does not cover {day}: check --date, or run "
            "`pip install --upgrade pygeomag`"
        )
    log.notes += filter(None, [field.warning()])
    return field.as_settings()


def _date_of(log: Log) -> date:
    for stamps in (log.recording.stamps, log.recording.arrivals):
        if stamps is not None and (seconds := float(np.median(stamps)) * 1e-9) > EARLIEST_DATE:
            return datetime.fromtimestamp(seconds, timezone.utc).date()
    raise InputError(f"{log.path} has no date in its stamps: give --date YYYY-MM-DD")


def _quality(field: FieldCalibration) -> dict[str, float]:
    fit = field.fit
    before, after = fit.residuals
    return {
        "residual_before_percent": 100 * before,
        "residual_after_percent": 100 * after,
        "outliers_percent": 100 * float(np.mean(fit.errors_after > 4 * after + 0.01)),
        "direction_coverage_percent": 100 * field.coverage,
        "heading_coverage_percent": 100 * field.heading_coverage,
        "field_strength_ut": 1e6 * fit.strength,
        "field_dip_deg": float(np.degrees(fit.dip)),
    }


def _figures(log: Log, field: FieldCalibration | None) -> Figures:
    from ahrs_ros.offline.report import plots

    if field:
        yield "The field before and after", plots.field(field)
    yield "The samples", plots.sensors(log)
