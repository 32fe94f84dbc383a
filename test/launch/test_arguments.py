"""What the launch arguments mean. These need no launch system."""

import argparse

import pytest
from support import ROOT

from ahrs_ros.core.settings import DECLARATIONS, Settings
from ahrs_ros.node import launch_arguments
from ahrs_ros.node.launch_arguments import node_arguments, replay_arguments
from ahrs_ros.offline.options import add_reading

CONFIG = ROOT / "config"


def plan_node(**given):
    defaults = {name: default for name, default, _ in node_arguments(CONFIG)}
    return launch_arguments.plan_node(defaults | given, CONFIG)


def plan_replay(**given):
    defaults = {name: default for name, default, _ in replay_arguments(CONFIG)}
    return launch_arguments.plan_replay(defaults | {"bag": "log"} | given, CONFIG)


def test_every_parameter_is_an_argument_of_both_files_once():
    for arguments in (node_arguments(CONFIG), replay_arguments(CONFIG)):
        names = [argument.name for argument in arguments]
        assert {*DECLARATIONS, "gain", "params_file", "output_topic"} <= set(names)
        assert len(set(names)) == len(names)


def test_an_argument_wins_over_the_file_and_one_left_out_does_not():
    given = {"publish_tf": "True", "imu_mounting_rpy": "[3.14, 0, 0]", "base_frame": "1"}
    settings = Settings(plan_node(params_file="auv", **given).parameters)
    assert [settings[name] for name in given] == [True, (3.14, 0, 0), "1"]
    assert settings["velocity_topic"] == "dvl/velocity"
    assert plan_node().parameters == {}


@pytest.mark.parametrize(
    ("file", "argument"), [("gain", "madgwick.beta"), ("madgwick.beta", "gain")]
)
def test_also_under_its_other_name(tmp_path, file, argument):
    (tmp_path / "p.yaml").write_text(f"{file}: 0.1")
    plan = plan_node(params_file=str(tmp_path / "p.yaml"), **{argument: "0.3"})
    assert Settings(plan.parameters)["madgwick.beta"] == 0.3


@pytest.mark.parametrize(
    ("pushed", "own", "expected"),
    [
        ("", "", "/"),
        ("/fleet", "auv1", "/fleet/auv1"),
        ("/fleet/auv1", "", "/fleet/auv1"),
        ("/fleet/auv1", "auv1", "/fleet/auv1"),
        ("/fleet/my_auv1", "auv1", "/fleet/my_auv1/auv1"),
        ("/other", "/fleet/auv1", "/fleet/auv1"),
    ],
)
def test_a_pushed_namespace_is_part_of_the_name(tmp_path, pushed, own, expected):
    (tmp_path / "p.yaml").write_text("/fleet/auv1/**: {ros__parameters: {declination: 0.1}}")
    given = {"ros_namespace": pushed, "namespace": own, "params_file": str(tmp_path / "p.yaml")}
    plan = plan_node(**given)
    assert plan.namespace == expected
    is_ours = expected == "/fleet/auv1"
    assert (len(plan.parameters), len(plan.warnings)) == (is_ours, not is_ours)
    assert plan_replay(**given)[0][-1] == f"__ns:={expected}"


def test_a_replay_plays_the_topics_of_the_file_and_of_the_arguments():
    command, changes = plan_replay(params_file="auv", compass_topic="/angle")
    assert "--compass-topic /angle --if-present velocity_topic dvl/velocity" in " ".join(command)
    assert (changes["velocity_topic"], changes["compass_topic"]) == ("velocity", "compass")
    assert "heading_topic" not in changes


@pytest.mark.parametrize(("sensor", "name"), launch_arguments.AIDING_TOPICS.items())
def test_the_player_takes_and_publishes_every_aiding_topic(sensor, name):
    from ahrs_ros.offline.streams import TRACK_TOPICS

    parser = argparse.ArgumentParser(allow_abbrev=False)
    add_reading(parser)
    known, _ = parser.parse_known_args(plan_replay(**{name: "/theirs"})[0])
    assert "/theirs" in vars(known).values()
    assert f"/{sensor}" in TRACK_TOPICS.values()
