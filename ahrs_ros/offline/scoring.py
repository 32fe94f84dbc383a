"""Score estimates against a reference orientation, as the BROAD benchmark does."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import least_squares, minimize_scalar
from scipy.spatial.transform import Rotation

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.settings import Settings
from ahrs_ros.library.recording import Floats, Ints, Track
from ahrs_ros.library.runner import run
from ahrs_ros.offline.log import InputError, Log

ERRORS = ("total", "heading", "inclination")
LONGEST_OFFSET = 1.0  # s that a fitted time offset may be
LONGEST_STEP = 0.5  # s; a reference point inside a longer gap of the IMU is not scored
SEARCHING_SIGMA, FOUND_SIGMA = 1.0, 0.1  # rad of yaw, before and after north has been found


def error_angles(difference: Rotation) -> Floats:
    """Return (N, 3) total, heading and inclination error in rad, of estimate ⊗ reference⁻¹."""
    x, y, z, w = difference.as_quat().reshape(-1, 4).T
    halves: Floats = np.column_stack(
        [
            np.arctan2(np.sqrt(x * x + y * y + z * z), np.abs(w)),
            np.arctan2(np.abs(z), np.abs(w)),
            np.arctan2(np.hypot(x, y), np.hypot(z, w)),
        ]
    )
    return 2 * halves


def rms_degrees(angles: Floats) -> Floats:
    return np.asarray(np.degrees(np.sqrt(np.mean(angles**2, axis=0))))


def smoother_settings(settings: Settings) -> Settings:
    return settings.updated({"estimator": "eskf", "stateless": False, "remove_yaw": False})


@dataclass
class Yardstick:
    """The points of one log at which estimates are compared with its reference."""

    log: Log
    seconds: Floats  # from the log's start
    reference: Rotation
    rows: Ints  # the IMU sample before each point
    shares: Floats  # and how far the point is towards the next
    fits_heading: bool
    has_heading: bool  # otherwise yaw is arbitrary, and only the inclination counts
    fitted: dict[str, object] = field(default_factory=dict)

    def sample(self, quaternions: Floats) -> Rotation:
        """Interpolate one quaternion per IMU sample to the points."""
        before = quaternions[self.rows]
        after = quaternions[np.minimum(self.rows + 1, len(quaternions) - 1)]
        after = after * np.where(np.sum(before * after, axis=1) < 0, -1, 1)[:, None]
        return Rotation.from_quat(before + self.shares[:, None] * (after - before))

    def differences(self, quaternions: Floats) -> Rotation:
        difference = self.sample(quaternions) * self.reference.inv()
        return _turn(-_mean_heading(difference)) * difference if self.fits_heading else difference

    def errors(self, settings: Settings, smooth: bool = False) -> Floats:
        """Run the log, and return the error angles at each point."""
        settings = self.log.settings_for(settings.updated({"remove_yaw": False}))
        return error_angles(
            self.differences(run(self.log.recording, settings, smooth=smooth).quaternion)
        )


def make_yardstick(
    log: Log, settings: Settings, fits: Collection[str] = (), skip: float = 0.0, most: int = 10**6
) -> Yardstick:
    """Use the log's reference, or else the smoother. Offsets are fitted to the smoother too."""
    recording, clock, elapsed = log.recording, log.clock(), log.seconds()
    fields = [recording.mag, recording.compass] if settings.pipeline.use_mag else []
    sources = [track for track in (recording.heading, *fields) if track]
    if skip > elapsed[-1]:
        raise InputError(f"{log.path} is shorter than --skip")
    north_at = _first_heading(sources, elapsed) if sources else _north_found(log, settings, elapsed)
    has_heading, skip = north_at is not None, max(skip, north_at or 0.0)
    smoothed = np.empty((0, 4))
    if log.reference is None or {"time", "mounting"} & set(fits):
        smoothed = run(
            recording, log.settings_for(smoother_settings(settings)), smooth=True
        ).quaternion
    fits_heading = "heading" in fits or not has_heading
    if log.reference is None:
        rows = np.flatnonzero(elapsed >= skip)
        rows = rows[:: len(rows) // most + 1]
        points = elapsed[rows], Rotation.from_quat(smoothed[rows]), rows, np.zeros(len(rows))
        return Yardstick(log, *points, fits_heading, has_heading)

    with np.errstate(all="ignore"):
        good = np.flatnonzero(np.abs(np.linalg.norm(log.reference.quaternions, axis=1) - 1) < 0.5)
    good = good[:: len(good) // most + 1]
    if len(good) == 0:
        raise InputError(f"{log.path}: the reference holds no orientation: choose another")
    stamps, quaternions = log.reference.stamps[good], log.reference.quaternions[good]
    order = np.argsort(clock, kind="stable")
    times, start = (clock[order] - clock[0]) * 1e-9, clock[0]

    def at_offset(offset: float) -> Yardstick:
        seconds = (stamps - start) * 1e-9 + offset
        places = np.clip(np.searchsorted(times, seconds, "right") - 1, 0, len(times) - 1)
        rows, late = order[places], seconds - times[places]
        steps = (clock[np.minimum(rows + 1, len(clock) - 1)] - clock[rows]) * 1e-9
        kept = (seconds >= skip) & (
            (late == 0) | ((late > 0) & (late <= steps) & (steps <= LONGEST_STEP))
        )
        if not kept.any():
            raise InputError(
                f"{log.path}: the reference's stamps do not overlap the IMU's (they start "
                f"{(stamps[0] - start) * 1e-9:.6g} s after them): record both on one clock"
            )
        shares = late[kept] / np.maximum(steps[kept], 1e-9)
        reference = Rotation.from_quat(quaternions[kept])
        return Yardstick(
            log, seconds[kept], reference, rows[kept], shares, fits_heading, has_heading
        )

    offset = _fit_offset(at_offset, smoothed) if "time" in fits else 0.0
    yardstick = at_offset(offset)
    if "time" in fits:
        yardstick.fitted["time_offset_s"] = round(offset, 5)
    if "mounting" in fits:
        mounting = _fit_mounting(yardstick.sample(smoothed), yardstick.reference, fits_heading)
        yardstick.reference = yardstick.reference * mounting
        yardstick.fitted["mounting_rpy_deg"] = (
            mounting.as_euler("xyz", degrees=True).round(3).tolist()
        )
    return yardstick


def _first_heading(sources: list[Track], elapsed: Floats) -> float:
    """Return the seconds until yaw means anything, unless that is most of the log."""
    row = min((int(track.before[0]) for track in sources if len(track.before)), default=0)
    return float(elapsed[row]) if row < len(elapsed) / 2 else 0.0


def _north_found(log: Log, settings: Settings, elapsed: Floats) -> float | None:
    """Return the seconds until GNSS or the Earth's rotation has shown eskf north, if it does."""
    recording = log.recording
    if not (recording.gnss_velocity or recording.gnss_fix) and math.isnan(
        settings.pipeline.latitude
    ):
        return None
    result = run(recording, log.settings_for(smoother_settings(settings)))
    sigma = np.sqrt(result.covariance[:, 2, 2])
    # Yaw has a small σ also while it counts from the start, before any search for north.
    is_searching = (sigma > SEARCHING_SIGMA) & (result.flags & Flag.NO_ESTIMATE == 0)
    found = np.flatnonzero(np.maximum.accumulate(is_searching) & (sigma < FOUND_SIGMA))
    return float(elapsed[found[0]]) if len(found) else None


def _turn(yaw: float) -> Rotation:
    return Rotation.from_rotvec([0.0, 0.0, yaw])


def _mean_heading(difference: Rotation) -> float:
    _, _, z, w = difference.as_quat().reshape(-1, 4).T
    return float(np.angle(np.sum((w + 1j * z) ** 2)))


def _fit_offset(at_offset: Callable[[float], Yardstick], smoothed: Floats) -> float:
    """Match the angles turned in a third of a second, which no mounting or heading changes."""

    def misfit(offset: float) -> float:
        try:
            yardstick = at_offset(offset)
        except InputError:  # nothing overlaps at this offset
            return math.pi
        span = max(int(np.searchsorted(yardstick.seconds, yardstick.seconds[0] + 0.3)), 1)
        starts = np.arange(len(yardstick.seconds) - span)[:: len(yardstick.seconds) // 2000 + 1]
        if len(starts) == 0:
            return math.pi
        ours, theirs = (
            (series[starts].inv() * series[starts + span]).magnitude()
            for series in (yardstick.sample(smoothed), yardstick.reference)
        )
        return float(np.mean(np.abs(ours - theirs)))

    grid = np.linspace(-LONGEST_OFFSET, LONGEST_OFFSET, 41)
    best = grid[np.argmin([misfit(offset) + 1e-9 * abs(offset) for offset in grid])]
    return float(minimize_scalar(misfit, bounds=(best - 0.05, best + 0.05), method="bounded").x)


def _fit_mounting(estimate: Rotation, reference: Rotation, fits_heading: bool) -> Rotation:
    """Find M with estimate ≈ reference·M, apart from a heading offset if that is free."""
    rows = slice(None, None, len(estimate) // 2000 + 1)
    estimate, reference = estimate[rows], reference[rows]

    def mounting_at(yaw: float) -> Rotation:
        return (reference.inv() * _turn(-yaw) * estimate).mean()

    def residuals(yaw: Floats) -> Floats:
        difference = _turn(-yaw[0]) * estimate * (reference * mounting_at(yaw[0])).inv()
        return np.asarray(difference.as_rotvec().ravel())

    if not fits_heading:
        return mounting_at(0.0)
    start = min(
        np.linspace(-np.pi, np.pi, 13)[:, None], key=lambda yaw: np.sum(residuals(yaw) ** 2)
    )
    return mounting_at(least_squares(residuals, start).x[0])
