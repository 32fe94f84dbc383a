"""A log in memory, whatever file it came from."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ahrs_ros.core.settings import Settings
from ahrs_ros.library import geomagnetic
from ahrs_ros.library.recording import Floats, Ints, Recording
from ahrs_ros.messages.frames import Pose, StaticFrames
from ahrs_ros.messages.mountings import resolve_mountings

# The sensors that a bag or a table gives only when they are named.
AIDING = ("velocity", "heading", "compass", "gnss_velocity", "gnss_fix")


class InputError(ValueError):
    """Something that the user can mend. The message names the cause and the fix."""


@dataclass(frozen=True)
class LogOptions:
    """How to read a log. The first five name topics in a bag, or columns in a table."""

    imu: str = ""  # in a table, the device
    mag: str = ""
    velocity: str = ""
    heading: str = ""
    reference: str = ""
    compass: str = ""
    columns: dict[str, str] = field(default_factory=dict)  # by sensor, or "time"
    units: dict[str, str] = field(default_factory=dict)  # likewise
    rate: float = 0.0  # Hz, for a table with no time
    from_settings: frozenset[str] = frozenset()  # sensors named by parameters; these may be absent
    msg_folder: Path | None = None  # with .msg files, for types that a bag does not define
    gnss_velocity: str = ""  # a topic or columns, like `gnss_fix`
    gnss_fix: str = ""


@dataclass(frozen=True)
class Reference:
    stamps: Ints
    quaternions: Floats  # x, y, z, w
    world: str = ""  # "ned" for an autopilot's, until `read_log` has turned it to `world_frame`


@dataclass
class Log:
    """Values from a bag are as its driver sent them, so that settings mean what they do live."""

    path: Path
    recording: Recording
    reference: Reference | None = None
    possible_references: list[str] = field(default_factory=list)
    frames: dict[str, str] = field(default_factory=dict)  # by sensor
    links: list[tuple[str, str, Pose]] = field(default_factory=list)  # of /tf_static
    covariances: tuple[float, ...] = (0.0,) * 18  # of the first sample's rate and acceleration
    is_bag: bool = False
    gyro_period: float = 0.0  # s between the gyro's own readings, if the reader interpolated them
    unit_settings: dict[str, object] = field(default_factory=dict)  # scales that the data showed
    stated_units: set[str] = field(default_factory=set)  # sensors whose unit is not in doubt
    notes: list[str] = field(default_factory=list)

    def settings_for(self, settings: Settings) -> Settings:
        """Add this log's units and mountings."""
        tree = StaticFrames()
        for link in self.links:
            tree.add(*link)
        mountings = resolve_mountings(
            settings.updated(self.unit_settings), self.frames, tree.lookup
        )
        remarks = mountings.problems + mountings.assumptions
        self.notes += [remark for remark in remarks if remark not in self.notes]
        return mountings.settings

    def compass_notes(self, settings: Settings) -> list[str]:
        """Say which declination the first fix gives, and whether a compass works there."""
        for _, local in geomagnetic.follow(self.recording):
            return list(filter(None, [local.summary(settings), *local.problems(settings)]))
        return []

    def clock(self) -> Ints:
        """Return each IMU sample's stamp, or its arrival where the driver set no stamps."""
        stamps, arrivals = self.recording.stamps, self.recording.arrivals
        if arrivals is not None and stamps.min() == stamps.max():
            return arrivals
        return stamps

    def seconds(self) -> Floats:
        """Return a time axis from 0 that never falls, with jumps of the clock closed up."""
        steps = np.diff(self.clock(), prepend=self.clock()[0]) * 1e-9
        return np.cumsum(np.where((steps > 0) & (steps < 60), steps, 0.0))
