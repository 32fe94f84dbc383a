"""The gyro is trusted as far as it deserves."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import INCLINATION, moving, run
from trips import STANDING, drift, heading_sigma, laps, level, pulse, summed, trip, unowned, worst

from ahrs_ros import Flag
from ahrs_ros.offline.simulation import motions

RATES = pytest.mark.parametrize("rate", [25, 200])


@RATES
@pytest.mark.parametrize("pan", [0.3, -1, 1.8])
def test_a_step_in_rate_after_a_rest_is_a_turn(pan, rate):
    data = trip(level(lambda t: summed(t, np.radians(pan) * pulse(t, 25, 115))), 150, rate)
    assert drift(run(data, mag=None), data).max() < 3


def test_a_step_that_lasts_for_minutes_is_bias_and_sigma_says_what_it_cost():
    data = trip(STANDING, 600)
    data.gyro[data.time > 100, 2] += np.radians(0.4)
    result = run(data, mag=None)
    assert np.ptp(drift(result, data)[30000:]) < 2
    assert unowned(result, data, drift(result, data)) < 0.05


def test_an_auv_under_way_is_not_at_rest():
    def path(time, random):
        roll, pitch = (motions.waves(time, random, 0.004, period) for period in (5, 8))
        return motions.from_angles(roll, pitch, 0.01 * time + motions.waves(time, random, 0.02, 9))

    data = trip(path, 300, gyro_noise=1e-5, gyro_bias=(0, 0, 0), bias_walk=0)
    result = run(data, mag=None)
    assert not np.any(result.flags & Flag.REST)
    assert drift(result, data).max() < 3


@RATES
@pytest.mark.parametrize(("size", "time"), [(0.3, 100), (-0.8, 240), (1.5, 600)])
def test_a_warming_gyro_is_followed_closely_at_rest(size, time, rate):
    data = trip(STANDING, 600, rate)
    data.gyro += np.outer(1 - np.exp(-data.time / time), np.radians(size) * np.array([1, -0.6, 1]))
    assert drift(run(data, mag=None), data).max() < 5


def test_and_while_driving_with_a_compass():
    data = trip(laps(), 600)
    data.gyro += np.outer(1 - np.exp(-data.time / 200), np.radians([0.5, 0.5, -0.7]))
    assert worst(run(data), data, after=10) < 5


@RATES
@pytest.mark.parametrize("path", [STANDING, laps(start=25)])
@pytest.mark.parametrize("bias", [(0, 0, 2.5), (1, -2, -8), (20, -20, 20), (-12, 5, 0.3)])
def test_a_cheap_gyro_s_bias_is_learned_from_gravity_and_the_compass(bias, path, rate):
    data = trip(path, 130, rate, gyro_bias=tuple(np.radians(bias)))
    result = run(data)
    assert worst(result, data, after=60) < 3
    assert worst(result, data, 30, INCLINATION) < 1
    assert_allclose(np.degrees(result.gyro_bias[-1]), bias, atol=0.05)


@pytest.mark.parametrize("path", [motions.tumbling, laps(start=0), motions.auv_survey])
@pytest.mark.parametrize("bias", [(3, -4, 5), (-15, 10, 18)])
def test_also_with_no_rest_at_all(bias, path):
    data = trip(lambda t, random: path(t + 20, random), 240, gyro_bias=tuple(np.radians(bias)))
    result = run(data)
    assert_allclose(np.degrees(result.gyro_bias[-1]), bias, atol=0.1)
    assert worst(result, data, after=180) < 4


@pytest.mark.parametrize("bias", [4, -15])
def test_an_external_heading_shows_it_too(bias):
    data = trip(STANDING, 60, gyro_bias=(0, 0, np.radians(bias)))
    result = run(data, mag=None, heading=(data.time[::50], 0.9 + 0 * data.time[::50]))
    assert worst(result, data, after=30) < 1


@pytest.mark.parametrize("bias", [3, -12])
def test_with_nothing_to_show_it_the_rate_stays_and_sigma_grows_with_it(bias):
    data = trip(STANDING, 40, gyro_bias=(0, 0, np.radians(bias)))
    result = run(data, mag=None)
    assert abs(np.degrees(result.gyro_bias[-1, 2])) < 0.1
    assert heading_sigma(result)[1500] > abs(bias) * 15 / 3


@pytest.mark.parametrize("deadband", [0.6, 2])
def test_the_zeros_of_a_deadband_say_nothing_about_the_bias(deadband):
    data = trip(laps(), 200)
    data.gyro[np.linalg.norm(data.gyro, axis=1) < np.radians(deadband + 0.4)] = 0
    result = run(data, mag=None)
    assert drift(result, data).max() < drift(run(data, "gyro", mag=None), data).max() + 2
    assert result.gyro_bias_std[-1, 2] > 0.5 * abs(data.gyro_bias[-1, 2])


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("bias", [(0.2, 0, 0), (0, -0.5, 0), (0.6, 0.6, -0.4)])
def test_an_accelerometer_bias_leaves_yaw_alone(bias, sense):
    data = trip(laps(sense=sense), 300)
    result = run(replace(data, accel=data.accel + bias), mag=None)
    lean = np.arctan2(np.hypot(*bias[:2]), 9.8 + bias[2])
    # A vertical that leans sees only the cosine of each turn, and these add up to 1800°.
    assert drift(result, data).max() < 2 + 1800 * (1 - np.cos(lean))
    assert worst(result, data, 5, INCLINATION) < 1.25 * np.degrees(lean) + 0.3


@pytest.mark.parametrize("start", np.arange(2.9, 3.1, 0.02))
def test_rest_ends_as_a_turn_begins_even_between_two_windows(start):
    result = run(moving(lambda t: (0.3, -0.2, np.maximum(t - start, 0)), 4))
    is_resting = (result.flags & Flag.REST) > 0
    assert is_resting[285]
    assert not is_resting[round(100 * start) + 10 :].any()
