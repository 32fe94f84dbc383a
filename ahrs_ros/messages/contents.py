"""Read values out of messages by their field names, whether rclpy or rosbags made them."""

import math
from collections.abc import Sequence
from typing import cast

from ahrs_ros.core.rotation import Quat, Vec, normalize, to_rpy
from ahrs_ros.messages import protocols
from ahrs_ros.messages.frames import Pose

IMU = "sensor_msgs/msg/Imu"
MAGNETIC_FIELD = "sensor_msgs/msg/MagneticField"
TWIST_TYPES = ("geometry_msgs/msg/TwistWithCovarianceStamped", "geometry_msgs/msg/TwistStamped")
MARINE_DVL = "marine_acoustic_msgs/msg/Dvl"
VELOCITY_TYPES = ("nav_msgs/msg/Odometry", *TWIST_TYPES, MARINE_DVL, "dvl_msgs/msg/DVL")
FIX_TYPES = ("sensor_msgs/msg/NavSatFix",)
ORIENTATION_TYPES = (
    IMU,
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/QuaternionStamped",
)
COMPASS_TYPES = ("std_msgs/msg/Float64", "std_msgs/msg/Float32")
UNKNOWN: Vec = (0.0, 0.0, 0.0)  # as variances


class UnusableError(Exception):
    """A message that is well formed, but holds no measurement to use. The text says why."""


def stamp_of(message: protocols.Stamped) -> int:
    """Return the header's stamp in nanoseconds."""
    return int(message.header.stamp.sec) * 1_000_000_000 + int(message.header.stamp.nanosec)


def vector_of(vector: protocols.Vector3) -> Vec:
    return (vector.x, vector.y, vector.z)


def quaternion_of(q: protocols.Quaternion) -> Quat:
    return (q.x, q.y, q.z, q.w)


def link_of(stamped: protocols.TransformStamped) -> tuple[str, str, Pose]:
    """Return the parent, child and pose of a TransformStamped."""
    return stamped.header.frame_id, stamped.child_frame_id, pose_of(stamped)


def pose_of(stamped: protocols.TransformStamped) -> Pose:
    return vector_of(stamped.transform.translation), quaternion_of(stamped.transform.rotation)


def variances_of(covariance: Sequence[float], size: int = 3) -> Vec:
    """Return the first three variances of a `size`×`size` matrix, with 0 for an unknown one."""
    if len(covariance) != size * size:
        return UNKNOWN
    x, y, z = (float(v) if v > 0 else 0.0 for v in covariance[: 3 * size : size + 1])
    return x, y, z


def twist_of(message: protocols.TwistMessage) -> tuple[Vec, Vec]:
    """Return the linear velocity in m/s, and its variances."""
    if not hasattr(message.twist, "covariance"):
        return vector_of(message.twist.linear), UNKNOWN
    twist = cast(protocols.TwistWithCovariance, message.twist)
    return vector_of(twist.twist.linear), variances_of(twist.covariance, 6)


def orientation_of(message: protocols.OrientationMessage) -> tuple[str, Quat, float]:
    """Return the frame that is oriented ("" if unsaid), its quaternion and the yaw's variance.

    The quaternion is NaN where the message has none.
    """
    frame, variance = getattr(message, "child_frame_id", ""), 0.0
    if hasattr(message, "orientation"):
        imu = cast(protocols.Imu, message)
        frame, variance = imu.header.frame_id, imu.orientation_covariance[-1]
        absent = imu.orientation_covariance[0] == -1
        q = (0.0, 0.0, 0.0, 0.0) if absent else quaternion_of(imu.orientation)
    elif hasattr(message, "quaternion"):
        q = quaternion_of(message.quaternion)
    elif hasattr(message.pose, "covariance"):
        pose = cast(protocols.PoseWithCovariance, message.pose)
        q, variance = quaternion_of(pose.pose.orientation), pose.covariance[-1]
    else:
        q = quaternion_of(message.pose.orientation)
    is_rotation = 0.5 < math.hypot(*q) < 2.0
    return frame, normalize(q) if is_rotation else (math.nan,) * 4, float(variance)


def heading_of(message: protocols.OrientationMessage) -> tuple[str, float, float]:
    """Return the frame, its yaw in rad (NaN if there is none) and the yaw's variance."""
    frame, q, variance = orientation_of(message)
    return frame, to_rpy(q)[2], variance
