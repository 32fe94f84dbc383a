"""The yardstick for the node: a plain typed rclpy node that only relays."""

from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, MagneticField

rclpy.init()
node = rclpy.create_node("relay")
publisher = node.create_publisher(Imu, "imu/data", 10)
node.create_subscription(Imu, "imu/data_raw", publisher.publish, qos_profile_sensor_data)
node.create_subscription(MagneticField, "imu/mag", lambda _: None, qos_profile_sensor_data)
with suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
