"""Find swapped and reversed axes, and list every answer that the motion leaves open."""

import numpy as np
from scipy.spatial.transform import Rotation

from ahrs_ros.core.flags import Flag
from ahrs_ros.health.finding import Finding, spelled
from ahrs_ros.health.units import block_means
from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.inspection.remapping import Remapping
from ahrs_ros.offline.inspection.trial import LOST_TURN, Trial, runs
from ahrs_ros.offline.inspection.turns import AXIS_MAPS, Turns

MOST_SAMPLES = 100_000
BLOCK_TIME = 0.2  # s
EXPLAINED = 0.7  # the largest misfit with which a vector still bears a map out
AS_GOOD, CLEARLY_WORSE = 1.5, 2.0  # times the best misfit
MODEL_ERROR = 0.01  # a misfit that soft iron or a delay may cause on any map
CLEAR_DIP = 0.15  # rad
CLEAR_LATITUDE = 20.0  # °; the magnetic equator stays within this
MOST_SPELLED = 8
CODES = {"magnetometer": "mag_axes", "gyro": "gyro_axes", "accelerometer": "accel_axes"}
TUMBLE = "To decide, record again while you roll, pitch and turn it by 30° or more"
BY_HAND = "do the physical checks of the axes in the troubleshooting guide"
OVERTURNS = (
    "The gyro shows the sensor turning over while gravity stays on one axis, so their axes or "
    f"units disagree: {BY_HAND}."
)
LONG_MEAN = 60.0  # s over which a vehicle's acceleration averages out, and a gyro's drift is small
UPRIGHT, OVERTURNED = 0.95, 0.85  # lengths of the mean acceleration, over its usual one


class Witness:
    """Gravity or the field, and the maps of the gyro's axes that it agrees with."""

    def __init__(self, turns: Turns) -> None:
        self.turns = turns
        self.misfits = {_key(option): turns.fit(option)[0] + MODEL_ERROR for option in AXIS_MAPS}
        self.present, self.best = self.misfits[_key(np.eye(3))], min(self.misfits.values())
        self.objects = self.best < EXPLAINED and self.present > CLEARLY_WORSE * self.best

    def agrees(self, gyro_map: Floats) -> bool:
        """One that does not object may be misled by the motion, and only refuses a worse map."""
        return self.misfits[_key(gyro_map)] <= AS_GOOD * (
            self.best if self.objects else self.present
        )


def _key(axis_map: Floats) -> tuple[int, ...]:
    return tuple(np.round(axis_map).astype(int).ravel().tolist())


def _as_gyro_map(axis_map: Floats) -> Floats:
    """Return the map of the gyro that does what this map of a vector does. A rate is axial."""
    return np.asarray(np.linalg.det(axis_map) * axis_map.T)


def findings(whole: Trial, bias: Floats | None) -> list[Finding]:
    """`bias` is taken out while a fix is tried, since a large one would hide what the fix gains."""
    is_long = len(whole.seconds) > MOST_SAMPLES
    trial = whole.excerpt(whole.busiest(MOST_SAMPLES)) if is_long else whole
    if len(trial.seconds) < 3:
        return []
    unbiased = trial.with_changes({} if bias is None else {"initial_gyro_bias": bias.tolist()})
    gravity, field = _witnesses(trial)
    if not (gravity.objects or (field and field.objects)):
        return (
            [Finding("gyro_axes", OVERTURNS)] if bias is not None and _overturns(unbiased) else []
        )
    dips_down = _dips_down(trial)
    answers = _answers(gravity, field, dips_down)
    if not answers:
        message = (
            "The gyro, the accelerometer and the magnetometer disagree, and no change to the axes "
            f"of one sensor makes them agree: {BY_HAND}."
        )
        return [Finding("gyro_axes", message)] if gravity.objects else []
    common = unbiased.settings.pipeline
    if not any(unbiased.improved_by(answer.fix(common)) for answer in answers[:MOST_SPELLED]):
        return []
    return [_finding(answers, trial, field is not None, dips_down is None)]


def _overturns(trial: Trial) -> bool:
    """Catch a level vehicle whose gyro turns about another axis than the one that gravity is on.

    However it accelerates, its mean force in the world is at least gravity.
    """
    rows = max(
        runs(~trial.flagged(LOST_TURN | Flag.BAD_ACCEL)),
        key=lambda run: run.stop - run.start,
        default=None,
    )
    if rows is None:
        return False
    accel = trial.result.acceleration[rows]
    width = int(np.clip(LONG_MEAN / trial.period, 1, len(accel)))
    in_sensor, in_world = (
        np.linalg.norm(block_means(vectors, width), axis=1)
        for vectors in (accel, Rotation.from_quat(trial.result.quaternion[rows]).apply(accel))
    )
    usual = min(float(np.median(np.linalg.norm(accel, axis=1))), trial.settings.pipeline.gravity)
    return bool(np.mean((in_sensor > UPRIGHT * usual) & (in_world < OVERTURNED * usual)) >= 0.5)


