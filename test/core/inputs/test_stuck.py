"""Stuck axes and dead gyros, and the sound sensors that repeat themselves."""

from dataclasses import replace

import numpy as np
import pytest
from faults import quantised, waved
from support import CORRECTING, INCLINATION, PERFECT, errors, moving, rms, run, scenario, still

from ahrs_ros import Flag
from ahrs_ros.offline.simulation.motions import ease
from ahrs_ros.offline.simulation.scenarios import Sensors

STUCK = Flag.GYRO_STUCK | Flag.BAD_ACCEL


@pytest.mark.parametrize(("sensor", "flag"), [("gyro", Flag.GYRO_STUCK), ("accel", Flag.BAD_ACCEL)])
@pytest.mark.parametrize("axes", [[0], [1], [2], [0, 2], [0, 1, 2]])
@pytest.mark.parametrize("rate", [50, 400])
@pytest.mark.parametrize("value", [None, -34.9], ids=["last", "rail"])
def test_a_stuck_axis_is_named_until_it_moves_again(sensor, flag, axes, rate, value):
    data = waved(rate, 32)
    values = getattr(data, sensor)
    values[10 * rate : 20 * rate, axes] = value or values[10 * rate, axes]
    result = run(data)
    flagged = np.flatnonzero(result.flags & STUCK)
    assert 10.4 * rate < flagged[0] < 12.1 * rate
    assert flagged[-1] == 20 * rate - 1
    assert np.all(result.flags[flagged[0] : 20 * rate] & STUCK == flag)
    assert errors(result, data, INCLINATION)[30 * rate :].max() < 3


@pytest.mark.parametrize("value", [-39.2, 0.0, 9.8])
def test_an_accelerometer_that_is_stuck_from_the_start_owns_its_error(value):
    data = still((0, 0, 0), 10, Sensors())
    data.accel[:, 2] = value
    result = run(data, mag=None)
    assert np.all(result.flags[100:] & Flag.BAD_ACCEL)
    sigma = np.degrees(np.sqrt(result.covariance[100:, 0, 0] + result.covariance[100:, 1, 1]))
    assert np.all(errors(result, data, INCLINATION)[100:] < 3 * sigma)


@pytest.mark.parametrize("estimator", CORRECTING)
def test_a_stuck_gyro_axis_does_not_spin_the_estimate(estimator):
    data = still(duration=30, sensors=Sensors())
    data.gyro[1000:, 0] = 0.7
    assert errors(run(data, estimator), data, INCLINATION)[1800:].max() < 2


@pytest.mark.parametrize("axes", [[0], [1], [0, 1, 2]])
@pytest.mark.parametrize("rate", [20, 400])
@pytest.mark.parametrize("sensors", [Sensors(), PERFECT], ids=["noisy", "perfect"])
def test_a_gyro_that_is_zero_while_gravity_turns_is_named(axes, rate, sensors):
    data = waved(rate, sensors=sensors)
    data.gyro[:, axes] = 0
    flags = run(data, "gyro").flags
    assert not flags[: 3 * rate].any()
    assert np.all(flags[12 * rate :] & Flag.GYRO_STUCK)


@pytest.mark.parametrize("estimator", CORRECTING)
def test_without_a_gyro_the_tilt_follows_gravity(estimator):
    data = moving(lambda t: (0.5 * np.sin(0.2 * t), 0.3 * np.sin(0.13 * t), 0), 60, Sensors())
    data.gyro[:] = 0
    result = run(data, estimator)
    assert np.all(result.flags[1000:] & Flag.GYRO_STUCK)
    assert rms(errors(result, data, INCLINATION)[1000:]) < 3


def sound_motions(sensors):
    def tilts_and_rests(t):
        return 0.5 * ease(t, 5, 1), 0.3 * ease(t, 12, 4), 2 * ease(t, 20, 5)

    def stop_and_go(t):
        return 2 * np.abs((t % 2) - 1) * 2 + 8 * ease(t, 10, 3) - 8 * ease(t, 20, 2)

    yield still(duration=30, sensors=sensors)
    yield waved(sensors=sensors)
    yield moving(tilts_and_rests, 40, sensors)
    yield moving(lambda t: (0, 0, 0), 30, sensors, speed=stop_and_go)
    yield moving(lambda t: (0, 0, 0.5 * t), 30, sensors, speed=lambda t: 8 * ease(t, 5, 4))
    yield moving(lambda t: (0.3 * t, 0, 0), 30, sensors)
    yield scenario("ground_robot", 60, sensors)


@pytest.mark.parametrize(
    ("sensors", "gyro_step", "accel_step"),
    [(PERFECT, 0, 0), (Sensors().scaled(0, 1), 0, 0), (replace(PERFECT, gyro_noise=1e-4), 0, 0)]
    + [(PERFECT, 0.001, 0.01)]
    + [(Sensors(), step, 12 * step) for step in (0.001, 0.002, 0.004, 0.008, 0.02)],
)
def test_simulators_and_coarse_sensors_are_not_stuck(sensors, gyro_step, accel_step):
    for data in sound_motions(sensors):
        data = quantised(data, gyro_step, accel_step) if gyro_step else data
        assert not np.any(run(data, "gyro").flags & STUCK)


@pytest.mark.parametrize("degrees", [0.5, 2])
@pytest.mark.parametrize("is_per_axis", [False, True])
def test_a_deadband_is_not_stuck(degrees, is_per_axis):
    for data in sound_motions(Sensors()):
        sizes = np.abs(data.gyro) if is_per_axis else np.linalg.norm(data.gyro, axis=1)
        data.gyro[sizes < np.radians(degrees)] = 0
        assert not np.any(run(data, "gyro").flags & STUCK)


def test_a_slow_sensor_that_its_driver_repeats_is_not_stuck():
    data, rows = waved(400), np.arange(12000) // 300 * 300
    assert not np.any(run(replace(data, accel=data.accel[rows]), "gyro").flags & STUCK)


def test_the_missing_z_of_a_two_axis_accelerometer_is_not_stuck():
    data = still((0.2, 0.1, 0), sensors=Sensors())
    data.accel[:, 2] = 1
    assert not np.any(run(data, settings={"two_axis_accel": True}).flags & STUCK)
