"""Judge the magnetometer by a calibration, where the gyro and the accelerometer are sound."""

import numpy as np

from ahrs_ros.core.flags import Flag
from ahrs_ros.health.finding import Finding
from ahrs_ros.health.units import block_means
from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.calibration.from_log import MISFIT, FieldCalibration, calibrate_field
from ahrs_ros.offline.inspection.sources import Records
from ahrs_ros.offline.inspection.trial import Trial, runs

SHORTEST_EXCERPT = 15.0  # s
LEAST_ERROR, DISTURBED = 0.04, 0.15  # of the field's strength
LEAST_SWING = 0.05  # of the field's error, by which iron or a disturbance changes its strength
SMOOTHED_POINTS = 25
BLIND_TIME = 1.0  # s without an acceleration, after which the tilt is in doubt


def calibration(trial: Trial, bias: Floats) -> FieldCalibration | None:
    """The fit takes its orientations from the IMU, and would blame the field for a lost turn."""
    is_sound = ~trial.flagged(Flag.GYRO_OVERRANGE | Flag.GYRO_STUCK)
    for run in runs(trial.flagged(Flag.BAD_ACCEL)):
        is_sound[run] &= (run.stop - run.start) * trial.period < BLIND_TIME
    if not is_sound.all():
        rows = max(runs(is_sound), key=lambda run: run.stop - run.start, default=slice(0, 0))
        margin = round(2 * BLIND_TIME / trial.period)  # a fault is flagged after it starts
        if (rows.stop - rows.start - margin) * trial.period < SHORTEST_EXCERPT:
            return None
        trial = trial.excerpt(slice(rows.start, rows.stop - margin))
    start = {"initial_gyro_bias": np.clip(bias, -2, 2).tolist()}
    return calibrate_field(trial.log, trial.settings.updated(start))


def findings(calibration: FieldCalibration | None, trial: Trial, records: Records) -> list[Finding]:
    if calibration is None:
        return []
    fit, found = calibration.fit, []
    if not fit.explains_field:
        return [Finding("mag_misfit", f"{MISFIT} Mend that, or set use_mag: false.")]
    before, after = np.percentile([fit.errors_before[fit.used], fit.errors_after[fit.used]], 70, 1)
    if _strength_swing(calibration) < LEAST_SWING * min(np.percentile(fit.errors_before, 98), 1):
        return []  # only its direction is off, so it is the tilt that is wrong, as in a long bend
    if before > max(1.7 * after, LEAST_ERROR):
        learns = trial.settings.estimator == "eskf" and trial.settings.pipeline.learn_mag
        message = (
            f"The magnetometer is not calibrated: the field is off by {before:.0%}, and would be "
            f"by {after:.0%}. "
        )
        message += "eskf learns the iron as it turns, but is off until then. " * learns
        advice = "Run `ahrs calibrate` to set mag_bias_x, _y, _z and mag_soft_iron."
        found.append(Finding("mag_uncalibrated", message + advice))
    durations = np.diff(calibration.seconds)  # the points are spread over the turning, not the time
    share = float(np.average(fit.errors_after[1:] > DISTURBED, weights=durations))
    refused = records.refused_share("magnetometer")
    if share > 0.03 and refused > 0 and _changes_strength(calibration):
        message = (
            f"The field is disturbed {share:.0%} of the time, by over {DISTURBED:.0%} of its "
            f"strength, and eskf leaves it out for {refused:.0%} (eskf.mag_rejection sets how "
            "readily). Move the sensor away from steel and motors, or set use_mag: false."
        )
        found.append(Finding("mag_disturbed", message))
    return found


def _strength_swing(calibration: FieldCalibration) -> float:
    """Return how far the field's strength varies beyond its noise, as a share of it."""
    sizes = np.linalg.norm(calibration.before, axis=1, keepdims=True)
    width = int(np.clip(len(sizes) // 20, 1, SMOOTHED_POINTS))
    low, high = np.percentile(block_means(sizes, width), [2, 98])
    noise = np.median(np.abs(np.diff(sizes, axis=0))) / width**0.5
    return float((high - low - 4 * noise) / np.median(sizes))


def _changes_strength(calibration: FieldCalibration) -> bool:
    """Tell whether the field is further from its usual strength where it seems disturbed."""
    sizes, is_off = (
        np.linalg.norm(calibration.after, axis=1),
        calibration.fit.errors_after > DISTURBED,
    )
    if np.mean(is_off) > 0.5:  # there is no usual strength
        return True
    deviations = np.abs(sizes - np.median(sizes[~is_off]))
    return bool(np.median(deviations[is_off]) > 1.5 * np.median(deviations[~is_off]))
