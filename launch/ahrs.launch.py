"""Start the node. An argument that is left out does not override the parameter file."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.logging import get_logger
from launch_ros.actions import Node

from ahrs_ros.node.launch_arguments import node_arguments, plan_node
from launch import LaunchDescription

CONFIG = Path(__file__).parent.parent / "config"


def start_node(context):
    plan = plan_node(context.launch_configurations, CONFIG)
    for warning in plan.warnings:
        get_logger("ahrs_ros").warning(warning)
    node = Node(
        package="ahrs_ros",
        executable="ahrs_node",
        name=plan.name,
        namespace=plan.namespace,
        parameters=[plan.parameters] if plan.parameters else None,
        remappings=plan.remappings,
        output="screen",
    )
    return [node]


def generate_launch_description():
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in node_arguments(CONFIG)
    ]
    # The group keeps our defaults from reaching the files that a parent includes after this one.
    return LaunchDescription([GroupAction([*declarations, OpaqueFunction(function=start_node)])])
