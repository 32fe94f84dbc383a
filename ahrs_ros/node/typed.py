"""The ordinary path: convert between typed messages and the flat form that `cdr` gives."""

from typing import Any

from geometry_msgs.msg import TransformStamped, Vector3Stamped
from sensor_msgs.msg import Imu

from ahrs_ros.messages import layout, protocols
from ahrs_ros.messages.cdr import Flat, split_stamp
from ahrs_ros.messages.contents import quaternion_of, stamp_of, vector_of


def flatten(message: Any) -> Flat:
    """Flatten an Imu or a MagneticField."""
    if isinstance(message, Imu):
        values = (
            *quaternion_of(message.orientation),
            *message.orientation_covariance,
            *vector_of(message.angular_velocity),
            *message.angular_velocity_covariance,
            *vector_of(message.linear_acceleration),
            *message.linear_acceleration_covariance,
        )
    else:
        values = (*vector_of(message.magnetic_field), *message.magnetic_field_covariance)
    return stamp_of(message), message.header.frame_id, tuple(map(float, values))


def build(stamp: int, frame: str, values: tuple[float, ...]) -> Any:
    """Build a Vector3Stamped from 3 values, or an Imu from 37."""
    if len(values) == 3:
        message = Vector3Stamped()
        fill(message.vector, values)
    else:
        message = Imu()
        fill(message.orientation, values[layout.ORIENTATION])
        message.orientation_covariance[:] = values[layout.ORIENTATION_COVARIANCE]
        fill(message.angular_velocity, values[layout.RATE])
        message.angular_velocity_covariance[:] = values[layout.RATE_COVARIANCE]
        fill(message.linear_acceleration, values[layout.ACCEL])
        message.linear_acceleration_covariance[:] = values[layout.ACCEL_COVARIANCE]
    fill_header(message, stamp, frame)
    return message


def build_rotation(stamp: int, parent: str, child: str, rotation: tuple[float, ...]) -> Any:
    """Build a TransformStamped that only turns, by x, y, z and w."""
    transform = TransformStamped(child_frame_id=child)
    fill_header(transform, stamp, parent)
    fill(transform.transform.rotation, rotation)
    return transform


def fill(target: protocols.Vector3, values: tuple[float, ...]) -> None:
    """Set the x, y, z and perhaps w of a vector or a quaternion."""
    for axis, value in zip("xyzw", values, strict=False):
        setattr(target, axis, value)


def fill_header(message: protocols.Stamped, stamp: int, frame: str) -> None:
    message.header.stamp.sec, message.header.stamp.nanosec = split_stamp(stamp)
    message.header.frame_id = frame
