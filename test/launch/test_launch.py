"""The launch files under the real launch system, with the package installed by colcon."""

# ruff: noqa: E402

import pytest

# The repository's own launch/ folder imports as an empty package, so `launch` proves nothing.
launch_pytest = pytest.importorskip("launch_pytest", reason="launch_pytest is not installed")

from pathlib import Path

import tf2_ros
from ament_index_python import get_package_share_directory
from launch.actions import IncludeLaunchDescription, RegisterEventHandler
from launch.event_handlers import OnProcessExit, OnProcessIO
from launch.launch_description_sources import PythonLaunchDescriptionSource
from rclpy.time import Time
from rig import Rig, new_namespace, orientations, transform
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu
from support import errors, run, scenario, still

import launch
from ahrs_ros.messages.contents import pose_of

IMU_TOOLS_FILE = """
imu_filter:
  ros__parameters:
    stateless: false
    use_mag: true
    publish_tf: false
    fixed_frame: "map"
    gain: 0.25
    zeta: 0
    world_frame: ned
    use_sim_time: true
"""


class Launched:
    """What a test's launch is given, and what its processes do."""

    def __init__(self, folder):
        self.folder, self.namespace = folder, new_namespace()
        self.exits, self.output = [], b""

    def describe(self, file, **arguments):
        path = Path(get_package_share_directory("ahrs_ros"), "launch", file)
        arguments = {name: str(value) for name, value in arguments.items()} | {
            "namespace": self.namespace
        }
        handlers = [
            OnProcessExit(on_exit=lambda event, _: self.exits.append(event.returncode)),
            OnProcessIO(on_stderr=lambda event: setattr(self, "output", self.output + event.text)),
        ]
        include = IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(path)), launch_arguments=arguments.items()
        )
        return launch.LaunchDescription(
            [*map(RegisterEventHandler, handlers), include, launch_pytest.actions.ReadyToTest()]
        )


@pytest.fixture
def launched(tmp_path):
    return Launched(tmp_path)


@launch_pytest.fixture
def plain(launched):
    return launched.describe("ahrs.launch.py")


@launch_pytest.fixture
def drop_in(launched):
    path = launched.folder / "imu_filter.yaml"
    path.write_text(IMU_TOOLS_FILE)
    topics = {"imu_topic": "raw", "mag_topic": "field", "output_topic": "filtered"}
    return launched.describe("ahrs.launch.py", params_file=path, estimator="madgwick", **topics)


@launch_pytest.fixture
def preset(launched):
    return launched.describe(
        "ahrs.launch.py",
        params_file="auv",
        use_sim_time="true",
        publish_tf="true",
        **{"eskf.mag_rejection": 2},
    )


@launch_pytest.fixture
def replay(launched):
    pytest.importorskip("rosbags", reason="playing a log needs the offline extras")
    from ahrs_ros.offline.cli import main

    bag, file = launched.folder / "bag", launched.folder / "aided.yaml"
    file.write_text("/**: {ros__parameters: {velocity_topic: velocity}}")
    main(["simulate", "-o", str(bag), "--scenario", "ground_robot", "--duration", "10"])
    launched.rig = Rig(namespace=launched.namespace, connect=False)
    launched.answers = []
    launched.rig.client.node.create_subscription(Imu, "imu/data", launched.answers.append, 2000)
    return launched.describe("replay.launch.py", bag=bag, rate=2, params_file=file)


@pytest.mark.launch(fixture=plain)
def test_the_mounting_comes_through_tf2_ros_and_so_does_the_result(launched):
    mounting, data = Rotation.from_euler("xyz", [3, 0.1, 1]), still(duration=0.1)
    with Rig(namespace=launched.namespace) as rig:
        buffer = tf2_ros.Buffer()
        tf2_ros.TransformListener(buffer, rig.client.node)
        broadcaster = tf2_ros.StaticTransformBroadcaster(rig.client.node)
        broadcaster.sendTransform(transform("base_link", "imu_link", quaternion=mounting.as_quat()))
        assert rig.client.set({"base_frame": "base_link"})[0].successful
        rig.client.wait(
            lambda: buffer.can_transform("odom", "imu_link", Time()), meanwhile=rig.keep_playing
        )
        imu, base = (
            pose_of(buffer.lookup_transform("odom", frame, Time()))[1]
            for frame in ("imu_link", "base_link")
        )
    assert errors(imu, data.quaternion[0]) < 1e-4
    assert errors(base, (Rotation.from_quat(data.quaternion[0]) * mounting.inv()).as_quat()) < 1e-4


@pytest.mark.launch(fixture=plain)
def test_parameters_change_live_and_the_shutdown_is_clean(launched):
    with Rig(namespace=launched.namespace) as rig:
        before = orientations(rig.play())[-1]
        results = rig.client.set({"estimator": "mahony", "mahony.kp": 2, "yaw_offset": 0.5})
        assert all(result.successful for result in results)
        assert errors(orientations(rig.play())[0], before) == pytest.approx(28.648, abs=0.01)
    yield
    assert launched.exits == [0]
    assert b"Traceback" not in launched.output


@pytest.mark.launch(fixture=drop_in)
def test_an_imu_tools_file_applies_and_arguments_left_out_do_not_override_it(launched):
    data = scenario(duration=1)
    with Rig(namespace=launched.namespace, connect=False) as rig:
        rig.connect(imu="raw", mag="field", output="filtered")
        assert [rig.client.get(name) for name in ("use_sim_time", "fixed_frame")] == [True, "map"]
        answers = rig.play(data)
    expected = run(data, "madgwick", {"gain": 0.25, "world_frame": "ned"})
    assert errors(orientations(answers), expected).max() < 1e-7


@pytest.mark.launch(fixture=preset)
def test_a_preset_is_found_by_its_name(launched):
    with Rig(namespace=launched.namespace) as rig:
        assert rig.client.get("velocity_topic") == "dvl/velocity"
        assert rig.client.get("use_sim_time")
        assert (rig.client.get("publish_tf"), rig.client.get("eskf.mag_rejection")) == (True, 2)


@pytest.mark.launch(fixture=replay)
def test_a_bag_plays_through_the_node_and_the_launch_ends(launched):
    data = scenario("ground_robot", 10)
    with launched.rig as rig:
        assert rig.client.get("use_sim_time")
        rig.client.wait(lambda: len(launched.exits) == 2, 60)
    assert launched.exits == [0, 0]
    assert b"driver" not in launched.output
    assert errors(orientations(launched.answers), run(data, velocity=data.velocity)).max() < 1e-7
