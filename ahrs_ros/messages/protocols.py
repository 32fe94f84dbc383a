"""The fields of ROS messages that we read. rclpy's classes and those of rosbags both fit."""

from collections.abc import Sequence
from typing import Protocol


class Time(Protocol):
    sec: int
    nanosec: int


class Header(Protocol):
    stamp: Time
    frame_id: str


class Stamped(Protocol):
    header: Header


class Vector3(Protocol):
    x: float
    y: float
    z: float


class Quaternion(Vector3, Protocol):
    w: float


class Number(Protocol):
    data: float


class Transform(Protocol):
    translation: Vector3
    rotation: Quaternion


class TransformStamped(Stamped, Protocol):
    child_frame_id: str
    transform: Transform


class Twist(Protocol):
    linear: Vector3


class TwistWithCovariance(Protocol):
    twist: Twist
    covariance: Sequence[float]


class VelocityMessage(Stamped, Protocol):
    """A TwistStamped, a TwistWithCovarianceStamped or an Odometry."""

    twist: Twist | TwistWithCovariance


class Pose(Protocol):
    orientation: Quaternion


class PoseWithCovariance(Protocol):
    pose: Pose
    covariance: Sequence[float]


class PoseMessage(Stamped, Protocol):
    """A PoseStamped, a PoseWithCovarianceStamped or an Odometry."""

    pose: Pose | PoseWithCovariance


class Imu(Stamped, Protocol):
    orientation: Quaternion
    orientation_covariance: Sequence[float]


class QuaternionStamped(Stamped, Protocol):
    quaternion: Quaternion


OrientationMessage = Imu | QuaternionStamped | PoseMessage
