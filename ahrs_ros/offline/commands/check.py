"""`ahrs check`: say what is wrong with a log."""

from dataclasses import asdict

from ahrs_ros.offline.commands.job import Job
from ahrs_ros.offline.inspection import Inspection, inspect
from ahrs_ros.offline.log import Log
from ahrs_ros.offline.outcome import Figures, Outcome, Table


def run(job: Job) -> Outcome:
    settings = job.settings()
    log = job.read(job.args.logs[0], settings)
    found = inspect(log, settings)
    figures: Table = [["figure", "value"], *found.figures.items()]
    sentences = [f"- {finding.message}" for finding in found.findings] or ["Nothing is wrong."]
    if found.figures.get("still_s") == 0:
        sentences.append("The sensor never lies still, so its noise and bias cannot be measured.")
    data = {"usable": found.usable, "findings": list(map(asdict, found.findings)), **found.figures}
    return Outcome(data, [*sentences, figures], lambda: _figures(log, found), int(not found.usable))


def _figures(log: Log, found: Inspection) -> Figures:
    from ahrs_ros.offline.report import plots

    yield "The samples", plots.sensors(log)
    if found.calibration:
        yield (
            "The field as it is, and as calibration would leave it",
            plots.field(found.calibration),
        )
