"""Publish the estimate."""

import time
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.output import Output
from ahrs_ros.core.rotation import to_rpy
from ahrs_ros.core.settings import Settings
from ahrs_ros.messages import layout
from ahrs_ros.messages.answer import NO_ESTIMATE, Answers
from ahrs_ros.node.qos import OVERRIDABLE
from ahrs_ros.node.transport import OrdinaryTransport

REST = int(Flag.REST)
RECOUNT_INTERVAL = 0.02  # s between looks at who subscribes


class Publishers:
    """`imu/data` answers every sample. The other topics cost nothing until someone reads them."""

    def __init__(self, node: Node, transport: OrdinaryTransport) -> None:
        self._node, self._build = node, transport.build
        self.topics: list[str] = []
        self._send_imu = transport.sender(self._create(Imu, "imu/data"))
        self._rpy = self._create(Vector3Stamped, "imu/rpy/filtered")
        self._bias = self._create(Vector3Stamped, "imu/gyro_bias")
        self._raw_rpy = self._steady_state = None
        self._readers, self._recount_at = (0, 0), 0.0

    def configure(self, settings: Settings) -> None:
        self._answers = Answers(settings)
        if settings.node.publish_debug_topics and self._raw_rpy is None:
            self._raw_rpy = self._create(Vector3Stamped, "imu/rpy/raw")
            self._steady_state = self._create(Bool, "imu/steady_state")

    def publish(
        self, stamp: int, imu_frame: str, given: tuple[float, ...], output: Output, flags: int
    ) -> None:
        """Answer the flat Imu message `given`."""
        frame = self._answers.base_frame or imu_frame
        (xx, yy, zz), (xy, xz, yz) = output.variances, output.covariances
        values = self._answers.imu(
            output.quaternion,
            (xx, xy, xz, xy, yy, yz, xz, yz, zz),
            output.angular_rate,
            output.acceleration,
            given[layout.RATE_COVARIANCE],
            given[layout.ACCEL_COVARIANCE],
            flags,
        )
        self._send_imu(self._build(stamp, frame, values))
        if flags & NO_ESTIMATE:
            return
        if (now := time.monotonic()) > self._recount_at:
            self._recount_at = now + RECOUNT_INTERVAL
            self._readers = self._rpy.get_subscription_count(), self._bias.get_subscription_count()
        if self._readers[0]:
            self._rpy.publish(self._build(stamp, frame, to_rpy(output.quaternion)))
        if self._readers[1]:
            self._bias.publish(self._build(stamp, imu_frame, output.gyro_bias))

    def publish_debug(self, stamp: int, imu_frame: str, raw: Output, flags: int) -> None:
        """Send the angles of the `raw` estimator, and whether the filter's `flags` show rest."""
        if self._raw_rpy is not None and self._steady_state is not None:
            frame = self._answers.base_frame or imu_frame
            self._raw_rpy.publish(self._build(stamp, frame, to_rpy(raw.quaternion)))
            self._steady_state.publish(Bool(data=bool(flags & REST)))

    def _create(self, message_type: Any, topic: str) -> Any:
        self.topics.append(self._node.resolve_topic_name(topic))
        return self._node.create_publisher(
            message_type, topic, 1000, qos_overriding_options=OVERRIDABLE
        )
