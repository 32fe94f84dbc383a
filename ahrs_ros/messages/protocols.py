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


class TwistMessage(Stamped, Protocol):
    """A TwistStamped, a TwistWithCovarianceStamped or an Odometry."""

    twist: Twist | TwistWithCovariance


class MarineDvl(Stamped, Protocol):
    """A marine_acoustic_msgs/Dvl."""

    velocity_mode: int
    velocity: Vector3
    velocity_covar: Sequence[float]
    num_good_beams: int
    beam_velocities_valid: bool
    beam_velocity: Sequence[float]


class WaterLinkedDvl(Stamped, Protocol):
    """A dvl_msgs/DVL."""

    velocity: Vector3
    velocity_valid: bool
    fom: float
    covariance: Sequence[float]


class NavSatStatus(Protocol):
    status: int


class NavSatFix(Stamped, Protocol):
    status: NavSatStatus
    latitude: float
    longitude: float
    altitude: float
    position_covariance: Sequence[float]
    position_covariance_type: int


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


VelocityMessage = TwistMessage | MarineDvl | WaterLinkedDvl
OrientationMessage = Imu | QuaternionStamped | PoseMessage