def _witnesses(trial: Trial) -> tuple[Witness, Witness | None]:
    orientations = Rotation.from_quat(trial.result.quaternion)
    turns = np.vstack([np.zeros(3), (orientations[:-1].inv() * orientations[1:]).as_rotvec()])
    usable = ~trial.flagged(LOST_TURN)
    width = int(np.clip(round(BLOCK_TIME / trial.period), 1, len(turns)))
    accel = trial.result.acceleration
    ups = accel / np.maximum(np.linalg.norm(accel, axis=1, keepdims=True), 1e-9)
    has_accel = ~trial.flagged(Flag.BAD_ACCEL)
    gravity = Witness(Turns(ups, turns, usable & has_accel, width, False))
    if trial.field is None or trial.settings.pipeline.two_axis_mag:
        return gravity, None
    field = Turns(trial.field, turns, usable, width, True)
    field.leave_out_disturbances()
    return gravity, Witness(field)


def _dips_down(trial: Trial) -> bool | None:
    """Tell whether the field points below the horizon here, or None if the place is not known."""
    common, fixes = trial.settings.pipeline, trial.log.recording.gnss_fix
    if common.mag_reference[2]:
        return common.mag_reference[2] < 0
    latitudes = np.array([common.latitude, *(fixes.values[:, 0] if fixes else ())])
    latitudes = latitudes[np.isfinite(latitudes)]
    return bool(latitudes[0] > 0) if np.any(np.abs(latitudes[:1]) > CLEAR_LATITUDE) else None


def _answers(gravity: Witness, field: Witness | None, dips_down: bool | None) -> list[Remapping]:
    """Return each change to one sensor with which all agree, the likeliest first."""
    answers, identity = [], np.eye(3)
    for option in AXIS_MAPS[1:]:
        twin = _as_gyro_map(option)
        if gravity.agrees(option) and (field is None or field.agrees(option)):
            answers.append(Remapping("gyro", option))
        if field and field.objects and field.agrees(twin) and not gravity.objects:
            # A field and its opposite turn alike, so only the dip tells them apart.
            dip = _dip(gravity, identity, field, option)
            if (dip if dips_down in (True, None) else -dip) > -CLEAR_DIP:
                answers.append(Remapping("magnetometer", option))
        if gravity.objects and gravity.agrees(twin) and not (field and field.objects):
            dip = _dip(gravity, option, field, identity) if field else 0.0
            if dips_down is None or (dip if dips_down else -dip) > -CLEAR_DIP:
                answers.append(Remapping("accelerometer", option))
    return sorted(answers, key=lambda a: (list(CODES).index(a.sensor), a.changed_axes))


def _dip(gravity: Witness, accel_map: Floats, field: Witness, field_map: Floats) -> float:
    """Return the field's angle below the horizon in rad, with these maps of the two sensors."""
    fields = (field.turns.vectors - field.turns.fit(_as_gyro_map(field_map))[1]) @ field_map.T
    rises = np.sum(fields * (gravity.turns.vectors @ accel_map.T), axis=1)
    return -float(np.arcsin(np.clip(np.nanmedian(rises / np.linalg.norm(fields, axis=1)), -1, 1)))


def _finding(
    answers: list[Remapping], trial: Trial, has_field: bool, is_north_assumed: bool
) -> Finding:
    first, common = answers[0], trial.settings.pipeline
    other = "accelerometer" if first.sensor == "gyro" else "gyro"
    message = f"The {first.sensor}'s axes disagree with the {other}'s. "
    south = ""
    if first.sensor == "magnetometer" and is_north_assumed:
        south = (
            " South of the magnetic equator the field has the opposite signs: there, set latitude "
            "and check again."
        )
    if len(answers) == 1:
        fix = first.fix(common)
        message += f"They agree if {first.words()}: set {spelled(fix)}.{south}"
        return Finding(CODES[first.sensor], message, fix)
    listed = []
    for sensor in CODES:
        if maps := [answer.axes for answer in answers if answer.sensor == sensor]:
            more = f" or {len(maps) - MOST_SPELLED} more" * (len(maps) > MOST_SPELLED)
            listed.append(
                f"the {sensor}'s x, y, z are read as {' or '.join(maps[:MOST_SPELLED])}{more}"
            )
    message += (
        f"This motion leaves {len(answers)} answers, so none is prescribed. They agree if "
        f"{'; or if '.join(listed)}. {_decider(answers, has_field)}{south}"
    )
    return Finding(CODES[first.sensor], message, alternatives=[a.fix(common) for a in answers])


def _decider(answers: list[Remapping], has_field: bool) -> str:
    """Say what would tell the answers apart. No motion does that for a vector and its opposite."""
    gyro_maps = {_key(a.matrix if a.sensor == "gyro" else _as_gyro_map(a.matrix)) for a in answers}
    sensors = {answer.sensor for answer in answers}
    if len(gyro_maps) > 1 or (has_field and len(sensors) > 1):
        return f"{TUMBLE}, or {BY_HAND}."
    if sensors == {"magnetometer"}:
        return "To decide, point x north and then south: it must read higher when north."
    return "To decide, point each axis up in turn: the accelerometer must read +9.8 on that axis."
