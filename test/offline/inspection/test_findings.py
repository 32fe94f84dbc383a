"""`ahrs check` names the fault that a log has, and none that it has not."""

from dataclasses import replace

import numpy as np
import pytest
from faults import flicked, quantised, rows_of, waved
from numpy.testing import assert_allclose
from spoiling import changed, check, remapped
from support import DATA, PERFECT, moving, needs_data, scenario, still

from ahrs_ros.core.settings import Settings
from ahrs_ros.offline.inspection import inspect
from ahrs_ros.offline.simulation.motions import ease
from ahrs_ros.offline.simulation.scenarios import SCENARIOS, Sensors

LOGS = DATA / "logs"
SLOW_DEGREES = "gyro_unit low_rate"
PUBLIC_FINDINGS = {
    "ardrone_imu.bag": "gaps gap mag_misfit",  # its driver scales the field to a length of 1
    "ardupilot_copter.bin": "gaps gap",
    "bagpy_car_circles.csv": "gaps uneven_stamps mag_uncalibrated",
    "broad_03_mcap": "",
    "cougars_auv_mcap": f"{SLOW_DEGREES} arrival_time",
    "cougars_dvl_mcap": f"{SLOW_DEGREES} arrival_time",
    "empty_wal_db3": "accel_unit gyro_unit",
    "euroc_V1_02_imu0.csv": "",
    "jetacker_imu_mag_db3": "mag_unit low_rate",
    "no_message_index.mcap": "",
    "phidgets_imu_upside_down.bag": "bad_mag mag_uncalibrated mag_disturbed",
    "phyphox": "",
    "physics_toolbox.csv": "low_rate",
    "px4_flight.ulg": "gaps",
    "px4_msgs_mcap": "",
    "robot_localization_test1.bag": "",
    "rostopic_echo_p.csv": f"{SLOW_DEGREES} duplicates",
    "split_gyro_accel_db3": "",
    "stinger_db3": "low_rate",
    "unknown_schema.mcap": "",
    "vectornav_nested.bag": "mag_unit gaps stamp_jump mag_uncalibrated mag_disturbed",
    "witmotion_decimal_commas.csv": "low_rate mag_misfit",  # the field's strength varies fourfold
    "ximu3": "mag_unit mag_disturbed",
    "xio_fusion_sensor_data.csv": "mag_disturbed",  # from 44 to 38 µT, for 15 s
    "xsens_dot_quadrotor.csv": "gyro_unit",
    "xsens_mt_manager.txt": "mag_unit mag_misfit",
    "xsens_walk.txt": "mag_unit",
}


@pytest.mark.parametrize("name", ["tumbling", "ground_robot", "auv_survey", "car", "drone"])
@pytest.mark.parametrize(("rate", "noise"), [(30, 1), (100, 0), (200, 3)])
def test_a_sound_log_has_no_findings(name, rate, noise):
    sensors = replace(SCENARIOS[name].sensors, has_mag=True, disturbed=False).scaled(noise, 1)
    assert not check(scenario(name, 60, sensors, rate, seed=rate))


@pytest.mark.parametrize("name", ["drone", "ground_robot", "auv_survey"])
@pytest.mark.parametrize("degrees", [(15, -10, 0.5), (-20, 20, 0)])
def test_a_large_level_bias_is_not_taken_for_degrees(name, degrees):
    data = scenario(name, 60, Sensors(gyro_bias=tuple(np.radians(degrees))), 50)
    assert list(check(data)) == ["gyro_bias"]


@pytest.mark.parametrize("name", ["drone", "ground_robot", "car"])
def test_degrees_are_still_suspected_on_a_vehicle_without_a_field(name):
    data = scenario(name, 60, Sensors(has_mag=False), 50)
    assert check(changed(data, "gyro", np.degrees)).keys() & {"gyro_unit", "gyro_unit_doubt"}


@pytest.mark.parametrize(("axis", "rate", "degrees"), [(0, 50, 125), (1, 400, 500), (2, 100, 250)])
def test_a_clipped_gyro_is_not_blamed_on_the_magnetometer(axis, rate, degrees):
    limit = np.radians(degrees)
    data = changed(flicked(axis, 2.4 * limit, rate), "gyro", lambda g: np.clip(g, -limit, limit))
    findings = check(data)
    assert list(findings) == ["gyro_saturation"]
    assert f"eskf.gyro_range: {limit:.4g}" in findings["gyro_saturation"].message


def test_a_long_spin_beyond_an_unusual_range_is_no_stuck_axis():
    data = moving(lambda t: (0, 0, np.cumsum(ease(t, 2, 2) - ease(t, 9, 2)) / 20), 20, Sensors())
    assert list(check(changed(data, "gyro", lambda g: np.clip(g, -3, 3)))) == ["gyro_saturation"]


def test_a_clipped_accelerometer_is_named():
    data = waved()
    data.accel[:, 2] = np.minimum(data.accel[:, 2] + 12 * np.sin(40 * data.time), 19.6)
    assert "saturates at 19.6" in check(data)["accelerometer_saturation"].message


@pytest.mark.parametrize("sensor", ["gyro", "accel"])
@pytest.mark.parametrize(("axis", "value"), [(0, 0.3), (1, 4.36), (2, -34.9)])
def test_a_stuck_axis_is_named_and_nothing_else(sensor, axis, value):
    data = waved(50)
    getattr(data, sensor)[500:1000, axis] = value
    findings = check(data)
    assert list(findings) == [f"{sensor}_stuck"]
    assert f"{'xyz'[axis]} at {value}" in findings[f"{sensor}_stuck"].message


