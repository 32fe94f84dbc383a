"""A gyro beyond its range."""

from dataclasses import replace

import numpy as np
import pytest
from faults import flicked, quantised, rows_of
from support import CORRECTING, PERFECT, errors, every_estimator, moving, run

from ahrs_ros import Flag
from ahrs_ros.offline.simulation.motions import ease
from ahrs_ros.offline.simulation.scenarios import Sensors

RANGES = np.radians([125, 250, 286.72, 330, 2000])  # 330 °/s is no common one
KNOWN_BIAS = {"initial_gyro_bias": Sensors.gyro_bias}


def clipped(data, limit):
    return replace(data, gyro=np.clip(data.gyro, -limit, limit))


def wrapped(data, limit):
    return replace(data, gyro=(data.gyro + limit) % (2 * limit) - limit)


@pytest.mark.parametrize("limit", RANGES)
@pytest.mark.parametrize(("axis", "rate"), [(0, 50), (1, 100), (2, 100), (2, 1000)])
def test_the_pose_is_back_within_ten_seconds_of_clipping(limit, axis, rate):
    data = clipped(flicked(axis, (-1) ** axis * 2.3 * limit, rate), limit)
    result = run(data)
    flagged = data.time[result.flags & Flag.GYRO_OVERRANGE != 0]
    assert 10 < flagged[0] < flagged[-1] < 10.45
    assert errors(result, data)[data.time > 20.45].max() < 2


@every_estimator
@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("sensors", [Sensors(), PERFECT], ids=["noisy", "perfect"])
def test_every_estimator_recovers(estimator, axis, sensors):
    clean = flicked(axis, 11, sensors=sensors)
    error, usual = (errors(run(d, estimator), clean)[2045:] for d in (clipped(clean, 4.36), clean))
    assert error.max() < usual.max() + 2


@pytest.mark.parametrize("limit", RANGES)
@pytest.mark.parametrize(("axis", "rate"), [(0, 50), (1, 100), (2, 100), (2, 1000)])
@pytest.mark.parametrize("excess", [1.2, -2.5, 3.4])
def test_a_reading_that_wraps_is_unwrapped(limit, axis, rate, excess):
    clean = flicked(axis, excess * limit, rate)
    result = run(wrapped(clean, limit), "gyro", KNOWN_BIAS)
    assert np.any(result.flags & Flag.GYRO_OVERRANGE)
    assert errors(result, clean)[clean.time > 15].max() < 2.5


@pytest.mark.parametrize("peak", [8, 11, 14, -14, 17])
def test_eskf_finds_north_after_any_loss_and_owns_the_error_meanwhile(peak):
    data = clipped(flicked(2, peak, length=0.7), RANGES[1])
    result = run(data, settings={"learn_mag": False})
    error, sigma = errors(result, data), np.degrees(np.sqrt(result.covariance[:, 2, 2]))
    assert error[data.time > 13].max() < 3
    assert np.all((error < np.maximum(5, 3 * sigma))[data.time > 11])


def calibrated_after_clipping(data, limit):
    cross_axis = np.eye(3) + 0.005 * np.array([[1, 1, -1], [0.5, -1, 1], [1, 0.4, 1]])
    return replace(data, gyro=clipped(data, limit).gyro @ cross_axis)


@pytest.mark.parametrize("estimator", CORRECTING)
@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize(
    ("spoil", "peak", "rate", "length"),
    [(calibrated_after_clipping, 11, 100, 0.45), (wrapped, 26, 50, 0.12)],
    ids=["no exact repeats", "too quick to unwrap"],
)
def test_gravity_and_the_field_show_a_turn_that_was_lost_unseen(
    estimator, axis, spoil, peak, rate, length
):
    clean = flicked(axis, peak, rate, length)
    result, late = run(spoil(clean, RANGES[1]), estimator), clean.time > 20.5
    assert np.any(result.flags & Flag.GYRO_OVERRANGE)
    assert errors(result, clean)[late].max() < errors(run(clean, estimator), clean)[late].max() + 2


@pytest.mark.parametrize("disturbance", ["none", "magnet", "push"])
def test_a_plateau_that_lost_nothing_is_left_alone(disturbance):
    def yaw(t):
        return np.cumsum(np.clip(20 * np.minimum(t - 3, 4.5 - t), 0, RANGES[1])) / 100

    data = moving(lambda t: (0, 0, yaw(t)), 8, Sensors())
    data.mag[430:, 0] += 40e-6 * (disturbance == "magnet")
    data.accel[430:, 0] += 2.5 * (disturbance == "push")
    assert not np.any(run(data, "gyro").flags)


def test_a_long_spin_beyond_the_range_is_no_stuck_axis():
    clean = moving(lambda t: (0, 0, np.cumsum(6 * ease(t, 2, 2)) / 100), 12, Sensors())
    assert np.all(run(clipped(clean, RANGES[1]), "gyro").flags[400:] == Flag.GYRO_OVERRANGE)
    assert errors(run(wrapped(clean, RANGES[1]), "gyro"), run(clean, "gyro")).max() < 1e-6


def test_a_false_wrap_ends_when_the_gyro_rests():
    data = flicked(2, 0)
    data.gyro[1000:1020, 2] = np.linspace(0, 4.35, 20)
    data.gyro[1020:1040, 2] = np.linspace(-4.15, 0, 20)
    assert np.abs(run(data, "gyro").angular_rate[1080:]).max() < 0.02


@pytest.mark.parametrize("sensors", [Sensors(), PERFECT], ids=["noisy", "perfect"])
@pytest.mark.parametrize(
    "speed",
    [lambda t: np.clip(8 * (t - 1), 0, 3), lambda t: 5 * np.sign(np.sin(3 * t)), np.sin],
    ids=["ramp", "reversals", "sine"],
)
def test_flat_and_reversing_rates_within_the_range_are_left_alone(sensors, speed):
    data = moving(lambda t: (0, 0, np.cumsum(speed(t)) / 100), 20, sensors)
    held = replace(data, gyro=rows_of(data, np.arange(2000) // 10 * 10).gyro)
    for version in (data, held, quantised(data, 0.017, 0.04)):
        assert not np.any(run(version, "gyro").flags)
