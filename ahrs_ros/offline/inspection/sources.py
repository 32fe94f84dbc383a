"""Say which sources `eskf` ignores and why, from the records that the sources keep."""

from collections import Counter, defaultdict

import numpy as np
from scipy.spatial.transform import Rotation

from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.health.finding import Finding, spelled
from ahrs_ros.library.recording import Floats
from ahrs_ros.library.runner import feed
from ahrs_ros.offline.inspection.remapping import Remapping
from ahrs_ros.offline.inspection.trial import SENSOR_FRAME, Trial
from ahrs_ros.offline.inspection.turns import AXIS_MAPS

LOOK_TIME, MOST_LOOKS = 0.5, 3000
SILENT = 3.0  # s without a measurement, after which a source counts neither way
OFTEN, LONG = 0.3, 10.0  # a source is ignored if it is refused for this share, and so many s
MOST_SAMPLES = 30_000  # on which each mounting is tried
SAME_VELOCITY = 0.15  # share by which the velocities of two mountings may differ, as one answer
SUBJECTS = {
    "magnetometer": ("mag_ignored", "the magnetometer"),
    "velocity": ("velocity_ignored", "the velocity"),
    "heading": ("heading_ignored", "the external heading"),
    "gnss": ("gnss_ignored", "GNSS"),
}
REASONS = {
    "OUTLIER": "it is further from the estimate than its variance allows",
    "DISTURBED": "the field is not the one that was learned",
    "INCONSISTENT": "it does not move as the IMU says",
    "NOISY": "it is too noisy",
    "BLANK": "it reads exactly zero while the vehicle moves",
    "FROZEN": "it repeats one value while the vehicle manoeuvres",
    "LATE": "it shows each manoeuvre too long after the IMU",
    "MIRRORED": "two of its axes are swapped, or one is reversed",
}
ADVICE = {
    "magnetometer": "Move it away from steel and motors, check its axes, or set use_mag: false.",
    "velocity": "Check its sign, unit, variance and frame in TF, or velocity_mounting_rpy.",
    "heading": "Check its sign, variance, world_frame and frame in TF, or heading_mounting_rpy.",
    "gnss": "Check that it is east, north and up, and its stamps, variance and gnss_lever_arm.",
}


class Records:
    """The seconds that each source of `eskf` spent on each `Refusal`, and the bias at the end."""

    def __init__(self, trial: Trial) -> None:
        pipeline = Pipeline(trial.settings.updated(SENSOR_FRAME | {"estimator": "eskf"}))
        count = len(trial.seconds)
        size = min(max(round(LOOK_TIME / trial.period), count // MOST_LOOKS, 1), count)
        self.look_time = size * trial.period
        self.looks: dict[str, Counter[int]] = defaultdict(Counter)
        for _ in feed(pipeline, trial.log.recording, size):
            for name, status in pipeline.estimator.statuses.items():
                if status.since_offered < SILENT:
                    self.looks[name][status.refusal] += 1
        self.bias: Floats = np.array(pipeline.estimator.bias)

    def refusals(self, source: str) -> Counter[int]:
        return Counter({why: n for why, n in self.looks[source].items() if why > Refusal.STANDBY})

    def refused_share(self, source: str) -> float:
        return self.refusals(source).total() / max(self.looks[source].total(), 1)

    def is_ignored(self, source: str) -> bool:
        is_long = self.refusals(source).total() * self.look_time > LONG
        return is_long and self.refused_share(source) > OFTEN


def findings(trial: Trial, records: Records, is_field_explained: bool) -> list[Finding]:
    found = []
    for source, (code, subject) in SUBJECTS.items():
        if not records.is_ignored(source) or (source == "magnetometer" and is_field_explained):
            continue
        reason = Refusal(records.refusals(source).most_common(1)[0][0])
        words = REASONS.get(reason.name, f"it is {reason.name.lower()}")
        message = (
            f"eskf ignores {subject} {records.refused_share(source):.0%} of the time, mostly "
            f"because {words}. "
        )
        may_be_turned = source == "velocity" and reason in (Refusal.INCONSISTENT, Refusal.OUTLIER)
        mountings = _velocity_mountings(trial) if may_be_turned else []
        found.append(_with_advice(code, message, ADVICE[source], mountings, trial))
    return found


def _with_advice(
    code: str, message: str, advice: str, mountings: list[Remapping], trial: Trial
) -> Finding:
    fixes = [mounting.fix(trial.settings.pipeline) for mounting in mountings]
    if len(fixes) == 1:
        message += f"It is used if {mountings[0].words()}: set {spelled(fixes[0])}."
        return Finding(code, message, fixes[0])
    if fixes:
        advice = (
            f"It is used if its x, y, z are read as {' or '.join(m.axes for m in mountings)}. To "
            "decide, record again while the vehicle speeds up, brakes and turns."
        )
    return Finding(code, message + advice, alternatives=fixes)


def _velocity_mountings(whole: Trial) -> list[Remapping]:
    """Return the quarter turns of the sensor with which `eskf` uses it. Some may be alike."""
    trial = whole.excerpt(whole.busiest(MOST_SAMPLES))
    track, common = trial.log.recording.velocity, trial.settings.pipeline
    if track is None:
        return []
    enough = 0.25 * Records(trial).refused_share("velocity")
    values = np.where(np.abs(track.values) < 1e3, track.values, 0.0)
    rotations = [Remapping("velocity", m) for m in AXIS_MAPS if np.linalg.det(m) > 0]
    tried: list[Floats] = []
    answers = []
    for rotation in sorted(rotations, key=lambda r: (r.matrix[2, 2] != 1, r.changed_axes)):
        fix = rotation.fix(common)
        turned = Rotation.from_euler("xyz", fix["velocity_mounting_rpy"]).apply(values)
        if any(np.linalg.norm(turned - t) < SAME_VELOCITY * np.linalg.norm(t) for t in tried):
            continue
        tried.append(turned)
        if Records(trial.with_changes(fix)).refused_share("velocity") < enough:
            answers.append(rotation)
    return answers
