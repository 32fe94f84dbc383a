"""Carry the per-sample messages in and out, by the ordinary executor or by a much cheaper loop."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import JumpThreshold
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu, MagneticField
from tf2_msgs.msg import TFMessage

from ahrs_ros.core.rotation import Quat
from ahrs_ros.messages import cdr, layout
from ahrs_ros.node import typed
from ahrs_ros.node.arrivals import Merger, Queue
from ahrs_ros.node.qos import OVERRIDABLE
from ahrs_ros.node.tf_tree import tf2_ros

Lock = AbstractContextManager[Any]
RotationSender = Callable[[int, str, str, Quat], None]  # stamp, parent, child and rotation

DOUBLES = {Imu: layout.IMU_DOUBLES, MagneticField: layout.FIELD_DOUBLES}
# Best effort connects to every publisher. The depth rides out a pause of a second at 1 kHz.
SENSOR_QOS = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
TF_DEPTH = 100  # as tf2_ros has it
WAKE_INTERVAL = 250_000_000  # ns between looks at the stop signal, while no IMU sample comes


@dataclass(eq=False)
class Source:
    """One subscribed topic. Imu and MagneticField reach `handle` flat if `flat` is set."""

    message_type: Any
    handle: Callable[[Any], None]
    flat: bool
    subscription: Any = None
    received: int = 0
    unreadable: int = 0


class OrdinaryTransport:
    """Typed messages through the node's executor. Handlers run with `lock` held."""

    name = "ordinary"
    build = staticmethod(typed.build)

    def __init__(self, node: Node, lock: Lock) -> None:
        self._node, self._lock = node, lock

    def subscribe(self, topic: str, source: Source) -> Source:
        def deliver(message: Any) -> None:
            with self._lock:
                source.received += 1
                source.handle(typed.flatten(message) if source.flat else message)

        source.subscription = self._create(topic, source, deliver)
        return source

    def unsubscribe(self, source: Source) -> None:
        self._node.destroy_subscription(source.subscription)

    def sender(self, publisher: Publisher) -> Callable[[Any], None]:
        """Return the function that publishes what `build` returns."""
        return publisher.publish  # type: ignore[no-any-return]

    def tf_sender(self) -> RotationSender:
        """Advertise `/tf`, and return the function that broadcasts on it."""
        if tf2_ros:
            broadcaster = tf2_ros.TransformBroadcaster(self._node)
            return lambda *parts: broadcaster.sendTransform(typed.build_rotation(*parts))
        publish = self._node.create_publisher(TFMessage, "/tf", TF_DEPTH).publish
        return lambda *parts: publish(TFMessage(transforms=[typed.build_rotation(*parts)]))

    def arrival(self) -> int:
        """Return when the IMU sample in hand arrived, in ns on the node's clock."""
        return int(self._node.get_clock().now().nanoseconds)

    def run(self, imu: Source, stop: threading.Event) -> None:
        while not stop.is_set():
            time.sleep(WAKE_INTERVAL * 1e-9)  # `stop.wait` takes a lock that the signal needs

    def _create(self, topic: str, source: Source, callback: Any, **options: Any) -> Any:
        # rclpy writes overrides into the profile, so each subscription needs its own.
        qos = QoSProfile(depth=SENSOR_QOS.depth, reliability=SENSOR_QOS.reliability)
        return self._node.create_subscription(
            source.message_type, topic, callback, qos, qos_overriding_options=OVERRIDABLE, **options
        )


class NotForTheExecutor(ReentrantCallbackGroup):  # type: ignore[misc]
    def can_execute(self, entity: Any) -> bool:
        return False


