"""The node's inputs: find them, subscribe, and tell why one is silent."""

import importlib
import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

from ahrs_ros.messages.contents import IMU, MAGNETIC_FIELD, UnusableError
from ahrs_ros.node.remap_advice import SPLIT_IMU, UNITE_IMU, remap_advice
from ahrs_ros.node.transport import OrdinaryTransport, Source

SILENCE = 3.0  # s without a message, or 3 of its usual intervals if those are longer
FIRST_SILENCE = 7.0  # s before the first: DDS discovery loses 3 s to each missed announcement
DROP_OUT = 1.0  # s for which messages may hold no measurement before that is a problem


def message_class(name: str) -> Any:
    """Import a type such as "sensor_msgs/msg/Imu"."""
    package, _, kind = name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), kind)


class Input:
    """One sensor. If it takes several message types, it subscribes once a publisher shows which."""

    def __init__(
        self,
        node: Node,
        transport: OrdinaryTransport,
        types: tuple[str, ...],
        handle: Callable[[Any], None],
    ) -> None:
        self._node, self._transport, self._types, self._handle = node, transport, types, handle
        self._name = self.topic = ""
        self.source: Source | None = None
        self._simulated_time, self._stood_at, self._is_paused = 0, 0.0, False
        self._restart_counts()

    def _restart_counts(self) -> None:
        self.rate = self.age = self._interval = 0.0
        self._received, self._heard_at = 0, time.monotonic()
        self.left_out, self._why_left_out, self._used_at = 0, "", time.monotonic()
        self._missing_type = ""

    def listen(self, name: str) -> None:
        """Move to this topic, or stop if it is empty."""
        if name != self._name:
            if self.source is not None:
                self._transport.unsubscribe(self.source)
            self._name, self.source = name, None
            self.topic = self._node.resolve_topic_name(name) if name else ""
            self._restart_counts()
            self._subscribe()

    def tick(self) -> None:
        """Update `rate` and `age`."""
        self._subscribe()
        now, received = time.monotonic(), self.source.received if self.source else 0
        if received > self._received:
            self._interval = (now - self._heard_at) / (received - self._received)
            self._received, self._heard_at = received, now
        self.age = now - self._heard_at
        self.rate = 1 / max(self._interval, self.age) if received else 0.0
        clock = self._node.get_clock()
        previous, self._simulated_time = self._simulated_time, clock.now().nanoseconds
        self._is_paused = clock.ros_time_is_active and self._simulated_time == previous
        if self._is_paused:
            self._stood_at = now

    def silence(self) -> str:
        """Name the likely cause if nothing is coming, and else return ""."""
        patience = max(SILENCE, min(3 * self._interval, 30.0)) if self._received else FIRST_SILENCE
        if not self.topic or self.age < patience:
            return ""
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        fitting = [info for info in publishers if info.topic_type in self._types]
        if fitting and self._missing_type:
            cause = (
                f"its type {self._missing_type} is not installed here. Source the workspace that "
                f"holds {self._missing_type.split('/')[0]}, then start the node again."
            )
        elif publishers and not fitting:
            cause = f"its type is {publishers[0].topic_type}, not {' or '.join(self._types)}."
        elif fitting and self.source and (mismatch := self._qos_mismatch(fitting, self.source)):
            cause = f"a QoS mismatch ({mismatch}). Change this node's qos_overrides for the topic."
        elif self._is_paused:
            cause = self._pause(has_publisher=bool(publishers))
        elif time.monotonic() - self._stood_at < patience and self._stood_at:
            return ""  # simulated time has only just begun to run
        elif not publishers:
            cause = f"it has no publisher. {self._alternatives()}"
        else:
            cause = f"its publisher {fitting[0].node_name!r} sends nothing. Check {self._origin()}."
        return cause and f"No messages on {self.topic}: {cause}"

    def content_problem(self) -> str:
        """Say why the messages that do come are of no use, or return ""."""
        if self.source and self.source.unreadable:
            return f"Messages on {self.topic} could not be decoded: check their publisher."
        if self._why_left_out and time.monotonic() - self._used_at > DROP_OUT:
            return f"Messages on {self.topic} are left out: {self._why_left_out}"
        return ""

    def split_imu_problem(self) -> str:
        """Say so if the topic carries only half of an IMU, and else return ""."""
        return f"{self.topic} is half of an IMU. {UNITE_IMU}" * self.topic.endswith(SPLIT_IMU)

    def _pause(self, has_publisher: bool) -> str:
        """Explain a silence while simulated time stands still. The IMU speaks for all inputs."""
        if self._types != (IMU,):
            return ""
        if self._simulated_time:
            return "simulated time stands still, so the simulation or replay is paused or over."
        if self._node.count_publishers(self._node.resolve_topic_name("/clock")):
            return ""  # it is loading
        cause = "use_sim_time is set, and no simulation or replay publishes /clock yet."
        return cause if has_publisher else f"{cause} {self._alternatives()}"

    def _origin(self) -> str:
        is_simulated = self._node.get_clock().ros_time_is_active
        return "the simulation or replay" if is_simulated else "the driver"

    def _subscribe(self) -> None:
        if self.source is not None or not self.topic:
            return
        offered = set(self._types)
        if len(offered) > 1:
            offered &= {i.topic_type for i in self._node.get_publishers_info_by_topic(self.topic)}
        if not offered or min(offered) == self._missing_type:
            return
        try:
            kind = message_class(min(offered))
        except (ImportError, AttributeError):
            self._missing_type = min(offered)
            return
        is_flat = self._types in ((IMU,), (MAGNETIC_FIELD,))
        source = Source(kind, self._handle if is_flat else self._try_to_handle, is_flat)
        self.source, self._missing_type = self._transport.subscribe(self._name, source), ""

    def _try_to_handle(self, message: Any) -> None:
        try:
            self._handle(message)
        except UnusableError as error:
            self.left_out, self._why_left_out = self.left_out + 1, str(error)
        else:
            self._why_left_out, self._used_at = "", time.monotonic()

    def _alternatives(self) -> str:
        return remap_advice(self._node, self._types, self._origin())

    @staticmethod
    def _qos_mismatch(publishers: list[Any], source: Source) -> str:
        ours = source.subscription.qos_profile
        verdicts = [qos_check_compatible(info.qos_profile, ours) for info in publishers]
        if all(verdict == QoSCompatibility.ERROR for verdict, _ in verdicts):
            return str(verdicts[0][1]).removeprefix("ERROR: ").strip("; ")
        return ""
