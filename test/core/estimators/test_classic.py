"""The published filters, against their references and their own defining behaviour."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import (
    INCLINATION,
    PERFECT,
    errors,
    moving,
    needs_data,
    rms,
    run,
    scenario,
    still,
    trial,
)

from ahrs_ros import Flag

SOURCES = [
    "simulated",
    pytest.param("broad__03", marks=needs_data),
    pytest.param("tyrex__012", marks=needs_data),
]


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("has_field", [True, False])
@pytest.mark.parametrize("estimator", ["mahony", "madgwick"])
def test_it_matches_the_ahrs_package(estimator, has_field, source):
    filters = pytest.importorskip("ahrs.filters")
    data = scenario(rate=200) if source == "simulated" else trial(source)
    rows = slice(None) if source == "simulated" else slice(12000, 18000)
    time, gyro, accel, mag = (
        values[rows] for values in (data.time, data.gyro, data.accel, data.mag)
    )
    options = {
        "gyr": gyro,
        "acc": accel,
        "mag": mag if has_field else None,
        "Dt": float(np.mean(np.diff(time))),
    }
    if estimator == "mahony":
        theirs = filters.Mahony(k_P=0.74, k_I=0.05, **options).Q[:, [1, 2, 3, 0]]
    else:
        theirs = filters.Madgwick(gain=0.041 if has_field else 0.033, **options).Q[:, [1, 2, 3, 0]]
    settings = {
        "mahony.kp": 0.74,
        "mahony.ki": 0.05,
        "madgwick.beta": 0.041,
        "madgwick.beta_no_mag": 0.033,
    }
    settings |= {
        "initial_orientation": theirs[0],
        "world_frame": "enu" if estimator == "mahony" else "nwu",
    }
    data = type("Part", (), {"time": time, "gyro": gyro, "accel": accel, "mag": options["mag"]})
    assert rms(errors(run(data, estimator, settings), theirs)) < 0.1


def test_raw_has_no_memory_and_gyro_integrates_exactly():
    data = moving(lambda t: (3 * t, np.sin(5 * t), -7 * t), 5, rate=20)
    assert errors(run(data, "gyro"), data).max() < 1e-9
    data.gyro[:] = 0
    assert errors(run(data, "raw"), data).max() < 1e-9
    assert errors(run(data, "eskf", {"stateless": True}), data).max() < 1e-9


@pytest.mark.parametrize("has_field", [True, False])
def test_the_complementary_error_falls_by_e_in_one_time_constant(has_field):
    settings = {
        "initial_orientation": [0, 0, 0, 1],
        "complementary.time_constant": 2,
        "use_mag": has_field,
    }
    data = still((0.1, 0, 0))
    remaining = errors(run(data, "complementary", settings), data)
    assert remaining[200] / remaining[0] == pytest.approx(1 / np.e, rel=2e-3)


@pytest.mark.parametrize(
    ("estimator", "settings"),
    [
        ("mahony", {}),
        ("mahony", {"mag_reference": [0, 20, -44]}),
        ("hua", {"mag_reference": [0, 20, -44]}),
        ("madgwick", {"zeta": 0.005}),
        ("fusion", {}),
        ("passive", {}),
        ("ekf", {}),
    ],
)
def test_the_bias_is_learned(estimator, settings):
    data = still(duration=300)
    data.gyro += [0.01, -0.015, 0.005]
    result = run(data, estimator, settings)
    assert_allclose(result.gyro_bias[-500:].mean(axis=0), [0.01, -0.015, 0.005], atol=3e-4)
    assert_allclose(result.angular_rate, data.gyro - result.gyro_bias)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("name", ["ekf_still", "ekf_roll", "ekf_shake"])
def test_the_ekf_passes_its_three_scenarios(name, seed):
    data = scenario(name, 10, seed=seed)
    result = run(data, "ekf", {"initial_orientation": [0, 0, 0, 1]})
    assert rms(errors(result, data, INCLINATION)[500:]) < 1.3
    assert result.gyro_bias[-1, 0] == pytest.approx(0.1, abs=0.025)
    assert 0 < result.gyro_bias_std[-1, 0] < 0.03
    assert np.linalg.eigvalsh(result.covariance).min() > 0


@pytest.mark.parametrize(
    ("sensor", "ignored", "recovery", "error"),
    [
        ("accel", Flag.ACCELEROMETER_IGNORED, Flag.ACCELERATION_RECOVERY, "acceleration_error"),
        ("mag", Flag.MAGNETOMETER_IGNORED, Flag.MAGNETIC_RECOVERY, "magnetic_error"),
    ],
)
def test_fusion_rejects_a_sensor_and_then_recovers(sensor, ignored, recovery, error):
    data = still((0, 0, 0), 30)
    values = getattr(data, sensor)
    values[500:] = Rotation.from_rotvec([0, 0, 0.5] if sensor == "mag" else [0, 0.5, 0]).apply(
        values[500:]
    )
    result = run(data, "fusion", {"use_mag": sensor == "mag"})
    assert np.all(result.flags[:299] & Flag.INITIALIZING)
    assert np.all(result.flags[500:995] & ignored)
    assert getattr(result, error)[900] == pytest.approx(0.5)
    assert errors(result, data)[:995].max() < 1e-6
    assert result.flags[1010] & (recovery | ignored) == recovery
    assert getattr(result, error)[-1] < 0.01


def test_fusion_ramps_again_after_the_gyro_range_is_exceeded():
    data = still()
    data.gyro[500:502, 0] = 35  # a single such sample is a spike, which no estimator sees
    result = run(data, "fusion")
    assert np.all(result.flags[501:795] & Flag.ANGULAR_RATE_RECOVERY)
    assert errors(result, data)[501] > 15 > 0.1 > errors(result, data)[600]


@pytest.mark.parametrize("method", ["fused", "zyx", "zxy"])
def test_passive_corrects_tilt_by_a_turn_that_has_none_of_the_chosen_yaw(method):
    data, start = still((0.6, -0.5, 0), 1), Rotation.from_euler("z", 1.0)
    error = Rotation.from_quat(data.quaternion[0]) * start.inv()
    _, _, z, w = error.as_quat()
    yaw = 2 * np.arctan2(z, w) if method == "fused" else error.as_euler(method.upper())[0]
    way = (start.inv() * Rotation.from_euler("z", -yaw) * error * start).as_rotvec()
    settings = {"passive.yaw_method": method, "initial_orientation": start.as_quat()}
    moved = Rotation.from_quat(run(data, "passive", settings, mag=None).quaternion[1])
    step = (start.inv() * moved).as_rotvec()
    assert_allclose(step / np.linalg.norm(step), way / np.linalg.norm(way), atol=1e-9)


@pytest.mark.parametrize(
    ("method", "pose"), [("zyx", (0, -np.pi / 2, 0)), ("zxy", (np.pi / 2, 0, 0))]
)
def test_passive_falls_back_where_its_method_is_degenerate(method, pose):
    data = still(pose, 30)
    result = run(
        data,
        "passive",
        {"passive.yaw_method": method, "initial_orientation": [0, 0, 0, 1]},
        mag=None,
    )
    assert errors(result, data, INCLINATION)[-1] < 0.01


def test_passive_integrates_by_trapezoid_and_can_clamp_its_step():
    data = still((0, 0, 0), 1.01, PERFECT)
    data.gyro[:, 2] = data.time
    assert run(data, "passive", mag=None).rpy[-1, 2] == pytest.approx(0.5, abs=1e-9)
    clamped = run(data, "passive", {"passive.nominal_period": 0.025}, mag=None)
    assert clamped.rpy[-1, 2] == pytest.approx(1.0, abs=1e-9)
