"""Play a log through the live node on simulated time, and end when the log does."""

from pathlib import Path

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource

from ahrs_ros.node.launch_arguments import plan_replay, replay_arguments
from launch import LaunchDescription

CONFIG = Path(__file__).parent.parent / "config"


def start(context):
    command, node_arguments = plan_replay(context.launch_configurations, CONFIG)
    node = PythonLaunchDescriptionSource(str(Path(__file__).with_name("ahrs.launch.py")))
    return [
        IncludeLaunchDescription(node, launch_arguments=node_arguments.items()),
        ExecuteProcess(cmd=command, name="player", output="screen", on_exit=Shutdown()),
    ]


def generate_launch_description():
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in replay_arguments(CONFIG)
    ]
    return LaunchDescription([GroupAction([*declarations, OpaqueFunction(function=start)])])
