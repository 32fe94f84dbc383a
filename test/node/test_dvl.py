"""DVLs as their drivers publish them, over DDS."""

from dataclasses import replace

import dvl_types
import numpy as np
import pytest
from dvl_types import MARINE, WATER_LINKED
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from numpy.testing import assert_allclose
from rig import orientations, stamped, transform
from support import errors, run, scenario

from ahrs_ros.core.settings import Settings
from ahrs_ros.library import runner
from ahrs_ros.library.recording import Track
from ahrs_ros.messages import cdr
from ahrs_ros.node.typed import fill
from tools.harness import play

DATA = scenario("ground_robot", 9)
TIMES, SPEEDS = DATA.velocity
Z_DOWN, ARM = (1.0, 0.0, 0.0, 0.0), (0.4, 0.0, -0.2)
SEEN_Z_DOWN = SPEEDS * (1, -1, -1)
AIDED = {"velocity_topic": "dvl", "publish_tf": False}


def report(name, time, velocity, is_valid):
    message = stamped(dvl_types.load(name)(), time, "dvl_link")
    fill(message.velocity, velocity.tolist() if is_valid else (0.3, -0.4, 0.1))
    if name == WATER_LINKED:
        message.velocity_valid, message.fom = is_valid, 0.1
    else:
        message.velocity_mode, message.num_good_beams = 1, 4 if is_valid else 2
        message.velocity_covar[::4] = 0.01
    return message


def play_with(rig, publisher, make):
    """Send `make(time, row)` at each velocity sample, from a sensor that is mounted z down."""
    rig.publish_static(transform("imu_link", "dvl_link", ARM, Z_DOWN))
    send = lambda i: i % 5 or publisher.publish(make(100 + i / 100, i // 5))  # noqa: E731
    return orientations(rig.play(DATA, before=send))


@pytest.mark.parametrize("name", [MARINE, WATER_LINKED])
def test_valid_reports_aid_as_in_the_library_and_a_lost_lock_is_named(start, name):
    rig = start(AIDED, environment=dvl_types.sourced())
    publisher, is_valid = rig.client.publisher(dvl_types.load(name), "dvl"), TIMES % 3 < 2
    live = play_with(
        rig, publisher, lambda t, k: report(name, t, SEEN_Z_DOWN[k], bool(is_valid[k]))
    )
    velocity = TIMES[is_valid], SPEEDS[is_valid], 0.01
    expected = run(DATA, settings={"velocity_lever_arm": ARM}, velocity=velocity)
    assert_allclose(live, expected.quaternion, atol=1e-9, rtol=0)
    assert errors(expected, run(DATA)).max() > 0.01
    values = {pair.key: pair.value for pair in rig.status("velocity", "bottom lock").values}
    assert values["left out"] == str(np.count_nonzero(~is_valid))


def test_water_track_reaches_the_filter_as_such_also_from_the_player(start):
    pytest.importorskip("rosbags")
    dvl_types.load(MARINE)
    log = DATA.as_log()
    both = log.recording.velocity
    bottom, water = (
        Track(both.before[rows], both.stamps[rows], both.values[rows] + current)
        for rows, current in ((TIMES < 5, 0), (TIMES > 2, (0.0, 0.4, 0.0)))
    )
    log.recording = replace(log.recording, velocity=bottom, water_velocity=water)
    rig = start({"velocity_topic": "velocity"}, connect=False, environment=dvl_types.sourced())
    live = np.array([cdr.decode(answer, 37)[2][:4] for answer in play(rig.client, log, 20)])
    assert errors(live, runner.run(log.recording, Settings())).max() < 1e-6
    for otherwise in ({"water_velocity": None}, {"velocity": water, "water_velocity": None}):
        other = runner.run(replace(log.recording, **otherwise), Settings())
        assert errors(live, other).max() > 1e-3


def test_a_type_that_is_not_installed_is_named_and_stops_nothing(start, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['dvl_msgs'] = None")
    paths = f"{tmp_path}:{dvl_types.sourced()['PYTHONPATH']}"
    rig = start(AIDED, environment={"PYTHONPATH": paths})
    rig.client.node.create_publisher(dvl_types.load(WATER_LINKED), "dvl", 1)
    rig.status("velocity", "Source the workspace that holds dvl_msgs", rig.keep_playing)


def test_an_odometry_with_no_child_frame_is_in_its_headers(start):
    def odometry(time, row):
        message = stamped(Odometry(), time, "dvl_link")
        fill(message.twist.twist.linear, SEEN_Z_DOWN[row].tolist())
        return message

    rig = start(AIDED)
    live = play_with(rig, rig.client.publisher(Odometry, "dvl"), odometry)
    expected = run(DATA, settings={"velocity_lever_arm": ARM}, velocity=DATA.velocity)
    assert_allclose(live, expected.quaternion, atol=1e-9, rtol=0)


def test_a_velocity_in_the_world_is_left_out_and_sent_to_gnss_velocity_topic(start):
    def twist(time, _):
        message = stamped(TwistStamped(), time, "map")
        fill(message.twist.linear, (1.0, 2.0, 0.0))
        return message

    rig = start(AIDED)
    live = play_with(rig, rig.client.publisher(TwistStamped, "dvl"), twist)
    assert errors(live, run(DATA)).max() < 1e-6
    rig.status("velocity", "belongs on gnss_velocity_topic")
