"""Bad samples and bad stamps."""

from dataclasses import replace

import numpy as np
import pytest
from faults import HARMLESS, Stream
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support import PERFECT, errors, every_estimator, moving, run, still

import ahrs_ros
from ahrs_ros import Ahrs, Flag, estimate
from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.settings import Settings
from ahrs_ros.offline.simulation.scenarios import Sensors

SWAYING = moving(lambda t: (0.4 * np.sin(t), 0.3 * np.cos(0.7 * t), 0.5 * t), 12)


def feed(stream, estimator):
    ahrs, rows = Ahrs(estimator), []
    for time, gyro, accel, mag, mag_time in zip(*vars(stream).values()):
        if not np.isnan(mag_time):
            ahrs.add_mag(mag_time, mag)
        rows.append(ahrs.update(time, gyro, accel))
    for row in rows:
        assert np.isfinite(
            [*row.quaternion, *row.angular_rate, *row.acceleration, *row.covariance.flat]
        ).all()
    return np.array([row.quaternion for row in rows])


@every_estimator
def test_it_is_right_within_half_a_second_of_any_fault_that_loses_no_motion(estimator):
    clean = feed(Stream.of(SWAYING), estimator)
    for name, fault in HARMLESS.items():
        fault(stream := Stream.of(SWAYING), 600)
        assert errors(feed(stream, estimator), clean)[670:].max() < 0.3, name


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.sampled_from(ahrs_ros.ESTIMATORS),
    st.lists(
        st.tuples(st.sampled_from(list(HARMLESS)), st.integers(0, 15)), min_size=8, max_size=8
    ),
)
def test_faults_mixed_at_random(estimator, faults):
    stream = Stream.of(SWAYING)
    for i, (name, offset) in enumerate(faults):
        HARMLESS[name](stream, 400 + 40 * i + offset)
    assert errors(feed(stream, estimator), feed(Stream.of(SWAYING), estimator))[770:].max() < 1


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.sampled_from(ahrs_ros.ESTIMATORS),
    st.lists(
        st.lists(st.floats() | st.floats(-20, 20), min_size=14, max_size=14),
        min_size=1,
        max_size=30,
    ),
    st.booleans(),
)
def test_any_input_gives_finite_unit_quaternions(estimator, rows, has_sane_times):
    rows = np.array(rows)
    time = np.append(0.0, 0.1 * np.arange(1, len(rows)) if has_sane_times else rows[1:, 0])
    aiding = {"velocity": rows[:, 10:13], "heading": rows[:, 13]}
    result = estimate(
        time, rows[:, 1:4], rows[:, 4:7], rows[:, 7:10], estimator=estimator, **aiding
    )
    assert_allclose(np.linalg.norm(result.quaternion, axis=1), 1, atol=1e-9)
    for values in (
        result.covariance,
        result.angular_rate,
        result.acceleration,
        result.gyro_bias_std,
    ):
        assert np.isfinite(values).all()


@pytest.mark.parametrize(
    ("gap", "limits", "turned", "flag"),
    [
        (0.2, {}, 0.2, 0),
        (0.4, {}, 0.0, Flag.GAP),
        (0.4, {"bridge_gap": 0.5}, 0.4, 0),
        (0.4, {"hold_periods": 50}, 0.4, 0),
        (0.4, {"restart_gap": 0.3}, 0.01, Flag.NEW_TIMELINE),
        (100, {}, 0.01, Flag.NEW_TIMELINE),
    ],
)
def test_a_gap_is_bridged_held_or_taken_for_a_clock_step(gap, limits, turned, flag):
    data = moving(lambda t: (0, 0, t), 1)
    data.time[50:] += gap - 0.01
    result = run(data, "gyro", limits, mag=None)
    assert result.rpy[-1, 2] == pytest.approx(0.98 + turned)
    assert result.flags[51] == flag


def test_a_slow_imu_is_not_all_gaps():
    data = moving(lambda t: (0, 0, 0.1 * t), 20, rate=1)
    assert errors(run(data, "gyro"), data).max() < 1e-6


@every_estimator
@pytest.mark.parametrize("jump", [5.0, 100.0, -100.0])
@pytest.mark.parametrize("pose", [(-1.0, 0.5, -2.0), (0.3, -0.2, -1.0)])
def test_after_lost_motion_it_widens_its_covariance_and_converges(estimator, jump, pose):
    before, after = still(), still(pose)
    time = np.concatenate([before.time, after.time + 10 + jump])
    samples = (
        np.vstack([getattr(before, name), getattr(after, name)])
        for name in ("gyro", "accel", "mag")
    )
    result = estimate(time, *samples, estimator=estimator)
    assert result.covariance[1000:1010, 2, 2].max() > result.covariance[999, 2, 2] + 0.01
    assert errors(result.quaternion[1400:], after.quaternion[0]).max() < 1


@every_estimator
def test_starting_again_keeps_the_bias_and_without_a_field_the_heading(estimator):
    data = moving(
        lambda t: (0.8 * (t > 9.995), 0, np.minimum(t, 1)), 12, replace(PERFECT, has_mag=False)
    )
    data.gyro[1000], data.time[1000:] = 0, data.time[1000:] + 500
    result = run(data, estimator, {"initial_gyro_bias": [0, 0, 1e-4]})
    assert result.flags[1001] & Flag.RESTARTED
    assert_allclose(result.rpy[1001], result.rpy[999] + [0.8, 0, 0], atol=2e-3)
    assert_array_equal(result.gyro_bias[1001], result.gyro_bias[999])


@pytest.mark.parametrize(
    ("stamp", "arrivals", "settings"), [(0, 1, {}), (77, 1, {}), (0, 0, {"constant_dt": 0.01})]
)
def test_useless_stamps_give_way_to_arrival_time_or_a_constant_step(stamp, arrivals, settings):
    data, pipeline = SWAYING, Pipeline(Settings(settings | {"estimator": "gyro"}))
    for i, (gyro, accel) in enumerate(zip(data.gyro.tolist(), data.accel.tolist())):
        flags = pipeline.update(stamp, tuple(gyro), tuple(accel), 10**18 + arrivals * i * 10**7)
    assert flags == Flag.ARRIVAL_TIME * arrivals
    assert errors(pipeline.output.quaternion, run(data, "gyro", mag=None).quaternion[-1]) < 1e-6


def test_a_wild_first_field_does_not_lock_out_the_good_ones():
    data = still()
    data.mag[0] = [5e3, 0, 0]
    assert errors(run(data), data)[100:].max() < 0.5


# Following the field would give 92°. Mahony's integrator winds up in the second before it is seen.
@pytest.mark.parametrize(("estimator", "most"), [("eskf", 3), ("madgwick", 10), ("mahony", 45)])
def test_a_frozen_field_is_left_out_until_it_changes(estimator, most):
    data = moving(lambda t: (0, 0, np.clip(0.8 * (t - 70), 0, 1.6)), 200, Sensors())
    data.mag[6000:18000] = data.mag[6000]
    result = run(data, estimator, {"initial_gyro_bias": Sensors().gyro_bias})
    frozen = np.flatnonzero(result.flags & Flag.BAD_MAG)
    assert 7000 < frozen[0] < 7100
    assert frozen[-1] == 17999
    assert errors(result, data)[6000:].max() < most


def test_a_slow_field_that_its_driver_repeats_is_not_frozen():
    data = moving(lambda t: (0, 0, 2 * t), 20, Sensors())
    assert not np.any(run(data, mag=np.repeat(data.mag[::50], 50, axis=0)).flags & Flag.BAD_MAG)
