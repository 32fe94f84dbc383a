"""Stamps that come in bursts, and what only looks like them."""

from dataclasses import replace

import numpy as np
import pytest
from faults import in_bursts, rows_of, waved
from numpy.testing import assert_allclose, assert_array_equal
from support import INCLINATION, PERFECT, errors, every_estimator, rms, run

from ahrs_ros import Flag
from ahrs_ros.core.inputs.clock import NO_STAMP, to_stamp
from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.settings import Settings

WAVED = waved()
ROWS = np.arange(len(WAVED.time))


def tilt_error(data, estimator=None):
    return rms(errors(run(data, estimator, mag=None), data, INCLINATION)[len(data.time) // 3 :])


def steps(data, are_arrivals=False):
    """Return the seconds that each sample is integrated for."""
    pipeline, found = Pipeline(Settings({"estimator": "gyro"})), []
    for time, gyro, accel in zip(data.time.tolist(), data.gyro.tolist(), data.accel.tolist()):
        stamp, arrival = (0, to_stamp(time)) if are_arrivals else (to_stamp(time), NO_STAMP)
        pipeline.update(stamp, tuple(gyro), tuple(accel), arrival)
        found.append(pipeline.clock.dt)
    return np.array(found)


@pytest.mark.parametrize("rate", [25, 100, 1000])
@pytest.mark.parametrize("size", [2, 3.3, 8, 16])
@pytest.mark.parametrize("spacing", [0, 0.01, 0.2])
def test_bursts_cost_next_to_nothing(rate, size, spacing):
    data = in_bursts(waved(rate, 20), size, spacing, delay=min(0.001, 0.2 / rate))
    assert tilt_error(data) < 0.1
    assert not np.any(run(data).flags[10 * rate :] & (Flag.STAMP_REPEATED | Flag.GAP))


@every_estimator
def test_every_estimator_gets_the_steady_clock(estimator):
    assert tilt_error(in_bursts(WAVED, 8), estimator) < tilt_error(WAVED, estimator) + 0.1


def test_bursts_are_seen_without_noise_and_in_arrival_times():
    assert tilt_error(in_bursts(waved(sensors=PERFECT), 8)) < 0.1
    assert_allclose(steps(in_bursts(WAVED, 8, 0.01), True)[500:], 0.01, rtol=0.02)


def test_wide_bursts_are_believed_once_the_motion_bears_them_out():
    assert_allclose(steps(in_bursts(WAVED, 8, 0.45))[1000:], 0.01, rtol=0.02)


def test_no_answer_depends_on_a_later_sample():
    data = in_bursts(WAVED, 8)
    assert_array_equal(run(rows_of(data, ROWS[:1003])).quaternion, run(data).quaternion[:1003])


@pytest.mark.parametrize("size", [0, 8])
def test_a_duplicate_is_no_sample(size):
    data = in_bursts(WAVED, size) if size else WAVED
    rows = np.repeat(ROWS, np.random.default_rng(0).integers(1, 3, len(ROWS)))
    doubled = run(rows_of(data, rows), mag=None)
    is_first = np.diff(rows, prepend=-1) > 0
    assert np.all(doubled.flags[~is_first] & Flag.STAMP_REPEATED)
    assert_array_equal(doubled.quaternion[is_first], run(data, mag=None).quaternion)


@pytest.mark.parametrize(
    "kept",
    [np.random.default_rng(0).random(len(ROWS)) > share for share in (0.02, 0.3, 0.5)]
    + [ROWS % 16 < 8, ROWS % 16 < 4, ROWS % 20 < 3],
)
def test_lost_messages_keep_their_stamps_in_motion(kept):
    data = rows_of(WAVED, kept)
    moves = data.time[1:] > 8
    assert_allclose(steps(data)[1:][moves], np.diff(data.time)[moves], atol=2e-9)


@pytest.mark.parametrize(("rate", "share", "limit"), [(100, 0.03, 0.2), (200, 0.05, 0.4)])
def test_a_lost_burst_is_bridged(rate, share, limit):
    rows = np.arange(30 * rate)
    kept = (np.random.default_rng(0).random(len(rows)) > share)[rows // 8]
    assert tilt_error(rows_of(in_bursts(waved(rate), 8), kept)) < limit


@pytest.mark.parametrize("share", [0.005, 0.1])
def test_the_time_of_samples_lost_within_bursts_is_not_lost(share):
    data = rows_of(in_bursts(WAVED, 8), np.random.default_rng(0).random(len(ROWS)) > share)
    assert np.abs(np.cumsum(steps(data)) - (data.time - data.time[0]))[500:].max() < 0.15


def test_a_lone_stall_loses_no_turn():
    data = waved(sensors=PERFECT)
    stalled = replace(data, time=np.where((ROWS > 1500) & (ROWS < 1510), 15.1, data.time))
    assert errors(run(stalled, "gyro"), data)[1520:].max() < 0.15


@pytest.mark.parametrize("jump", [-30, 1, 100])
@pytest.mark.parametrize("count", [1, 2000])
def test_bursts_survive_a_wild_stamp_and_a_clock_step(jump, count):
    data = in_bursts(WAVED, 8)
    data.time[1003 : 1003 + count] += jump
    assert errors(run(data, mag=None), data, INCLINATION)[1500:].max() < 0.5


def test_the_clock_follows_a_new_rate_and_lets_go_when_the_bursts_end():
    data = in_bursts(WAVED, 8)
    assert_allclose(steps(rows_of(data, (ROWS < 800) | (ROWS % 2 == 0)))[1000:], 0.02, rtol=0.03)
    data = waved(duration=70)
    data.time[:] = np.where(data.time < 4, in_bursts(data, 8).time, data.time + 1000.01)
    assert_allclose(steps(data)[-500:], 0.01, atol=2e-9)
