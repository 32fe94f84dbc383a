import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import errors, every_estimator, run, scenario, still

import ahrs_ros
from ahrs_ros import Ahrs, Flag, SettingError, estimate


@every_estimator
def test_streaming_gives_the_rows_of_the_batch(estimator):
    data = scenario("ground_robot", 12)
    data.mag[1::3] = np.nan
    data.gyro[50] = np.nan
    batch, ahrs = run(data, estimator, velocity=data.velocity), Ahrs(estimator)
    speeds, rows = dict(zip(*data.velocity)), []
    for time, gyro, accel, mag in zip(data.time, data.gyro, data.accel, data.mag):
        if time in speeds:
            ahrs.add_velocity(time, speeds[time])
        rows.append(ahrs.update(time, gyro, accel, mag))
    for field in dataclasses.fields(ahrs_ros.Estimate):
        assert_array_equal([getattr(row, field.name) for row in rows], getattr(batch, field.name))


def test_a_field_with_its_own_times_equals_one_with_nan_rows():
    data = scenario()
    timed = run(data, mag=(data.time[::4], data.mag[::4]))
    data.mag[np.arange(len(data.mag)) % 4 != 0] = np.nan
    assert_array_equal(timed.quaternion, run(data).quaternion)


def test_a_field_with_its_own_times_follows_a_looped_log():
    data = scenario(duration=10)
    time, gyro, accel, mag = (
        np.concatenate([a, a]) for a in (data.time, data.gyro, data.accel, data.mag)
    )
    assert_array_equal(
        estimate(time, gyro, accel, (time, mag)).quaternion,
        estimate(time, gyro, accel, mag).quaternion,
    )


def test_a_field_that_never_overlaps_is_reported():
    data = still()
    with pytest.warns(UserWarning, match="mag is not used"):
        run(data, mag=(data.time - 1e4, data.mag))


def test_epoch_times_and_other_array_types_change_nothing():
    data = scenario(rate=128)  # steps that a float holds exactly
    other = estimate(
        (data.time + 1.7e9).tolist(), np.asfortranarray(data.gyro), data.accel.tolist(), data.mag
    )
    assert_allclose(other.quaternion, run(data).quaternion, atol=1e-12)


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("count", [0, 1, 2])
def test_very_short_input_gives_as_many_rows(count, smooth):
    data = still()
    result = estimate(
        data.time[:count], data.gyro[:count], data.accel[:count], data.mag[:count], smooth=smooth
    )
    assert result.covariance.shape == (count, 3, 3)
    assert result.rpy.shape == (count, 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gyro": np.zeros((5, 2))}, r"gyro must have shape \(5, 3\), not \(5, 2\)"),
        ({"accel": np.zeros((4, 3))}, "accel must have shape"),
        ({"accel": "x"}, "accel must be an array of numbers"),
        ({"time": np.zeros((5, 1))}, "time must have shape"),
        ({"time": np.full(5, 1.7e18)}, "time must be in seconds"),
        ({"mag": np.zeros((6, 3))}, "mag must have shape"),
        ({"mag": (np.zeros(2), np.zeros((3, 3)))}, "mag values must have shape"),
        ({"velocity": (np.zeros(2), np.zeros((2, 3)), np.ones(7))}, "velocity variance"),
        ({"estimator": "kalman"}, "estimator must be one of raw, gyro"),
        ({"settings": {"mahony.kq": 1}}, "did you mean 'mahony.k"),
        ({"settings": {"mahony.kp": -1}}, "mahony.kp must be a number from 0 to 1000 1/s"),
        ({"settings": {"mahony.kp": True}}, "mahony.kp must be a number"),
        ({"settings": {"mahony.kp": np.nan}}, "mahony.kp must be a number"),
        ({"settings": {"use_mag": 1}}, "use_mag must be true or false"),
        ({"settings": {"accel_bias": [1, 2]}}, "accel_bias must be 3 numbers"),
        ({"settings": {"mag_soft_iron": -np.eye(3)}}, "positive definite"),
        ({"settings": {"mag_reference": [1, 1, 1], "declination": 0.1}}, "both turn the heading"),
        ({"estimator": "mahony", "smooth": True}, "mahony has no smoother"),
    ],
)
def test_a_wrong_argument_is_named(change, message):
    arguments = {"time": np.arange(5.0), "gyro": np.zeros((5, 3)), "accel": np.ones((5, 3))}
    with pytest.raises(ValueError, match=message):
        estimate(**arguments | change)


