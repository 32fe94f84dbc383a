"""Each fault shows in the filter's status over DDS, is logged, and clears."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TwistStamped
from rig import orientations, stamped, values
from support import HEADING, errors, moving
from trips import MEMS, MICROTESLA, STANDING, level, trip, with_iron, with_stray_field
from watching import SURGES

from ahrs_ros.node.typed import fill
from ahrs_ros.offline.simulation.receiver import Receiver

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
RATE, LAP = 25, 12  # Hz, and the seconds after which each motion repeats
EVERY = 5  # IMU samples for each velocity
PHASE = 2 * np.pi / LAP
CIRCLING = level(lambda t: 0.9 + PHASE * t)
WEAVING = level(lambda t: 0.9 + np.sin(PHASE * t), lambda t: 5 + 2 * np.sin(2 * PHASE * t))
RECEIVER = Receiver(delay=0.0, lever_arm=(0.0, 0.0, 0.0))


def lap(path, **sensors):
    return trip(path, LAP, RATE, **sensors)


class Robot:
    """Drives a node through whole laps, each of which follows on from the last."""

    def __init__(self, start, parameters=None, aid=None):
        topics = {f"{aid}_topic": "aid"} if aid else {}
        self.rig = start({"publish_tf": False} | topics | (parameters or {}))
        self.aid = aid and self.rig.client.publisher(TwistStamped, "aid")
        self.rig.watch_statuses()

    def drive(self, data, velocity=None):
        """Set `error` to the heading's at the end of the lap, in degrees."""
        time, self.rig.time = self.rig.time + data.time, self.rig.time + LAP

        def send_velocity(i):
            if velocity is not None and i % EVERY == 0:
                message = stamped(TwistStamped(), time[i])
                fill(message.twist.linear, velocity[i // EVERY].tolist())
                self.aid.publish(message)

        answers = self.rig.send(
            time, data.gyro, data.accel, data.mag, window=10, before=send_velocity
        )
        self.error = errors(orientations(answers), data, HEADING)[-1]

    def drive_until(self, words, data, velocity=None):
        self.drive(data, velocity)
        return self.rig.status("filter", words, lambda: self.drive(data, velocity))

    def logged(self, severity, words):
        lines = self.rig.node.log.splitlines()
        return sum(line.startswith(f"[{severity}]") and words in line for line in lines)


def test_a_healthy_robot_is_ok_and_silent(start):
    robot, data = Robot(start, aid="velocity"), lap(CIRCLING, velocity_rate=RATE / EVERY)
    statuses = [robot.drive_until("", data, data.velocity[1]) for _ in range(3)]
    assert [(status.level, status.message) for status in statuses[1:]] == [(OK, "OK")] * 2
    shown = values(statuses[-1])
    assert shown["north"] == "magnetometer"
    assert shown["source velocity"].startswith("used")
    assert robot.logged("WARN", "") == robot.logged("ERROR", "") == 0, robot.rig.node.log


def test_the_iron_is_shown_with_its_sigma_and_the_motion_that_would_complete_it(start):
    robot, iron = Robot(start), (-18, 25, 10)
    before = robot.drive_until(
        "No turn has tested the magnetometer", with_iron(lap(STANDING), iron)
    )
    assert before.level == OK
    assert values(before)["motion to complete the iron"].startswith("Turn")
    turning = with_iron(lap(CIRCLING), iron)
    robot.drive(turning)
    after = values(robot.drive_until("OK", turning))
    shown, sigma = (
        np.array(after[key].split(), float) / MICROTESLA
        for key in ("hard iron (T)", "hard iron stddev (T)")
    )
    assert shown[:2] == pytest.approx(iron[:2], abs=1)
    assert max(sigma[:2]) < 2 < 10 < sigma[2]
    assert after["motion to complete the iron"].startswith("Tilt")


def test_a_heading_that_is_reversed_by_a_steel_deck(start):
    robot = Robot(start)
    robot.drive(with_stray_field(lap(STANDING), (0, -40, 0)))
    robot.drive(with_stray_field(lap(STANDING), (0, -40, 0)))
    assert robot.drive_until("The field is disturbed", lap(STANDING)).level == WARN
    assert robot.error > 170
    robot.drive_until("OK", lap(CIRCLING))
    assert robot.error < 3
    assert robot.logged("INFO", "The magnetometer is not refused now") == 1


def test_swapped_magnetometer_axes(start):
    robot, data = Robot(start), lap(CIRCLING)
    swapped = replace(data, mag=data.mag * [1, -1, -1])
    assert robot.drive_until("axes are swapped or reversed", swapped).level == WARN
    assert robot.rig.client.set({"mag_scale": [1.0, -1.0, -1.0]})[0].successful
    robot.drive_until("OK", swapped)
    assert robot.error < 3
    assert robot.logged("WARN", "mag_mounting_rpy and mag_scale")
    assert robot.logged("INFO", "The heading's fault has cleared") == 1


@pytest.mark.parametrize("estimator", ["eskf", "mahony"])
def test_a_stuck_accelerometer(start, estimator):
    robot, data, stuck = Robot(start, {"estimator": estimator}), lap(STANDING), lap(STANDING)
    stuck.accel[:, 2] = -39.2
    robot.drive(data)
    assert robot.drive_until("The accelerometer is stuck on z", stuck).level == ERROR
    robot.drive_until("OK", data)
    assert robot.logged("ERROR", "is stuck on z") == robot.logged("INFO", "works again") == 1


def test_a_gyro_that_turns_against_gravity(start):
    robot = Robot(start, {"use_mag": False})
    data = moving(lambda t: (np.sin(2 * PHASE * t), 0, 0), LAP, MEMS, RATE)
    status = robot.drive_until("keep straying from gravity", replace(data, gyro=-data.gyro))
    assert status.level == ERROR
    robot.drive_until("OK", data)
    assert robot.logged("INFO", "Roll and pitch are fit to use again")


def test_an_ignored_dvl(start):
    robot, data = Robot(start, aid="velocity"), lap(SURGES, velocity_rate=RATE / EVERY)
    _, speeds = data.velocity
    status = robot.drive_until("sign, scale or mounting is wrong", data, -speeds)
    assert status.level == WARN
    assert values(status)["source velocity"].startswith("refused for")
    robot.drive_until("OK", data, speeds)
    assert robot.logged("WARN", "The velocity keeps being refused") == 1
    assert robot.logged("INFO", "The velocity is not refused now") == 1


def test_a_bias_that_nothing_can_show_is_mended_by_its_advice(start):
    robot = Robot(start, {"use_mag": False})
    data = lap(STANDING, has_mag=False, gyro_bias=(0.01, -0.02, 0.09))
    status = robot.drive_until("may be a turn or a bias", data)
    assert status.level == WARN
    bias = json.loads(re.search(r"set initial_gyro_bias: (\[.*?\])", status.message)[1])
    assert robot.rig.client.set({"initial_gyro_bias": bias})[0].successful
    robot.rig.trigger("reset")
    assert values(robot.drive_until("OK", data))["rest"] == "True"
    assert robot.logged("WARN", "initial_gyro_bias") == robot.logged("INFO", "no longer in") == 1


GNSS_FAULTS = {
    "half a second late": lambda velocity: np.roll(velocity, 2 * RATE // EVERY, axis=0),
    "frozen": lambda velocity: 0 * velocity + velocity[0],
    "east and north are swapped": lambda velocity: velocity[:, [1, 0, 2]],
}


@pytest.mark.parametrize("cause", GNSS_FAULTS)
def test_a_faulty_gnss(start, cause):
    robot = Robot(start, {"use_mag": False}, "gnss_velocity")
    data = lap(WEAVING, has_mag=False, gnss=RECEIVER)
    _, velocity, _ = data.gnss_velocity
    assert robot.drive_until(cause, data, GNSS_FAULTS[cause](velocity)).level == WARN
    assert values(robot.drive_until("OK", data, velocity))["north"] == "gnss"
    assert robot.error < 5
    assert robot.logged("WARN", cause)
    # The cause is given under north or under GNSS, whichever the node looked at in time.
    assert robot.logged("INFO", "fault has cleared") or robot.logged("INFO", "not refused now")


def test_an_imu_that_falls_silent_is_an_error_of_the_filter_too(start):
    robot, data = Robot(start, {"use_mag": False}), lap(STANDING, has_mag=False)
    robot.drive(data)
    assert robot.rig.status("filter", "sends nothing").level == ERROR
    robot.drive_until("OK", data)
    assert robot.logged("INFO", "imu/data_raw is no longer missed")
