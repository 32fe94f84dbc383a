"""The default estimator on simulated motions, for what the recordings lack."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import HEADING, INCLINATION, PERFECT, errors, moving, rms, run, scenario, still

from ahrs_ros import Ahrs, Flag
from ahrs_ros.offline.simulation.motions import ease
from ahrs_ros.offline.simulation.scenarios import Sensors

MEMS = Sensors()
SURVEY = scenario("auv_survey", 480)


def disturbed(start, end, field=(15e-6, 0, 8e-6)):
    data = still(duration=200, sensors=MEMS)
    data.mag[100 * start : 100 * end] += Rotation.from_quat(data.quaternion[0]).inv().apply(field)
    return data


def test_at_rest_it_learns_the_bias_and_holds_yaw_without_a_field():
    data = still(duration=300, sensors=MEMS)
    result = run(data, mag=None)
    assert np.mean(result.flags[200:] & Flag.REST != 0) > 0.95
    assert np.all(np.abs(result.gyro_bias - data.gyro_bias)[200:] < 3 * result.gyro_bias_std[200:])
    assert np.degrees(np.ptp(result.rpy[1000:, 2])) < 1
    assert np.all(np.diff(result.covariance[1000::1000, 2, 2]) > 0)


@pytest.mark.parametrize(
    ("rate", "witness"),
    [(2.5, None), (10, None), (0.5, "mag"), (0.5, "slow mag"), (0.5, "velocity"), (0.5, "heading")],
)
@pytest.mark.parametrize("start", [0, 20])
def test_a_steady_turn_is_not_rest(rate, witness, start):
    sensors = replace(MEMS, gyro_bias=(0, 0, 0), velocity_rate=5)
    speed = 0.5 * (witness == "velocity")
    data = moving(
        lambda t: (0, 0, np.radians(rate) * np.maximum(t - start, 0)),
        80,
        sensors,
        speed=lambda t: speed,
    )
    yaw = Rotation.from_quat(data.quaternion).as_euler("xyz")[:, 2]
    inputs = {
        None: {},
        "mag": {"mag": data.mag},
        "slow mag": {"mag": (data.time[::20], data.mag[::20])},
        "velocity": {"velocity": data.velocity},
        "heading": {"heading": (data.time[::20], yaw[::20], 1e-5)},
    }
    result = run(data, **{"mag": None} | inputs[witness])
    assert not np.any(result.flags[100 * start + 20 :] & Flag.REST)
    assert np.degrees(abs(result.gyro_bias[-1, 2])) < 0.12 * min(rate, 1)


@pytest.mark.parametrize("bias", [lambda t: 1.8 + 0 * t, lambda t: 1 - np.exp(-t / 60)])
def test_a_large_or_moving_bias_is_learned_at_rest_in_the_end(bias):
    data = still((0, 0, 0), 600, MEMS.scaled(noise=1, bias=0))
    data.gyro[:, 2] += np.radians(bias(data.time))
    result = run(data, mag=None)
    assert np.mean(result.flags & Flag.REST != 0) > 0.9
    assert np.degrees(np.ptp(np.unwrap(result.rpy[30000:, 2]))) < 5


def test_a_late_first_rest_stops_the_drift_of_yaw_with_no_jump():
    data = moving(lambda t: (0, 0, np.sin(np.minimum(t, 32.5 * np.pi))), 130, MEMS)
    yaw = np.degrees(np.unwrap(run(data, mag=None).rpy[:, 2]))
    assert yaw[10200] - np.degrees(1) > 15
    assert np.ptp(yaw[10220:]) < 1.5


def shaken(data, gyro, accel):
    random = np.random.default_rng(0)
    gyro, accel = (random.normal(0, size, data.gyro.shape) for size in (gyro, accel))
    return replace(data, gyro=data.gyro + gyro, accel=data.accel + accel)


@pytest.mark.parametrize(("rate", "gyro", "accel"), [(100, 0.03, 0.5), (200, 0.1, 3)])
@pytest.mark.parametrize("rpy", [(0, 0, 0), (0.3, -1.2, 1)])
def test_vibration_does_not_invent_a_vertical_bias(rate, gyro, accel, rpy):
    data = shaken(still(rpy, 300, rate=rate), gyro, accel)
    drift, gyro_alone = (
        np.ptp(np.unwrap(run(data, name, mag=None).rpy[10 * rate :, 2]))
        for name in ("eskf", "gyro")
    )
    assert drift < 2 * gyro_alone


@pytest.mark.parametrize("aided", [False, True])
@pytest.mark.parametrize(("rate", "accel"), [(10, 0.1), (100, 0.3)])
def test_an_idling_engine_does_not_hide_rest(aided, rate, accel):
    data = still(duration=60, sensors=replace(MEMS, velocity_rate=50), rate=rate)
    data = shaken(data, 0.005, accel)
    result = run(data, mag=None, velocity=data.velocity if aided else None)
    assert_allclose(result.gyro_bias[-1], data.gyro.mean(axis=0), atol=3e-4)


def test_a_shaken_gyro_is_trusted_less():
    data = shaken(still(duration=300, sensors=MEMS), 0.03, 0.5)
    result = run(data)
    error = rms(errors(result, data, INCLINATION)[3000:])
    assert error < 0.48
    assert error < 2 * np.degrees(np.sqrt(result.covariance[-1, 0, 0]))


def test_sustained_acceleration_and_vibration_are_not_tilt():
    data = moving(lambda t: (0, 0, 0.5), 60, MEMS, speed=lambda t: 2 * np.clip(t - 20, 0, 10))
    data.accel[1500:] += 5 * np.sin(2 * np.pi * 23 * data.time[1500:, None] + [0, 1, 2])
    assert errors(run(data), data, INCLINATION)[500:].max() < 1.5  # the push itself leans 11.5°


def test_driving_in_circles_is_not_tilt():
    data = moving(
        lambda t: (0, 0, 0.4 * np.maximum(t - 15, 0)),
        90,
        MEMS,
        speed=lambda t: np.clip(t - 10, 0, 5),
    )
    assert rms(errors(run(data), data, INCLINATION)[500:]) < 1


def test_the_bends_of_a_hilly_motorway_do_not_restart_the_tilt():
    def angles(time):
        under_way = ease(time, 10, 20)
        yaw = 0.45 * np.sin(0.09 * time) + 0.12 * np.sin(0.273 * time)
        return 0, np.radians(under_way * np.sin(0.37 * time)), under_way * yaw

    data = moving(angles, 300, MEMS, speed=lambda t: 30 * ease(t, 10, 20))
    result = run(data, mag=None)
    assert not np.any(result.flags & Flag.ACCELERATION_RECOVERY)
    assert errors(result, data, INCLINATION).max() < 5


def test_it_starts_in_mid_motion():
    data = scenario(duration=40)
    data.accel += (
        Rotation.from_quat(data.quaternion)
        .inv()
        .apply(np.outer(8 * np.cos(5 * data.time), [1, 0, 0]))
    )
    late = replace(
        data, **{n: getattr(data, n)[1005:] for n in ("time", "gyro", "accel", "mag", "quaternion")}
    )
    error = errors(run(late), late, INCLINATION)
    assert error[0] > 30
    assert error[500:].max() < 0.1 * error[0]
    assert error[-500:].max() < 1


@pytest.mark.parametrize(
    ("glitch", "seconds"), [((15, 0, 0), 6), ((170, 0, 0), 6), ((0, 0, 90), 15), ((5, 0, 0), 30)]
)
def test_it_recovers_from_any_error(glitch, seconds):
    data = still((0, 0, 1), 70, MEMS)
    data.gyro[3000:3050] += 2 * np.radians(glitch)
    assert errors(run(data), data)[3000 + 100 * seconds :].max() < 2


@pytest.mark.parametrize("settings", [{"eskf.gyro_range": 4.36}, {}])
def test_it_recovers_from_saturation_whether_or_not_it_knows_the_range(settings):
    data = moving(lambda t: (0, 0, 8 * np.clip(t - 10, 0, 0.5)), 20, MEMS)
    data.gyro = np.clip(data.gyro, -4.36, 4.36)
    result = run(data, settings=settings)
    assert np.any(result.flags & Flag.ANGULAR_RATE_RECOVERY)
    assert errors(result, data)[1250:].max() < 2


def test_a_disturbance_is_flagged_and_ridden_out():
    data = disturbed(30, 60)
    result = run(data)
    assert np.all(result.flags[3100:6000] & Flag.MAGNETOMETER_IGNORED)
    assert not np.any(result.flags[7000:] & Flag.MAGNETOMETER_IGNORED)
    assert errors(result, data, HEADING)[500:].max() < 1
    assert errors(result, run(disturbed(0, 0)), INCLINATION).max() < 0.02


def test_a_lasting_new_field_is_not_accepted_without_a_turn():
    data = disturbed(30, 200)
    result = run(data)
    assert errors(result, data, HEADING)[500:].max() < 1
    assert np.all(result.flags[3100:] & Flag.MAGNETOMETER_IGNORED)


def test_an_auv_survey_with_thruster_fields_and_dvl_drop_outs():
    aided, unaided = run(SURVEY, velocity=SURVEY.velocity), run(SURVEY)
    assert rms(errors(aided, SURVEY, INCLINATION)[500:]) < min(
        0.1, 0.5 * rms(errors(unaided, SURVEY, INCLINATION))
    )
    assert rms(errors(aided, SURVEY, HEADING)[500:]) < 0.6


def test_a_turned_dvl_on_a_lever_arm_with_a_missing_axis():
    times, speeds = SURVEY.velocity
    rpy, arm = [np.pi, 0, np.pi / 4], [-1.5, 0.2, -0.4]
    swing = np.cross((SURVEY.gyro - SURVEY.gyro_bias)[np.searchsorted(SURVEY.time, times)], arm)
    measured = Rotation.from_euler("xyz", rpy).inv().apply(speeds + swing) * [1, 1, np.nan]
    right, wrong = (
        rms(
            errors(run(SURVEY, settings=settings, velocity=(times, measured)), SURVEY, INCLINATION)[
                500:
            ]
        )
        for settings in (
            {"velocity_mounting_rpy": rpy, "velocity_lever_arm": arm},
            {"velocity_mounting_rpy": rpy},
        )
    )
    assert right < min(0.1, wrong)


BAD_VELOCITIES = {
    "outliers": lambda v, random: (
        v + random.normal(0, 10, v.shape) * (random.random((len(v), 1)) < 0.1)
    ),
    "far noisier than stated": lambda v, random: v + random.normal(0, 0.5, v.shape),
    "wrong sign": lambda v, _: -v,
    "wrong scale": lambda v, _: 3 * v,
    "wrong axes": lambda v, _: v[:, [1, 0, 2]],
    "stuck at zero": lambda v, _: 0 * v,
    "noise alone": lambda v, random: random.normal(0, 3, v.shape),
    "absurd": lambda v, random: np.where(random.random(v.shape) < 0.3, 1e30, v),
}


@pytest.mark.parametrize("fault", BAD_VELOCITIES)
@pytest.mark.parametrize("name", ["auv_survey", "ground_robot"])
def test_a_bad_velocity_is_not_much_worse_than_none(name, fault):
    data = scenario(name, 300)
    speeds = BAD_VELOCITIES[fault](data.velocity[1], np.random.default_rng(0))
    bad, none = (
        rms(errors(run(data, velocity=v), data, INCLINATION))
        for v in ((data.velocity[0], speeds, 1e-12), None)
    )
    assert bad < none + max(0.5 * none, 0.3)


@pytest.mark.parametrize("delay", [-0.5, 0.5])
def test_a_slow_dvl_with_stamps_that_are_off_is_still_trusted_in_short_waves(delay):
    sensors = replace(MEMS, velocity_rate=1)
    data = moving(lambda t: (0, 0, 0.5), 120, sensors, speed=lambda t: 1 + 0.2 * np.sin(2.8 * t))
    result = run(data, velocity=(data.velocity[0] + delay, data.velocity[1]))
    assert not np.any(result.flags & Flag.VELOCITY_IGNORED)


def test_the_zeros_of_a_dvl_with_no_bottom_lock_count_as_a_drop_out():
    times, speeds = SURVEY.velocity
    lost = (times % 60 > 45) & (times > 60)
    zeros = run(SURVEY, velocity=(times, speeds * ~lost[:, None]))
    silent = run(SURVEY, velocity=(times[~lost], speeds[~lost]))
    assert errors(zeros, silent, INCLINATION).max() < 0.05
    assert zeros.flags[11000] & Flag.VELOCITY_IGNORED


def test_the_zeros_of_a_real_stop_are_believed():
    sensors = replace(MEMS, velocity_rate=10)
    data = moving(lambda t: (0, 0, 0.5), 60, sensors, speed=lambda t: np.clip(20 - t, 0, 2))
    times, speeds = data.velocity
    result = run(data, velocity=(times, speeds * (times < 20)[:, None]))
    assert not np.any(result.flags & Flag.VELOCITY_IGNORED)


def test_a_velocity_is_ignored_while_it_is_too_noisy_to_help():
    data = still(duration=60, sensors=MEMS)
    times = data.time[::10]
    noise = np.random.default_rng(0).normal(0, 1, (len(times), 3))
    result = run(data, velocity=(times, noise * np.where(times < 20, 1, 0.02)[:, None]))
    ignored = result.flags & Flag.VELOCITY_IGNORED != 0
    assert ignored[300:2000].all()
    assert not ignored[3500:].any()


@pytest.mark.parametrize("world", ["enu", "ned"])
def test_an_external_heading_rules_over_a_wrong_field_and_its_own_outliers(world):
    data, random = SURVEY, np.random.default_rng(0)
    yaw = Rotation.from_quat(data.quaternion).as_euler("xyz")[:, 2]
    yaw = yaw if world == "enu" else np.pi / 2 - yaw
    rows = np.arange(300, 36000, 100)  # it starts late and stops early
    measured = yaw[rows] + random.normal(0, 0.005, len(rows)) + 2.0 * (rows % 2000 == 0)
    settings = {"world_frame": world, "declination": 0.3}
    result = run(data, settings=settings, heading=(data.time[rows], measured, 0.005**2))
    assert np.degrees(np.abs(np.angle(np.exp(1j * (result.rpy[:, 2] - yaw)))))[1000:].max() < 1
    assert np.any(result.flags & Flag.HEADING_IGNORED)
    assert np.sqrt(result.covariance[30000, 2, 2]) < 0.005


def test_the_earth_rate_is_removed_when_a_latitude_is_given():
    data = moving(lambda t: (0.05 * np.sin(t), 0, 0.7 + 0.05 * t), 1200, PERFECT, rate=20)
    earth = 7.292115e-5 * np.array([0, np.cos(np.radians(60)), np.sin(np.radians(60))])
    data.gyro += Rotation.from_quat(data.quaternion).inv().apply(earth)
    fibre = {
        "eskf.gyro_noise": 1e-6,
        "eskf.bias_stddev": 1e-7,
        "eskf.bias_walk": 1e-9,
        "eskf.turn_noise": 1e-6,
    }
    fibre |= {"eskf.scale_stddev": 1e-5, "initial_orientation": data.quaternion[0]}
    assert errors(run(data, settings=fibre, mag=None), data)[-1] > 4
    assert errors(run(data, settings=fibre | {"latitude": 60}, mag=None), data).max() < 0.1


def test_an_hour_with_a_drifting_bias():
    data = scenario("ground_robot", 3600)
    drift = np.radians(0.5) * np.outer(np.sin(data.time / 2000), [1, -1, 1])
    data.gyro += drift
    result = run(data)
    assert rms(errors(result, data)[1000:]) < 1
    assert_allclose(result.gyro_bias[-1], data.gyro_bias[-1] + drift[-1], atol=5e-4)
    assert np.linalg.eigvalsh(result.covariance[::100]).min() > 0


@pytest.mark.parametrize("first_field", [0, 700])
def test_the_smoother_is_right_from_the_first_sample(first_field):
    data = scenario(duration=60)
    data.mag[:first_field] = np.nan
    forward, smoothed = run(data), run(data, smooth=True)
    assert errors(smoothed, data).max() < 0.5
    assert rms(errors(smoothed, data)) < 0.7 * rms(errors(forward, data))
    assert smoothed.covariance[1000, 2, 2] < forward.covariance[1000, 2, 2]
    assert_allclose(smoothed.gyro_bias[0], data.gyro_bias[0], atol=5e-4)


def test_the_smoother_mends_a_log_that_starts_in_a_long_banked_turn():
    def angles(time):
        bank = np.radians(15) * np.clip((233 - time) / 3, 0, 1)
        roll, pitch = np.radians(np.sin([2.1 * time, 1.3 * time]))
        return bank + roll, pitch, -np.cumsum(9.81 * np.tan(bank) / 20) / 100

    data = moving(angles, 400, MEMS, speed=lambda t: 20 + 0 * t)
    assert rms(errors(run(data, mag=None), data, INCLINATION)) > 5
    assert rms(errors(run(data, mag=None, smooth=True), data, INCLINATION)) < 2


def test_the_smoother_keeps_the_two_sides_of_a_restart_apart():
    first, second = still(sensors=MEMS), still((-1, 0.4, -2), sensors=MEMS)
    data = replace(
        first,
        **{
            n: np.concatenate([getattr(first, n), getattr(second, n)])
            for n in ("time", "gyro", "accel", "mag", "quaternion")
        },
    )
    assert np.delete(errors(run(data, smooth=True), data), range(1000, 1004)).max() < 0.5


@pytest.mark.parametrize("first", [(0, 0, -9), (9.8, 0, 0), (0.01, 0, 0)])
def test_a_wild_first_acceleration_does_not_spoil_the_learned_field(first):
    data = still(duration=30, sensors=MEMS)
    data.accel[0] = first
    assert errors(run(data), data)[800:].max() < 2


def test_a_given_yaw_that_is_a_little_off_gives_way_to_the_field():
    data = still(duration=20, sensors=MEMS)
    start = Rotation.from_euler("z", 10, degrees=True) * Rotation.from_quat(data.quaternion[0])
    assert (
        errors(run(data, settings={"initial_orientation": start.as_quat()}), data)[500:].max() < 1
    )


@pytest.mark.parametrize(
    ("spoil", "mend"),
    [
        (lambda m: m * [1, -1, -1], {"mag_mounting_rpy": [np.pi, 0, 0]}),
        (lambda m: m + [2e-5, 0, 0], {"mag_bias_x": 2e-5}),
        (lambda m: m * 1e6, {"mag_scale": [1e-6] * 3}),
    ],
)
def test_a_calibration_that_arrives_while_running_is_no_disturbance(spoil, mend):
    data, ahrs = still(duration=15, sensors=MEMS), Ahrs()
    for i, sample in enumerate(zip(data.time, data.gyro, data.accel, spoil(data.mag))):
        if i == 1000:
            ahrs.configure(mend)
        row = ahrs.update(*sample)
    assert errors(row.quaternion, data.quaternion[0]) < 1
    assert not row.flags & (Flag.MAGNETOMETER_IGNORED | Flag.BAD_MAG)
