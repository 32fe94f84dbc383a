"""Say plainly how far each sensor is calibrated, and what motion is missing."""

from collections.abc import Mapping
from dataclasses import dataclass

from ahrs_ros.offline.calibration.field_model import SOFT
from ahrs_ros.offline.calibration.from_log import MISFIT, FieldCalibration
from ahrs_ros.offline.calibration.imu_from_log import ImuCalibration
from ahrs_ros.offline.calibration.imu_model import ACCEL, ACCEL_BIAS, GYRO, NAMES

GOOD, PARTIAL, NOT_CALIBRATED = "good", "partial", "not calibrated"
FULL_TURN = 0.9  # of all headings


@dataclass(frozen=True)
class Verdict:
    grade: str
    undetermined: list[str]
    missing: str = ""  # the motion, as an instruction
    is_unchanged: bool = False  # its present calibration fits as well as any

    def sentence(self, sensor: str) -> str:
        parts = [f"{sensor.capitalize()}: {self.grade}."]
        if self.is_unchanged and self.grade != NOT_CALIBRATED:
            parts.append("What this motion shows needs no correction.")
        if self.grade == PARTIAL:
            names = _grouped([name.removeprefix(f"{sensor} ") for name in self.undetermined])
            parts.append(f"Left alone, as this motion cannot determine them: {names}.")
        return " ".join([*parts, self.missing]).strip()


def _grouped(names: list[str]) -> str:
    """Make "bias (x, z), scale (y)" of "bias x", "bias z" and "scale y"."""
    axes: dict[str, list[str]] = {}
    for kind, axis in (name.rsplit(" ", 1) for name in names):
        axes.setdefault(kind, []).append(axis)
    return ", ".join(f"{kind} ({', '.join(found)})" for kind, found in axes.items())


def overall(verdicts: Mapping[str, Verdict]) -> tuple[str, str]:
    """Return the grade of the whole, and the sentence that ends the output."""
    if all(verdict.grade == GOOD for verdict in verdicts.values()):
        return GOOD, f"Verdict: {GOOD}."
    # Any rest shows the gyro's bias, which the filter finds by itself too.
    others = [verdict.grade for sensor, verdict in verdicts.items() if sensor != "gyro"]
    has_scale = not set(NAMES[GYRO]) <= set(verdicts["gyro"].undetermined)
    grade = PARTIAL if has_scale or set(others) != {NOT_CALIBRATED} else NOT_CALIBRATED
    lacking = ", ".join(sensor for sensor, verdict in verdicts.items() if verdict.grade != GOOD)
    return grade, f"Verdict: {grade}. Record again with the motion that is named for: {lacking}."


def of_field(field: FieldCalibration) -> Verdict:
    vague, missing = field.fit.undetermined, ""
    if vague and field.heading_coverage < FULL_TURN:
        missing = (
            f"It saw only {field.heading_coverage:.0%} of the headings: turn two full circles "
            "while rolling and pitching, away from steel."
        )
    elif vague:
        missing = "Roll and pitch further while turning full circles, away from steel."
    if not field.fit.explains_field:
        missing = (
            f"{MISFIT} See `ahrs check`. {missing * (field.heading_coverage < FULL_TURN)}".strip()
        )
    return Verdict(_grade(vague, SOFT.stop), vague, missing, not field.fit.is_corrected)


def of_accelerometer(imu: ImuCalibration) -> Verdict:
    fit = imu.fit.sensors["accelerometer"]
    missing = _tumbling(imu) if fit.undetermined else ""
    grade = _grade(fit.undetermined, ACCEL.stop - ACCEL.start)
    if set(NAMES[ACCEL_BIAS]) <= set(fit.undetermined) and not fit.is_corrected:
        grade = NOT_CALIBRATED  # its largest error is unknown
    return Verdict(grade, fit.undetermined, missing, not fit.is_corrected)


def of_gyro(imu: ImuCalibration, vague_biases: list[str]) -> Verdict:
    vague = imu.fit.sensors["gyro"].undetermined
    missing = ["For its bias, lie still for 10 s."] * bool(vague_biases)
    missing += [
        "For its scale, turn it over slowly and on the spot, about each axis while that is level."
    ] * bool(vague)
    grade = _grade(vague_biases + vague, 3 + GYRO.stop - GYRO.start)
    return Verdict(grade, vague_biases + vague, " ".join(missing))


def _grade(undetermined: list[str], count: int) -> str:
    return GOOD if not undetermined else PARTIAL if len(undetermined) < count else NOT_CALIBRATED


def _tumbling(imu: ImuCalibration) -> str:
    advice = "Turn it slowly on the spot for a minute, resting on each side and some edges."
    if imu.sides_never_up:
        return f"These axes never point up: {', '.join(imu.sides_never_up)}. {advice}"
    return f"It travels too much while it turns. {advice}" if imu.fit.travels else advice
