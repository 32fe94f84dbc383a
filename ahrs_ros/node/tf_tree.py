"""What others publish on TF: the static links, and which frames already have a broadcaster."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from ahrs_ros.core.rotation import Quat
from ahrs_ros.messages.contents import link_of, pose_of, stamp_of
from ahrs_ros.messages.frames import Pose, StaticFrames

try:
    import tf2_ros
except ImportError:  # the PyPI wheels have none
    tf2_ros = None

DISCOVERY_TIME = 0.4  # s for a newly seen publisher's latched message to arrive
LOOK_TIME = 1.4  # s; long enough for a broadcaster at 1 Hz
LOOK_INTERVAL = 15.0


class StaticTree:
    """Listens to `/tf_static` alone, since a TransformListener would decode all of `/tf`."""

    def __init__(self, node: Node, on_change: Callable[[], None]) -> None:
        self.frames = StaticFrames()
        self._buffer = tf2_ros.Buffer() if tf2_ros else None
        self._on_change = on_change
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.topic = node.create_subscription(
            TFMessage, "/tf_static", self._add, latched
        ).topic_name

    def lookup(self, target: str, source: str) -> Pose | None:
        if self._buffer is None:
            return self.frames.lookup(target, source)
        try:
            return pose_of(self._buffer.lookup_transform(target, source, Time()))
        except tf2_ros.TransformException:
            return None

    def _add(self, message: TFMessage) -> None:
        for transform in message.transforms:
            self.frames.add(*link_of(transform))
            if self._buffer is not None:
                self._buffer.set_transform_static(transform, "tf_static")
        self._on_change()


class BroadcasterWatch:
    """Takes brief looks at `/tf`: when its publishers change, and now and then."""

    def __init__(self, node: Node, topic: str, static_topic: str) -> None:
        self._node, self._topic, self._static_topic = node, topic, static_topic
        self.parents: dict[str, str] = {}  # of each frame that another node broadcasts
        self._seen: dict[str, str] = {}
        self._own: deque[tuple[int, tuple[str, str, Pose]]] = deque(maxlen=2000)
        self._counts = (0, 0)
        self._changed_at = time.monotonic()
        self._joined_at = -math.inf
        self._look: Any = None
        self._look_started = self._looked_from = -math.inf

    def note_own(self, stamp: int, parent: str, child: str, rotation: Quat) -> None:
        """Remember a transform of ours, so that a look does not take it for another node's."""
        if self._counts[0]:
            self._own.append((stamp, (parent, child, ((0.0, 0.0, 0.0), rotation))))

    def is_settled(self) -> bool:
        """Tell whether every publisher that is known by now has had time to be heard."""
        self._count_publishers()
        if self._counts[0] and self._looked_from < self._changed_at:
            return False
        return time.monotonic() - self._changed_at > DISCOVERY_TIME

    def has_newcomer(self) -> bool:
        """Tell whether a publisher has joined `/tf` that no look has covered yet."""
        self._count_publishers()
        return self._looked_from < self._joined_at

    def tick(self) -> None:
        self._count_publishers()
        now = time.monotonic()
        if self._look is not None and now - self._look_started > LOOK_TIME:
            self._node.destroy_subscription(self._look)
            self._look, self.parents, self._looked_from = None, self._seen, self._look_started
        if not self._counts[0]:
            self.parents = {}
        elif self._look is None and (
            self._looked_from < self._changed_at or now - self._looked_from > LOOK_INTERVAL
        ):
            self._seen, self._look_started = {}, now
            self._own.clear()
            qos = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
            self._look = self._node.create_subscription(TFMessage, "/tf", self._hear, qos)

    def _count_publishers(self) -> None:
        others = max(self._node.count_publishers(self._topic) - 1, 0)
        counts = (others, self._node.count_publishers(self._static_topic))
        if others > self._counts[0]:
            self._joined_at = time.monotonic()
        elif not others:
            self._joined_at = -math.inf
        if counts != self._counts:
            self._counts, self._changed_at = counts, time.monotonic()

    def _hear(self, message: TFMessage) -> None:
        for transform in message.transforms:
            link = link_of(transform)
            try:
                self._own.remove((stamp_of(transform), link))
            except ValueError:
                child = link[1].lstrip("/")
                self._seen[child] = self.parents[child] = link[0]
