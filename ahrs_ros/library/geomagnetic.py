"""The Earth's field at a GNSS fix, from the World Magnetic Model where pygeomag is installed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timezone
from functools import lru_cache

import numpy as np

from ahrs_ros.core.declaration import Value
from ahrs_ros.core.rotation import Vec
from ahrs_ros.core.settings import Settings
from ahrs_ros.library.recording import Recording

# The model's own limits on the level field, in T: its blackout zone and its caution zone.
USELESS_FIELD, DOUBTFUL_FIELD = 2e-6, 6e-6
FIRST_MODEL = date(2010, 1, 1)  # an earlier stamp comes from a clock that was never set
NEARBY = 0.1  # degrees of latitude or longitude, within which the field counts as the same
VAGUEST_FIX = 1e8  # m²; a receiver that has no fix may say so only by its variance
FIXES_TO_MOVE = 3  # in a row, so that a jump of the receiver moves nothing
NO_MODEL = (
    "The fix gives no declination, since pygeomag is not installed. Until GNSS has shown true "
    "north, yaw is from magnetic north: install pygeomag, or set declination."
)


@dataclass(frozen=True)
class EarthField:
    declination: float  # rad east of true north
    level: float  # T
    up: float  # T

    def as_settings(self) -> dict[str, Value]:
        return {"declination": self.declination, "mag_reference": (0.0, self.level, self.up)}

    def warning(self) -> str:
        """Say so if a compass cannot be trusted in this field, and else return ""."""
        if self.level >= DOUBTFUL_FIELD:
            return ""
        verb, zone = ("is", "blackout") if self.level < USELESS_FIELD else ("may be", "caution")
        return (
            f"A compass {verb} unreliable here, in the World Magnetic Model's {zone} zone around a "
            f"magnetic pole: the level field is only {self.level * 1e6:.1f} µT. Take heading from "
            "GNSS, a gyrocompass or heading_topic, and set use_mag: false."
        )


@lru_cache(maxsize=256)
def earth_field(place: Vec, day: date) -> EarthField | None:
    """Take degrees north, degrees east and metres. Return None if no model covers the day."""
    from pygeomag import GeoMag, decimal_year_from_date

    north, east, height = place
    try:
        model = GeoMag(base_year=day.year)
        field = model.calculate(north, east, height / 1000, decimal_year_from_date(day))
    except ValueError:
        return None
    values = math.radians(field.d), field.h * 1e-9, -field.z * 1e-9
    return EarthField(*(float(f"{value:.6g}") for value in values))


def date_of(stamp: int) -> date | None:
    """Return the day of a stamp in ns, or None if it counts from power-up or from zero."""
    day = datetime.fromtimestamp(max(stamp, 0) // 10**9, timezone.utc).date()
    return day if day >= FIRST_MODEL else None


class LocalField:
    """Follows the fixes. `offer` is cheap, and `update` takes milliseconds when it has work.

    Call `update` only once there is a compass: without one, a declination would only turn yaw.
    """

    def __init__(self) -> None:
        self.field: EarthField | None = None
        self.day = FIRST_MODEL  # for which `field` holds
        self._shortcoming = ""
        self._place: Vec | None = None
        self._due: tuple[Vec, int] | None = None
        self._fixes_away = 0

    def offer(self, stamp: int, fix: Vec, variance: Vec) -> bool:
        """Take a fix in degrees and metres, with variances in m². Tell if `update` is due."""
        north, east, height = fix
        is_place = abs(north) <= 90 and abs(east) <= 360 and (north != 0 or east != 0)
        if not is_place or variance[0] > VAGUEST_FIX or variance[1] > VAGUEST_FIX:
            return False
        if self._place:
            is_away = max(abs(north - self._place[0]), abs(east - self._place[1])) > NEARBY
            self._fixes_away = (self._fixes_away + 1) * is_away
            if self._fixes_away < FIXES_TO_MOVE:
                return False
        self._place, self._fixes_away = (north, east, height if abs(height) < 1e5 else 0.0), 0
        self._due = self._place, stamp
        return True

    def update(self) -> bool:
        """Consult the model if the place is new, and tell whether that changed `field`."""
        due, previous = self._due, self.field
        if due is None:
            return False
        wanted = date_of(due[1]) or date.today()
        earlier = (date(year, 12, 31) for year in range(wanted.year - 1, FIRST_MODEL.year, -1))
        try:
            for self.day in (wanted, *earlier):
                if field := earth_field(due[0], self.day):
                    self.field = field
                    break
        except ImportError:
            self._shortcoming = NO_MODEL
        else:
            self._shortcoming = (self.day != wanted) * (
                f"The installed World Magnetic Model does not cover {wanted}, so the declination "
                f"is that of {self.day}: check the clock, or upgrade pygeomag."
            )
        if self._due is due:  # another thread may have offered a newer one
            self._due = None
        return self.field != previous

    def changes(self, settings: Settings) -> dict[str, Value]:
        """Return the model's values for the settings that the user left at zero."""
        if self.field is None or not settings.pipeline.use_mag:
            return {}
        changes = self.field.as_settings()
        if _has_declination(settings):
            del changes["declination"]
        if any(settings.pipeline.mag_reference):
            del changes["mag_reference"]
        return changes

    def complete(self, settings: Settings) -> Settings:
        return settings.updated(changes) if (changes := self.changes(settings)) else settings

    def problems(self, settings: Settings) -> list[str]:
        """Return what someone with a magnetometer should be warned of."""
        found = [
            "" if _has_declination(settings) else self._shortcoming,
            self.field.warning() if self.field else "",
        ]
        return [text for text in found if text and settings.pipeline.use_mag]

    def summary(self, settings: Settings) -> str:
        """Say which declination the fix gave, or return "" if it gave none."""
        if self.field is None or "declination" not in self.changes(settings):
            return ""
        angle = self.field.declination
        return (
            f"By the World Magnetic Model for {self.day}, the declination at the fix is "
            f"{angle:.4f} rad ({math.degrees(angle):.1f}°). Yaw is from true north."
        )


def follow(recording: Recording) -> Iterator[tuple[int, LocalField]]:
    """Yield the field after each update, with the index of the first IMU sample that it is for."""
    fixes, local = recording.gnss_fix, LocalField()
    compasses = [t for t in (recording.mag, recording.compass) if t and len(t.before)]
    if not (fixes and compasses):
        return
    first = min(int(track.before[0]) for track in compasses)
    variances = np.zeros_like(fixes.values) if fixes.variances is None else fixes.variances
    for i, place in enumerate(fixes.values):
        if local.offer(
            recording.epoch + int(fixes.stamps[i]), place.tolist(), variances[i].tolist()
        ):
            local.update()
            yield max(int(fixes.before[i]), first), local
            if not np.any(np.abs(fixes.values[i:, :2] - place[:2]) > NEARBY):
                return


def _has_declination(settings: Settings) -> bool:
    return bool(settings.pipeline.declination or settings.pipeline.mag_reference[0])
