"""`ahrs_ros.navlib` against navlib 2.0.0."""

import inspect
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import needs_data, rms, scenario, still, trial

from ahrs_ros import navlib as ours

theirs = pytest.importorskip("navlib.nav")
FLIP = [1, -1, -1]  # to forward-right-down
REFERENCE = [20e-6, 2e-6, 44e-6]
GOOD = {
    "angular_rate": np.zeros((5, 3)),
    "acceleration": np.ones((5, 3)),
    "time": np.arange(5.0) / 100,
}


@pytest.fixture(
    params=[
        "simulated",
        pytest.param("broad__07", marks=needs_data),
        pytest.param("tyrex__018", marks=needs_data),
    ]
)
def samples(request):
    data = scenario(duration=25) if request.param == "simulated" else trial(request.param)
    rows = slice(6000, 10000) if request.param == "broad__07" else slice(2500)
    return data.gyro[rows] * FLIP, data.accel[rows] * FLIP, data.time[rows], data.mag[rows] * FLIP


def apart(first, second):
    assert first.shape == second.shape
    return (
        Rotation.from_euler("xyz", first) * Rotation.from_euler("xyz", second).inv()
    ).magnitude()


def both(name, *arguments, **options):
    return [getattr(module, name)(*arguments, **options) for module in (ours, theirs)]


@pytest.mark.parametrize("name", ours.__all__)
def test_names_order_and_defaults_are_the_same(name):
    mine, its = (inspect.signature(getattr(module, name)).parameters for module in (ours, theirs))
    np.testing.assert_equal(
        *([(p.name, p.default) for p in given.values()] for given in (mine, its))
    )


def test_the_functions_without_memory(samples):
    _, accel, _, mag = samples
    soft = [[1.1, 0.1, 0], [0.1, 0.9, 0], [0, 0, 1]]
    old = Rotation.from_rotvec([1, 2, 3]).as_matrix()
    for name, *arguments in [
        ("ahrs_raw_rp", accel.T),
        ("ahrs_raw_rp", accel[0].tolist()),
        ("ahrs_raw_hdg", mag),
        ("ahrs_raw_hdg", mag[0], [0.3, -0.2, 1.0]),
        ("ahrs_raw_rph", mag.tolist(), accel.T),
        ("ahrs_correct_magfield", mag.T, [[1e-6, 0, 2e-6]], soft),
        ("ahrs_correct_magfield", mag[:1], [1e-6, 0, 2e-6]),
        ("so3_integrator", old, old @ np.cross(np.eye(3), [0.1, -2, 1]), 1),
    ]:
        mine, its = both(name, *arguments)
        assert mine.shape == its.shape
        assert_allclose(mine, its, atol=1e-14, rtol=1e-9)


@pytest.mark.parametrize("rph0", [None, [0.2, -0.1, 2.5]])
@pytest.mark.parametrize("has_field", [True, False])
def test_the_filters(samples, has_field, rph0):
    gyro, accel, time, mag = samples
    arguments = gyro, accel.T, time[:, None], mag if has_field else None
    assert apart(*both("ahrs_complementary_filter", *arguments, rph0=rph0)).max() < 1e-6
    for name in ("ahrs_mahony_filter", "ahrs_hua_filter"):
        mine, its = both(name, *arguments, np.array(REFERENCE), rph0=rph0)
        assert apart(mine[0], its[0]).max() < 1e-6
        assert_allclose(mine[1], its[1], atol=1e-6)
    mine, its = both("ahrs_madgwick_filter", *arguments, rph0=rph0)
    assert np.degrees(rms(apart(mine[0], its[0]))) < 0.5
    assert_allclose(mine[1], its[1], atol=1e-3)
    assert mine[2].keys() == its[2].keys()
    for key, values in mine[2].items():
        assert np.mean(np.isclose(values, its[2][key], atol=0.9)) >= 0.99, key


@pytest.mark.parametrize("gain", [0, 1])
def test_the_ends_of_the_complementary_gain(samples, gain):
    assert (
        apart(
            *both("ahrs_complementary_filter", *(s[:300] for s in samples), gain, [0.1, 0, 3])
        ).max()
        < 1e-6
    )


def test_hua_warns_of_time_jumps_and_handles_them_alike(samples):
    gyro, accel, time, _ = (values[:400] for values in samples)
    time = time + np.cumsum(np.bincount([100, 200, 300], [-0.05, 1, 100], 400))
    results = []
    for module in (ours, theirs):
        with pytest.warns(UserWarning, match="AHRS Hua filter") as caught:
            results.append(module.ahrs_hua_filter(gyro, accel, time)[0])
        for warning, words in zip(
            caught, ("Non-increasing time step", "Soft reset", "Hard reset"), strict=True
        ):
            assert words in str(warning.message)
    assert apart(*results).max() < 1e-6


@pytest.mark.parametrize("name", [name for name in ours.__all__ if name.endswith("filter")])
@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"acceleration": (1, 2, 3)}, TypeError),
        ({"time": "now"}, TypeError),
        ({"rph0": (0, 0, 0)}, TypeError),
        ({"angular_rate": np.zeros((5, 2))}, ValueError),
        ({"magnetic_field": np.ones(3)}, ValueError),
        ({"time": np.zeros((5, 2))}, ValueError),
        ({"rph0": [0, 0]}, ValueError),
    ],
)
def test_bad_arguments_raise_the_same_errors(name, change, error):
    for module in (ours, theirs):
        with pytest.raises(error):
            getattr(module, name)(**GOOD | change)


def test_it_is_right_where_navlib_diverges_or_gives_nan():
    data = still(rate=10)
    data.accel[20], data.gyro[30] = 0, np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rph, _ = ours.ahrs_mahony_filter(data.gyro * FLIP, data.accel * FLIP, data.time)
    assert_allclose(rph[-1, :2], [0.3, 0.2], atol=2e-3)
