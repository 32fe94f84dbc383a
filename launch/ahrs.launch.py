"""Start the node. An argument that is left out does not override the parameter file."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch_ros.actions import Node

from ahrs_ros.files.parameters import read_parameters
from launch import LaunchDescription

CONFIG = Path(__file__).parent.parent / "config"
TOPICS = {"imu_topic": "imu/data_raw", "mag_topic": "imu/mag", "output_topic": "imu/data"}
PARAMETERS = {
    "estimator": "The filter, such as eskf or madgwick.",
    "velocity_topic": "A DVL's or the wheels' velocity.",
    "heading_topic": "An external heading.",
    "use_sim_time": "true to follow /clock.",
}


def start_node(context):
    given = context.launch_configurations
    path = Path(given["params_file"]).expanduser()
    if not path.exists() and (CONFIG / f"{path.stem}.yaml").exists() and path.parent == Path():
        path = CONFIG / f"{path.stem}.yaml"
    # Read here, so that a file keyed by another node's name, such as imu_filter, applies too.
    parameters = read_parameters(path, f"{given['namespace']}/{given['name']}")
    parameters |= {name: given[name] for name in PARAMETERS if given[name]}
    if given["use_sim_time"]:
        parameters["use_sim_time"] = IfCondition(given["use_sim_time"]).evaluate(context)
    node = Node(
        package="ahrs_ros",
        executable="ahrs_node",
        name=given["name"],
        namespace=given["namespace"] or None,
        parameters=[parameters] if parameters else None,
        remappings=[(topic, given[name]) for name, topic in TOPICS.items() if given[name]],
        output="screen",
    )
    return [node]


def generate_launch_description():
    arguments = [
        ("params_file", "ahrs", "A parameter file, or a preset: ground_robot, auv or drone."),
        ("name", "ahrs", "The node's name."),
        ("namespace", "", "The node's namespace."),
        *((name, "", f"In place of {topic}.") for name, topic in TOPICS.items()),
        *((name, "", description) for name, description in PARAMETERS.items()),
    ]
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start_node)])
