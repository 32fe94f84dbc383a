"""What the node says of inputs that are silent, absent or in the wrong unit."""

import re

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rig import orientations, stamped
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Float64
from support import ROOT, errors, still

from ahrs_ros.node.typed import fill
from tools.harness import NodeProcess

ANNOUNCEMENT_PERIOD = 3.0  # s, in Fast DDS


def play_with_compass(rig, compass, angle):
    data = still((0, 0, 2), 0.5)
    send = lambda i: i % 5 or compass.publish(Float64(data=angle))  # noqa: E731
    return errors(orientations(rig.play(data, mag=None, before=send)), data)[-1]


def test_a_compass_in_degrees_is_left_out_until_a_reset(start):
    rig = start({"compass_topic": "north", "publish_tf": False})
    compass = rig.client.publisher(Float64, "north")
    for degrees in (270.0, 3.0):
        assert play_with_compass(rig, compass, degrees) == pytest.approx(np.degrees(2))
    rig.status("filter", "seems to be in degrees")
    rig.trigger("reset")
    assert play_with_compass(rig, compass, np.pi / 2 - 2) < 0.01
    assert "degrees" not in rig.status("filter").message


def test_a_declination_in_degrees_is_named(start):
    rig = start({"declination": -0.5}, connect=False)
    assert rig.client.set({"declination": 4})[0].successful
    assert rig.node.log.count("declination is in radians") == 1
    assert "set declination: 0.0698" in rig.node.log


@pytest.mark.parametrize("place", [{}, {"latitude": 0}, {"gnss_fix_topic": "fix"}], ids=str)
def test_the_gyrocompass_preset_asks_for_a_latitude_if_it_has_none(start, place):
    rig = start(place, "--params-file", ROOT / "config/gyrocompass.yaml", connect=False)
    rig.wait_for_log("Running")
    assert ("set latitude in degrees" in rig.node.log) == (not place)


def test_a_value_whose_covariance_starts_with_minus_one_is_left_out_and_named(start):
    rig, data = start(), still(duration=0.5)
    rig.play(data)
    for i in range(60):
        rig.time += 0.01
        imu = rig.message(rig.time, data.gyro[0], data.accel[0])
        field = stamped(MagneticField(), rig.time)
        fill(field.magnetic_field, np.roll(data.mag[0], 1).tolist())
        field.magnetic_field_covariance[0] = -1
        if i % 3 == 0:
            imu.angular_velocity.x, imu.angular_velocity_covariance[0] = 2.0, -1
        if i % 3 == 1:
            imu.linear_acceleration.x, imu.linear_acceleration_covariance[0] = 9.0, -1
        rig.answers.clear()
        rig.mag.publish(field)
        rig.imu.publish(imu)
        (answer,) = rig.client.wait(lambda: rig.answers)
        assert errors(orientations([answer]), data.quaternion[0]) < 1e-3
        assert (answer.angular_velocity_covariance[0] == -1) == (i % 3 == 0)
    for name in ("angular_velocity", "linear_acceleration", "magnetic_field"):
        rig.wait_for_log(f"{name}_covariance starts with -1")


def test_simulated_time_that_stands_still_is_not_blamed_on_the_driver(start):
    rig = start({"use_sim_time": True}, "-r", "/clock:=clock", connect=False)
    rig.status("imu", "no simulation or replay publishes /clock")
    clock = rig.client.publisher(Clock, "clock")
    loading = rig.status("imu", "OK. Waiting for the first message.")
    assert loading.level == DiagnosticStatus.OK
    rig.connect()
    now = Clock()
    now.clock.sec = 5
    clock.publish(now)
    rig.status("imu", "paused")
    assert "driver" not in rig.node.log


def test_no_driver_is_blamed_while_discovery_may_still_find_it(start):
    rig = start({"velocity_topic": "dvl"}, connect=False)
    rig.client.node.create_publisher(MagneticField, "imu/mag", 1)
    rig.client.wait(lambda: rig.node.log.count("No messages on") >= 3)
    stamps = re.findall(r"\[([\d.]+)\] .*: (?:Running|No messages on)", rig.node.log)
    started, *complaints = map(float, stamps)
    assert min(complaints) - started > 2 * ANNOUNCEMENT_PERIOD, rig.node.log


def test_another_robots_topics_are_not_offered_for_a_remap(start):
    ours, theirs = start(connect=False), start()
    assert theirs.namespace not in ours.status("imu", "Only other robots publish").message
    ours.client.node.create_publisher(Imu, "/unclaimed/imu", 1)
    assert theirs.namespace not in ours.status("imu", "/unclaimed/imu").message


def test_a_realsense_is_told_to_unite_its_imu(start):
    silent = start(connect=False)
    for part in ("gyro", "accel"):
        silent.client.node.create_publisher(Imu, f"camera/{part}/sample", 1)
    halved = start({}, "-r", "imu/data_raw:=camera/gyro/sample", connect=False)
    assert "gyro/sample" not in silent.status("imu", "unite_imu_method:=2").message
    halved.status("filter", "unite_imu_method:=2")


@pytest.mark.parametrize(
    ("module", "words"),
    [("rclpy", "ROS 2 is missing"), ("ahrs_ros.health.readout", "Build the package again")],
)
def test_an_import_that_fails_is_blamed_on_its_owner(module, words):
    script = f"import runpy, sys; sys.modules[{module!r}] = None; runpy.run_module('ahrs_ros.node')"
    with NodeProcess(command=("-c", script)) as node:
        assert node.process.wait(30) == 2
        assert words in node.log
