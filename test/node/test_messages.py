"""What goes in and what comes out, on both transports."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from geometry_msgs.msg import (
    QuaternionStamped,
    TwistStamped,
    TwistWithCovarianceStamped,
    Vector3Stamped,
)
from nav_msgs.msg import Odometry
from numpy.testing import assert_allclose
from rclpy.qos import qos_profile_sensor_data
from rig import orientations, stamped
from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Bool, Float64
from support import errors, moving, run, scenario, still

import ahrs_ros
from ahrs_ros.core.inputs.clock import to_stamp
from ahrs_ros.messages import cdr
from ahrs_ros.messages.contents import stamp_of, vector_of
from ahrs_ros.node.typed import fill

both_transports = pytest.mark.parametrize("transport", ["fast", "ordinary"])


def choose(transport):
    return {"environment": {"AHRS_ROS_FAST_PATH": str(int(transport == "fast"))}}


@both_transports
def test_the_node_and_the_library_agree(start, transport):
    rig, data = start(**choose(transport)), scenario(duration=7)
    rpy, bias = (
        rig.client.listen(Vector3Stamped, f"imu/{name}") for name in ("rpy/filtered", "gyro_bias")
    )
    data.mag[1::2] = np.nan
    # The executor takes the subscriptions in its own order, so there the field needs a head start.
    head_start = (lambda _: rig.catch_up()) if transport == "ordinary" else None
    answers, expected = rig.play(data, before=head_start), run(data)
    assert_allclose(orientations(answers), expected.quaternion, atol=1e-9, rtol=0)
    assert_allclose(
        [a.orientation_covariance for a in answers], expected.covariance.reshape(-1, 9), atol=1e-9
    )
    assert_allclose(
        [vector_of(a.angular_velocity) for a in answers], expected.angular_rate, atol=1e-9
    )
    assert_allclose([vector_of(a.linear_acceleration) for a in answers], data.accel)
    assert [stamp_of(a) for a in answers] == [10**11 + i * 10**7 for i in range(700)]
    assert answers[-1].header.frame_id == "imu_link"
    assert list(answers[-1].angular_velocity_covariance[::4]) == [1e-4, 2e-4, 3e-4]
    rig.client.wait(lambda: len(rpy) == len(bias) == 700)
    assert_allclose([vector_of(m.vector) for m in rpy], expected.rpy, atol=1e-9)
    assert_allclose([vector_of(m.vector) for m in bias], expected.gyro_bias, atol=1e-9)
    assert {v.key: v.value for v in rig.status("filter").values}["transport"] == transport


def test_a_backlog_gives_the_same_result_as_none(start):
    """Ready-made bytes go out several times faster than the node answers them."""
    rig, data = start(), scenario(duration=6)
    messages, unknown = [], (0.0,) * 9
    for time, gyro, accel, mag in zip(data.time, data.gyro, data.accel, data.mag):
        imu = (0, 0, 0, 1, *unknown, *gyro, *unknown, *accel, *unknown)
        for publisher, values in ((rig.mag, (*mag, *unknown)), (rig.imu, imu)):
            messages.append((publisher, cdr.encode(to_stamp(100 + time), "imu_link", values)))
    for sent in range(100, len(messages) + 1, 100):
        for publisher, message in messages[sent - 100 : sent]:
            publisher.publish(message)
        rig.client.wait(lambda sent=sent: 2 * len(rig.answers) == sent)
    assert_allclose(orientations(rig.answers), run(data).quaternion, atol=1e-9, rtol=0)


def test_a_magnetometer_that_is_faster_than_the_imu_does_not_fall_behind(start):
    rig, data = start(), scenario(duration=4)

    def send_field_between(i):
        field = stamped(MagneticField(), 100 + data.time[2 * i + 1])
        fill(field.magnetic_field, data.mag[2 * i + 1].tolist())
        rig.mag.publish(field)

    times, gyro, accel = data.time[1::2], data.gyro[1::2], data.accel[1::2]
    earlier = {"mag": data.mag[::2], "mag_time": 100 + data.time[::2]}
    answers = rig.send(100 + times, gyro, accel, **earlier, before=send_field_between)
    expected = ahrs_ros.estimate(times, gyro, accel, data.mag[1::2])
    assert errors(orientations(answers), expected).max() < 0.1


def test_a_best_effort_imu_with_no_magnetometer_is_answered(start):
    rig, data = start(connect=False), still(duration=1)
    rig.connect(qos_profile_sensor_data)
    assert errors(orientations(rig.play(data, mag=None)), run(data, mag=None)).max() < 1e-6


def twist_message(kind, time, velocity):
    message = stamped(kind(), time)
    if kind is Odometry:
        message.header.frame_id, message.child_frame_id = "odom", "imu_link"
    fill(
        message.twist.linear if kind is TwistStamped else message.twist.twist.linear,
        velocity.tolist(),
    )
    if kind is not TwistStamped:
        message.twist.covariance[::7] = 0.01
    return message


@pytest.mark.parametrize("kind", [Odometry, TwistWithCovarianceStamped, TwistStamped])
def test_each_velocity_type_aids_as_in_the_library(start, kind):
    rig, data = start(), scenario("ground_robot", 9)
    assert rig.client.set({"velocity_topic": "speed"})[0].successful
    publisher, (times, speeds) = rig.client.publisher(kind, "speed"), data.velocity
    answers = rig.play(
        data,
        before=lambda i: (
            i % 5 or publisher.publish(twist_message(kind, 100 + i / 100, speeds[i // 5]))
        ),
    )
    expected = run(data, velocity=(times, speeds, 0.01 * (kind is not TwistStamped)))
    assert_allclose(orientations(answers), expected.quaternion, atol=1e-9, rtol=0)
    assert errors(expected, run(data)).max() > 0.01


@pytest.mark.parametrize("kind", [Imu, QuaternionStamped, Float64])
def test_an_external_heading_or_a_compass_sets_the_yaw(start, kind):
    rig = start({"compass_topic" if kind is Float64 else "heading_topic": "north"})
    publisher = rig.client.publisher(kind, "north")
    message = Float64(data=np.pi / 2 - 2) if kind is Float64 else stamped(kind(), 0)
    if kind is not Float64:
        fill(
            message.orientation if kind is Imu else message.quaternion,
            (0.0, 0.0, np.sin(1), np.cos(1)),
        )
    data = still((0, 0, 2), 1)
    answers = rig.play(data, mag=None, before=lambda i: i % 10 or publisher.publish(message))
    assert errors(orientations(answers), data)[-1] < 0.01


def test_debug_topics_add_the_raw_angles(start):
    rig, data = start({"publish_debug_topics": True}), scenario(duration=1)
    raw = rig.client.listen(Vector3Stamped, "imu/rpy/raw")
    rig.play(data)
    rig.client.wait(lambda: len(raw) == 100)
    assert_allclose([vector_of(m.vector) for m in raw], run(data, "raw").rpy, atol=1e-9)


def test_debug_topics_tell_rest_from_motion(start):
    rig = start({"publish_debug_topics": True})
    steady = rig.client.listen(Bool, "imu/steady_state")
    rig.play(still(duration=3), window=30)
    rig.play(moving(lambda t: (0.3, -0.2, 1 + t), 1), window=30)
    rig.client.wait(lambda: len(steady) == 400)
    assert (steady[299].data, steady[399].data) == (True, False)


def test_nodes_in_namespaces_keep_apart(start):
    rigs, poses = [start(), start()], [still((0.5, 0, 1), 0.2), still((0, -0.4, -2), 0.2)]
    for rig, pose in [*zip(rigs, poses)] * 2:
        assert errors(orientations(rig.play(pose)), pose).max() < 0.01


@both_transports
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_cleanly(start, transport, how):
    rig = start(**choose(transport))
    rig.play()
    assert rig.node.stop(how) == 0
    assert "Traceback" not in rig.node.log


def test_it_starts_without_the_heavy_libraries():
    script = "import sys, ahrs_ros.node.ahrs_node;"
    script += "print(set(filter(sys.modules.get, ('scipy', 'matplotlib', 'rosbags'))))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
