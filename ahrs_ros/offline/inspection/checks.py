"""Run the checks in order. Each one sees the log with the fixes of those before it."""

from dataclasses import dataclass, field, replace

import numpy as np

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.settings import Settings
from ahrs_ros.health.finding import Finding
from ahrs_ros.offline.calibration.from_log import FieldCalibration
from ahrs_ros.offline.inspection import axes, magnetic, rest, samples, sources, timing
from ahrs_ros.offline.inspection.trial import Trial
from ahrs_ros.offline.log import Log
from ahrs_ros.offline.readers.opening import unit_findings

NO_BETTER = (
    "The gyro seems to be in °/s, but the log fits no better that way: look up its unit, give it "
    "with --gyro-unit, and check again."
)


@dataclass
class Inspection:
    findings: list[Finding] = field(default_factory=list)
    figures: dict[str, object] = field(default_factory=dict)
    calibration: FieldCalibration | None = None

    @property
    def usable(self) -> bool:
        return not any(finding.fatal for finding in self.findings)


def inspect(log: Log, settings: Settings) -> Inspection:
    """Check a log. The units that it turns out to have go into its `unit_settings`."""
    found = Inspection(figures=timing.rates(log))
    with np.errstate(all="ignore"):
        trial = _check_units(log, settings, found)
        trial = _follow(trial, timing.findings(trial), found)
        is_unsettled = any(f.code.startswith("gyro_unit") and not f.fix for f in found.findings)
        if found.usable and not is_unsettled and not trial.flagged(Flag.NO_ESTIMATE).all():
            _check_motion(trial, found)
        else:
            found.findings += samples.findings(trial)
    found.findings = _with_final_values(found.findings)
    return found


def _check_units(log: Log, settings: Settings, found: Inspection) -> Trial:
    trial = Trial.of(log, settings)
    for finding in unit_findings(log, settings):
        mended = trial.improved_by(finding.fix) if finding.fix else trial
        if mended:
            trial = mended
            log.unit_settings |= finding.fix
            found.findings.append(finding)
        elif finding.code == "gyro_unit":  # every later check would only show this again
            found.findings.append(Finding("gyro_unit_doubt", NO_BETTER, alternatives=[finding.fix]))
    return trial


def _check_motion(trial: Trial, found: Inspection) -> None:
    stillness = rest.Stillness(trial)
    disagreement = axes.findings(trial, stillness.steady_rate)
    trial = _follow(trial, disagreement, found)
    found.findings += samples.findings(trial)  # on wrong axes, a quick turn seems to be lost
    if trial is not stillness.trial:
        stillness = rest.Stillness(trial)
    found.figures |= stillness.figures()
    if any(not finding.fix for finding in disagreement):
        return  # the filter would only show what that does to each source
    trial = _follow(trial, rest.findings(trial, stillness), found)
    records = sources.Records(trial)
    if trial.settings.pipeline.use_mag:
        bias = records.bias if stillness.bias is None else stillness.bias
        found.calibration = magnetic.calibration(trial, bias)
    field_findings = magnetic.findings(found.calibration, trial, records)
    found.findings += field_findings + sources.findings(trial, records, bool(field_findings))


def _follow(trial: Trial, findings: list[Finding], found: Inspection) -> Trial:
    """Note findings whose fixes have been tried, and go on with those fixes."""
    found.findings += findings
    for finding in findings:
        trial = trial.with_changes(finding.fix)
    return trial


def _with_final_values(findings: list[Finding]) -> list[Finding]:
    """Make fixes that share a setting agree, so that their order does not matter."""
    final = {name: value for finding in findings for name, value in finding.fix.items()}
    agreed = []
    for finding in findings:
        fix = {name: final[name] for name in finding.fix}
        remark = " The value given for the axes includes this." * (fix != finding.fix)
        agreed.append(replace(finding, message=finding.message + remark, fix=fix))
    return agreed
