from dataclasses import replace

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import qos_profile_sensor_data
from rig import values
from sensor_msgs.msg import Imu
from support import moving, still


def test_a_healthy_node_reports_its_state(start):
    rig, data = start(), still(duration=3)
    data.gyro += [0.001, 0, 0]
    rig.play(replace(data, gyro=np.r_[np.full((2, 3), np.nan), data.gyro[2:]]))
    rig.status("filter", "gyro")
    status = rig.status("filter", "OK", lambda: rig.play(data))
    assert status.level == DiagnosticStatus.OK
    assert [values(status)[key] for key in ("rest", "compiled", "magnetometer_ignored")] == [
        "True",
        "True",
        "False",
    ]
    assert float(values(status)["gyro bias (rad/s)"].split()[0]) == pytest.approx(0.001, rel=0.05)
    assert values(status)["samples with bad_gyro"] == "2"
    imu = values(rig.status("imu", "OK", rig.keep_playing))
    assert float(imu["rate (Hz)"]) > 10
    assert float(imu["age (s)"]) < 1


def test_a_missing_publisher_comes_with_the_topics_that_exist(start):
    rig = start(connect=False)
    rig.client.node.create_publisher(Imu, "camera/imu", 1)
    status = rig.status("imu", f"{rig.namespace}/camera/imu")
    assert status.level == DiagnosticStatus.ERROR
    assert "no publisher" in status.message
    assert "imu/data," not in status.message
    assert "use_mag: false" in rig.status("mag", "no publisher").message


def test_a_qos_override_applies_and_its_mismatch_is_named(start):
    override = "qos_overrides./shared_imu.subscription.reliability"
    rig = start({override: "reliable"}, "-r", "imu/data_raw:=/shared_imu", connect=False)
    rig.client.node.create_publisher(Imu, "/shared_imu", qos_profile_sensor_data)
    assert "qos_overrides" in rig.status("imu", "QoS mismatch").message


def test_clocks_apart_are_named_and_the_field_is_still_used(start):
    rig, data = start(), still(duration=0.3)
    assert rig.play(data, mag_time=data.time + 112)[-1].orientation.z == pytest.approx(
        data.quaternion[0, 2]
    )
    rig.status("filter", "put both drivers on one clock")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda d: replace(d, accel=d.accel / 9.81), "set accel_scale: 9.80665"),
        (lambda d: replace(d, gyro=np.degrees(d.gyro)), "set gyro_scale: 0.01745"),
        (lambda d: replace(d, mag=1e6 * d.mag), "not in tesla"),
        (lambda d: replace(d, accel=0.1 * d.gyro), "seems to remove gravity"),
    ],
)
def test_wrong_units_and_missing_gravity_are_named_once(start, spoil, words):
    rig, data = start(), spoil(moving(lambda t: (np.sin(t), 0, 0), 2 * np.pi))
    rig.status("filter", words, lambda: rig.play(data, window=30))
    assert rig.node.log.count(words) == 1
