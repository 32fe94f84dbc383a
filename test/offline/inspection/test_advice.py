"""The fixes that `ahrs check` prescribes mend the log, and never make it worse."""

import re
from dataclasses import replace

import numpy as np
import pytest
from faults import in_bursts, rows_of, waved
from spoiling import advice, changed, check, error, remapped, spoiled_at_random
from support import errors, moving, run, scenario, still

from ahrs_ros.offline.inspection.turns import AXIS_MAPS
from ahrs_ros.offline.simulation.motions import ease
from ahrs_ros.offline.simulation.scenarios import Sensors

TUMBLING = scenario(duration=30, rate=50)
SWAPPED = [[0, 1, 0], [1, 0, 0], [0, 0, -1]]


@pytest.mark.parametrize("seeds", np.split(np.arange(60), 3), ids=lambda seeds: f"from {seeds[0]}")
def test_following_the_advice_never_makes_the_error_worse(seeds):
    mended = 0
    for seed in seeds.tolist():
        data, faults = spoiled_at_random(seed)
        if fixes := advice(check(data)):
            before, after = error(data), error(data, fixes)
            assert after < 1.05 * before + 0.05, (seed, faults, fixes)
            mended += after < 0.5 * before
    assert mended >= 3  # or giving no advice would pass


@pytest.mark.parametrize("index", range(1, 48, 3))
@pytest.mark.parametrize("sensor", ["gyro", "mag"])
def test_the_axes_of_a_tumbling_sensor_are_mended_exactly(sensor, index):
    wrong = remapped(TUMBLING, sensor, AXIS_MAPS[index])
    findings = check(wrong)
    if sensor == "mag" and np.trace(AXIS_MAPS[index]) == -3:  # as sound as a field in the south
        assert not findings
    else:
        assert list(findings) == [f"{sensor}_axes"]
        assert errors(run(wrong, settings=advice(findings)), run(TUMBLING)).max() < 0.01


@pytest.mark.parametrize("index", range(2, 48, 9))
def test_only_the_latitude_tells_an_accelerometer_from_its_opposite(index):
    wrong = remapped(TUMBLING, "accel", AXIS_MAPS[index])
    finding = check(wrong)["accel_axes"]
    assert (finding.fix, len(finding.alternatives)) == ({}, 2)
    assert "point each axis up" in finding.message
    fixes = advice(check(wrong, {"latitude": 50}))
    assert errors(run(wrong, settings=fixes), run(TUMBLING)).max() < 0.01


def test_the_latitude_decides_the_signs_of_a_field():
    south = remapped(TUMBLING, "mag", -np.eye(3))
    wrong = remapped(south, "mag", SWAPPED)
    assert "set latitude" in check(wrong)["mag_axes"].message
    fixes = advice(check(wrong, {"latitude": -35}))
    assert errors(run(wrong, settings=fixes), run(south)).max() < 0.01


@pytest.mark.parametrize("axis_map", [np.diag([1, -1, -1]), np.diag([-1, 1, 1]), SWAPPED])
@pytest.mark.parametrize("sensor", ["gyro", "mag"])
def test_a_level_robot_gets_a_list_that_holds_the_right_axes(sensor, axis_map):
    data = moving(lambda t: (0, 0, 2.5 * ease(t, 5, 4) - 5 * ease(t, 15, 8)), 30, Sensors(), 50)
    wrong = remapped(data, sensor, axis_map)
    if sensor == "gyro" and axis_map[2][2] == 1:  # it never turns about the reversed axis
        assert not check(wrong)
        return
    (finding,) = check(wrong).values()
    assert not finding.fix
    assert "roll, pitch and turn it" in finding.message
    assert min(error(wrong, fix) for fix in finding.alternatives) < error(data) + 0.01


def test_a_fix_builds_on_the_settings_that_were_given():
    given = {"mag_mounting_rpy": [0.0, 0.0, np.pi / 2], "mag_bias_x": 2e-5, "mag_scale": [1e-6] * 3}
    wrong = changed(TUMBLING, "mag", lambda field: 1e6 * (field * [1, 1, -1] + [2e-5, 0, 0]))
    assert error(wrong, given | advice(check(wrong, given))) < error(TUMBLING) + 0.01


@pytest.mark.parametrize("sensor", ["gyro", "mag"])
def test_units_axes_and_bias_are_mended_together(sensor):
    data = scenario("tumbling", 30, Sensors(gyro_bias=(0.3, -0.25, 0.2)), 50)
    wrong = remapped(data, sensor, SWAPPED if sensor == "gyro" else np.diag([-1, 1, -1]))
    wrong = replace(wrong, gyro=np.degrees(wrong.gyro), accel=wrong.accel / 9.80665)
    wrong = changed(wrong, "mag", lambda field: 1e6 * field)
    findings = check(wrong)
    assert findings.keys() == {"gyro_unit", "accel_unit", "mag_unit", f"{sensor}_axes", "gyro_bias"}
    known = {"initial_gyro_bias": data.gyro_bias[0].tolist()}
    assert error(wrong, advice(findings)) < error(data, known) + 0.1


