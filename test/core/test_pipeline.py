"""What the pipeline gives every estimator: start, calibration, reduced sensors and output."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import (
    CORRECTING,
    HEADING,
    INCLINATION,
    PERFECT,
    errors,
    every_estimator,
    moving,
    run,
    scenario,
    still,
)

from ahrs_ros import Ahrs, Flag

POSES = [(0, 0, 0), (np.pi, 0, 2), (0.4, np.pi / 2, 0), (0, -np.pi / 2, 1), (-2, 1, -3)]
WORLDS = {"ned": [[0, 1, 0], [1, 0, 0], [0, 0, -1]], "nwu": [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]}


@every_estimator
@pytest.mark.parametrize("pose", POSES)
def test_it_starts_from_the_first_good_sample_in_any_pose(estimator, pose):
    data = still(pose, 1)
    data.accel[0], data.gyro[1] = 0, np.nan
    result = run(data, estimator)
    assert [bool(flags & Flag.NO_ESTIMATE) for flags in result.flags[:3]] == [True, True, False]
    assert result.covariance[0, 0, 0] > 9
    assert errors(result, data)[2:].max() < 0.15


@every_estimator
@pytest.mark.parametrize("world", ["enu", "ned"])
def test_a_given_start_is_the_first_output_and_yaw_is_otherwise_zero(estimator, world):
    data, start = still(duration=1), Rotation.from_rotvec([1, 2, 0.5]).as_quat()
    given = {"initial_orientation": start, "initial_gyro_bias": [0.1, 0, 0], "yaw_offset": 1}
    result = run(data, estimator, given | {"world_frame": world})
    assert errors(result.quaternion[0], start) < 1e-9
    assert_allclose(result.angular_rate[0], [-0.1, 0, 0])
    assert_allclose(run(data, estimator, {"world_frame": world}, mag=None).rpy[:, 2], 0, atol=1e-6)


@every_estimator
def test_a_late_field_sets_the_heading_at_once(estimator):
    data = still()
    data.mag[:300] = np.nan
    assert errors(run(data, estimator), data)[300:].max() < 0.2


@every_estimator
def test_calibration_undoes_the_sensor_errors(estimator):
    data = scenario()
    clean = run(data, estimator)
    soft, hard = (
        np.array([[1.1, 0.1, 0], [0.1, 0.9, -0.05], [0, -0.05, 1]]),
        np.array([2e-5, 0, -1e-5]),
    )
    mounting = Rotation.from_euler("xyz", [0.1, 0.2, 1.5])
    data.mag = (mounting.inv().apply(data.mag) @ soft + hard) * [1e6, 1e6, -1e6]
    data.accel, data.gyro = (data.accel + [0.2, 0, -0.3]) / 9.8, np.degrees(data.gyro)
    settings = {
        "mag_soft_iron": soft,
        "mag_bias_x": 2e-5,
        "mag_bias_z": -1e-5,
        "accel_bias": [0.2, 0, -0.3],
    }
    settings |= {"mag_mounting_rpy": [0.1, 0.2, 1.5], "mag_scale": [1e-6, 1e-6, -1e-6]}
    settings |= {"accel_scale": 9.8, "gyro_scale": np.pi / 180}
    assert errors(run(data, estimator, settings), clean).max() < 1e-4


@every_estimator
@pytest.mark.parametrize("world", WORLDS)
def test_the_worlds_agree(estimator, world):
    data, turn = scenario(), np.array(WORLDS[world])
    enu = run(data, estimator, {"declination": 0.2})
    other = run(data, estimator, {"declination": 0.2, "world_frame": world})
    expected = Rotation.from_matrix(turn) * Rotation.from_quat(enu.quaternion)
    assert errors(other, expected.as_quat()).max() < 1e-9
    assert_allclose(other.covariance, turn @ enu.covariance @ turn.T, atol=1e-12)
    assert_allclose(other.angular_rate, enu.angular_rate)


@pytest.mark.parametrize(
    ("settings", "yaw"),
    [
        ({"declination": 0.1, "yaw_offset": 0.4}, 1.3),
        ({"mag_reference": [np.sin(0.1), np.cos(0.1), -2.2]}, 0.9),
        ({"declination": 0.1, "yaw_offset": 0.4, "world_frame": "ned"}, np.pi / 2 - 0.9 + 0.4),
    ],
)
def test_declination_and_offset_turn_the_yaw(settings, yaw):
    assert run(still(), "mahony", settings).rpy[-1, 2] == pytest.approx(yaw, abs=1e-6)


@every_estimator
@pytest.mark.parametrize("world", ["enu", "ned"])
def test_yaw_and_gravity_can_be_removed(estimator, world):
    data = still()
    plain = run(data, estimator, {"world_frame": world})
    result = run(
        data, estimator, {"remove_yaw": True, "remove_gravity_vector": True, "world_frame": world}
    )
    assert_allclose(result.quaternion[:, 2], 0, atol=1e-12)
    assert errors(result, plain, INCLINATION).max() < 1e-9
    assert_allclose(plain.acceleration, data.accel)
    assert_allclose(result.acceleration, 0, atol=0.03)


def test_output_can_be_for_the_base_frame():
    data, rpy = scenario(), [np.pi, 0.2, 1.0]
    mounting, plain = Rotation.from_euler("xyz", rpy), run(data)
    result = run(data, settings={"imu_mounting_rpy": rpy, "publish_in_base_frame": True})
    assert (
        errors(result, (Rotation.from_quat(plain.quaternion) * mounting.inv()).as_quat()).max()
        < 1e-9
    )
    assert_allclose(result.angular_rate, mounting.apply(plain.angular_rate), atol=1e-12)
    assert_allclose(result.acceleration, mounting.apply(plain.acceleration), atol=1e-12)


@every_estimator
def test_reduced_sensors(estimator):
    data = still((0, 0, 2.0))
    flat = data.mag * [1, 1, np.nan]
    for result in (
        run(data, estimator, mag=flat),
        run(data, estimator, {"two_axis_mag": True}, mag=data.mag + [0, 0, 1]),
        run(data, estimator, mag=None, compass=np.arctan2(flat[:, 1], flat[:, 0])),
    ):
        assert errors(result, data).max() < 0.15
    data = still()
    data.accel[:, 2] = np.nan
    assert errors(run(data, estimator, {"two_axis_accel": True}), data).max() < 0.15


@pytest.mark.parametrize("estimator", CORRECTING[1:])
def test_heading_converges_alike_at_any_field_rate(estimator):
    data = still((0, 0, 0.1), 20)
    settings = {"initial_orientation": [0, 0, 0, 1], "learn_bias": False}
    fast, slow = (
        run(data, estimator, settings, mag=(data.time[::k], data.mag[::k])) for k in (1, 100)
    )
    assert errors(fast, data, HEADING)[-1] < 5
    assert errors(slow, fast)[300::100].max() < 0.1 * 5.7  # of the initial error


@pytest.mark.parametrize("estimator", CORRECTING)
def test_a_late_field_is_brought_up_to_date(estimator):
    data, ahrs = moving(lambda t: (0, 0, np.sin(2 * t)), 10), Ahrs(estimator)
    prompt = run(data, estimator)
    for i in range(len(data.time)):
        ahrs.add_mag(5 + data.time[max(i - 20, 0)], data.mag[max(i - 20, 0)])
        late = ahrs.update(5 + data.time[i], data.gyro[i], data.accel[i])
    assert errors(late.quaternion, prompt.quaternion[-1]) < 0.3


@every_estimator
def test_bias_learning_can_be_paused(estimator):
    result = run(
        scenario(),
        estimator,
        {"learn_bias": False, "initial_gyro_bias": [0.01, 0, 0], "zeta": 0.01},
    )
    assert np.all(result.gyro_bias == [0.01, 0, 0])


def test_estimators_without_a_covariance_publish_the_stated_one():
    result = run(scenario(sensors=PERFECT), "madgwick", {"orientation_stddev": 0.1})
    assert_allclose(result.covariance, np.broadcast_to(0.01 * np.eye(3), result.covariance.shape))