class FastTransport(OrdinaryTransport):
    """Sleeps on the IMU alone, takes the other sensors when it wakes, and skips typed messages."""

    name = "fast"
    build = staticmethod(cdr.encode)

    def __init__(self, node: Node, lock: Lock) -> None:
        from rclpy.impl.implementation_singleton import rclpy_implementation

        super().__init__(node, lock)
        self._group = NotForTheExecutor()
        self._merger = Merger()
        self._queues: dict[Source, Queue] = {}
        self._wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)
        self._publish_raw = rclpy_implementation.Publisher.publish_raw
        self._probe()
        # Asking the clock at every sample would take three calls into rclpy.
        change = JumpThreshold(min_forward=None, min_backward=None, on_clock_change=True)
        self._watch = node.get_clock().create_jump_callback(change, post_callback=self._note_clock)
        self._note_clock()

    def _note_clock(self, _: object = None) -> None:
        self._is_simulated = self._node.get_clock().ros_time_is_active

    def _probe(self) -> None:
        """Make each private call once, so that a distribution without it fails here."""
        probe = self._node.create_subscription(
            Imu, "~/_probe", lambda _: None, 1, callback_group=self._group, raw=True
        )
        try:
            self._wait_set.clear_entities()
            self._wait_set.add_subscription(probe.handle)
            self._wait_set.wait(0)
            self._wait_set.is_ready("subscription", 0)
            self._wait_set.clear_entities()
            probe.handle.take_message(Imu, True)
        finally:
            self._node.destroy_subscription(probe)

    def subscribe(self, topic: str, source: Source) -> Source:
        options = {"callback_group": self._group, "raw": source.flat}
        source.subscription = self._create(topic, source, lambda _: None, **options)
        take = partial(source.subscription.handle.take_message, source.message_type, source.flat)
        with self._lock:
            self._queues[source] = Queue(take, partial(self._deliver, source))
            self._merger.others.append(self._queues[source])
        return source

    def unsubscribe(self, source: Source) -> None:
        self._withdraw(source)
        super().unsubscribe(source)

    def sender(self, publisher: Publisher) -> Callable[[Any], None]:
        return partial(self._publish_raw, publisher.handle)

    def tf_sender(self) -> RotationSender:
        send = self.sender(self._node.create_publisher(TFMessage, "/tf", TF_DEPTH))
        return lambda *parts: send(cdr.encode_rotation(*parts))

    def arrival(self) -> int:
        if self._merger.received_at and not self._is_simulated:
            return self._merger.received_at
        return super().arrival()

    def run(self, imu: Source, stop: threading.Event) -> None:
        queue, is_waiting = self._withdraw(imu), False
        handle, wait_set, is_in_set = imu.subscription.handle, self._wait_set, False
        while not stop.is_set():
            if not is_in_set:
                wait_set.clear_entities()
                wait_set.add_subscription(handle)
            wait_set.wait(0 if is_waiting else WAKE_INTERVAL)  # other threads get a turn here
            is_in_set = wait_set.is_ready("subscription", 0)  # rcl removes only what is not ready
            with self._lock:
                is_waiting = self._merger.step(queue)

    def _withdraw(self, source: Source) -> Queue:
        with self._lock:
            self._merger.others.remove(self._queues[source])
            return self._queues.pop(source)

    def _deliver(self, source: Source, message: Any) -> None:
        source.received += 1
        if source.flat:
            try:
                message = cdr.decode(message, DOUBLES[source.message_type])
            except cdr.CdrError:
                try:
                    message = typed.flatten(deserialize_message(message, source.message_type))
                except (RuntimeError, ValueError, MemoryError):
                    source.unreadable += 1
                    return
        source.handle(message)


def create_transport(node: Node, lock: Lock) -> OrdinaryTransport:
    """Prefer the fast transport, unless AHRS_ROS_FAST_PATH=0 or this rclpy lacks its calls."""
    if os.environ.get("AHRS_ROS_FAST_PATH") != "0":
        try:
            return FastTransport(node, lock)
        except (ImportError, AttributeError, TypeError) as error:
            node.get_logger().info(
                f"This rclpy has no fast path, so the ordinary one runs: {error}"
            )
    return OrdinaryTransport(node, lock)
