"""Leave out a one-sample spike of the gyro, and keep a real impact or flick.

Only the next sample tells which it was, and no answer may wait for that. So the likelier reading
is used at once, and `owed` then holds the turn that puts it right.
"""

from ahrs_ros.core.inputs.changes import Changes
from ahrs_ros.core.rotation import Vec, blend, from_rotvec, rotate, scale, squared, subtract

SUDDEN = 64.0  # times the usual squared change of the rate
SMOOTH_ACCELERATION = 100.0  # rad/s² that a body reaches without a blow
LEAST_JUMP, SURE_JUMP = 0.5, 3.0  # rad/s; these bound that rule at high and low sample rates
LOST_SAMPLES = 3.5  # times the last step; across a longer one, the rate may have gone anywhere
RETURN = 0.1  # of the squared jump, within which the rate is back where it was
CALM = 0.25  # (m/s²)² of change between two accelerations that shows no shaking
BLOW_PER_JUMP = 0.0625  # m²/s²: a blow changes the acceleration by 0.25 m/s² for each rad/s


class SpikeGuard:
    """It needs only the samples that jump by `LEAST_JUMP`, and the one after `is_in_doubt`."""

    def __init__(self, changes: Changes) -> None:
        self.changes = changes
        self.is_in_doubt = False  # the latest sample
        self.was_spike = False  # the one before it
        self.owed: Vec = (0.0, 0.0, 0.0)  # rad in the sensor frame

    def take(self, rate: Vec, before: Vec, accel: Vec) -> Vec:
        """Take a rate with the one before it and its acceleration, and return the rate to use."""
        self.was_spike, self.owed = False, (0.0, 0.0, 0.0)
        if self.is_in_doubt:
            self._settle(rate, accel)
            return rate
        jump = squared(subtract(rate, before))
        if not self._is_sudden(jump):
            return rate
        self.is_in_doubt, self.before, self.doubted = True, before, rate
        self.accel, self.accel_noise = self.changes.accel_before, self.changes.usual_accel
        self.least_blow = 9.0 * self.accel_noise + BLOW_PER_JUMP * jump
        self.had_blow = self.changes.accel > self.least_blow
        is_calm = self.changes.accel + self.accel_noise < CALM + BLOW_PER_JUMP * jump
        self.used: Vec = before if is_calm else rate
        return self.used

    def _is_sudden(self, jump: float) -> bool:
        dt = self.changes.dt
        least = min(max(SMOOTH_ACCELERATION * dt, LEAST_JUMP), SURE_JUMP)
        is_large = jump > max(least * least, SUDDEN * self.changes.usual_rate)
        return is_large and dt < LOST_SAMPLES * self.changes.last_dt

    def _settle(self, rate: Vec, accel: Vec) -> None:
        self.is_in_doubt, dt = False, self.changes.last_dt
        between = blend(self.before, rate, 0.5)
        excess = subtract(self.doubted, between)
        has_returned = squared(subtract(rate, self.before)) < RETURN * squared(excess)
        self.was_spike = has_returned and not self._is_felt(scale(excess, dt), accel)
        self.owed = scale(subtract(between if self.was_spike else self.doubted, self.used), dt)

    def _is_felt(self, turn: Vec, accel: Vec) -> bool:
        """Tell whether the accelerometer bears out a sudden turn, by gravity or by a blow."""
        turned = rotate(from_rotvec(scale(turn, -1.0)), self.accel)
        shift, moved = squared(subtract(turned, self.accel)), squared(subtract(accel, self.accel))
        if shift > CALM + 36.0 * self.accel_noise:
            return moved > 0.25 * shift
        return self.had_blow or self.changes.accel > self.least_blow
