"""Turn the static transforms between sensor frames into mounting settings."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add,
    inverse,
    multiply,
    normalize,
    rotate,
    subtract,
    to_rpy,
)
from ahrs_ros.core.settings import ZERO, Settings

Pose = tuple[Vec, Quat]  # a frame's origin and rotation in another
Lookup = Callable[[str, str], Pose | None]  # the pose of the second frame in the first
IDENTITY: Pose = (ZERO, (0.0, 0.0, 0.0, 1.0))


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


@dataclass
class Mountings:
    settings: Settings  # the user's, with what TF supplied
    knows_base: bool = False
    problems: list[str] = field(default_factory=list)


def resolve_mountings(settings: Settings, frames: dict[str, str], lookup: Lookup) -> Mountings:
    """Fill in each mounting that is left at zero.

    `frames` has the frame of each of "imu", "mag", "velocity" and "heading" that has been seen.
    """
    imu, base = frames.get("imu", "").lstrip("/"), settings.node.base_frame.lstrip("/")
    result = Mountings(settings, bool(base) and settings["imu_mounting_rpy"] != ZERO)
    changes: dict[str, object] = {}
    for sensor in ("imu", "mag", "velocity", "heading"):
        name = f"{sensor}_mounting_rpy"
        own = frames.get(sensor, "").lstrip("/") or (base if sensor == "heading" else "")
        target, source = (base, imu) if sensor == "imu" else (imu, own)
        if not (target and source and sensor in frames):
            continue
        pose = IDENTITY if target == source else lookup(target, source)
        if pose is None:
            if settings[name] == ZERO:
                effect = (
                    "output stays in the IMU's frame"
                    if sensor == "imu"
                    else "they are taken as aligned"
                )
                result.problems.append(
                    f"No static transform from {target!r} to {source!r}, so {effect}: "
                    f"publish one, or set {name}."
                )
            continue
        result.knows_base |= sensor == "imu"
        if settings[name] == ZERO:
            changes[name] = to_rpy(pose[1])
        if sensor == "velocity" and settings["velocity_lever_arm"] == ZERO:
            changes["velocity_lever_arm"] = [min(max(part, -100.0), 100.0) for part in pose[0]]
    if settings.pipeline.publish_in_base_frame and not result.knows_base:
        changes["publish_in_base_frame"] = False
        if not base:
            result.problems.append("publish_in_base_frame has no effect: set base_frame too.")
    result.settings = settings.updated(changes)
    return result
