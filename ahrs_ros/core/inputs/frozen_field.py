"""Notice a magnetometer that has hung while its driver repeats the last reading."""

from ahrs_ros.core.rotation import Vec, add_scaled, cross, squared, subtract

LEAST_TIME = 1.0  # s; a slow sensor may be repeated for this long
LEAST_RATE = 0.035  # rad/s across the field; a slower one may be a bias
LEAST_TURN = 0.15  # rad
LEAST_CHANGES = 10


class FrozenField:
    """A field is frozen if it used to change, and now stays exactly the same through a turn."""

    def __init__(self) -> None:
        self.accel: Vec = (0.0, 0.0, 0.0)
        self.turn: Vec = (0.0, 0.0, 0.0)
        self.time = 0.0
        self.changes = 0
        self.is_frozen = False

    def watch(self, changes: int, field: Vec, accel: Vec, rate: Vec, dt: float) -> bool:
        """Take a unit field that repeats after `dt` s, and how often it has ever changed."""
        if changes != self.changes:
            self.changes, self.turn, self.time = changes, (0.0, 0.0, 0.0), 0.0
            self.is_frozen = False
        self.time += dt
        across = cross(rate, field)
        # If the acceleration stays the same as well, the gyro is the odd one out.
        if squared(subtract(accel, self.accel)) > 0.0 and squared(across) > LEAST_RATE * LEAST_RATE:
            self.turn = add_scaled(self.turn, across, dt)
        self.accel = accel
        if squared(self.turn) > LEAST_TURN * LEAST_TURN and self.time > LEAST_TIME:
            self.is_frozen = changes >= LEAST_CHANGES
        return self.is_frozen
