"""The ordinary path: convert between typed messages and the flat form that `cdr` gives."""

from typing import Any

from geometry_msgs.msg import Vector3Stamped
from sensor_msgs.msg import Imu

from ahrs_ros.core.cdr import Flat, split_stamp
from ahrs_ros.core.messages import quaternion_of, stamp_of, vector_of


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
        fill(message.orientation, values[0:4])
        message.orientation_covariance[:] = values[4:13]
        fill(message.angular_velocity, values[13:16])
        message.angular_velocity_covariance[:] = values[16:25]
        fill(message.linear_acceleration, values[25:28])
        message.linear_acceleration_covariance[:] = values[28:37]
    fill_header(message, stamp, frame)
    return message


def fill(target: Any, values: tuple[float, ...]) -> None:
    """Set the x, y, z and perhaps w of a vector or a quaternion."""
    for axis, value in zip("xyzw", values, strict=False):
        setattr(target, axis, value)


def fill_header(message: Any, stamp: int, frame: str) -> None:
    message.header.stamp.sec, message.header.stamp.nanosec = split_stamp(stamp)
    message.header.frame_id = frame
