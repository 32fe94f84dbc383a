"""Broadcast the orientation on TF, unless that would break the tree."""

from rclpy.node import Node

from ahrs_ros.core.rotation import Quat, from_rpy, inverse, multiply
from ahrs_ros.messages.mountings import Mountings
from ahrs_ros.node.tf_tree import BroadcasterWatch, StaticTree
from ahrs_ros.node.transport import RotationSender


class Broadcaster:
    """`problem` says why the transform is held back, if it is."""

    def __init__(self, node: Node, tree: StaticTree, send: RotationSender) -> None:
        self._tree, self._send = tree, send
        self._watch = BroadcasterWatch(node, node.resolve_topic_name("/tf"), tree.topic)
        self._frames = ("", "")  # parent and child
        self._unsent: tuple[int, Quat] | None = None
        self._sent_stamp = 0
        self._has_sample = False
        self.enabled = self.active = False
        self.problem = ""

    def configure(self, mountings: Mountings, imu_frame: str | None) -> None:
        """`imu_frame` is None until the first sample."""
        self._mountings, self._has_sample = mountings, imu_frame is not None
        node, common = mountings.settings.node, mountings.settings.pipeline
        frames = node.fixed_frame.lstrip("/"), (node.base_frame or imu_frame or "").lstrip("/")
        frames = frames[::-1] if node.reverse_tf else frames
        self.active = self.active and frames == self._frames
        self._frames, self.enabled, self._unsent = frames, node.publish_tf, None
        self._interval = 0.95e9 / node.tf_rate if node.tf_rate else 1.0  # ns, less a jitter margin
        needs_mounting = node.base_frame and not common.publish_in_base_frame
        self._to_body = inverse(from_rpy(common.imu_mounting_rpy if needs_mounting else (0, 0, 0)))
        self._decide()

    def offer(self, stamp: int, orientation: Quat) -> None:
        """Take the published orientation, and send it if one is due."""
        self._unsent = stamp, orientation
        if self.active and not 0 <= stamp - self._sent_stamp < self._interval:
            self._flush()

    def tick(self) -> None:
        if self.enabled:
            self._watch.tick()
        self._decide()
        if self.active:
            self._flush()  # the last of a burst, or what came while the watch was still looking

    def _flush(self) -> None:
        if self._unsent is None or self._unsent[0] == self._sent_stamp:
            return
        # A newcomer may be odometry, so the vehicle's frame is left alone until it has been heard.
        if self._mountings.settings.node.base_frame and self._watch.has_newcomer():
            return
        (self._sent_stamp, orientation), self._unsent = self._unsent, None
        orientation = multiply(orientation, self._to_body)
        if self._mountings.settings.node.reverse_tf:
            orientation = inverse(orientation)
        self._watch.note_own(self._sent_stamp, *self._frames, orientation)
        self._send(self._sent_stamp, *self._frames, orientation)

    def _decide(self) -> None:
        wanted = self.enabled and self._has_sample
        reason = self._conflict() if wanted else ""
        self.problem = reason and f"The transform is held back: {reason}."
        self.active = wanted and not reason and (self.active or self._watch.is_settled())

    def _conflict(self) -> str:
        parent, child = self._frames
        node = self._mountings.settings.node
        if not parent or not child:
            return "fixed_frame or the IMU's frame_id is empty. Set it, or set publish_tf: false"
        if parent == child:
            return f"{child!r} would be its own parent. Change fixed_frame"
        if node.base_frame and not self._mountings.knows_base:
            return (
                "the IMU's mounting is unknown. Publish it on /tf_static, or set imu_mounting_rpy"
            )
        if static_parent := self._tree.frames.parent_of(child):
            return (
                f"{child!r} already has the static parent {static_parent!r}. Set base_frame to "
                "the vehicle's root frame, or set publish_tf: false"
            )
        if other_parent := self._watch.parents.get(child):
            return (
                f"another node broadcasts {other_parent!r} to {child!r}. Set publish_tf: false, "
                "and feed imu/data to that node"
            )
        return ""
