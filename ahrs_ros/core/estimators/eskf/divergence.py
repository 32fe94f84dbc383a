"""Notice the errors that are too large for a linear filter to work off."""

from ahrs_ros.core.estimators.eskf.block import Block
from ahrs_ros.core.rotation import (
    Vec,
    blend,
    dot,
    largest,
    mean_share,
    norm,
    scale,
    squared,
    subtract,
)

LEAST_RANGE = 4.0  # rad/s; the narrowest common gyro range is 250 °/s
CLEAR_SAG = 0.05  # 1 − cos 18°; this much is believed after a second, less takes longer
LEAST_SAG = 3e-4  # 1 − cos 1.4°
LONGEST_PUSH = 25.0  # s that a vehicle may speed up in a straight line
STRAIGHT_RATE = 0.02  # rad/s
PULL_SHARE = 0.2  # of a slant; the speed, and so the pull, is often far underestimated
LIVELY = 8.0  # times the unrest of the force, that half its slant squared must exceed
GRAVITY_TIME = 30.0  # s over which the accelerometer's own reading of g is learned


class DivergenceCheck:
    def __init__(self) -> None:
        self.gyro_limit = 1e9
        self.clipped_turn = 0.0  # rad turned while the gyro was saturated
        self.peak_rate = 0.0
        self.samples_at_peak = 0
        self.clear()

    def clear(self) -> None:
        self.mean_force: Vec = (0.0, 0.0, 0.0)  # in the world, over about a second
        self.unrest = 0.0  # the mean square of the force about that
        self.usual_upward = self.time = self.evidence = 0.0

    def watch_rate(self, rate: Vec, dt: float) -> None:
        """An axis at its range, or stuck at the highest value yet, hides an unknown turn."""
        peak = largest(rate)
        at_peak = peak > LEAST_RANGE and abs(peak - self.peak_rate) < 1e-9
        self.samples_at_peak = min(self.samples_at_peak + 1, 3) if at_peak else 0
        self.peak_rate = max(self.peak_rate, peak)
        if peak > self.gyro_limit or self.samples_at_peak == 3:
            self.clipped_turn += peak * dt

    def is_askew(self, block: Block, gravity: float, pull: Vec) -> bool:
        """Tell whether the mean force has been slanted for too long to be an acceleration.

        Level acceleration slants it too, but leaves its upward part at g. Hills blur that sign, so
        a slant along the `pull` that the present turn should cause proves nothing.
        """
        dt = block.accel_duration
        if dt == 0.0:
            return False
        self.time += dt
        force, share = scale(block.force, 1.0 / dt), mean_share(dt, self.time, 1.0)
        self.mean_force = blend(self.mean_force, force, share)
        self.unrest += (squared(subtract(force, self.mean_force)) - self.unrest) * share
        size, upward = norm(self.mean_force), self.mean_force[2]
        share = mean_share(dt, self.time, GRAVITY_TIME)
        self.usual_upward += (upward - self.usual_upward) * share
        sag = size - upward
        # A lively motion explains a slant, and free fall or a wrong unit leaves nothing to judge.
        if (
            sag < LEAST_SAG * size
            or size * sag < LIVELY * self.unrest
            or not 0.7 < size / gravity < 1.3
        ):
            self.evidence = 0.0
        elif dot(pull, self.mean_force) > PULL_SHARE * 2.0 * size * sag:  # that is slant²
            self.evidence = max(self.evidence - dt, 0.0)
        elif abs(size - max(self.usual_upward, 0.97 * gravity)) < 0.3 * sag:
            self.evidence += dt * max(min(sag / (CLEAR_SAG * size), 1.0), 1.0 / LONGEST_PUSH)
        elif block.turn_power < STRAIGHT_RATE * STRAIGHT_RATE * block.duration:
            self.evidence += dt / LONGEST_PUSH
        else:
            self.evidence = max(self.evidence - dt, 0.0)
        return self.evidence > 1.0
