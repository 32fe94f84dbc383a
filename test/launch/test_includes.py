"""Our launch files inside other people's, and the parameter tools, through the `ros2` command."""

import pytest

pytest.importorskip("ros2launch", reason="the ros2 command is not installed")

import os
import re
import signal
import subprocess
from contextlib import contextmanager

import yaml
from rig import Rig, new_namespace
from support import ROOT

from ahrs_ros.core.settings import DECLARATIONS

OURS = "$(find-pkg-share ahrs_ros)/launch/ahrs.launch.py"
SIBLING = """<launch>
  <arg name="params_file" default="theirs"/> <arg name="use_sim_time" default="false"/>
  <log message="sibling sees $(var params_file) and $(var use_sim_time)"/>
</launch>"""
PARENTS = {
    "xml": """<launch>
  <push_ros_namespace namespace="{namespace}"/>
  <include file="{ours}"/> <include file="{sibling}"/>
</launch>""",
    "yaml": """launch:
- push_ros_namespace: {{namespace: "{namespace}"}}
- include: {{file: "{ours}"}}
- include: {{file: "{sibling}"}}
""",
    "py": """
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription as Include
from launch.launch_description_sources import AnyLaunchDescriptionSource as Source
from launch_ros.actions import PushRosNamespace
from launch_ros.substitutions import FindPackageShare

def generate_launch_description():
    ours = Source([FindPackageShare("ahrs_ros"), "/launch/ahrs.launch.py"])
    return LaunchDescription(
        [PushRosNamespace("{namespace}"), Include(ours), Include(Source("{sibling}"))]
    )
""",
}


def ros2(*arguments, stderr=subprocess.STDOUT):
    command = ["ros2", *map(str, arguments)]
    return subprocess.run(
        command, stdout=subprocess.PIPE, stderr=stderr, timeout=60
    ).stdout.decode()


@contextmanager
def launching(folder, *arguments):
    """Yield a function that returns the output so far."""
    with (folder / "output").open("w") as output:
        process = subprocess.Popen(
            ["ros2", "launch", *map(str, arguments)],
            stdout=output,
            stderr=output,
            env=os.environ | {"PYTHONUNBUFFERED": "1"},
            start_new_session=True,
        )
    try:
        yield (folder / "output").read_text
    finally:
        os.killpg(process.pid, signal.SIGINT)
        process.wait(30)


def write_parent(folder, kind, namespace):
    sibling, parent = folder / "sibling.launch.xml", folder / f"parent.launch.{kind}"
    sibling.write_text(SIBLING)
    text = PARENTS[kind].format(namespace=namespace, ours=OURS, sibling=sibling)
    if os.environ.get("ROS_DISTRO") == "humble":
        text = text.replace("push_ros_namespace", "push-ros-namespace")
    parent.write_text(text)
    return parent


@pytest.mark.parametrize("kind", PARENTS)
def test_a_file_included_after_ours_keeps_its_own_defaults(tmp_path, kind):
    namespace = new_namespace()
    parent = write_parent(tmp_path, kind, namespace)
    with launching(tmp_path, parent, "publish_tf:=false") as output:
        with Rig(namespace=namespace, connect=False) as rig:
            assert rig.client.get("publish_tf") is False
        assert "sibling sees theirs and false" in output()


def test_a_parents_file_with_no_section_for_us_gives_one_warning(tmp_path):
    namespace, file = new_namespace(), tmp_path / "nav2.yaml"
    file.write_text("amcl: {ros__parameters: {a: 1}}\nplanner: {ros__parameters: {b: []}}")
    parent = write_parent(tmp_path, "xml", namespace)
    with launching(
        tmp_path, parent, f"params_file:={file}", f"namespace:={namespace[1:]}"
    ) as output:
        with Rig(namespace=namespace, connect=False) as rig:
            assert rig.client.get("estimator") == "eskf"
        assert output().count("so the defaults apply") == 1
        assert f"sibling sees {file}" in output()


def test_the_fleet_of_the_docs_gives_each_robot_its_own_values(tmp_path):
    page, fleet = (ROOT / "docs/node.md").read_text(), new_namespace()
    for kind, name in (("xml", "fleet.launch.xml"), ("yaml", "fleet.yaml")):
        (text,) = re.findall(rf"```{kind}\n([^\n]*{re.escape(name)}.*?)```", page, re.DOTALL)
        (tmp_path / name).write_text(text.replace("/auv", f"{fleet}/auv"))
    with launching(tmp_path, tmp_path / "fleet.launch.xml"):
        for robot, expected in (("auv1", [0.07, True]), ("auv2", [-0.21, False])):
            with Rig(namespace=f"{fleet}/{robot}", connect=False) as rig:
                assert [rig.client.get(name) for name in ("declination", "use_mag")] == expected


@pytest.mark.parametrize("file", ["ahrs.launch.py", "replay.launch.py"])
def test_show_args_lists_every_argument(file):
    shown = re.findall(r"^    '(.*)':$", ros2("launch", "ahrs_ros", file, "--show-args"), re.M)
    assert {*DECLARATIONS, "params_file", "namespace", "imu_topic"} <= set(shown)


def test_an_edited_dump_loads_and_launches(tmp_path):
    file = tmp_path / "dump.yaml"
    with Rig({"velocity_topic": "dvl"}, connect=False) as rig:
        node = f"{rig.namespace}/ahrs"
        rig.catch_up()
        tool = ("--no-daemon", "--spin-time", "4", node)
        dump = yaml.safe_load(ros2("param", "dump", *tool, stderr=None))
        dump[node]["ros__parameters"]["gain"] = 0.2
        file.write_text(yaml.safe_dump(dump))
        said = ros2("param", "load", *tool, file)
        assert "qos_overrides" in said
        assert "failed" not in said
        assert rig.client.get("madgwick.beta") == 0.2
    arguments = (f"params_file:={file}", f"namespace:={rig.namespace}")
    with (
        launching(tmp_path, "ahrs_ros", "ahrs.launch.py", *arguments),
        Rig(namespace=rig.namespace, connect=False) as again,
    ):
        assert again.client.get("madgwick.beta") == 0.2
