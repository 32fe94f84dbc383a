"""Which mountings TF gives, and that none is ever skipped in silence."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ahrs_ros.core.settings import Settings
from ahrs_ros.messages.frames import StaticFrames
from ahrs_ros.messages.mountings import resolve_mountings

CURES = {
    "mag": "mag_mounting_rpy",
    "velocity": "velocity_mounting_rpy",
    "heading": "heading_mounting_rpy",
    "gnss_velocity": "gnss_lever_arm",
    "gnss_fix": "gnss_lever_arm",
}


def resolve(frames, **settings):
    tree = StaticFrames()
    tree.add("base", "imu", ((1, 0, 0), (0, 0, 0.5**0.5, 0.5**0.5)))
    tree.add("base", "gps", ((0, 0, 2), (0, 0, 0, 1)))
    found = resolve_mountings(Settings(settings), {"imu": "imu"} | frames, tree.lookup)
    return found.settings, " ".join(found.problems + found.assumptions)


@pytest.mark.parametrize(
    "frames",
    [
        {"gnss_velocity": "gps"},
        {"gnss_fix": "/gps"},
        {"gnss_velocity": "map", "gnss_fix": "gps"},
        {"gnss_velocity": "gps", "gnss_fix": "elsewhere"},
    ],
)
def test_either_gnss_topic_places_the_antenna_in_the_imus_frame(frames):
    settings, said = resolve(frames)
    assert_allclose(settings["gnss_lever_arm"], (0, 1, 2), atol=1e-12)
    assert said == ""
    assert resolve(frames, gnss_lever_arm=[0, 0, 1])[0]["gnss_lever_arm"] == (0, 0, 1)


@pytest.mark.parametrize(("sensor", "cure"), CURES.items())
@pytest.mark.parametrize(("imu", "own"), [("imu", "lost"), ("imu", ""), ("", "gps")])
def test_a_mounting_that_cannot_be_found_is_named_with_its_cure(sensor, cure, imu, own):
    frames = {"imu": imu, sensor: own}
    settings, said = resolve(frames)
    assert cure in said
    assert not np.any(settings[cure])
    assert cure not in resolve(frames, **{cure: [0, 0, 1]})[1]


@pytest.mark.parametrize("frame", ["map", "auv1/odom", "utm", "gps"])
def test_a_velocity_that_may_be_in_the_world_names_the_gnss_topic(frame):
    assert "gnss_velocity_topic" in resolve({"velocity": frame})[1]
    assert "gnss_velocity_topic" not in resolve({"velocity": "dvl_link"})[1]
