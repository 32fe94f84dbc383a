"""Leave out values that a message marks as absent, or that cannot be in the unit it should have."""

import math
import time

from ahrs_ros.messages import layout

# Where a flat message holds −1 if it has no such value.
RATE_MARK, ACCEL_MARK = layout.RATE_COVARIANCE.start, layout.ACCEL_COVARIANCE.start
FIELD_MARK = layout.FIELD_COVARIANCE.start
IMU_VALUES = (
    ("angular_velocity", layout.RATE, RATE_MARK),
    ("linear_acceleration", layout.ACCEL, ACCEL_MARK),
)
SHOWN_FOR = 5.0  # s that a problem is reported after it was last seen
FULL_TURN = 2 * math.pi + 0.01  # rad, with room for rounding
DEGREES_PROOF = 5  # readings in a row, since one may be a glitch
IN_DEGREES = (
    "compass_topic has readings beyond 2π, so it seems to be in degrees, and is left out. "
    "Publish radians within ±2π, then call the reset service."
)


class Screen:
    """The sample path only compares the marks with −1, and calls this when one is set."""

    def __init__(self) -> None:
        self._absent_at: dict[str, float] = {}
        self._beyond_a_turn = 0  # compass readings in a row

    def blank_imu(self, values: tuple[float, ...]) -> tuple[float, ...]:
        """Return a flat Imu message with NaN for each value that it marks as absent."""
        blanked = list(values)
        for name, place, mark in IMU_VALUES:
            if values[mark] == -1.0:
                blanked[place] = (math.nan,) * 3
                self._absent_at[name] = time.monotonic()
        return tuple(blanked)

    def note_absent_field(self) -> None:
        self._absent_at["magnetic_field"] = time.monotonic()

    def takes_compass(self, angle: float) -> bool:
        """Tell whether to use a reading. Once a compass is in degrees, its small ones are too."""
        if self._beyond_a_turn >= DEGREES_PROOF:
            return False
        if FULL_TURN < abs(angle) <= 360.0:
            self._beyond_a_turn += 1
            return False
        self._beyond_a_turn = 0
        return True

    def forget_compass(self) -> None:
        self._beyond_a_turn = 0

    def problems(self) -> list[str]:
        now = time.monotonic()
        return [IN_DEGREES] * (self._beyond_a_turn >= DEGREES_PROOF) + [
            f"{name}_covariance starts with -1, which means that there is no such value, so "
            f"{name} is left out. If the driver does measure it, make it send 0 for unknown."
            for name, seen_at in self._absent_at.items()
            if now - seen_at < SHOWN_FOR
        ]
