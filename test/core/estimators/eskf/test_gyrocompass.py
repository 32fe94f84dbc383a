"""True north from the Earth's rotation."""

from dataclasses import replace

import numpy as np
import pytest
from support import HEADING, ROOT, errors, run
from trips import MEMS, heading_sigma, level, trip, unowned, with_earth_rate, worst

from ahrs_ros.files.parameters import read_parameters
from ahrs_ros.offline.simulation import motions
from ahrs_ros.offline.simulation.scenarios import Sensors

PRESET = read_parameters(ROOT / "config" / "gyrocompass.yaml")
FIBRE = Sensors(2e-6, (1e-7, -1.5e-7, 1e-7), 0, 3e-4, velocity_noise=0.01, has_mag=False)


def mooring(yaw):
    def path(time, random):
        roll, pitch, swing = (motions.waves(time, random, 0.08, period) for period in (6, 8, 40))
        orientation = motions.from_angles(roll, pitch, yaw + swing).orientation
        sway = np.column_stack([motions.waves(time, random, 0.15, 7) for _ in "xyz"])
        return motions.Motion(orientation, orientation.inv().apply(sway))

    return path


def seek(path, latitude=45, duration=600, sensors=FIBRE, told=None, settings=None, **options):
    data = with_earth_rate(trip(path, duration, rate=25, sensors=sensors), latitude)
    settings = PRESET | {"latitude": latitude if told is None else told} | (settings or {})
    return data, run(data, settings=settings, velocity=data.velocity, **options)


@pytest.mark.parametrize("latitude", [-35, 0, 65])
@pytest.mark.parametrize("yaw", [0, 1.6, 3.14, -2.2])
def test_it_finds_north_at_rest_from_any_heading(yaw, latitude):
    data, result = seek(level(lambda t: yaw), latitude)
    sigma = heading_sigma(result)
    assert worst(result, data, after=300) < 1
    assert sigma[25] > 90
    assert sigma[-1] < sigma[len(sigma) // 4] < 10
    assert unowned(result, data) == 0


@pytest.mark.parametrize("yaw", [0.4, -2.8])
def test_at_a_mooring(yaw):
    data, result = seek(mooring(yaw), duration=900)
    assert worst(result, data, after=600) < 1
    assert unowned(result, data) == 0


@pytest.mark.parametrize("latitude", [-50, 30])
def test_under_way_with_a_dvl(latitude):
    data, result = seek(motions.auv_survey, latitude, sensors=replace(FIBRE, velocity_rate=1))
    assert worst(result, data, after=300) < 1
    assert np.mean(errors(result, data, HEADING) < 2 * heading_sigma(result)) > 0.8


@pytest.mark.parametrize("path", [motions.auv_survey, motions.ground_robot, motions.car])
def test_under_way_with_no_velocity_it_owns_its_error(path):
    data, result = seek(path)
    assert unowned(result, data) < 0.05


def test_a_declination_does_not_move_true_north():
    data, result = seek(level(lambda t: 1.0), settings={"declination": 0.3})
    assert worst(result, data, after=300) < 1


def test_the_smoother_has_north_from_the_first_sample():
    data, result = seek(level(lambda t: 2.5), smooth=True)
    assert worst(result, data, after=0) < 1


def test_a_mems_gyro_claims_nothing():
    data = with_earth_rate(trip(level(lambda t: 2.5), 600, rate=25), 45)
    told, untold = run(data, settings={"latitude": 45}, mag=None), run(data, mag=None)
    assert errors(told, untold).max() < 1


@pytest.mark.parametrize("bias", [1e-2, 1.0])
def test_nor_does_one_that_is_passed_off_as_an_optical_gyro(bias):
    data, result = seek(level(lambda t: 2.5), sensors=MEMS.scaled(noise=1, bias=bias))
    assert unowned(result, data) < 0.05


def test_nor_the_pole():
    data, result = seek(level(lambda t: 2.5), latitude=89.9)
    assert errors(result, data, HEADING)[-1] > 90
    assert np.ptp(result.rpy[100:, 2]) < 0.01
