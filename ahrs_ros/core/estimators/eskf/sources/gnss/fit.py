"""Find north from any start, and test the receiver, by matching its manoeuvres with the IMU's."""

import math

from ahrs_ros.core.estimators.eskf.sources.gnss.match import Detrending, Match, Series
from ahrs_ros.core.estimators.eskf.sources.gnss.trail import Trail
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.rotation import squared
from ahrs_ros.core.sample import Sample

DELAYS = (0.0, 0.15, 0.3, 0.5, 1.0, 1.5, 2.0, 3.0)  # s
LONGEST_DELAY = 0.6  # s that the filter can allow for
MEMORY = 15.0  # s
ERROR_TIME = 0.3  # s for which a receiver's errors stay alike
LEAST_NOISE = 0.1  # in nominal σ²; the IMU's errors never look smaller
CERTAIN = 8.0  # log odds
GAIN_RANGE = 0.4  # by which the measured manoeuvres may be larger or smaller than the felt
STEP = 25.0  # test ratio of a jump that the IMU never felt


class Hypothesis:
    """That the receiver has this delay, with its axes right or with east and north swapped."""

    def __init__(self, delay: float) -> None:
        self.delay, self.felt = delay, Series()
        self.match, self.mirrored = Match(), Match()


class NorthFit:
    def __init__(self) -> None:
        self.gains, self.measured = Detrending(), Series()
        self.hypotheses = [Hypothesis(delay) for delay in DELAYS]
        self.best = self.hypotheses[0]  # among those that the filter can use
        self.fault: int = Refusal.NONE  # it holds until manoeuvres disprove it
        self.is_proven = False  # manoeuvres have ruled out every fault
        self.clear()

    def clear(self) -> None:
        """Forget the manoeuvres so far, but not the verdict."""
        self.gains.clear()
        self.measured.clear()
        for each in self.hypotheses:
            each.felt.clear()
            each.match.clear()
            each.mirrored.clear()
        self.count = 0.0  # of independent samples
        self.age = 0.0  # s, the mean age of the evidence
        self.noise = 1.0  # on one axis, in nominal σ²
        self.is_plausible = False

    def take(self, sample: Sample, trail: Trail, dt: float) -> None:
        crowding, largest_felt = max(ERROR_TIME / dt, 1.0), 0.0
        self.gains.advance(dt, crowding)
        self.measured.take(sample.gnss_velocity, self.gains)
        for each in self.hypotheses:
            felt = trail.mean_about(sample.gnss_age + each.delay, sample.gnss_span)
            each.felt.take(felt, self.gains)
            largest_felt = max(largest_felt, squared(each.felt.manoeuvre))
        x, y, _ = self.measured.manoeuvre
        if (x * x + y * y) > 4.0 * largest_felt + STEP * max(self.noise, 1.0) / crowding:
            self.measured.skip_step(self.gains)
            self.noise *= 1.2  # or a receiver that is merely noisy would never be heard
            return
        kept, before = math.exp(-dt / MEMORY), self.best.match.felt
        for each in self.hypotheses:
            each.match.add((x, y, 0.0), each.felt.manoeuvre, kept)
            each.mirrored.add((y, x, 0.0), each.felt.manoeuvre, kept)
        self.count = kept * self.count + 1.0 / crowding
        self.age = (self.age + dt) * kept * before / (self.best.match.felt + 1e-12)
        self._judge()

    def variance(self) -> float:
        """Return how well `best.match` knows its angle, in rad²."""
        return self.noise / (self.best.match.signal() + 1e-9) if self.is_plausible else 1e9

    def _judge(self) -> None:
        late = mirrored = 1e300
        for each in self.hypotheses:
            mirrored = min(mirrored, each.mirrored.misfit())
            if each.delay > LONGEST_DELAY:
                late = min(late, each.match.misfit())
            elif each.match.misfit() < self.best.match.misfit():
                self.best = each
        match = self.best.match
        right, rescaled = match.misfit(), match.measured - match.signal()
        least = min(right, late, mirrored, rescaled)
        self.noise = max((least + 2.0) / (2.0 * self.count), LEAST_NOISE)
        if abs(match.gain() - 1.0) < GAIN_RANGE:
            rescaled = match.measured  # so the rival is that it shows nothing of the motion
        rival, margin = min(late, mirrored, rescaled), 2.0 * CERTAIN * self.noise
        if right > 2.0 * rival + max(margin, 2.0 * CERTAIN):
            self.is_proven = False
            if rescaled < rival + margin:
                is_still = match.measured < 0.1 * match.felt
                self.fault = Refusal.FROZEN if is_still else Refusal.INCONSISTENT
            else:
                self.fault = Refusal.LATE if late < mirrored + margin else Refusal.MIRRORED
        elif right + margin < rival:
            self.fault, self.is_proven = Refusal.NONE, True
        elif self.fault == Refusal.FROZEN and right + margin < rescaled:
            self.fault = Refusal.NONE
        is_best = right < min(late, rescaled) + self.noise and right < mirrored + 0.25 * margin
        self.is_plausible = is_best and self.fault == Refusal.NONE
