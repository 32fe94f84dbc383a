from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from ahrs_ros.messages.frames import StaticFrames


def test_static_frames_chain_through_a_common_root_and_survive_a_loop():
    tree, first, second = StaticFrames(), *Rotation.random(2, random_state=0)
    tree.add("base", "/imu", ((1, 0, 0), tuple(first.as_quat())))
    tree.add("base", "dvl", ((0, 2, 0), tuple(second.as_quat())))
    origin, turn = tree.lookup("imu", "dvl")
    assert_allclose(origin, first.inv().apply([-1, 2, 0]))
    assert (Rotation.from_quat(turn).inv() * first.inv() * second).magnitude() < 1e-12
    tree.add("imu", "base", ((0, 0, 0), (0, 0, 0, 1)))
    assert tree.lookup("imu", "map") is None
