"""`ahrs calibrate`: write the corrections of all three sensors, and the local field."""

from datetime import date, datetime, timezone

import numpy as np

from ahrs_ros.core.declaration import Value
from ahrs_ros.core.settings import Settings
from ahrs_ros.library.geomagnetic import earth_field
from ahrs_ros.offline.calibration import verdict
from ahrs_ros.offline.calibration.from_log import (
    FieldCalibration,
    calibrate_field,
    calibrate_gyro,
)
from ahrs_ros.offline.calibration.imu_from_log import ImuCalibration, calibrate_imu
from ahrs_ros.offline.commands.job import Job
from ahrs_ros.offline.log import InputError, Log
from ahrs_ros.offline.outcome import Alert, Figures, Outcome, Table

EARLIEST_DATE = 946_684_800  # s, the year 2000; an earlier stamp counts from power-up
OTHER_UNIT = 4.0  # a field this many times stronger or weaker than the Earth's may not be in tesla
LEVELS = {verdict.GOOD: "good", verdict.PARTIAL: "advice", verdict.NOT_CALIBRATED: "warning"}


def run(job: Job) -> Outcome:
    args, settings = job.args, job.settings()
    if args.date and not args.position:
        raise InputError("--date is for the World Magnetic Model, which needs --position too")
    log = job.open(args.logs[0], settings)
    place = _local_field(log, args.position, args.date or _date_of(log)) if args.position else {}
    # The field is judged against orientations, so those are put right first.
    imu = calibrate_imu(log, settings, calibrate_gyro(log, settings)[0])
    field = _field(log, settings.updated(imu.changes))
    changes: dict[str, Value] = (field.changes if field else {}) | imu.changes
    changes["initial_gyro_bias"], vague_biases = calibrate_gyro(log, settings.updated(changes))
    changes |= _in_one_unit(place, field, log)
    written = job.write_parameters(changes)

    verdicts = {"magnetometer": verdict.of_field(field)} if field else {}
    verdicts["accelerometer"] = verdict.of_accelerometer(imu)
    verdicts["gyro"] = verdict.of_gyro(imu, vague_biases)
    grade, conclusion = verdict.overall(verdicts)
    figures = (_field_quality(field) if field else {}) | _imu_quality(imu)
    quality: Table = [["quality", "value"], *([n, f"{value:.3g}"] for n, value in figures.items())]
    data = {
        "parameters": written,
        "undetermined": (field.fit.undetermined if field else []) + vague_biases,
        "verdict": grade,
        "sensors": {
            name: {
                "verdict": found.grade,
                "undetermined": found.undetermined,
                "missing_motion": found.missing,
            }
            for name, found in verdicts.items()
        },
    }
    outcome = Outcome(
        data | figures,
        [
            f"Wrote {args.output}.",
            [["setting", "value"], *changes.items()],
            *[quality] * bool(figures),
        ],
        lambda: _figures(log, settings, field, imu),
    )
    if field and field.ignored_share:
        outcome.blocks.append(
            f"For {field.ignored_share:.0%} of the time the field follows another calibration, and "
            "that part was left out. If a payload or a motor came and went, record again in the "
            "state in which the vehicle will run."
        )
    outcome.blocks += [Alert(LEVELS[v.grade], v.sentence(name)) for name, v in verdicts.items()]
    outcome.blocks.append(Alert(LEVELS[grade], conclusion, bullet=""))
    return outcome


def _local_field(log: Log, position: list[float], day: date) -> dict[str, Value]:
    if not (field := earth_field(tuple(position), day)):
        raise InputError(
            f"the installed World Magnetic Model does not cover {day}: check --date, or run "
            "`pip install --upgrade pygeomag`"
        )
    log.notes += filter(None, [field.warning()])
    return field.as_settings()


def _field(log: Log, settings: Settings) -> FieldCalibration | None:
    field = calibrate_field(log, settings)
    if field is None:
        log.notes.append("There are too few three-axis field samples, so the iron is left alone.")
    elif field.fit.is_corrected and not field.has_sure_tilt:
        log.notes.append(
            "The sensor never lies still, so the pull of a steady turn may pass as iron. If it is "
            "on a vehicle, record again with 10 s of rest first, or name a --velocity."
        )
    return field


def _in_one_unit(
    place: dict[str, Value], field: FieldCalibration | None, log: Log
) -> dict[str, Value]:
    """Leave out the Earth's field in tesla, if the iron beside it is in a driver's own unit."""
    if place and field:
        ratio = field.fit.strength / float(np.linalg.norm(np.array(place["mag_reference"])))
        if not 1 / OTHER_UNIT < ratio < OTHER_UNIT:
            log.notes.append(
                f"The field is {ratio:.2g} times the Earth's, so it may not be in tesla, and "
                "mag_reference is left out: set mag_scale, and calibrate with no old hard iron."
            )
            return {"declination": place["declination"]}
    return place


def _date_of(log: Log) -> date:
    recording = log.recording
    for stamps in (recording.stamps + recording.epoch, recording.arrivals):
        if stamps is not None and (seconds := float(np.median(stamps)) * 1e-9) > EARLIEST_DATE:
            return datetime.fromtimestamp(seconds, timezone.utc).date()
    raise InputError(f"{log.path} has no date in its stamps: give --date YYYY-MM-DD")


def _field_quality(field: FieldCalibration) -> dict[str, float]:
    fit = field.fit
    before, after = fit.residuals
    return {
        "residual_before_percent": 100 * before,
        "residual_after_percent": 100 * after,
        "residual_held_out_percent": 100 * fit.held_out_residual,
        "outliers_percent": 100 * float(np.mean(fit.errors_after > 4 * after + 0.01)),
        "direction_coverage_percent": 100 * field.coverage,
        "heading_coverage_percent": 100 * field.heading_coverage,
        "field_strength_ut": 1e6 * fit.strength,
        "field_dip_deg": float(np.degrees(fit.dip)),
    }


def _imu_quality(imu: ImuCalibration) -> dict[str, float]:
    """Return the velocity that is left in held-out windows, without and with each correction."""
    return {
        f"{name}_drift_{when}_m_s": speed
        for name, sensor in imu.fit.sensors.items()
        if sensor.held_out
        for when, speed in zip(("before", "after"), sensor.held_out, strict=True)
    }


def _figures(
    log: Log, settings: Settings, field: FieldCalibration | None, imu: ImuCalibration
) -> Figures:
    from ahrs_ros.offline.report import sensor_plots

    if field:
        yield "The field before and after", sensor_plots.field(field)
    if imu.fit.sensors["accelerometer"].is_corrected:
        yield "The size of gravity before and after", sensor_plots.gravity(imu, settings)
    yield "The samples", sensor_plots.sensors(log, settings)
