"""`ahrs calibrate` and `ahrs check`."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from logs import read_quaternions, write_table
from numpy.testing import assert_allclose
from support import HEADING, errors, moving, needs_data, rms, run, scenario, still, trial

from ahrs_ros.files.parameters import read_parameters
from ahrs_ros.offline.simulation.scenarios import Sensors
from bench.trials import DATA

HARD = np.array([25e-6, -14e-6, 31e-6])
SOFT = np.array([[1.15, 0.06, -0.04], [0.06, 0.87, 0.05], [-0.04, 0.05, 1.0]])


def with_iron(data):
    return replace(data, mag=data.mag @ SOFT + HARD)


def calibrated(ahrs, data, *options):
    log = write_table("log.csv", data)
    found = ahrs("calibrate", log, "-o", "p.yaml", "--json", *options).data
    ahrs("replay", log, "--params", "p.yaml", "-o", "o.csv")
    return found, read_quaternions("o.csv")


def hard_iron(found):
    return [found["parameters"][f"mag_bias_{axis}"] for axis in "xyz"]


@needs_data
@pytest.mark.parametrize("number", ["01", "03", "07", "11", "16", "21", "31", "33"])
def test_iron_added_to_a_real_trial_is_removed(ahrs, number):
    clean = trial(f"broad__{number}")
    _, quaternions = calibrated(ahrs, with_iron(clean))
    assert clean.rmse(quaternions)[0] < clean.rmse(clean.estimate().quaternion)[0] + 1


def test_tumbling_determines_everything_despite_outliers(ahrs):
    data, random = with_iron(scenario(duration=90)), np.random.default_rng(0)
    data.mag[random.random(9000) < 0.05] += [4e-5, 3e-5, 0]
    data.mag[3000:3600] += [0, -2e-5, 2e-5]
    data.mag[::100], data.mag[1::500] = np.nan, 1e3
    found, _ = calibrated(ahrs, data)
    assert found["undetermined"] == []
    assert_allclose(hard_iron(found), HARD, atol=3e-7)
    assert_allclose(
        found["parameters"]["mag_soft_iron"], SOFT.ravel() / np.trace(SOFT) * 3, atol=0.005
    )
    assert_allclose(found["parameters"]["initial_gyro_bias"], data.gyro_bias[0], atol=3e-4)
    assert found["residual_after_percent"] < 2 < 20 < found["residual_before_percent"]
    assert found["direction_coverage_percent"] > 60


@pytest.mark.parametrize("seed", range(3))
def test_a_vehicle_that_only_turns_and_rocks_gets_its_heading(ahrs, seed):
    data = moving(
        lambda t: (0.17 * np.sin(t + seed), 0.17 * np.sin(0.6 * t), (0.05 + 0.05 * seed) * t),
        260,
        Sensors(),
    )
    found, quaternions = calibrated(ahrs, with_iron(data))
    assert errors(quaternions, data, HEADING)[500:].max() < 2
    assert found["heading_coverage_percent"] == 100
    assert found["direction_coverage_percent"] < 40


def circles(rest):
    """Drive round at 2 m/s while rocking, after `rest` seconds."""

    def driven(t):
        return np.logaddexp(0, 2 * (t - rest - 3)) / 2

    return moving(
        lambda t: (0.17 * np.sin(driven(t)), 0.17 * np.sin(0.6 * driven(t)), 0.4 * driven(t)),
        130,
        Sensors(),
        speed=lambda t: 2 * np.tanh(0.15 * driven(t)),
    )


def test_driving_in_circles_does_not_pass_the_iron_off_as_an_uneven_field(ahrs):
    found, _ = calibrated(ahrs, with_iron(circles(rest=10)))
    assert_allclose(hard_iron(found), HARD, atol=1e-6)
    assert "never lies still" not in str(found["notes"])


def test_a_log_with_no_rest_gets_a_warning(ahrs):
    found, _ = calibrated(ahrs, with_iron(circles(rest=-3)))
    assert "never lies still" in str(found["notes"])


def test_iron_that_changes_gives_the_lasting_calibration_and_says_so(ahrs):
    data = with_iron(scenario(duration=100))
    data.mag[2500:7000] += [1.5e-5, 0, -1e-5]
    said = ahrs("calibrate", write_table("log.csv", data), "-o", "p.yaml").out
    assert 35 <= int(re.search(r"For (\d+)% of the time", said)[1]) <= 46
    assert_allclose(hard_iron({"parameters": read_parameters(Path("p.yaml"))}), HARD, atol=1e-6)


def test_what_the_motion_cannot_determine_is_left_alone(ahrs):
    Path("old.yaml").write_text("mag_bias_z: 7e-6\nworld_frame: enu")
    level = moving(lambda t: (0, 0, 0.2 * np.maximum(t - 5, 0)), 100, Sensors())
    found, quaternions = calibrated(ahrs, with_iron(level), "--params", "old.yaml")
    assert "hard iron z" in found["undetermined"]
    assert found["parameters"]["mag_bias_z"] == pytest.approx(7e-6, abs=1e-9)
    assert "world_frame" in read_parameters(Path("p.yaml"))
    assert rms(errors(quaternions, level, HEADING)[500:]) < 1
    assert hard_iron(calibrated(ahrs, with_iron(still(sensors=Sensors())))[0]) == [0, 0, 0]


def test_position_and_date_add_the_local_field(ahrs):
    found, _ = calibrated(
        ahrs, still(sensors=Sensors()), "--position", "36.8,-121.9", "--date", "2026-01-01"
    )
    assert np.degrees(found["parameters"]["declination"]) == pytest.approx(12.6, abs=0.4)
    assert_allclose(found["parameters"]["mag_reference"], [0, 23.2e-6, -41e-6], atol=1e-6)


def test_a_position_may_be_in_the_south(ahrs):
    options = "--position", "-33.9,151.2", "--date", "2026-01-01"
    found, _ = calibrated(ahrs, still(sensors=Sensors()), *options)
    assert found["parameters"]["mag_reference"][2] > 4e-5  # the field points up there


@needs_data
def test_the_gyro_bias_of_an_idling_car_agrees_with_its_still_parts(ahrs):
    log = DATA / "logs" / "rostopic_echo_p.csv"
    found = ahrs("calibrate", log, "-o", "out.yaml", "--json").data["parameters"]
    measured = ahrs("check", log, "--json").data["gyro_bias_rad_s"]
    assert_allclose(found["initial_gyro_bias"], measured, atol=1e-3)


def shifted(data, seconds):
    return replace(data, time=data.time + seconds * (data.time > 30))


def disturbed(data):
    return replace(data, mag=data.mag + np.outer((data.time > 20) & (data.time < 28), [2e-5, 0, 0]))


@pytest.mark.parametrize(
    ("spoil", "codes", "words"),
    [
        (lambda d: d, [], ""),
        (lambda d: replace(d, gyro=np.degrees(d.gyro)), ["gyro_unit"], "gyro_scale"),
        (lambda d: replace(d, accel=d.accel / 9.8), ["accel_unit"], "accel_scale"),
        (
            lambda d: replace(d, gyro=d.gyro[:, [1, 0, 2]] * [1, -1, 1]),
            ["gyro_axes"],
            "read as -y, x, z",
        ),
        (lambda d: replace(d, mag=d.mag * [1, 1, -1]), ["mag_axes"], "mag_scale: [1.0, 1.0, -1.0]"),
        (
            lambda d: replace(d, gyro=np.clip(d.gyro, -1.6, 1.6)),
            ["gyro_saturation"],
            "eskf.gyro_range: 1.6",
        ),
        (with_iron, ["mag_uncalibrated"], "ahrs calibrate"),
        (disturbed, ["mag_disturbed"], "eskf.mag_rejection"),
        (lambda d: shifted(d, 0.1), ["gaps"], "0.11 s at 30.0 s"),
        (
            lambda d: replace(d, time=np.ceil(d.time * 25) / 25 + d.time * 1e-3),
            ["uneven_stamps"],
            "constant_dt",
        ),
    ],
)
def test_check_names_what_is_wrong_and_what_mends_it(ahrs, spoil, codes, words):
    found = ahrs(
        "check", write_table("log.csv", spoil(scenario(duration=60))), "--time-unit", "s", "--json"
    ).data["findings"]
    assert [finding["code"] for finding in found][:1] == codes
    assert words in " ".join(finding["message"] for finding in found)


def test_the_fix_for_turned_magnetometer_axes_works(ahrs):
    data = scenario(duration=60)
    wrong = replace(data, mag=data.mag[:, [1, 0, 2]] * [1, 1, -1])
    (finding,) = ahrs("check", write_table("log.csv", wrong), "--json").data["findings"]
    assert errors(run(wrong, settings=finding["fix"]), run(data)).max() < 0.01


def test_check_measures_noise_and_bias_and_fails_without_gravity(ahrs):
    data = still(duration=60, sensors=Sensors())
    found = ahrs("check", write_table("log.csv", data), "--json").data
    assert found["imu_rate_hz"] == 100
    assert_allclose(found["gyro_bias_rad_s"], Sensors.gyro_bias, atol=2e-4)
    assert_allclose(found["gyro_noise_rad_s_rthz"], Sensors.gyro_noise, rtol=0.05)
    assert_allclose(found["accel_noise_m_s2_rthz"], Sensors.accel_noise, rtol=0.05)
    data.accel -= data.accel.mean(axis=0)
    assert "remove gravity" in ahrs("check", write_table("log.csv", data), status=1).out
