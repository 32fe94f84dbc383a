"""Calibrating the accelerometer and the gyro, and the verdict."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from logs import write_table
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import INCLINATION, errors, moving, needs_data, rms, run, scenario, still, trial

from ahrs_ros.offline.simulation.motions import ease
from ahrs_ros.offline.simulation.scenarios import Sensors

BIAS = np.array([0.3, -0.2, 0.25])
ACCEL = np.array([[1.03, 0.01, -0.012], [0.01, 0.975, 0.008], [-0.012, 0.008, 1.02]])
GYRO = np.array([[1.02, 0.015, -0.01], [-0.005, 0.98, 0.012], [0.014, 0.0, 1.025]])
CORRECTIONS = {"accel_bias", "accel_correction", "gyro_correction"}
NO_FIELD = replace(Sensors(), has_mag=False)


def spoilt(data):
    return replace(data, accel=data.accel @ ACCEL.T + BIAS, gyro=data.gyro @ GYRO.T)


def calibrate(ahrs, data, *options, output="p.yaml"):
    return ahrs("calibrate", write_table("log.csv", data), "-o", output, "--json", *options).data


def poses(rate):
    """Rest for 3 s in each of 19 poses, with a turn of 2 s in between."""
    targets = Rotation.random(18, random_state=1).as_euler("xyz")
    steps = np.diff(targets, axis=0, prepend=np.zeros((1, 3)))

    def angles(time):
        return sum(np.outer(step, ease(time, 3 + 5 * i, 2)) for i, step in enumerate(steps))

    return moving(angles, 94, NO_FIELD, rate)


def assert_undoes_the_errors(written, share):
    assert_allclose(written["accel_bias"], BIAS, atol=10 * share)
    for name, error in (("accel_correction", ACCEL), ("gyro_correction", GYRO)):
        assert_allclose(np.reshape(written[name], (3, 3)) @ error, np.eye(3), atol=share)


@pytest.mark.parametrize("rate", [25, 200])
def test_still_poses_give_bias_scale_and_misalignment(ahrs, rate):
    found = calibrate(ahrs, spoilt(poses(rate)))
    assert found["verdict"] == "good"
    assert_undoes_the_errors(found["parameters"], 0.001)
    assert_allclose(found["parameters"]["initial_gyro_bias"], Sensors.gyro_bias, atol=3e-4)


def test_free_tumbling_does_too_and_every_estimator_gains(ahrs):
    found = calibrate(ahrs, spoilt(scenario(duration=120)))
    assert found["verdict"] == "good"
    assert_undoes_the_errors(found["parameters"], 0.003)
    clean = scenario(duration=30, seed=5)  # another motion
    for estimator in ("eskf", "mahony", "madgwick"):
        ideal, before, after = (
            rms(errors(run(data, estimator, settings), clean, INCLINATION))
            for data, settings in (
                (clean, None),
                (spoilt(clean), None),
                (spoilt(clean), found["parameters"]),
            )
        )
        assert after < ideal + 0.1 < before - 0.3


def test_a_second_calibration_builds_on_the_first(ahrs):
    Path("old.yaml").write_text(
        "accel_bias: [0.1, 0.1, -0.3]\n"
        "accel_correction: [1.05, 0, 0, 0, 1, 0, 0, 0, 0.96]\n"
        "gyro_correction: [0.97, 0.02, 0, 0, 1, 0, 0, 0, 1.03]\n"
    )
    found = calibrate(ahrs, spoilt(poses(50)), "--params", "old.yaml")
    assert_undoes_the_errors(found["parameters"], 0.002)


def test_good_sensors_are_left_alone_and_the_output_ends_with_the_verdict(ahrs):
    said = ahrs("calibrate", write_table("log.csv", poses(50)), "-o", "p.yaml").out
    assert said.endswith("Verdict: good.\n")
    assert "Accelerometer: good. What this motion shows needs no correction." in said
    assert not any(name in Path("p.yaml").read_text() for name in CORRECTIONS)


def test_a_rest_in_one_pose_calibrates_nothing_and_names_the_motion(ahrs):
    log = write_table("log.csv", spoilt(still((0, 0, 1), 60, Sensors())))
    said = ahrs("calibrate", log, "-o", "p.yaml").out
    assert "never point up: +x, +y, -x, -y, -z." in said
    assert said.splitlines()[-1].startswith("Verdict: not calibrated. Missing motion: two full")
    assert "a rest on each side (accelerometer, gyro)" in said
    assert not any(name in Path("p.yaml").read_text() for name in CORRECTIONS)


def test_rolling_alone_corrects_only_the_axes_that_it_shows(ahrs):
    rolling = moving(lambda t: (4 * np.sin(0.2 * np.maximum(t - 5, 0)) ** 3, 0, 0), 90, NO_FIELD)
    data = replace(rolling, accel=rolling.accel * 1.03 + BIAS, gyro=rolling.gyro * 1.02)
    found = calibrate(ahrs, data)
    written = found["parameters"]
    assert found["verdict"] == "partial"
    assert "accelerometer scale x" in found["sensors"]["accelerometer"]["undetermined"]
    assert_allclose(written["accel_bias"], [0, *BIAS[1:]], atol=0.01)
    assert_allclose(written["accel_correction"][::4], [1, 1 / 1.03, 1 / 1.03], atol=0.001)
    assert_allclose(written["gyro_correction"][::4], [1 / 1.02, 1, 1], atol=0.001)


@pytest.mark.parametrize("name", ["ground_robot", "car", "auv_survey"])
def test_a_vehicles_own_acceleration_is_not_taken_for_an_error(ahrs, name):
    found = calibrate(ahrs, replace(scenario(name, 120, rate=50), mag=None))
    assert not CORRECTIONS & found["parameters"].keys()


@pytest.mark.parametrize("factor", [1 / 9.80665, 1000 / 9.80665])
def test_an_accelerometer_in_another_unit_than_stated_gets_no_correction(ahrs, factor):
    data = poses(25)
    found = calibrate(ahrs, replace(data, accel=factor * data.accel), "--accel-unit", "m/s2")
    assert not CORRECTIONS & found["parameters"].keys()
    assert found["sensors"]["accelerometer"]["verdict"] == "not calibrated"


@needs_data
@pytest.mark.parametrize("number", ["01", "03", "05"])
def test_errors_added_to_a_slow_rotation_are_removed(ahrs, number):
    clean = trial(f"broad__{number}")
    bias = 0.4 * np.array([1, -1, 1]) / 3**0.5
    data = replace(clean, accel=1.03 * clean.accel + bias, gyro=1.02 * clean.gyro)
    written = calibrate(ahrs, data)["parameters"]
    ideal, after = clean.estimate().quaternion, data.estimate(settings=written).quaternion
    assert clean.rmse(after)[2] < clean.rmse(ideal)[2] + 0.1
    if number == "01":
        # Its room's field points 3.5° off the reference's north. The gyro's own scale error of
        # 0.3% happens to cancel that in the clean run, so judge the gyro's heading by itself.
        alone = data.estimate(settings=written | {"use_mag": False}).quaternion
        unaided = clean.estimate(settings={"use_mag": False}).quaternion
        assert clean.yaw_drift(alone) < clean.yaw_drift(unaided) / 2
    else:
        assert clean.rmse(after)[0] < clean.rmse(ideal)[0] + 0.5


@needs_data
@pytest.mark.parametrize("number", ["01", "09", "21"])
def test_calibrating_a_clean_trial_costs_nothing(ahrs, number):
    clean = trial(f"broad__{number}")
    after = clean.estimate(settings=calibrate(ahrs, clean)["parameters"]).quaternion
    assert clean.rmse(after)[0] < clean.rmse(clean.estimate().quaternion)[0] + 0.1
