"""Check a velocity sensor against the accelerometer."""

from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add,
    add_scaled,
    blend,
    cross,
    rotate,
    scale,
    squared,
    subtract,
)

LONGEST_TRIAL = 10.0  # s
TRIAL_TIME = 0.95  # s between the velocities that are compared
CLEAR_CHANGE = 0.15  # m/s; smaller changes prove nothing
UNEXPLAINED = 0.7  # share of the felt change, squared, that counts as a vote against
OWN_SHARE = 0.35  # of a change, squared, that only the sensor shows, which counts as felt
VOTE_WEIGHT = 0.2
FIRST_DOUBT = 0.45  # a new sensor has yet to prove itself
DISTRUST = 0.75  # the doubt at which it is no longer used
USUAL_SHARE = 0.2  # of each trial, in the running means
TRUST = 0.4  # and at which it is used again


class ConsistencyCheck:
    """Asks, manoeuvre by manoeuvre, whether the velocity explains what the accelerometer felt.

    A wrong sign, scale or mounting, or a stuck value, explains less than no velocity at all.
    """

    def __init__(self) -> None:
        self.change = 0.0  # (m/s)², of the measured velocity in recent trials
        self.doubt = FIRST_DOUBT  # the recent share of manoeuvres that it did not explain
        self.trusts, self.has_usual = True, False
        self.usual_felt: Vec = (0.0, 0.0, 0.0)
        self.usual_misfit: Vec = (0.0, 0.0, 0.0)
        self.last_felt: Vec = (0.0, 0.0, 0.0)  # in the latest trial, beyond the usual
        self.last_misfit: Vec = (0.0, 0.0, 0.0)
        self.least_change = CLEAR_CHANGE * CLEAR_CHANGE  # (m/s)², felt, that counts as a manoeuvre
        self.time, self.span = 1e9, TRIAL_TIME  # s of this trial, and of the latest
        self.felt: Vec = (0.0, 0.0, 0.0)  # the change of velocity since `earlier` was measured
        self.earlier: Vec = (0.0, 0.0, 0.0)

    def feel(self, accel: Vec, dt: float) -> None:
        self.time += dt
        self.felt = add_scaled(self.felt, (accel[0], accel[1], 0.0), dt)

    def compare(self, measured: Vec) -> None:
        if self.time < TRIAL_TIME:
            return
        if self.time < LONGEST_TRIAL:
            x, y, _ = subtract(measured, self.earlier)
            self.change = max(x * x + y * y, 0.5 * self.change)
            self._vote(subtract(self.felt, (x, y, 0.0)))
        self.time, self.felt, self.earlier = 0.0, (0.0, 0.0, 0.0), measured

    def turn_world(self, turn: Quat) -> None:
        """Follow a correction of yaw, which would otherwise look like a change of course."""
        self.earlier, self.felt = rotate(turn, self.earlier), rotate(turn, self.felt)
        self.usual_felt = rotate(turn, self.usual_felt)
        self.usual_misfit = rotate(turn, self.usual_misfit)
        self.last_felt = rotate(turn, self.last_felt)
        self.last_misfit = rotate(turn, self.last_misfit)

    def follow_tilt(self, turn: Vec, drift: float, gravity: float) -> None:
        """Take a correction of attitude in rad, and the variance of tilt's drift in (rad/s)²."""
        unsure = gravity * self.span * self.span / USUAL_SHARE
        self.least_change = CLEAR_CHANGE * CLEAR_CHANGE + unsure * unsure * drift
        lean = scale(cross(turn, (0.0, 0.0, gravity)), self.span)
        self.usual_felt, self.usual_misfit = (
            add(self.usual_felt, lean),
            add(self.usual_misfit, lean),
        )
        self.felt = add_scaled(self.felt, lean, min(self.time, LONGEST_TRIAL) / self.span)

    def _vote(self, misfit: Vec) -> None:
        """Judge only what differs from the trials before, since our own tilt error stays alike.

        Each is averaged with the one before, or a late sensor would fail in every short wave.
        """
        felt, unexplained = (
            subtract(self.felt, self.usual_felt),
            subtract(misfit, self.usual_misfit),
        )
        if self.has_usual:
            size = squared(blend(felt, self.last_felt, 0.5))
            left = squared(blend(unexplained, self.last_misfit, 0.5))
            manoeuvre = max(size, OWN_SHARE * left)  # which may be the sensor's alone
            if manoeuvre > self.least_change:
                against = left > UNEXPLAINED * size
                self.doubt += VOTE_WEIGHT * ((1.0 if against else 0.0) - self.doubt)
                self.trusts = self.doubt < (DISTRUST if self.trusts else TRUST)
            self.last_felt, self.last_misfit = felt, unexplained
        share = USUAL_SHARE if self.has_usual else 1.0
        self.usual_felt = blend(self.usual_felt, self.felt, share)
        self.usual_misfit = blend(self.usual_misfit, misfit, share)
        self.has_usual, self.span = True, self.time
