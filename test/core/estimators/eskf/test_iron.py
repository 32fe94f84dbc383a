"""Iron is learned while running, as far as the motion shows it."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import HEADING, TOTAL, errors, rms, run
from trips import (
    MICROTESLA,
    STANDING,
    heading_sigma,
    laps,
    level,
    summed,
    trip,
    unowned,
    with_iron,
    worst,
)

from ahrs_ros import Ahrs, Flag
from ahrs_ros.offline.simulation import motions
from ahrs_ros.offline.simulation.motions import ease

IRONS = [(4, -3, 2), (-18, 9, 12), (25, 40, -30), (-300, 220, 150)]
SOFT = np.array([[1.08, 0.05, -0.02], [0.05, 0.93, 0.03], [-0.02, 0.03, 1.0]])


@pytest.mark.parametrize("rate", [20, 200])
@pytest.mark.parametrize("iron", IRONS)
def test_a_level_vehicle_that_merely_turns_gets_a_right_heading(iron, rate):
    data = with_iron(trip(laps(), 200, rate), iron)
    result = run(data)
    assert worst(result, data, after=125) < 3
    assert unowned(result, data) < 0.05
    assert_allclose(result.hard_iron[-1, :2] / MICROTESLA, iron[:2], atol=1)


@pytest.mark.parametrize("rate", [0.3, -0.6])
@pytest.mark.parametrize("iron", [(30, -20, 10), (-60, 70, 40), (20, -150, -60)])
def test_a_spin_on_the_spot_behind_a_large_iron_is_not_taken_for_gyro_bias(iron, rate):
    data = trip(level(lambda t: summed(t, rate * ease(t, 2, 1))), 90, mag_noise=1e-6)
    result = run(with_iron(data, iron))
    assert np.abs(result.gyro_bias).max() < 0.02
    assert worst(result, data, after=45) < 4


def test_level_turns_leave_the_vertical_iron_unknown():
    result = run(with_iron(trip(laps(), 200), (-18, 9, 12)))
    x, y, z = result.hard_iron_std[-1] / MICROTESLA
    assert max(x, y) < 2
    assert z > 12


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("iron", IRONS)
def test_tumbling_shows_hard_and_soft_iron(iron, seed):
    clean = trip(motions.tumbling, 90, seed=seed)
    data = with_iron(replace(clean, mag=clean.mag @ SOFT), iron)
    result = run(data)
    assert rms(errors(result, data)[data.time > 35]) < 1
    assert_allclose(result.hard_iron[-1] / MICROTESLA, iron, atol=1)
    assert unowned(result, data) < 0.05


def test_a_level_vehicle_learns_the_soft_iron_that_its_turns_show():
    clean = trip(laps(), 300)
    data = with_iron(replace(clean, mag=clean.mag @ SOFT), (-18, 9, 12))
    assert worst(run(data), data, after=200) < 2.5  # unlearned, it costs 5°


@pytest.mark.parametrize("path", [laps(), motions.tumbling, motions.auv_survey, STANDING])
def test_a_good_calibration_is_not_spoilt(path):
    data = trip(path, 200)
    learned, fixed = run(data), run(data, settings={"learn_mag": False})
    assert np.abs(learned.hard_iron).max() < 0.5 * MICROTESLA
    assert rms(errors(learned, data)[1000:]) < rms(errors(fixed, data)[1000:]) + 0.15


def test_it_starts_from_the_given_calibration_and_reports_the_total():
    data = with_iron(trip(motions.tumbling, 60), (30, -10, 5))
    result = run(data, settings={"mag_bias_x": 20 * MICROTESLA})
    assert_allclose(result.hard_iron[100] / MICROTESLA, (20, 0, 0), atol=0.1)
    assert_allclose(result.hard_iron[-1] / MICROTESLA, (30, -10, 5), atol=0.5)


def test_learning_can_be_turned_off():
    data = with_iron(trip(motions.tumbling, 60), (30, -10, 5))
    result = run(data, settings={"learn_mag": False})
    assert not result.hard_iron.any()
    assert unowned(result, data) < 0.05


@pytest.mark.parametrize("iron", [(8, 5, 0), (-14, 12, 6), (50, -20, 30)])
@pytest.mark.parametrize("path", [laps(), motions.tumbling])
def test_a_new_payload_is_followed_and_never_moves_the_heading(path, iron):
    data = trip(path, 260)
    data = with_iron(data, iron, ease(data.time, 130, 0.5))
    result = run(data)
    assert worst(result, data, after=20) < 4
    assert_allclose(result.hard_iron[-1, :2] / MICROTESLA, iron[:2], atol=1)
    assert not np.any(result.flags[-2000:] & Flag.MAGNETOMETER_IGNORED)


def test_heading_sigma_is_wide_until_a_turn_unless_a_calibration_is_given():
    data = trip(laps(start=30), 100)
    raw, given = run(data), run(data, settings={"mag_bias_x": 1e-9})
    assert heading_sigma(raw)[:3800].min() > 30
    assert heading_sigma(raw)[-1] < 3
    assert heading_sigma(given)[2000] < 3


def test_going_straight_learns_nothing():
    data = with_iron(trip(level(lambda t: 0.9, lambda t: ease(t, 10, 3)), 200), (15, 15, 0))
    result = run(data)
    assert np.abs(result.hard_iron).max() < 1 * MICROTESLA
    assert result.hard_iron_std[-1].min() > 15 * MICROTESLA
    assert unowned(result, data) == 0


@pytest.mark.parametrize(("path", "kind"), [(laps(), HEADING), (motions.tumbling, TOTAL)])
def test_the_smoother_has_the_iron_from_the_first_sample(path, kind):
    data = with_iron(trip(path, 150), (25, -30, 10))
    result = run(data, smooth=True)
    assert worst(run(data), data, 0, kind) > 20
    assert worst(result, data, 0, kind) < 1.5
    assert_allclose(result.hard_iron[0, :2] / MICROTESLA, (25, -30), atol=1)
    assert heading_sigma(result)[0] < 5


def test_so_it_has_a_small_one():
    data = with_iron(trip(motions.tumbling, 90), (3, -2, 1))
    assert worst(run(data, smooth=True), data, 0, TOTAL) < 1.5


def test_a_new_calibration_drops_the_iron_that_was_learned_under_the_old():
    data, ahrs = with_iron(trip(motions.tumbling, 50, rate=50), (30, 0, 0)), Ahrs()
    for i, sample in enumerate(zip(data.time, data.gyro, data.accel, data.mag)):
        if i == 2000:
            ahrs.configure({"mag_bias_x": 30 * MICROTESLA})
        row = ahrs.update(*sample)
        assert i < 1900 or abs(row.hard_iron[0] / MICROTESLA - 30) < 1
    assert errors(row.quaternion, data.quaternion[-1]) < 1
