"""Play a log through the live node on simulated time, and end when the log does."""

import shlex
import sys
from pathlib import Path

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource

from launch import LaunchDescription

LOG_TOPICS = ("imu_topic", "mag_topic", "velocity_topic", "heading_topic")


def start(context):
    given = context.launch_configurations
    command = [sys.executable, "-m", "ahrs_ros.player", given["bag"], "--speed", given["rate"]]
    command += ["--delay", given["delay"], *shlex.split(given["log_options"])]
    # These name topics in the log. The player publishes them under the node's own names.
    node_arguments = {"use_sim_time": "true", "imu_topic": "", "mag_topic": ""}
    for name in LOG_TOPICS:
        if given[name]:
            command += [f"--{name.replace('_', '-')}", given[name]]
            node_arguments.setdefault(name, name.removesuffix("_topic"))
    command += ["--ros-args", "-r", f"__ns:=/{given.get('namespace', '').strip('/')}"]
    node = PythonLaunchDescriptionSource(str(Path(__file__).with_name("ahrs.launch.py")))
    return [
        IncludeLaunchDescription(node, launch_arguments=node_arguments.items()),
        ExecuteProcess(cmd=command, name="player", output="screen", on_exit=Shutdown()),
    ]


def generate_launch_description():
    optional = [
        ("rate", "1.0", "Speed, in times real time."),
        ("delay", "3.5", "Seconds for recorders and viewers to find the node before it plays."),
        ("log_options", "", "Further reading options of `ahrs replay`, such as '--rate 100'."),
        *((name, "", "A topic in the log.") for name in LOG_TOPICS),
    ]
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "bag", description="A bag or CSV file. ahrs.launch.py's arguments apply too."
            ),
            *(
                DeclareLaunchArgument(n, default_value=v, description=text)
                for n, v, text in optional
            ),
            OpaqueFunction(function=start),
        ]
    )