def test_a_refused_change_changes_nothing():
    ahrs = Ahrs(settings={"estimator": "hua", "gain": 1})
    with pytest.raises(SettingError):
        ahrs.configure({"hua.k1": 2, "hua.k2": -1})
    assert [ahrs.settings[name] for name in ("estimator", "hua.k1", "madgwick.beta")] == [
        "hua",
        1,
        1,
    ]


@every_estimator
def test_orientation_and_bias_carry_over_to_and_from_another_estimator(estimator):
    data, ahrs = scenario(duration=12), Ahrs("eskf")
    rows = []
    for i, sample in enumerate(zip(data.time, data.gyro, data.accel, data.mag)):
        if i in (250, 270):
            ahrs.configure({"estimator": estimator if i == 250 else "eskf"})
        rows.append(ahrs.update(*sample))
    quaternions = np.array([row.quaternion for row in rows])
    assert errors(quaternions[250:300], quaternions[249:299]).max() < (
        4 if estimator == "raw" else 0.5
    )
    assert np.linalg.norm(rows[249].gyro_bias) > 3e-3
    assert_allclose(rows[250].gyro_bias, rows[249].gyro_bias, atol=5e-4)


def test_zeroing_the_heading_lasts_until_a_reset():
    data, ahrs = still(), Ahrs()

    def step(i):
        return ahrs.update(data.time[i], data.gyro[i], data.accel[i], data.mag[i])

    step(0)
    ahrs.zero_heading()
    assert_allclose([step(i).rpy for i in range(1, 100)][-1], [0.3, -0.2, 0], atol=1e-9)
    ahrs.reset()
    assert_allclose(step(100).rpy, [0.3, -0.2, 1.0], atol=1e-9)


@every_estimator
def test_quick_learning_removes_a_large_error(estimator):
    data, ahrs = still(duration=20), Ahrs(estimator)
    data.gyro[1000, 0] = 70
    for i, sample in enumerate(zip(data.time[:1800], data.gyro, data.accel, data.mag)):
        if i == 1001:
            ahrs.quick_learn()
        row = ahrs.update(*sample)
    assert errors(row.quaternion, data.quaternion[0]) < 1
    assert not row.flags & Flag.INITIALIZING


def test_time_in_another_unit_is_converted_or_questioned():
    data = still(duration=1)
    as_steps = (1e3 * data.time).round().astype("timedelta64[ms]")
    assert not estimate(as_steps, data.gyro, data.accel, ([], [])).flags[-1] & Flag.STAMP_REPEATED
    with pytest.warns(UserWarning, match="is it in seconds"):
        estimate(1e3 * data.time, data.gyro, data.accel)


def test_aiding_that_the_estimator_cannot_use_is_reported():
    with pytest.warns(UserWarning, match="mahony uses no velocity or heading"):
        run(still(), "mahony", heading=([0.0], [1.0]))


def test_zeroing_before_the_first_sample_holds_too():
    data, ahrs = still(), Ahrs()
    ahrs.zero_heading()
    assert ahrs.update(0, data.gyro[0], data.accel[0], data.mag[0]).rpy[2] == pytest.approx(0)


def test_a_streamed_heading_and_compass_give_the_rows_of_the_batch():
    data, with_heading, with_compass = still((0, 0, 2), 2), Ahrs(), Ahrs()
    for time, gyro, accel in zip(data.time, data.gyro, data.accel):
        with_heading.add_heading(time, 2.0, 1e-4)
        with_compass.add_compass(time, np.pi / 2 - 2)
        rows = [ahrs.update(time, gyro, accel) for ahrs in (with_heading, with_compass)]
    batch = run(data, mag=None, heading=(data.time, np.full(200, 2.0), 1e-4))
    assert_array_equal(rows[0].covariance, batch.covariance[-1])
    assert [row.rpy[2] for row in rows] == pytest.approx([2, 2])


def test_masked_samples_are_missing():
    data = scenario(duration=2)
    hidden = np.broadcast_to(data.time[:, None] > 1, data.mag.shape)
    masked = np.ma.array(np.where(hidden, -data.mag, data.mag), mask=hidden)
    expected = run(data, mag=np.where(hidden, np.nan, data.mag))
    assert_array_equal(run(data, mag=masked).quaternion, expected.quaternion)
