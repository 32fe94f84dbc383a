"""What the flight logs have in common: named streams, of which one of each kind is used."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np

from ahrs_ros.library.recording import Floats, Ints, Recording, Track
from ahrs_ros.offline.log import InputError, Log, LogOptions, Reference
from ahrs_ros.offline.readers.choice import choose_name
from ahrs_ros.offline.readers.series import Series, on_gyro_times

T = TypeVar("T")
MAX_SIZE = 2 << 30  # bytes
DATED = (1e9, 4e9)  # s of Unix time, 2001 to 2096
FIX_3D = 3  # the same in both autopilots; higher numbers are DGNSS and RTK


@dataclass
class Streams:
    """In SI units and the autopilot's own axes: forward, right, down. The first is the default."""

    imus: dict[str, tuple[Series, Series]] = field(default_factory=dict)  # gyro, accelerometer
    fields: dict[str, Series] = field(default_factory=dict)
    attitudes: dict[str, Series] = field(default_factory=dict)  # x, y, z, w, to NED
    gnss_velocity: Series | None = None
    gnss_fix: Series | None = None
    epoch: int = 0  # ns of Unix time at power-up, if the receiver tells
    notes: list[str] = field(default_factory=list)

    def as_log(self, path: Path, options: LogOptions) -> Log:
        for role in ("velocity", "heading", "compass"):
            if getattr(options, role) and role not in options.from_settings:
                raise InputError(f"a flight log has no {role} topic: leave out --{role}")
        gyro, accel = self._choose(self.imus, options.imu, "IMU", "--device")
        stamps, mag = gyro.stamps, None
        if options.mag != "none" and (self.fields or options.mag):
            fields = self._choose(self.fields, options.mag, "magnetometer", "--mag-topic")
            mag = fields.as_track(stamps)
        velocity, fix = (self._gnss(role, options, stamps) for role in ("velocity", "fix"))
        force = on_gyro_times(gyro, accel)
        recording = Recording(
            stamps, gyro.values, force, mag, gnss_velocity=velocity, gnss_fix=fix, epoch=self.epoch
        )
        log = Log(path, recording, None, list(self.attitudes), notes=self.notes)
        log.stated_units = {"gyro", "accel", "mag"}
        if options.reference:
            name = "1" if options.reference == "attitude" else options.reference
            attitude = self._choose(self.attitudes, name, "attitude", "--reference")
            log.reference = Reference(attitude.stamps, attitude.values, world="ned")
        return log

    def _gnss(self, part: str, options: LogOptions, stamps: Ints) -> Track | None:
        role = f"gnss_{part}"
        series, wanted = getattr(self, role), getattr(options, role)
        track: Track | None = series.as_track(stamps) if series and wanted != "none" else None
        if track is None and wanted not in ("", "none"):
            self.notes.append(f"Going on without a GNSS {part}, as the log has none.")
        return track

    def _choose(self, streams: Mapping[str, T], wanted: str, what: str, option: str) -> T:
        names = list(streams)
        if wanted or not names:
            return streams[choose_name(names, wanted, what, option)]
        if len(names) > 1:
            self.notes.append(
                f"Using {names[0]}, the first of {len(names)} {what}s: {option} chooses among "
                f"{', '.join(names)}."
            )
        return streams[names[0]]


def check_size(path: Path) -> None:
    if path.stat().st_size > MAX_SIZE:
        raise InputError(f"it is over the limit of {MAX_SIZE >> 30} GiB: cut a part out of it")


def epoch_of(stamps: Ints, fix_types: Floats, unix_seconds: Floats) -> int:
    """Return the Unix time of power-up in ns, or 0 if the receiver never gives a date."""
    known = (fix_types >= FIX_3D) & (unix_seconds > DATED[0]) & (unix_seconds < DATED[1])
    return int(np.median(1e9 * unix_seconds[known] - stamps[known])) if known.any() else 0


def gnss_series(
    stamps: Ints, fix_types: Floats, values: Floats, horizontal: Floats, vertical: Floats
) -> Series:
    """Keep the samples with a fix. The last two are stated σ, or NaN."""
    variances = np.nan_to_num(np.column_stack([horizontal, horizontal, vertical]) ** 2, posinf=0)
    series = Series(stamps, values, variances if variances.any() else None)
    return series[(fix_types >= FIX_3D) & np.isfinite(values).all(axis=1)]
