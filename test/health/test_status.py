"""The filter's status names each kind of fault, and clears when the fault does."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import CORRECTING, HEADING, ROOT, errors, scenario
from trips import (
    MEMS,
    STANDING,
    laps,
    level,
    pulse,
    summed,
    trip,
    with_earth_rate,
    with_iron,
    with_stray_field,
)
from watching import SPIN, SURGES, watch

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.settings import Settings
from ahrs_ros.files.parameters import read_parameters
from ahrs_ros.health.faults import FAULTS
from ahrs_ros.health.monitor import Monitor
from ahrs_ros.health.problem import Level
from ahrs_ros.health.refusals import CAUSES, NAMES
from ahrs_ros.offline.simulation import motions
from ahrs_ros.offline.simulation.motions import ease
from ahrs_ros.offline.simulation.receiver import Receiver

OK, WARN, ERROR = ({each} for each in Level)
RECEIVER = Receiver(lever_arm=(0.0, 0.0, 0.0))


def watched(data, settings=None, **sensors):
    return watch(data.time, data.gyro, data.accel, settings, **{"mag": data.mag} | sensors)


def heading_errors(run, data):
    rows = [look.row for look in run.looks]
    return errors([look.quaternion for look in run.looks], data.quaternion[rows], HEADING)


def between(times, start, end, faulty, sound):
    return np.where(((times >= start) & (times < end))[:, None], faulty, sound)


@pytest.mark.parametrize("name", ["tumbling", "ground_robot", "auv_survey"])
def test_a_healthy_simulation_is_silent(name):
    data = scenario(name, 200, rate=50)
    assert watched(data, velocity=data.velocity).log == []


@pytest.mark.parametrize("estimator", CORRECTING)
def test_every_estimator_is_silent_on_a_healthy_robot(estimator):
    assert watched(trip(laps(), 90, 50), {"estimator": estimator}).log == []


def test_every_flag_of_a_bad_input_has_words():
    bad = [flag for flag in Flag if re.search("^BAD_|^STAMP_|^GYRO_|_CLOCK$", flag.name)]
    assert [flag for flag in bad if flag not in FAULTS] == []


@pytest.mark.parametrize("source", NAMES)
def test_every_reason_that_a_source_gives_has_a_cause_and_a_fix(source):
    folder = ROOT / "ahrs_ros/core/estimators/eskf/sources"
    code = "".join(
        p.read_text() for p in [*folder.glob(f"{source}.py"), *folder.glob(f"{source}/*.py")]
    )
    reasons = set(re.findall(r"Refusal\.([A-Z]+)", code)) - {"NONE", "STANDBY"}
    assert reasons == {Refusal(reason).name for name, reason in CAUSES if name == source}


def test_a_compass_is_noted_as_untested_until_it_turns():
    run = watched(trip(SPIN, 30, 50))
    assert run.log == []
    assert "Turn by 90°" in run.between(2, 3)[0].note
    assert (run.looks[-1].note, run.looks[-1].north) == ("", "magnetometer")


@pytest.mark.parametrize("iron", [(-15, 45, 15), (-31, -25, 0), (200, -90, 40)])
def test_a_heading_that_turns_contradict_is_a_warning_until_it_is_right(iron):
    data = with_iron(trip(laps(), 120, 50), iron)
    run = watched(data)
    is_wrong = heading_errors(run, data) > 10
    said = [look for look, wrong in zip(run.looks, is_wrong) if wrong]
    assert all("Turns contradict" in look.message or look.note for look in said)
    assert all(look.level == Level.WARN for look in said if look.time > 25)
    assert run.times_logged("Turns contradict") == 1
    assert run.times_logged("fault has cleared") == 1
    assert run.levels(90) == OK


def test_a_heading_that_starts_reversed_on_a_steel_deck_is_named_at_the_first_turn():
    data = trip(laps(), 120, 50)
    data = with_stray_field(data, (0, -40, 0), data.time < 15)
    run = watched(data)
    assert heading_errors(run, data)[20] > 170
    assert run.times_logged("Turns contradict")
    assert (
        heading_errors(run, data)[[not (look.level or look.note) for look in run.looks]].max() < 5
    )
    assert run.levels(90) == OK


@pytest.mark.parametrize("axes", [[[0, 1, 0], [1, 0, 0], [0, 0, -1]], np.diag([1, -1, -1])])
@pytest.mark.parametrize("period", [0.5, 5], ids=["live", "fast replay"])
def test_swapped_magnetometer_axes_are_named_for_as_long_as_they_last(axes, period):
    data = trip(laps(), 200, 50)
    run = watched(replace(data, mag=data.mag @ axes), period=period)
    assert run.levels(30) == WARN
    assert run.says("axes are swapped or reversed", 45)
    assert len(run.log) <= 3


@pytest.mark.parametrize("settings", [{}, {"mag_bias_x": 1e-9}], ids=["raw", "calibrated"])
@pytest.mark.parametrize("signs", [(1, -1, -1), (-1, -1, 1), (1, 1, -1)])
def test_wrong_magnetometer_axes_are_named_in_any_motion(signs, settings):
    data = trip(motions.tumbling, 120, 50)
    run = watched(replace(data, mag=data.mag * signs), settings)
    assert run.levels(30) == WARN
    assert run.times_logged("axes are swapped or reversed")


def test_a_classic_estimator_that_cannot_follow_its_magnetometer_says_so():
    data = trip(SPIN, 120, 50)
    mag = between(data.time, 0, 28, data.mag * [1, -1, -1], data.mag)
    run = watched(replace(data, mag=mag), {"estimator": "madgwick", "madgwick.beta": 0.1})
    assert run.says("does not follow the magnetometer", 20, 27)
    assert run.levels(100) == OK


@pytest.mark.parametrize(("seconds", "levels"), [(20, OK), (60, OK | WARN)])
def test_only_a_long_disturbance_is_a_warning(seconds, levels):
    data = trip(SPIN, 130, 50)
    run = watched(with_stray_field(data, (25, 0, 10), pulse(data.time, 40, 40 + seconds)))
    assert run.levels() == levels
    assert run.times_logged("disturbed") == run.times_logged("not refused now") == len(levels) - 1
    assert run.levels(115) == OK


@pytest.mark.parametrize("estimator", ["eskf", "madgwick"])
@pytest.mark.parametrize(("sensor", "name"), [("accel", "accelerometer"), ("gyro", "gyro")])
@pytest.mark.parametrize("axis", range(3))
def test_a_stuck_axis_is_an_error_until_it_moves(estimator, sensor, name, axis):
    data = trip(STANDING, 60)
    getattr(data, sensor)[1000:2000, axis] = getattr(data, sensor)[1000, axis]
    run = watched(data, {"estimator": estimator})
    assert run.levels(13, 20) == ERROR
    assert run.says(f"The {name} is stuck on {'xyz'[axis]}", 13, 20)
    assert run.times_logged(f"The {name} works again") == 1
    assert run.levels(35) == OK


def test_a_dead_imu_is_not_taken_for_the_recovery_of_the_heading():
    data = trip(STANDING, 20, gnss=RECEIVER)
    data.accel[1000:] = 0
    run = watched(data, mag=None, gnss_velocity=data.gnss_velocity)
    assert run.says("The accelerometer gives no usable reading", 13)
    assert Level.OK not in [entry[1] for entry in run.log]


def test_an_uncertain_tilt_is_an_error():
    run = watched(trip(STANDING, 20), {"eskf.accel_bias_stddev": 2.5})
    assert run.levels(5) == ERROR
    assert run.says("Roll and pitch are uncertain by 15°", 5)


IMU_FAULTS = {
    "gyro reversed": lambda d: replace(d, gyro=-d.gyro),
    "gyro doubled": lambda d: replace(d, gyro=2 * d.gyro),
    "accelerometer swapped": lambda d: replace(d, accel=d.accel[:, [1, 0, 2]]),
}


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("fault", IMU_FAULTS)
def test_a_gyro_and_an_accelerometer_that_disagree_are_an_error(fault, seed):
    data = trip(motions.tumbling, 320, 50, seed)
    bad = IMU_FAULTS[fault](data)
    gyro = between(data.time, 0, 120, bad.gyro, data.gyro)
    run = watch(data.time, gyro, between(data.time, 0, 120, bad.accel, data.accel))
    assert run.levels(60, 120) == ERROR
    assert run.times_logged("keep straying from gravity")
    assert run.levels(300) == OK


def test_a_classic_estimator_that_stays_off_gravity_is_an_error():
    data = trip(STANDING, 80, 50, has_mag=False)
    data.gyro[:, 0] += 0.3 * (data.time < 30)
    run = watched(data, {"estimator": "complementary", "complementary.time_constant": 3})
    assert run.levels(20, 30) == ERROR
    assert run.says("from gravity", 20, 30)
    assert run.levels(50) == OK


@pytest.mark.parametrize("mounting", [(0, 0, 0), (1.6, 0, 0), (0.4, -0.7, 0)])
@pytest.mark.parametrize("degrees", [3, -18])
def test_a_bias_that_nothing_shows_is_named_and_the_advice_mends_it(degrees, mounting):
    data = trip(STANDING, 60, has_mag=False, gyro_bias=(0.01, -0.02, np.radians(degrees)))
    turn = Rotation.from_euler("xyz", mounting)
    data = replace(data, gyro=turn.apply(data.gyro), accel=turn.apply(data.accel))
    run = watched(data)
    assert run.says("may be a turn or a bias", 20)
    ((_, _, advice),) = run.log
    bias = json.loads(re.search(r"set initial_gyro_bias: (\[.*?\])", advice)[1])
    mended = watched(data, {"initial_gyro_bias": bias})
    assert mended.log == []
    assert errors([mended.looks[-1].quaternion], mended.looks[0].quaternion) < 1


def test_a_bias_that_a_compass_shows_is_no_problem():
    assert watched(trip(STANDING, 60, gyro_bias=(0, 0, 0.26))).log == []


def test_a_doubtful_rate_that_stops_was_a_turn():
    data = trip(level(lambda t: summed(t, 0.1 * pulse(t, -5, 20))), 40, has_mag=False)
    run = watched(data)
    assert run.says("may be a turn or a bias", 10, 20)
    assert run.times_logged("no longer in doubt") == 1
    assert run.levels(32) == OK


VELOCITY_FAULTS = {
    "sign, scale or mounting": lambda v: -v,
    "too noisy": lambda v: v + np.random.default_rng(0).normal(0, 1, v.shape),
    "bottom lock: check its range": lambda v: 0 * v,
}


@pytest.mark.parametrize("cause", VELOCITY_FAULTS)
def test_an_ignored_velocity_is_named_until_it_is_used(cause):
    data = trip(SURGES, 130, 50, velocity_rate=5)
    times, speeds = data.velocity
    run = watched(
        data, velocity=(times, between(times, 20, 80, VELOCITY_FAULTS[cause](speeds), speeds))
    )
    assert run.says("The velocity keeps being refused", 60, 80)
    assert run.says(cause, 60, 80)
    assert run.times_logged("The velocity is not refused now") == 1
    assert run.levels(0, 35) == run.levels(120) == OK


def test_a_source_that_the_estimator_cannot_use_is_named():
    data = trip(STANDING, 3, velocity_rate=5)
    run = watched(data, {"estimator": "mahony"}, velocity=data.velocity)
    assert run.says("mahony makes no use of velocity_topic", 0)


def test_a_heading_sensor_that_turns_the_wrong_way_is_named():
    data = trip(level(lambda t: 0.3 * t), 220, 50, has_mag=False)
    times = data.time[::10]
    yaw = Rotation.from_quat(data.quaternion[::10]).as_euler("xyz")[:, 2]
    run = watched(data, heading=(times, np.where((times > 20) & (times < 60), -yaw, yaw)))
    assert run.says("a NED yaw turns the other way", 45, 60)
    assert run.says("has jumped lately", 65, 70)
    assert run.levels(0, 20) == run.levels(210) == OK


@pytest.mark.parametrize("path", [motions.car, motions.drone])
def test_north_is_missed_until_gnss_has_shown_it(path):
    data = trip(path, 90, 50, gnss=RECEIVER)
    run = watched(data, mag=None, gnss_velocity=data.gnss_velocity)
    assert run.says("North is not known yet", 3, 10)
    assert run.says("accelerate or turn", 3, 10)
    assert [entry[1] for entry in run.log] == [Level.WARN, Level.OK]
    assert (run.levels(40), run.looks[-1].north) == (OK, "gnss")


def test_gnss_that_contradicts_the_compass_on_a_straight_road_is_named_until_a_turn_decides():
    path = level(lambda t: 0.9 + np.sin(t / 2) * ease(t, 60, 5), lambda t: 8 + 3 * np.sin(t))
    data = trip(path, 120, 50, gnss=RECEIVER)
    run = watched(replace(data, mag=data.mag * [-1, -1, 1]), gnss_velocity=data.gnss_velocity)
    assert run.says("GNSS contradicts the magnetometer's heading", 30, 60)
    assert heading_errors(run, data)[100] > 90
    assert (run.levels(110), run.looks[-1].north) == (OK, "gnss")
    assert heading_errors(run, data)[-1] < 3


@pytest.mark.parametrize(("sensor", "name"), [("accel", "accelerometer"), ("mag", "magnetometer")])
def test_a_sensor_that_fusion_keeps_ignoring_is_named(sensor, name):
    data = trip(STANDING, 110, 50)
    noise = (
        np.random.default_rng(0).normal(0, 1, data.gyro.shape) * pulse(data.time, 10, 80)[:, None]
    )
    readings = getattr(data, sensor)
    noisy = readings + 0.7 * np.linalg.norm(readings[0]) * noise
    settings = {"estimator": "fusion", "fusion.recovery_period": 200}
    run = watched(replace(data, **{sensor: noisy}), settings)
    assert run.times_logged(f"fusion keeps ignoring the {name}") == 1
    assert run.levels(100) == OK


GNSS_FAULTS = {
    "half a second late": lambda t, v: v[np.maximum(np.arange(len(t)) - 10, 0)],
    "frozen": lambda t, v: v[np.searchsorted(t, 40)],
    "east and north are swapped": lambda t, v: v[:, [1, 0, 2]],
}


@pytest.mark.parametrize("has_mag", [False, True], ids=["alone", "with a compass"])
@pytest.mark.parametrize("path", [motions.car, motions.drone])
@pytest.mark.parametrize("cause", GNSS_FAULTS)
def test_a_faulty_receiver_is_named_until_it_is_mended(cause, path, has_mag):
    data = trip(path, 280, 25, gnss=RECEIVER, has_mag=has_mag)
    times, velocity, _ = data.gnss_velocity
    start = 40 if cause == "frozen" else 0
    velocity = between(times, start, 150, GNSS_FAULTS[cause](times, velocity), velocity)
    run = watched(data, gnss_velocity=(times, velocity))
    assert run.says("GNSS keeps being refused", 110, 150)
    assert run.says(cause, 110, 150)
    assert run.times_logged("GNSS is not refused now") == 1
    assert run.levels(260) == OK


def test_a_receiver_whose_messages_come_late_with_true_stamps_is_told_of_its_clock():
    data, pipeline, monitor = trip(STANDING, 1), Pipeline(Settings()), Monitor()
    for i, (gyro, accel) in enumerate(zip(map(tuple, data.gyro), map(tuple, data.accel))):
        stamp = 10**11 + i * 10**7
        pipeline.offer_gnss_velocity(stamp - 2 * 10**9, (1e-3 * i, 0.0, 0.0), (0.0, 0.0, 0.0))
        monitor.note(stamp, gyro + accel, pipeline.update(stamp, gyro, accel, stamp))
    monitor.look(pipeline, {"gnss"}, 0.0)
    (problem,) = monitor.problems(pipeline.settings.pipeline)
    assert problem.message.startswith("The GNSS receiver's stamps are over 1 s behind")


def test_a_gyrocompass_is_waited_for_and_a_gyro_that_hides_the_earth_is_named():
    preset = read_parameters(ROOT / "config/gyrocompass.yaml") | {"latitude": 40.0}
    sensors = replace(MEMS, gyro_noise=2e-6, gyro_bias=(0, 0, 0), bias_walk=0, accel_noise=2e-4)
    data = trip(STANDING, 400, 20, sensors=sensors, has_mag=False)
    run = watched(with_earth_rate(data, 40), preset)
    assert run.says("The gyrocompass is converging", 3, 10)
    assert (run.levels(350), run.looks[-1].north) == (OK, "gyrocompass")
    assert watched(data, preset).says("does not show the Earth's rotation", 350)
