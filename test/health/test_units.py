import numpy as np
import pytest
from support import moving, needs_data, scenario

from ahrs_ros.core.settings import Settings
from ahrs_ros.health.units import check_units
from ahrs_ros.offline.simulation.scenarios import Sensors
from bench.trials import load


def findings(data, gyro=1.0, accel=None, mag=1.0, settings=None):
    fields = np.empty((0, 3)) if data.mag is None else mag * data.mag
    accel = data.accel if accel is None else accel
    return check_units(data.time, gyro * data.gyro, accel, fields, Settings(settings).pipeline)


@pytest.mark.parametrize("name", ["tumbling", "ground_robot", "auv_survey"])
def test_wrong_units_are_found_and_their_fixes_mend_them(name):
    data = scenario(name, 60)
    wrong = {"gyro": 180 / np.pi, "accel": data.accel / 9.80665, "mag": 1e6}
    found = findings(data, **wrong)
    assert [finding.code for finding in found] == ["accel_unit", "gyro_unit", "mag_unit"]
    fixes = {name: value for finding in found for name, value in finding.fix.items()}
    assert findings(data, **wrong, settings=fixes) == findings(data) == []


def test_removed_gravity_is_not_taken_for_a_unit():
    data = scenario()
    motion = np.random.default_rng(0).normal(0, 0.65, data.accel.shape)
    assert [finding.code for finding in findings(data, accel=motion)] == ["no_gravity"]


@needs_data
def test_no_real_recording_raises_a_false_alarm():
    assert [trial.name for trial in load("") if findings(trial)] == []


def test_the_field_shows_degrees_on_a_level_vehicle():
    data = moving(lambda t: (0, 0, np.sin(0.5 * t)), 40, Sensors())
    assert [finding.code for finding in findings(data, gyro=180 / np.pi)] == ["gyro_unit"]


def test_a_hard_iron_settles_the_unit_of_the_field_or_is_questioned():
    assert findings(scenario(), mag=1e6, settings={"mag_bias_x": 25}) == []
    assert findings(scenario(), settings={"mag_bias_x": 25})[0].code == "mag_bias_unit"


@pytest.mark.parametrize("counts_per_radian", [1000, 131 * 180 / np.pi])
def test_a_gyro_in_finer_units_is_not_taken_for_degrees(counts_per_radian):
    (found,) = findings(scenario(), gyro=counts_per_radian)
    assert (found.code, found.fix) == ("gyro_unit", {})
    assert f"about {1 / counts_per_radian:.1g}." in found.message


@needs_data
def test_no_real_recording_in_degrees_is_taken_for_finer_units():
    found = [finding for trial in load("") for finding in findings(trial, gyro=180 / np.pi)]
    assert [finding for finding in found if "neither" in finding.message] == []
