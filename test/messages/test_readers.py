"""What DVL and GNSS messages mean, on the types that bags give."""

import numpy as np
import pytest
from dvl_types import MARINE, WATER_LINKED, definition
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ahrs_ros.messages.contents import UnusableError
from ahrs_ros.messages.gnss import GnssReader
from ahrs_ros.messages.velocities import VelocityReader

STORE = get_typestore(Stores.ROS2_JAZZY)
for name in (MARINE, WATER_LINKED):
    STORE.register(get_types_from_msg(definition(name), name))
STORE.register(get_types_from_msg("std_msgs/Header header\nfloat64 speed", "other/msg/DVL"))
TYPES = {name.split("/")[-1]: kind for name, kind in STORE.types.items() if "other" not in name}
VELOCITY = TYPES["Vector3"](1.0, 2.0, 3.0)


def header(frame="sensor", seconds=100):
    return TYPES["Header"](TYPES["Time"](seconds, 0), frame)


def marine(mode=1, beams=4, verdict=False, beam_speed=0.0, variance=0.01):
    covariance, speeds = np.eye(3).ravel() * variance, np.full(4, beam_speed)
    return TYPES["Dvl"](header(), mode, VELOCITY, covariance, beams, verdict, speeds)


def twist(frame="sensor", seconds=100, linear=VELOCITY):
    inner = TYPES["TwistWithCovariance"](TYPES["Twist"](linear, linear), np.arange(36.0) + 1)
    return TYPES["TwistWithCovarianceStamped"](header(frame, seconds), inner)


def fix(status=0, place=(48.0, 11.0, 500.0), seconds=100, covariance_type=2):
    status, covariance = TYPES["NavSatStatus"](status, 1), np.diag([1.0, 2.0, 4.0]).ravel()
    return TYPES["NavSatFix"](header("gps", seconds), status, *place, covariance, covariance_type)


def is_used(read, message):
    try:
        read(message)
    except UnusableError:
        return False
    return True


def test_a_marine_report_tells_water_track_from_bottom_track():
    read = VelocityReader().read
    assert read(marine()) == ("sensor", (1, 2, 3), (0.01,) * 3, False)
    assert read(marine(mode=2, variance=-1)) == ("sensor", (1, 2, 3), (0, 0, 0), True)


@pytest.mark.parametrize(
    ("reports", "used"),
    [
        ([marine(beams=n) for n in (4, 3, 2, 0)], [True, True, False, False]),
        ([marine(beam_speed=np.nan)], [True]),
        ([marine(verdict=v, beam_speed=0.2) for v in (False, True)], [False, True]),
        ([marine(verdict=v) for v in (True, False, True)], [True, False, True]),
        ([marine(verdict=True), marine(mode=2)], [True, True]),
    ],
    ids=["beams", "no beam data", "verdict", "verdict with empty beams", "verdict in one mode"],
)
def test_the_beams_flag_counts_only_where_a_driver_puts_its_verdict_there(reports, used):
    read = VelocityReader().read
    assert [is_used(read, report) for report in reports] == used


@pytest.mark.parametrize(
    ("covariance", "fom", "variance"),
    [(np.eye(3).ravel(), 0.5, 1), (np.empty(0), 0.5, 0.25), (np.zeros(9), np.nan, 0)],
)
def test_a_water_linked_report_gives_its_covariance_or_else_its_figure_of_merit(
    covariance, fom, variance
):
    read = VelocityReader().read
    assert read(TYPES["DVL"](header(), VELOCITY, fom, covariance, True)).variance == (variance,) * 3
    assert not is_used(read, TYPES["DVL"](header(), VELOCITY, fom, covariance, False))


def test_another_packages_type_of_the_same_name_is_refused():
    with pytest.raises(UnusableError, match="no field 'velocity_valid'"):
        VelocityReader().read(STORE.types["other/msg/DVL"](header(), 1.0))


@pytest.mark.parametrize(
    ("own", "child", "frame"), [("odom", "base", "base"), ("dvl", "", "dvl"), ("odom", "", "")]
)
def test_an_odometry_is_in_its_child_frame_or_else_in_a_sensors_header(own, child, frame):
    message = TYPES["Odometry"](header(own), child, None, twist().twist)
    assert VelocityReader().read(message) == (frame, (1, 2, 3), (1, 8, 15), False)


def test_a_twist_in_the_world_is_refused_unless_it_is_only_a_forward_speed():
    read = VelocityReader().read
    assert read(twist("odom", linear=TYPES["Vector3"](1.0, 0.0, 0.0))).value == (1, 0, 0)
    with pytest.raises(UnusableError, match="gnss_velocity_topic"):
        read(twist("odom"))


def test_a_fix_gives_its_variances_only_if_their_type_is_known():
    assert GnssReader().fix(fix()) == ("gps", (48, 11, 500), (1, 2, 4))
    assert GnssReader().fix(fix(status=-2, covariance_type=0))[2] == (0, 0, 0)


@pytest.mark.parametrize(
    "lost", [fix(status=-1), fix(place=(0.0, 0.0, 0.0)), fix(place=(np.nan,) * 3)]
)
def test_no_fix_also_holds_back_the_velocity_until_a_fix_comes_or_the_word_is_old(lost):
    reader = GnssReader()
    assert not is_used(reader.fix, lost)
    assert [is_used(reader.velocity, twist(seconds=s)) for s in (101, 103)] == [False, True]
    assert is_used(reader.fix, fix())
    assert is_used(reader.velocity, twist(seconds=101))


def test_a_gnss_velocity_in_a_ned_frame_is_turned():
    assert GnssReader().velocity(twist("gps")) == ("gps", (1, 2, 3), (1, 8, 15))
    assert GnssReader().velocity(twist("map_ned"))[1:] == ((2, 1, -3), (8, 1, 15))
