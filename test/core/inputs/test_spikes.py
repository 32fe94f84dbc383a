"""One-sample spikes of the gyro, and the real motion that resembles them."""

from dataclasses import replace

import numpy as np
import pytest
from faults import flicked, in_bursts, waved
from support import PERFECT, errors, every_estimator, moving, needs_data, run, scenario

from ahrs_ros import Flag
from ahrs_ros.offline.simulation.scenarios import SCENARIOS, Sensors
from bench.trials import load

GUARDS = Flag.GYRO_SPIKE | Flag.GYRO_OVERRANGE | Flag.GYRO_STUCK | Flag.BAD_GYRO | Flag.BAD_ACCEL


def spiked(data, degrees, axis):
    rows = np.linspace(0.1 * len(data.time), 0.95 * len(data.time), 8).astype(int)
    gyro = data.gyro.copy()
    gyro[rows, axis] -= np.sign(gyro[rows, axis]) * np.radians(degrees)
    return replace(data, gyro=gyro), rows


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize(
    ("rate", "degrees"), [(20, 250), (20, 2048), (100, 90), (100, 4000), (1000, 40), (1000, 500)]
)
def test_a_spike_is_left_out_and_named_at_the_next_sample(rate, degrees, axis):
    clean = waved(rate, 20)
    data, rows = spiked(clean, degrees, axis)
    result = run(data, "gyro")
    assert np.flatnonzero(result.flags).tolist() == (rows + 1).tolist()
    assert np.all(result.flags[rows + 1] == Flag.GYRO_SPIKE)
    assert errors(result, run(clean, "gyro")).max() < 0.05 + 500 / rate**2


@every_estimator
@pytest.mark.parametrize("size", [1, 8])
def test_no_estimator_sees_it_even_in_bursts(estimator, size):
    clean = in_bursts(waved(), size)
    data, _ = spiked(clean, 2048, 0)
    assert errors(run(data, estimator), run(clean, estimator)).max() < 0.1


def test_a_spike_on_a_shaking_vehicle_is_taken_back():
    clean = waved()
    clean.accel += np.random.default_rng(0).normal(0, 1, clean.accel.shape)
    data, rows = spiked(clean, 250, 1)
    assert np.delete(errors(run(data, "gyro"), run(clean, "gyro")), rows).max() < 0.2


def test_a_garbled_frame_is_denied_by_gravity():
    clean = waved()
    data, rows = spiked(clean, 1500, slice(None))
    data.accel = clean.accel.copy()
    data.accel[rows] += 30
    assert np.delete(errors(run(data, "gyro"), run(clean, "gyro")), rows).max() < 0.5


@pytest.mark.parametrize(("axis", "blow"), [(0, 0), (1, 0), (0, 40), (2, 40), (2, 6)])
@pytest.mark.parametrize("rate", [50, 400])
def test_an_impact_within_one_sample_stays(axis, blow, rate):
    data = moving(lambda t: [0.12 * (t > 5) * (i == axis) for i in range(3)], 6, Sensors(), rate)
    data.accel[5 * rate + 1, 0] += blow * (rate / 50)
    result = run(data, "gyro", {"initial_gyro_bias": Sensors.gyro_bias}, mag=None)
    assert not result.flags.any()
    assert errors(result, data)[-1] < 0.6


@pytest.mark.parametrize("length", [0.04, 0.15, 0.45])
@pytest.mark.parametrize("axis", [0, 2])
def test_a_flick_stays_whole(length, axis):
    data = flicked(axis, 12, length=length, sensors=PERFECT)
    result = run(data, "gyro")
    assert not result.flags.any()
    assert errors(result, data)[1050:].max() < 1e-6


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("rate", [10, 50, 500])
def test_no_simulation_is_touched_with_noise_or_without(name, rate):
    for sensors in (PERFECT, None):
        assert not np.any(run(scenario(name, 20, sensors, rate), "gyro").flags & GUARDS)


@needs_data
def test_no_real_recording_is_touched():
    for trial in load(""):
        result = trial.estimate(estimator="gyro")
        assert not np.any(result.flags & GUARDS), trial.name
        assert np.array_equal(result.angular_rate, trial.gyro), trial.name
