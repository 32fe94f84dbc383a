"""Faults on the real node, for every estimator."""

import time
from dataclasses import replace

import numpy as np
import pytest
from faults import HARMLESS, Stream
from geometry_msgs.msg import TwistStamped
from rig import Rig, orientations, stamped
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu
from support import errors, every_estimator, moving, run, still

from ahrs_ros.health.faults import FAULTS
from ahrs_ros.messages import cdr
from ahrs_ros.node import typed

SPACING = 80  # samples from one fault to the next
SWAYING = moving(
    lambda t: (0.2 * np.sin(t), 0.2 * np.cos(0.7 * t), 0.3 * t), 4 + 0.01 * SPACING * len(HARMLESS)
)


@pytest.fixture(scope="module")
def shared():
    with Rig({"publish_tf": False}) as rig:
        yield rig


@pytest.fixture(scope="module")
def simulated():
    """Return a node on simulated time, and a function that sets its clock."""
    with Rig({"publish_tf": False, "use_sim_time": True, "time_jump_threshold": 5}) as rig:
        clock = rig.client.publisher(Clock, "/clock")

        def set_clock(seconds):
            message = Clock()
            message.clock.sec = seconds
            clock.publish(message)
            rig.catch_up()

        yield rig, set_clock


@pytest.fixture
def rig(shared, estimator):
    shared.client.set({"estimator": estimator})
    shared.trigger("reset")
    return shared


def assert_finite(answers):
    assert np.isfinite([typed.flatten(answer)[2] for answer in answers]).all()


@every_estimator
def test_it_is_right_half_a_second_after_each_fault_and_says_it_once(rig, estimator):
    stream, places = Stream.of(SWAYING), range(400, len(SWAYING.time), SPACING)
    for fault, place in zip(HARMLESS.values(), places):
        fault(stream, place)
    answers = rig.send(*vars(stream).values(), window=30)
    assert_finite(answers)
    error = errors(orientations(answers), run(SWAYING, estimator))
    for name, place in zip(HARMLESS, places):
        assert error[place + 70 : place + SPACING].max() < 0.6, name
    rig.wait_for_log("The IMU's clock jumped")
    counts = [rig.node.log.count(text) for text in FAULTS.values()]
    assert sum(counts) >= 8
    assert max(counts) == 1


@every_estimator
def test_until_there_is_an_estimate_the_covariance_says_so(rig):
    data = still(duration=0.1)
    data.accel[:5], data.gyro[5] = 0, np.nan
    answers = rig.play(data)
    assert_finite(answers)
    assert [answer.orientation_covariance[0] == -1 for answer in answers] == [True] * 6 + [
        False
    ] * 4
    assert (
        answers[0].linear_acceleration_covariance[0]
        == answers[5].angular_velocity_covariance[0]
        == -1
    )


@every_estimator
@pytest.mark.parametrize("jump", [-4.0, 4.0], ids=["a bag loops", "the driver restarts"])
def test_after_lost_motion_it_widens_its_covariance_and_converges(rig, jump):
    before, elsewhere = rig.play(still(duration=4), window=30), still((-0.5, 0.4, -2), 7)
    rig.client.node.destroy_publisher(rig.imu)
    rig.imu = rig.client.publisher(Imu, "imu/data_raw")
    rig.time += jump
    after = rig.play(elsewhere, window=30)
    assert (
        max(a.orientation_covariance[8] for a in after[:10])
        > before[-1].orientation_covariance[8] + 0.01
    )
    assert errors(orientations(after), elsewhere)[-1] < 1


@every_estimator
def test_zero_stamps_fall_back_to_arrival_time(rig):
    data, sent = still((0, 0, 0), 0.5), []
    data.gyro[:, 2] = 0.5
    answers = rig.send(
        0 * data.time,
        data.gyro,
        data.accel,
        before=lambda _: sent.append(time.sleep(0.005) or time.monotonic()),
    )
    turned = 2 * np.arcsin(orientations(answers)[-1, 2])
    integrates = rig.client.get("estimator") not in ("raw", "fusion")  # fusion holds yaw at first
    assert turned == pytest.approx(0.5 * (sent[-1] - sent[0]) * integrates, abs=0.03)
    rig.wait_for_log("arrival time is used instead")


@every_estimator
def test_a_velocity_that_starts_late_misbehaves_and_stops_does_no_harm(rig):
    rig.client.set({"velocity_topic": "dvl"})
    data = still(duration=8)
    rig.play()
    dvl = rig.client.publisher(TwistStamped, "dvl")

    def send(i):
        message = stamped(TwistStamped(), 5e8 + i / 100)
        typed.fill(
            message.twist.linear,
            [(0.0, 0.0, 0.0, 0.0, np.nan, 0.0, 0.0, 1e9, 0.0, 40.0)[i // 5 % 10]] * 3,
        )
        return i % 5 == 0 and i < 600 and dvl.publish(message)

    assert errors(orientations(rig.play(data, before=send)), data).max() < 0.1
    rig.wait_for_log("The velocity's stamps")
    rig.wait_for_log("A velocity had no usable axis")
    rig.status("velocity", "sends nothing")
    rig.client.node.destroy_publisher(dvl)
    rig.client.set({"velocity_topic": ""})


def test_undecodable_bytes_do_not_stop_it(start):
    rig = start()
    rig.imu.publish(cdr.encode(5, "imu_link", (1.0,) * 37)[:100])
    assert len(rig.play()) == 30
    rig.status("imu", "could not be decoded", rig.keep_playing)


@every_estimator
def test_simulated_time_may_pause_and_go_back(simulated, estimator):
    (rig, set_clock), data = simulated, still(duration=0.5)
    set_clock(100)
    rig.client.set({"estimator": estimator})
    rig.trigger("reset")
    rig.time = 100.0
    before = orientations(rig.play(data))[-1]
    spinning = replace(data, time=0 * data.time - 0.01, gyro=data.gyro + 1)
    assert errors(orientations(rig.play(spinning)), before).max() < 1e-6
    rig.status("filter", "stamp was repeated")  # diagnostics go on while the clock stands still
    set_clock(50)
    elsewhere = still((1, 0, -1), 0.2)
    assert errors(orientations(rig.play(elsewhere)), elsewhere)[0] < 1e-6
    assert rig.node.log.count("clock went back") == 1


def test_arrival_time_follows_use_sim_time_when_that_changes(start):
    rig = start({"publish_tf": False, "estimator": "gyro"})
    data = still((0, 0, 0), 0.2)
    data.gyro[:, 2] = 1.0

    def turned(use_sim_time):
        rig.client.set({"use_sim_time": use_sim_time})
        rig.trigger("reset")
        answers = rig.send(0 * data.time, data.gyro, data.accel, before=lambda _: time.sleep(0.01))
        return errors(*orientations(answers)[[5, -1]])

    assert turned(False) > 5
    assert turned(True) < 1e-6  # nothing is on /clock, so it stands still
    assert turned(False) > 5


def test_a_small_step_back_of_simulated_time_keeps_the_estimate(simulated):
    (rig, set_clock), data = simulated, still(duration=0.5)
    set_clock(100)
    rig.client.set({"estimator": "gyro"})
    rig.trigger("reset")
    rig.play(data)
    set_clock(98)
    assert errors(orientations(rig.play(still((1, 0, -1), 0.2))), data.quaternion[0]).max() < 1e-6
