"""`ahrs check`: say what is wrong with a log."""

from dataclasses import asdict

from ahrs_ros.core.settings import Settings
from ahrs_ros.health.finding import Finding
from ahrs_ros.offline.allan import Allan, allan_deviation
from ahrs_ros.offline.commands.job import Job
from ahrs_ros.offline.inspection import Inspection, inspect
from ahrs_ros.offline.log import Log
from ahrs_ros.offline.outcome import LEVELS, Alert, Figures, Outcome, Table

# Findings that cost some accuracy, or none. Any other can make the estimate wrong.
ADVICE = {"no_mag", "low_rate", "uneven_stamps", "mag_unit", "stamp_repeated", "duplicates"}


def run(job: Job) -> Outcome:
    settings = job.settings()
    log = job.read(job.args.logs[0], settings)
    found = inspect(log, settings)
    findings = sorted(found.findings, key=lambda finding: LEVELS.index(_level(finding)))
    allan = allan_deviation(log, settings) if found.usable else None
    outcome = Outcome(
        {"usable": found.usable, "findings": list(map(asdict, findings)), **found.figures},
        [Alert(_level(finding), finding.message) for finding in findings],
        lambda: _figures(log, settings, found, allan),
        int(not found.usable),
    )
    if not findings:
        outcome.blocks.append(Alert("good", "Nothing is wrong.", bullet=""))
    if found.figures.get("still_s") == 0:
        outcome.blocks.append(
            "The sensor is never seen to lie still, so its noise and bias cannot be measured."
        )
    figures: Table = [["figure", "value"], *found.figures.items()]
    outcome.blocks.append(figures)
    if allan:
        outcome.blocks.append(_implied(allan))
        outcome.data["allan"] = {
            "rest_s": round(allan.duration, 1),
            "settings": allan.settings,
            "tau_s": allan.gyro.taus.tolist(),
            "gyro_rad_s": allan.gyro.deviations.tolist(),
            "accel_m_s2": allan.accel.deviations.tolist(),
        }
    return outcome


def _level(finding: Finding) -> str:
    return "error" if finding.fatal else "advice" if finding.code in ADVICE else "warning"


def _implied(allan: Allan) -> str:
    settings = " and ".join(f"{name}: {value:.1e}" for name, value in allan.settings.items())
    too_short = " The bias's random walk does not show yet: lie still for an hour or more."
    return (
        f"The Allan deviation over {allan.duration:.0f} s of rest implies {settings}. Vibration "
        "and changes of temperature add to that in service." + too_short * (allan.gyro.walk is None)
    )


def _figures(log: Log, settings: Settings, found: Inspection, allan: Allan | None) -> Figures:
    from ahrs_ros.offline.report import sensor_plots

    if allan:
        yield f"Allan deviation, over {allan.duration:.0f} s of rest", sensor_plots.allan(allan)
    yield "The samples", sensor_plots.sensors(log, settings)
    if found.calibration:
        caption = "The field as it is, and as calibration would leave it"
        yield caption, sensor_plots.field(found.calibration)
