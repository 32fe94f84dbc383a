"""Say plainly how far each sensor is calibrated, and what motion is missing."""

from collections.abc import Mapping
from dataclasses import dataclass

from ahrs_ros.offline.calibration.field_model import SOFT
from ahrs_ros.offline.calibration.from_log import MISFIT, FieldCalibration
from ahrs_ros.offline.calibration.imu_from_log import ImuCalibration
from ahrs_ros.offline.calibration.imu_model import ACCEL, ACCEL_BIAS, GYRO, NAMES

GOOD, PARTIAL, NOT_CALIBRATED = "good", "partial", "not calibrated"
FULL_TURN = 0.9  # of all headings
CIRCLES = "two full circles while rolling and pitching, away from steel"
TILTS = "more roll and pitch while turning full circles, away from steel"
POSES = "a minute of slow tumbling on the spot, with a rest on each side"
REST = "10 s of rest"


@dataclass(frozen=True)
class Verdict:
    grade: str
    undetermined: list[str]
    missing: list[str]  # the motions that would determine them
    remark: str = ""
    is_unchanged: bool = False  # its present calibration fits as well as any

    def sentence(self, sensor: str) -> str:
        parts = [f"{sensor.capitalize()}: {self.grade}."]
        if self.is_unchanged and self.grade != NOT_CALIBRATED:
            parts.append("What this motion shows needs no correction.")
        if self.grade == PARTIAL:
            names = _grouped([name.removeprefix(f"{sensor} ") for name in self.undetermined])
            parts.append(f"Left alone, as this motion cannot determine them: {names}.")
        return " ".join([*parts, self.remark]).strip()


def overall(verdicts: Mapping[str, Verdict]) -> tuple[str, str]:
    """Return the grade of the whole, and the sentence that ends the output."""
    if all(verdict.grade == GOOD for verdict in verdicts.values()):
        return GOOD, f"Verdict: {GOOD}."
    # Any rest shows the gyro's bias, which the filter finds by itself too.
    others = {verdict.grade for sensor, verdict in verdicts.items() if sensor != "gyro"}
    has_scale = not set(NAMES[GYRO]) <= set(verdicts["gyro"].undetermined)
    grade = PARTIAL if has_scale or others != {NOT_CALIBRATED} else NOT_CALIBRATED
    sensors: dict[str, list[str]] = {}  # by the motion that they lack
    for sensor, verdict in verdicts.items():
        for motion in verdict.missing:
            sensors.setdefault(motion, []).append(sensor)
    lacks = "; ".join(f"{motion} ({', '.join(names)})" for motion, names in sensors.items())
    return grade, f"Verdict: {grade}." + f" Missing motion: {lacks}." * bool(lacks)


def of_field(field: FieldCalibration) -> Verdict:
    vague, missing, remarks = field.fit.undetermined, [], []
    if not field.fit.explains_field:
        remarks.append(f"{MISFIT} See `ahrs check`.")
    if vague and field.heading_coverage < FULL_TURN:
        remarks.append(f"It saw only {field.heading_coverage:.0%} of the headings.")
        missing.append(CIRCLES)
    elif vague and field.fit.explains_field:
        missing.append(TILTS)
    grade = _grade(vague, SOFT.stop)
    return Verdict(grade, vague, missing, " ".join(remarks), not field.fit.is_corrected)


def of_accelerometer(imu: ImuCalibration) -> Verdict:
    fit, remark = imu.fit.sensors["accelerometer"], ""
    vague = fit.undetermined
    grade = _grade(vague, len(NAMES[ACCEL]))
    if set(NAMES[ACCEL_BIAS]) <= set(vague) and not fit.is_corrected:
        grade = NOT_CALIBRATED  # its largest error is unknown
    if vague and imu.sides_never_up:
        remark = f"These axes never point up: {', '.join(imu.sides_never_up)}."
    elif vague and imu.fit.travels:
        remark = "It travels too much while it turns."
    return Verdict(grade, vague, [POSES] * bool(vague), remark, not fit.is_corrected)


def of_gyro(imu: ImuCalibration, vague_biases: list[str]) -> Verdict:
    vague = imu.fit.sensors["gyro"].undetermined
    missing = [REST] * bool(vague_biases) + [POSES] * bool(vague)
    return Verdict(
        _grade(vague_biases + vague, 3 + len(NAMES[GYRO])), vague_biases + vague, missing
    )


def _grade(undetermined: list[str], count: int) -> str:
    return GOOD if not undetermined else PARTIAL if len(undetermined) < count else NOT_CALIBRATED


def _grouped(names: list[str]) -> str:
    """Make "bias (x, z), scale (y)" of "bias x", "bias z" and "scale y"."""
    axes: dict[str, list[str]] = {}
    for kind, axis in (name.rsplit(" ", 1) for name in names):
        axes.setdefault(kind, []).append(axis)
    return ", ".join(f"{kind} ({', '.join(found)})" for kind, found in axes.items())
