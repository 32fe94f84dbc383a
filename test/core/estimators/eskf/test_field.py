"""Turning is the proof of a field."""

from dataclasses import replace

import numpy as np
import pytest
from support import HEADING, INCLINATION, PERFECT, errors, run
from trips import (
    STANDING,
    drift,
    laps,
    level,
    pulse,
    trip,
    unowned,
    with_dip,
    with_iron,
    with_stray_field,
    worst,
)

from ahrs_ros import Flag
from ahrs_ros.offline.simulation import motions
from ahrs_ros.offline.simulation.motions import ease

RATES = pytest.mark.parametrize("rate", [25, 200])
STRAIGHT = level(lambda t: 0.9, lambda t: ease(t, 20, 3))


def ignored(result):
    return result.flags & Flag.MAGNETOMETER_IGNORED != 0


@RATES
@pytest.mark.parametrize("path", [STANDING, STRAIGHT])
@pytest.mark.parametrize("step", [(5, 3, 0), (-12, 9, 4), (60, 0, -40)])
def test_a_change_that_no_turn_has_tested_never_moves_the_heading(path, step, rate):
    data = trip(path, 300, rate)
    data = with_iron(data, step, ease(data.time, 25, 0.5))
    result = run(data)
    assert worst(result, data, after=10) < 5
    assert ignored(result)[data.time > 27].all()


def test_nor_does_one_that_keeps_the_strength_and_the_dip():
    data = trip(STANDING, 300)
    turned = 20 * np.array([np.sin(0.6), np.cos(0.6) - 1, 0])
    data = with_stray_field(data, turned, ease(data.time, 40, 1))
    assert worst(run(data), data, after=10) < 3


@RATES
@pytest.mark.parametrize("steel", [(8, 2, 4), (-25, 6, 15), (10, -45, -20)])
@pytest.mark.parametrize("wait", [10, 60])
def test_a_field_that_stays_put_through_turns_replaces_an_untested_one(steel, wait, rate):
    path = level(lambda t: 0.9 + 1.4 * ease(t, wait + 2, 3) * np.sin((t - wait - 2) / 3))
    data = trip(path, wait + 70, rate)
    data = with_stray_field(data, steel, 1 - ease(data.time, wait, 2))
    result = run(data)
    assert worst(result, data, after=wait + 32) < 4
    assert unowned(result, data) < 0.05


def test_a_lasting_new_field_replaces_a_tested_one_after_the_accept_time():
    data = trip(laps(), 300)
    data = with_stray_field(data, (12, 0, 8), ease(data.time, 100, 1))
    result = run(data)
    assert errors(result, data, HEADING)[2000:15000].max() < 3
    assert errors(result, run(data, "raw"), HEADING)[23000:].mean() < 2
    assert not ignored(result)[23000:].any()


@RATES
@pytest.mark.parametrize("size", [4, 15, 50])
def test_a_field_that_follows_the_throttle_is_bridged(size, rate):
    data = trip(laps(), 200, rate)
    throttle = pulse(data.time % 17, 3, 9) * (data.time > 17) * (1 + 0.3 * np.sin(2 * data.time))
    data = with_iron(data, size * np.array([0.6, -0.6, 0.5]), throttle)
    assert worst(run(data), data, after=10) < 4


@pytest.mark.parametrize("bend", [(7, 0, 5), (-20, 10, 25)])
def test_a_turn_inside_a_lift_does_not_make_its_field_north(bend):
    data = trip(level(lambda t: 0.9 + np.pi * ease(t, 70, 4)), 150)
    data = with_stray_field(data, bend, pulse(data.time, 45, 78, 2))
    result = run(data)
    assert worst(result, data, after=10) < 3
    assert not ignored(result)[9000:].any()


@pytest.mark.parametrize("path", [laps(), laps(sense=-1, leg=9), motions.tumbling])
@pytest.mark.parametrize(
    "spoil", [lambda m: m * [1, -1, -1], lambda m: m[:, [1, 0, 2]], lambda m: m * [-1, 1, 1]]
)
def test_a_field_that_no_calibration_explains_is_refused_and_the_gyro_carries_on(path, spoil):
    data = trip(path, 200)
    result = run(replace(data, mag=spoil(data.mag)))
    assert ignored(result)[data.time > 45].mean() > 0.95
    assert np.ptp(drift(result, data)[data.time > 45]) < 6
    assert worst(result, data, 10, INCLINATION) < 1.5
    assert unowned(result, data) < 0.05


@pytest.mark.parametrize(("dip", "most"), [(-60, 1.5), (0, 1), (75, 2.5), (84, 5)])
def test_it_works_at_any_dip(dip, most):
    data = with_dip(trip(laps(), 200), dip)
    result = run(data)
    assert worst(result, data, after=25) < most
    assert unowned(result, data) == 0


@pytest.mark.parametrize("unit", [1e4, 1e6, 1e9])
def test_exact_data_in_any_unit_gives_a_nearly_exact_heading(unit):
    data = trip(laps(), 100, sensors=PERFECT)
    assert worst(run(replace(data, mag=data.mag * unit)), data, after=2) < 0.5


@pytest.mark.parametrize("every", [10, 100, 200])
def test_a_slow_magnetometer_is_enough_to_learn_the_iron(every):
    data = with_iron(trip(laps(), 220), (-15, 20, 5))
    result = run(data, mag=(data.time[::every], data.mag[::every]))
    assert worst(result, data, after=150) < 3
    assert unowned(result, data) < 0.05
