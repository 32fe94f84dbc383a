"""The names of frames, and the static transforms between them."""

import re
from collections.abc import Callable

from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add,
    inverse,
    multiply,
    normalize,
    rotate,
    subtract,
)
from ahrs_ros.core.settings import ZERO

Pose = tuple[Vec, Quat]  # a frame's origin and rotation in another
Lookup = Callable[[str, str], Pose | None]  # the pose of the second frame in the first
IDENTITY: Pose = (ZERO, (0.0, 0.0, 0.0, 1.0))
WORLD_FRAME = re.compile(r"(.*/)?(map|odom|world|earth|utm)(_(enu|ned|frame))?|(.*/)?(enu|ned)")


def is_world_frame(frame: str) -> bool:
    """Tell whether this is a customary name of a frame that does not turn with the vehicle."""
    return bool(WORLD_FRAME.fullmatch(frame.lower()))


class StaticFrames:
    """The links of `/tf_static`."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, Pose]] = {}

    def add(self, parent: str, child: str, pose: Pose) -> None:
        if all(abs(value) < 1e9 for value in pose[0] + pose[1]):  # false for NaN too
            self._links[child.lstrip("/")] = parent.lstrip("/"), (pose[0], normalize(pose[1]))

    def parent_of(self, frame: str) -> str | None:
        return self._links[frame][0] if frame in self._links else None

    def lookup(self, target: str, source: str) -> Pose | None:
        root, (origin, turn) = self._in_root(target)
        source_root, (source_origin, source_turn) = self._in_root(source)
        if root != source_root:
            return None
        back = inverse(turn)
        return rotate(back, subtract(source_origin, origin)), multiply(back, source_turn)

    def _in_root(self, frame: str) -> tuple[str, Pose]:
        origin, turn = IDENTITY
        for _ in self._links:  # a loop in the tree must not hang us
            if frame not in self._links:
                break
            frame, (offset, link) = self._links[frame]
            origin, turn = add(offset, rotate(link, origin)), multiply(link, turn)
        return frame, (origin, turn)
