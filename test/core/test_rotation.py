import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from ahrs_ros.core import rotation

SPECIAL = Rotation.from_rotvec(np.vstack([np.pi * np.eye(3), np.zeros(3), 1e-9 * np.ones(3)]))
ROTATIONS = [
    *Rotation.random(40, 1),
    *SPECIAL,
    Rotation.from_euler("xyz", [20, 90, 0], degrees=True),
]
VECTOR = (0.3, -1.2, 2.0)


def same(quaternion, expected):
    return (Rotation.from_quat(quaternion) * expected.inv()).magnitude() < 1e-12


def test_every_conversion_agrees_with_scipy():
    for turn in ROTATIONS:
        q, matrix = tuple(turn.as_quat()), turn.as_matrix()
        rows = rotation.east_of(q), rotation.north_of(q), rotation.up_of(q)
        assert_allclose(rows, matrix, atol=1e-14)
        assert_allclose(rotation.rotate(q, VECTOR), turn.apply(VECTOR), atol=1e-14)
        assert_allclose(rotation.unrotate(q, VECTOR), turn.inv().apply(VECTOR), atol=1e-14)
        assert same(rotation.from_rows(*rows), turn)
        assert same(rotation.from_rotvec(tuple(turn.as_rotvec())), turn)
        assert same(Rotation.from_rotvec(rotation.to_rotvec(q)).as_quat(), turn)
        assert same(Rotation.from_euler("xyz", rotation.to_rpy(q)).as_quat(), turn)
        assert same(rotation.from_rpy(rotation.to_rpy(q)), turn)
        assert same(rotation.multiply(q, tuple(ROTATIONS[0].as_quat())), turn * ROTATIONS[0])


@pytest.mark.parametrize("angle", [0.0, 1e-4, 0.0999, 0.1001, 3.0])
def test_the_series_for_small_turns_is_exact(angle):
    vector = angle * np.array([0.6, 0.0, 0.8])
    expected = Rotation.from_rotvec(vector).as_quat()
    assert_allclose(rotation.from_rotvec(tuple(vector)), expected, atol=3e-16, rtol=0)


def test_levelling_and_removing_yaw_keep_the_tilt():
    for turn in ROTATIONS:
        q = tuple(turn.as_quat())
        assert_allclose(rotation.up_of(rotation.level(q, (0, 0, -1))), (0, 0, -1), atol=1e-8)
        tilt = rotation.without_fused_yaw(q)
        assert_allclose(rotation.up_of(tilt), rotation.up_of(q), atol=1e-12)
        assert abs(tilt[2]) < 1e-12


@pytest.mark.parametrize("excess", [0.0, 4e-9, 6e-9, 4.9e-4, -4.9e-4, 5.1e-4, 2.0])
def test_normalising_is_exact_on_both_sides_of_each_shortcut(excess):
    q = ROTATIONS[0].as_quat()
    assert_allclose(rotation.normalize(tuple(q * (1 + excess))), q, atol=5e-16, rtol=0)
