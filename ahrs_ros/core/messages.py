"""Read values out of messages by their field names, whether rclpy or rosbags made them."""

import math
from typing import Any

from ahrs_ros.core.frames import Pose
from ahrs_ros.core.rotation import Quat, Vec, normalize, to_rpy

IMU = "sensor_msgs/msg/Imu"
MAGNETIC_FIELD = "sensor_msgs/msg/MagneticField"
VELOCITY_TYPES = (
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/TwistWithCovarianceStamped",
    "geometry_msgs/msg/TwistStamped",
)
ORIENTATION_TYPES = (
    IMU,
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/QuaternionStamped",
)
COMPASS_TYPES = ("std_msgs/msg/Float64", "std_msgs/msg/Float32")


def stamp_of(message: Any) -> int:
    """Return the header's stamp in nanoseconds."""
    return int(message.header.stamp.sec) * 1_000_000_000 + int(message.header.stamp.nanosec)


def vector_of(vector: Any) -> Vec:
    return (vector.x, vector.y, vector.z)


def quaternion_of(q: Any) -> Quat:
    return (q.x, q.y, q.z, q.w)


def link_of(stamped: Any) -> tuple[str, str, Pose]:
    """Return the parent, child and pose of a TransformStamped."""
    return stamped.header.frame_id, stamped.child_frame_id, pose_of(stamped)


def pose_of(stamped: Any) -> Pose:
    return vector_of(stamped.transform.translation), quaternion_of(stamped.transform.rotation)


def velocity_of(message: Any) -> tuple[str, Vec, Vec]:
    """Return the frame, the velocity in m/s and its variances (0 if unknown)."""
    frame = getattr(message, "child_frame_id", message.header.frame_id)
    if not hasattr(message.twist, "covariance"):
        return frame, vector_of(message.twist.linear), (0.0, 0.0, 0.0)
    x, y, z = (float(message.twist.covariance[i]) for i in (0, 7, 14))
    return frame, vector_of(message.twist.twist.linear), (x, y, z)


def orientation_of(message: Any) -> tuple[str, Quat, float]:
    """Return the frame that is oriented ("" if unsaid), its quaternion and the yaw's variance.

    The quaternion is NaN where the message has none.
    """
    frame, variance = getattr(message, "child_frame_id", ""), 0.0
    if hasattr(message, "orientation"):
        frame, variance = message.header.frame_id, message.orientation_covariance[8]
        absent = message.orientation_covariance[0] == -1
        q = (0.0, 0.0, 0.0, 0.0) if absent else quaternion_of(message.orientation)
    elif hasattr(message, "quaternion"):
        q = quaternion_of(message.quaternion)
    elif hasattr(message.pose, "covariance"):
        q, variance = quaternion_of(message.pose.pose.orientation), message.pose.covariance[35]
    else:
        q = quaternion_of(message.pose.orientation)
    is_rotation = 0.5 < math.hypot(*q) < 2.0
    return frame, normalize(q) if is_rotation else (math.nan,) * 4, float(variance)


def heading_of(message: Any) -> tuple[str, float, float]:
    """Return the frame, its yaw in rad (NaN if there is none) and the yaw's variance."""
    frame, q, variance = orientation_of(message)
    return frame, to_rpy(q)[2], variance
