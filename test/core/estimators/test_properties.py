"""What must hold for any pose, mounting, rate and valid setting."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import CORRECTING, INCLINATION, TOTAL, errors, moving, run, scenario, still

from ahrs_ros import ESTIMATORS
from ahrs_ros.core.settings import DECLARATIONS

seeded = settings(max_examples=25, derandomize=True, deadline=None)
angles = st.floats(-np.pi, np.pi)
poses = st.tuples(
    angles | st.just(np.pi), st.floats(-1.6, 1.6) | st.sampled_from([np.pi / 2, -np.pi / 2]), angles
)
axes = st.tuples(angles, st.floats(-1.6, 1.6)).map(
    lambda a: Rotation.from_euler("yz", a[::-1]).apply([1, 0, 0])
)
TUMBLING = scenario()


@pytest.mark.parametrize("estimator", [name for name in ESTIMATORS if name != "madgwick"])
@seeded
@given(poses)
def test_turning_the_mounting_turns_the_answer(estimator, rpy):
    mounting, data = Rotation.from_euler("xyz", rpy), TUMBLING
    turned = replace(
        data, **{n: mounting.inv().apply(getattr(data, n)) for n in ("gyro", "accel", "mag")}
    )
    # Gyro scale errors belong to the sensor's own axes, so their prior turns with them.
    fixed = {"eskf.scale_stddev": 0}
    expected = Rotation.from_quat(run(data, estimator, fixed).quaternion) * mounting
    assert errors(run(turned, estimator, fixed), expected.as_quat()).max() < 1e-3


@pytest.mark.parametrize("estimator", CORRECTING)
@seeded
@given(poses, axes, st.floats(0, 179.5), st.booleans())
@example((0, 0, 0), np.array([1.0, 0, 0]), 179.5, True)
@example((np.pi, 0, 0), np.array([0, 0, 1.0]), 179.5, True)
@example((0, np.pi / 2, 0), np.array([0, 1.0, 0]), 179.5, False)
def test_it_converges_from_any_error_in_any_pose(estimator, pose, axis, degrees, has_field):
    data = still(pose, 400, rate=50)
    start = Rotation.from_rotvec(np.radians(degrees) * axis) * Rotation.from_quat(
        data.quaternion[0]
    )
    result = run(data, estimator, {"initial_orientation": start.as_quat(), "use_mag": has_field})
    assert (
        errors(
            result.quaternion[-50:], data.quaternion[0], TOTAL if has_field else INCLINATION
        ).max()
        < 0.5
    )


@pytest.mark.parametrize("estimator", ["hua", "passive", "ekf", "eskf"])
@seeded
@given(poses, axes)
def test_at_rest_a_field_disturbance_leaves_tilt_alone(estimator, pose, direction):
    data = still(pose, 30)
    data.mag[500:] += 3e-5 * direction
    assert errors(run(data, estimator), data, INCLINATION).max() < 1e-3


@seeded
@given(axes, st.floats(0, 3), st.sampled_from([5, 100]))
def test_the_bias_of_hua_stays_bounded(direction, size, rate):
    data = still(duration=100, rate=rate)
    data.gyro += size * direction
    largest = np.linalg.norm(run(data, "hua").gyro_bias, axis=1).max()
    assert largest <= 0.03 + (0.03 + 0.006) * max(1 / 16, 1 / rate) + 1e-12


@pytest.mark.parametrize("estimator", CORRECTING[1:])
def test_gains_mean_the_same_from_5_hz_to_2_khz(estimator):
    def remaining(rate):
        data = moving(lambda t: (0.15 * (t > 19.9999), 0, 0), 23, rate=rate)
        data.gyro[:] = 0
        gentle = {
            "mahony.kp": 0.3,
            "mahony.ki": 0.01,
            "hua.k1": 0.4,
            "passive.kp": 0.4,
            "passive.ti": 20,
            "gain": 0.015,
        }
        return errors(
            run(data, estimator, gentle | {"ekf.accel_noise": 0.5}, mag=None), data, INCLINATION
        )[22 * rate]

    assert_allclose([remaining(5), remaining(2000)], remaining(100), atol=0.5)
    assert remaining(100) < 8.59


@pytest.mark.parametrize("estimator", CORRECTING[1:])
@settings(seeded, max_examples=60)
@given(st.data(), st.sampled_from([5, 50, 2000]))
def test_no_valid_setting_makes_a_step_diverge(estimator, choices, rate):
    chosen = {
        name: choices.draw(st.sampled_from([declared.default, *declared.limits]))
        for name, declared in DECLARATIONS.items()
        if name.startswith(f"{estimator}.") and declared.limits
    }
    assume(chosen.get("passive.kp") != 0)  # that leaves only the gyro, with a half-learned bias
    data = still(duration=2000 / rate, rate=rate)
    start = Rotation.from_rotvec([0.03, 0, 0.02]) * Rotation.from_quat(data.quaternion[0])
    result = run(data, estimator, chosen | {"initial_orientation": start.as_quat()})
    assert errors(result, data).max() < 10
    assert np.isfinite(result.covariance).all()