@pytest.mark.parametrize("factor", [1, 1000])
def test_an_acceleration_in_g_or_mg_is_mended(factor):
    wrong = replace(TUMBLING, accel=TUMBLING.accel * factor / 9.80665)
    findings = check(wrong)
    assert list(findings) == ["accel_unit"]
    assert errors(run(wrong, settings=advice(findings)), run(TUMBLING)).max() < 1e-6


@pytest.mark.parametrize("degrees", [(15, -10, 0.5), (-20, 20, 0), (0, 8, 0), (1, 1, 15)])
def test_a_large_bias_is_measured(degrees):
    findings = check(still((0, 0, 0), 20, Sensors(gyro_bias=tuple(np.radians(degrees)))))
    assert list(findings) == ["gyro_bias"]
    assert np.degrees(advice(findings)["initial_gyro_bias"]) == pytest.approx(degrees, abs=0.02)


@pytest.mark.parametrize("degrees", [3, -12])
def test_a_steady_rate_that_nothing_decides_is_named_but_not_prescribed(degrees):
    data = moving(lambda t: (0, 0, np.radians(degrees) * t), 20, Sensors(has_mag=False))
    finding = check(data)["steady_rate"]
    assert not finding.fix
    assert "initial_gyro_bias" in finding.message


@pytest.mark.parametrize("axis_map", [np.diag([-1, -1, 1]), [[0, -1, 0], [1, 0, 0], [0, 0, 1]]])
def test_a_velocity_sensor_that_is_turned_gets_its_mounting(axis_map):
    data = scenario("ground_robot", 60, rate=50)
    wrong = remapped(data, "velocity", axis_map)
    findings = check(wrong)
    assert list(findings) == ["velocity_ignored"]
    assert error(wrong, advice(findings)) < min(error(data) + 0.05, 0.5 * error(wrong))


@pytest.mark.parametrize("share", [0.05, 0.5, 1])
@pytest.mark.parametrize("delay", [0, 1e-5])
def test_duplicates_get_no_fixed_step(share, delay):
    data = waved(200, 15)
    rows = np.repeat(np.arange(3000), 1 + (np.random.default_rng(0).random(3000) < share))
    doubled = rows_of(data, rows)
    doubled.time += delay * (np.diff(rows, prepend=-1) == 0)
    findings = check(doubled)
    assert (list(findings), advice(findings)) == (["duplicates"], {})
    assert findings["duplicates"].message.startswith(f"{len(rows) - 3000} of")


@pytest.mark.parametrize("share", [0.05, 0.3])
def test_lost_messages_get_no_fixed_step(share):
    findings = check(rows_of(waved(), np.random.default_rng(0).random(3000) > share))
    assert not advice(findings)
    said = re.search(r"About (\d+)%", findings["lost_messages"].message)[1]
    assert int(said) == pytest.approx(100 * share, abs=2)
    assert findings.keys() <= {"lost_messages", "gaps"}


@pytest.mark.parametrize(("size", "spacing"), [(2, 0), (8, 0), (8, 0.01), (16, 0.2)])
def test_bursts_need_no_fixed_step(size, spacing):
    findings = check(in_bursts(waved(), size, spacing))
    assert (list(findings), advice(findings)) == (["uneven_stamps"], {})


def test_a_fixed_step_is_prescribed_where_it_does_fit_better():
    data = waved()
    delays = np.random.default_rng(0).exponential(0.015, 3000)
    wrong = replace(data, time=np.maximum.accumulate(data.time + delays))
    fixes = advice(check(wrong))
    assert fixes == {"constant_dt": pytest.approx(0.01, rel=1e-3)}
    assert error(wrong, fixes) < 0.5 * error(wrong)


def test_a_disturbance_does_not_hide_the_axes_of_the_field():
    data = scenario("auv_survey", 60, rate=50)
    for axis_map in AXIS_MAPS[9::9]:
        wrong = remapped(data, "mag", axis_map)
        finding = check(wrong)["mag_axes"]
        fixes = finding.alternatives or [finding.fix]
        assert min(error(wrong, fix) for fix in fixes) < error(data) + 0.01


def test_lost_messages_are_told_from_a_coarse_clock_without_motion():
    data = still(duration=30, sensors=Sensors(), rate=700)
    assert "lost_messages" not in check(replace(data, time=data.time.round(3)))
    assert "lost_messages" in check(rows_of(data, np.random.default_rng(0).random(21000) > 0.2))
