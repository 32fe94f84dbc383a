"""Mountings and the TF tree."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rig import orientations, transform
from scipy.spatial.transform import Rotation
from support import errors, still
from tf2_msgs.msg import TFMessage

from ahrs_ros.messages.contents import link_of, stamp_of, vector_of

RPY = [np.pi, 0.2, 1.0]
MOUNTING = Rotation.from_euler("xyz", RPY)
IMU = Rotation.from_quat(still().quaternion[0])


def first_link(rig):
    heard = rig.client.listen(TFMessage, "/tf")
    rig.client.wait(lambda: heard, meanwhile=rig.keep_playing)
    parent, child, (origin, quaternion) = link_of(heard[-1].transforms[0])
    assert origin == (0, 0, 0)
    return parent, child, Rotation.from_quat(quaternion)


@pytest.mark.parametrize("fast_path", "01")
@pytest.mark.parametrize("reverse", [False, True])
def test_the_transform_runs_from_the_fixed_frame_to_the_imu(start, reverse, fast_path):
    parameters = {"reverse_tf": reverse, "fixed_frame": "map"}
    rig = start(parameters, environment={"AHRS_ROS_FAST_PATH": fast_path})
    parent, child, turn = first_link(rig)
    assert (parent, child) == (("imu_link", "map") if reverse else ("map", "imu_link"))
    assert (turn * (IMU if reverse else IMU.inv())).magnitude() < 1e-6


def test_the_rate_of_transforms_is_limited_and_they_can_be_turned_off(start):
    rig = start({"tf_rate": 10})
    first_link(rig)
    heard = rig.client.listen(TFMessage, "/tf")
    rig.client.pause(0.7)  # a tick sends the last sample that the limit held back
    for changes, least, most in (
        ({}, 20, 26),
        ({"tf_rate": 0}, 200, 200),
        ({"publish_tf": False}, 0, 0),
    ):
        rig.client.set(changes)
        heard.clear()
        stamps = {stamp_of(answer) for answer in rig.play(still(duration=2))}
        rig.client.pause(0.7)
        assert least <= len(heard) <= most
        assert {stamp_of(message.transforms[0]) for message in heard} <= stamps


@pytest.mark.parametrize("source", ["tf", "parameters"])
def test_with_a_base_frame_everything_is_turned_by_the_mounting(start, source):
    given = (
        {"imu_mounting_rpy": RPY, "mag_mounting_rpy": [0.0, 0.0, 1.0]}
        if source == "parameters"
        else {}
    )
    rig = start({"base_frame": "base_link", "publish_in_base_frame": True} | given)
    compass = Rotation.from_euler("z", 1.0)
    if source == "tf":
        rig.publish_static(
            transform("base_link", "tray", (0.1, 0.0, 0.2)),
            transform("tray", "imu_link", quaternion=MOUNTING.as_quat()),
            transform("base_link", "compass", quaternion=(MOUNTING * compass).as_quat()),
        )
    data = still(duration=0.3)
    answer = rig.play(data, mag=compass.inv().apply(data.mag), mag_frame="compass")[-1]
    assert answer.header.frame_id == "base_link"
    assert errors(orientations([answer]), (IMU * MOUNTING.inv()).as_quat()) < 1e-6
    assert_allclose(vector_of(answer.linear_acceleration), MOUNTING.apply(data.accel[0]))
    turned = MOUNTING.as_matrix() @ np.diag([1e-4, 2e-4, 3e-4]) @ MOUNTING.as_matrix().T
    assert_allclose(answer.angular_velocity_covariance, turned.ravel(), atol=1e-15)

    rig.client.set({"publish_in_base_frame": False, "use_mag": False})
    parent, child, turn = first_link(rig)
    assert (parent, child, rig.answers[-1].header.frame_id) == ("odom", "base_link", "imu_link")
    assert (turn * MOUNTING * IMU.inv()).magnitude() < 1e-6


def test_it_never_gives_the_imu_a_second_parent(start):
    rig = start()
    heard = rig.client.listen(TFMessage, "/tf")
    rig.publish_static(transform("base_link", "imu_link"))
    assert (
        "Set base_frame"
        in rig.status("filter", "static parent 'base_link'", rig.keep_playing).message
    )
    rig.client.pause(2, rig.keep_playing)
    assert heard == []
    assert rig.node.log.count("held back") == 1


def test_it_never_fights_odometry_and_takes_over_when_that_ends(start):
    rig = start({"base_frame": "base_link", "imu_mounting_rpy": RPY})
    heard, odometry = rig.client.listen(TFMessage, "/tf"), rig.client.publisher(TFMessage, "/tf")

    def drive():
        odometry.publish(TFMessage(transforms=[transform("odom", "base_link", (5.0, 0.0, 0.0))]))
        rig.keep_playing()

    rig.status(
        "filter", "another node broadcasts 'odom' to 'base_link'. Set publish_tf: false", drive
    )
    rig.client.pause(2, drive)
    assert {message.transforms[0].transform.translation.x for message in heard} == {5.0}
    rig.client.node.destroy_publisher(odometry)
    assert first_link(rig)[:2] == ("odom", "base_link")


def test_other_broadcasters_and_its_own_transforms_do_not_stop_it(start):
    rig = start({"tf_rate": 0})
    first_link(rig)
    heard, wheels = rig.client.listen(TFMessage, "/tf"), rig.client.publisher(TFMessage, "/tf")

    def drive():
        wheels.publish(TFMessage(transforms=[transform("imu_link", "wheel")]))
        rig.keep_playing()

    rig.client.pause(3, drive)
    heard.clear()
    rig.client.wait(
        lambda: any(m.transforms[0].child_frame_id == "imu_link" for m in heard), meanwhile=drive
    )
    assert "held back" not in rig.node.log


def test_an_unknown_mounting_is_reported(start):
    rig = start({"base_frame": "base_link", "publish_in_base_frame": True})
    rig.status("filter", "No static transform from 'base_link' to 'imu_link'", rig.keep_playing)
    assert rig.answers[-1].header.frame_id == "imu_link"


def test_a_wild_stamp_never_reaches_tf(start):
    rig, data = start({"tf_rate": 0}), still(duration=0.5)
    first_link(rig)
    heard = rig.client.listen(TFMessage, "/tf")
    rig.client.pause(0.5)
    data.time[20] += 1e9
    rig.play(data)
    rig.client.wait(lambda: len(heard) >= 49)
    assert max(stamp_of(message.transforms[0]) for message in heard) < 10**15