@pytest.mark.parametrize(("count", "codes"), [(4, []), (20, ["low_rate"]), (30, ["low_rate"])])
def test_a_held_gyro_is_slow_and_not_saturated(count, codes):
    data = changed(waved(400, 15), "gyro", lambda g: g[np.arange(len(g)) // count * count])
    findings = check(data)
    assert list(findings) == codes
    assert all(f"only {400 / count:.2g} Hz" in finding.message for finding in findings.values())


def test_a_coarse_gyro_and_a_simulator_are_neither_slow_nor_duplicated():
    assert not check(quantised(scenario("ground_robot", 40, Sensors()), 0.004, 0.04))
    assert not check(still(sensors=PERFECT))


@pytest.mark.parametrize("has_mag", [True, False])
@pytest.mark.parametrize("rate", [0.05, -0.09, 0.3])
def test_a_slow_turn_is_not_still(rate, has_mag):
    data = moving(lambda t: (0, 0, rate * t), 40, Sensors(has_mag=has_mag), 50, lambda t: 3)
    assert inspect(data.as_log(), Settings()).figures["still_s"] == 0


def test_the_bias_comes_from_the_rest_and_not_from_a_longer_turn():
    data = moving(lambda t: (0, 0, 0.02 * np.maximum(t - 10, 0)), 60, Sensors(has_mag=False))
    figures = inspect(data.as_log(), Settings()).figures
    assert figures["still_s"] == pytest.approx(10, abs=1)
    assert_allclose(figures["gyro_bias_rad_s"], Sensors.gyro_bias, atol=2e-4)


@pytest.mark.parametrize(("bank", "speed"), [(0.45, 25), (-0.25, 15)])
def test_a_long_banked_turn_is_not_blamed_on_the_magnetometer(bank, speed):
    def angles(t):
        roll = bank * ease(t, 30, 3)
        return -roll, 0, np.cumsum(9.81 * np.tan(roll) / speed) / 50

    assert not check(moving(angles, 200, Sensors(), 50, lambda t: speed * ease(t, 10, 15)))


@pytest.mark.parametrize("offset", [(3, 0, 0), (-15, 45, 15)])
@pytest.mark.parametrize("name", ["tumbling", "ground_robot"])
def test_iron_is_named_and_not_taken_for_other_axes(name, offset):
    data = changed(scenario(name, 60, rate=50), "mag", lambda m: m + 1e-6 * np.array(offset))
    assert list(check(data)) == ["mag_uncalibrated"]


@pytest.mark.parametrize("axis_map", [np.diag([-1, 1, 1]), [[0, 1, 0], [0, 0, 1], [1, 0, 0]]])
def test_wrong_axes_are_not_also_taken_for_a_lost_turn(axis_map):
    def angles(t):  # a rate that rises steeply to a plateau, as if it clipped
        spin = np.cumsum(np.clip(20 * np.minimum(t - 20, 21.5 - t), 0, 4)) / 100
        return spin, 0.5 * np.sin(t) * (1 - ease(t, 17, 2)), np.sin(0.7 * t) * (1 - ease(t, 17, 2))

    assert list(check(remapped(moving(angles, 25, Sensors()), "gyro", axis_map))) == ["gyro_axes"]


@pytest.mark.parametrize("sensor", ["gyro", "accel"])
@pytest.mark.parametrize("order", [[0, 2, 1], [2, 0, 1]])
def test_a_car_whose_gyro_turns_about_a_level_axis_is_told_so(sensor, order):
    def speed(t):
        return ease(t, 10, 5) * (10 + 4 * np.sin(0.5 * t))

    data = moving(lambda t: (0, 0, 4 * ease(t, 12, 45)), 60, Sensors(has_mag=False), 50, speed)
    assert not check(data)
    findings = check(remapped(data, sensor, np.eye(3)[order]))
    assert list(findings) == ["gyro_axes"]
    assert not findings["gyro_axes"].fix


def test_a_stall_that_loses_nothing_is_no_gap():
    data = waved()
    is_late = (data.time > 10) & (data.time < 10.15)
    stalled = replace(data, time=np.where(is_late, 10.149 + 1e-4 * (data.time - 10), data.time))
    assert not check(stalled)
    assert "1, the longest of 0.15 s at 10.0 s" in check(rows_of(data, ~is_late))["gaps"].message


@pytest.mark.parametrize("count", [1, 2, 3, 10, 150])
def test_a_very_short_log_gets_no_advice(count):
    assert check(rows_of(waved(), slice(count))).keys() <= {"no_time"}


@needs_data
@pytest.mark.parametrize("name", PUBLIC_FINDINGS)
def test_each_public_log_has_its_findings_and_no_others(ahrs, name):
    found = ahrs("check", LOGS / name, "--json").data
    codes = {finding["code"] for finding in found["findings"]} - {"no_mag"}
    assert codes == set(PUBLIC_FINDINGS[name].split())
    if name == "bagpy_car_circles.csv":
        assert found["still_s"] == 0
    if name == "physics_toolbox.csv":
        assert any("at only 15 Hz" in finding["message"] for finding in found["findings"])
