"""Turn the static transforms between sensor frames into mounting settings."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ahrs_ros.core.rotation import to_rpy
from ahrs_ros.core.settings import ZERO, Settings
from ahrs_ros.messages.frames import IDENTITY, Lookup, Pose, is_world_frame

LONGEST_ARM = 100.0  # m, the limit of the settings
ALIGNED = "they are taken as aligned"
AT_THE_IMU = "the antenna is taken to be at the IMU"
# A receiver's twist names its antenna's frame, though it is along the world's axes.
RECEIVER_NAME = re.compile("gps|gnss|navsat|antenna", re.IGNORECASE)
WORLD_VELOCITY = "A velocity along east, north and up belongs on gnss_velocity_topic."


@dataclass
class Mountings:
    settings: Settings  # the user's, with what TF supplied
    knows_base: bool = False
    problems: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)  # that are usual, and so no fault


def resolve_mountings(settings: Settings, frames: Mapping[str, str], lookup: Lookup) -> Mountings:
    """Fill in each mounting that is left at zero, and say which cannot be found.

    `frames` has the frame of each sensor that has been seen, or "" if its messages name none.
    """
    search = _Search(settings, {name: frame.lstrip("/") for name, frame in frames.items()}, lookup)
    if "imu" in frames:
        search.find_all()
    result, changes = search.result, search.changes
    if settings.pipeline.publish_in_base_frame and not result.knows_base:
        changes["publish_in_base_frame"] = False
        if not search.base:
            result.problems.append("publish_in_base_frame has no effect: set base_frame too.")
    result.settings = settings.updated(changes)
    return result


class _Search:
    def __init__(self, settings: Settings, frames: dict[str, str], lookup: Lookup) -> None:
        self._settings, self._frames, self._lookup = settings, frames, lookup
        self.imu, self.base = frames.get("imu", ""), settings.node.base_frame.lstrip("/")
        self.result = Mountings(settings, bool(self.base) and self._is_set("imu_mounting_rpy"))
        self.changes: dict[str, object] = {}

    def find_all(self) -> None:
        frames = self._frames
        if self.base:
            effect = "output stays in the IMU's frame"
            self.result.knows_base |= bool(self._turn("imu", self.base, self.imu, effect))
        if "mag" in frames and frames["mag"] != self.imu:  # one driver may name no frame for both
            self._turn("mag", self.imu, frames["mag"])
        if "velocity" in frames:
            self._find_velocity_sensor(frames["velocity"])
        if "heading" in frames:
            self._find_heading(frames["heading"] or self.base)
        if antennas := [frames[name] for name in ("gnss_fix", "gnss_velocity") if name in frames]:
            self._find_antenna([frame for frame in antennas if frame and not is_world_frame(frame)])

    def _find_velocity_sensor(self, frame: str) -> None:
        advice = WORLD_VELOCITY if is_world_frame(frame) or not frame else ""
        self._place("velocity_lever_arm", self._turn("velocity", self.imu, frame, advice=advice))
        if RECEIVER_NAME.search(f"{frame} {self._settings.node.velocity_topic}"):
            self.result.assumptions.append(
                f"velocity_topic is taken along the vehicle's own axes. {WORLD_VELOCITY}"
            )

    def _find_heading(self, frame: str) -> None:
        if frame:
            self._turn("heading", self.imu, frame)
        elif not self._is_set("heading_mounting_rpy"):
            self.result.assumptions.append(
                "The heading's messages do not say what they orient, so it is taken to be the "
                "IMU. If it is the vehicle, set base_frame, or heading_mounting_rpy."
            )

    def _find_antenna(self, frames: list[str]) -> None:
        pose = next(filter(None, (self._pose(self.imu, frame) for frame in frames)), None)
        self._place("gnss_lever_arm", pose)
        if frames and pose is None:
            self._report("gnss_lever_arm", "GNSS", self.imu, frames[0], AT_THE_IMU)
        elif not (frames or self._is_set("gnss_lever_arm")):
            self.result.assumptions.append(
                f"The GNSS messages name no frame of the antenna, so {AT_THE_IMU}. If it is "
                "elsewhere, set gnss_lever_arm."
            )

    def _turn(
        self, sensor: str, target: str, source: str, effect: str = ALIGNED, advice: str = ""
    ) -> Pose | None:
        name, pose = f"{sensor}_mounting_rpy", self._pose(target, source)
        if pose is None:
            label = {"imu": "IMU", "mag": "magnetometer"}.get(sensor, sensor)
            self._report(name, label, target, source, effect, advice)
        elif not self._is_set(name):
            self.changes[name] = to_rpy(pose[1])
        return pose

    def _place(self, name: str, pose: Pose | None) -> None:
        if pose and not self._is_set(name):
            self.changes[name] = [min(max(part, -LONGEST_ARM), LONGEST_ARM) for part in pose[0]]

    def _pose(self, target: str, source: str) -> Pose | None:
        if not (target and source):
            return None
        return IDENTITY if target == source else self._lookup(target, source)

    def _is_set(self, name: str) -> bool:
        return self._settings[name] != ZERO

    def _report(
        self, name: str, sensor: str, target: str, source: str, effect: str, advice: str = ""
    ) -> None:
        if self._is_set(name):
            return
        if target and source:
            cause, fix = f"No static transform from {target!r} to {source!r}", "publish one"
        else:
            pair = "base_frame and the IMU" if sensor == "IMU" else f"the IMU and the {sensor}"
            nameless = sensor if target else "IMU"
            cause = f"TF cannot relate {pair}, as the {nameless}'s messages name no sensor frame"
            fix = "set the frame in its driver"
        self.result.problems.append(f"{cause}, so {effect}: {fix}, or set {name}. {advice}".strip())
