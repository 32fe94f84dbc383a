"""Recover the steady clock of a sensor whose driver stamps its samples in bursts.

The last sample of a burst has waited least, so those stamps lie near a line over the count of
samples. A Kalman filter on that line gives the period, and each sample is then one period long.
"""

import math

MEAN_SAMPLES = 512.0  # that the mean interval remembers
BUNCHED = 0.6  # of the period: a sample that comes sooner belongs to a burst
TIGHT = 0.25  # of the period: so close that only the samples themselves can deny a burst
MEMORY = 10.0  # s, of the line and of the count of bursts
BURSTS_TO_START, BURSTS_TO_STOP = 2.5, 0.3
VOTE_SHARE = 0.1  # of each burst in the running votes
LEAP = 2.5  # times the neighbouring squared changes: the rate moved on during the silence
CLEAR_LEAP = 20.0  # times the usual one, when one case has to be enough
FEWEST_LOST = 2.5  # samples that can make such a leap
CHANGE_SHARE = 0.25  # of each sample in the usual change
SETTLED_BURSTS = 5  # on the line, before a stamp can be judged against it
MOST_OUTLIERS = 4  # in a row, before the line is given up


class Cadence:
    """Give `take` every interval. While `is_bursty`, `step` then replaces the stamps' step."""

    def __init__(self) -> None:
        self.is_bursty = False
        self.period = 0.0  # s between the sensor's samples
        self.silence = 0.0  # s, the usual interval between bursts
        self.mean_interval = self.intervals = 0.0
        self.change = 0.0  # of the rate at the latest sample, squared
        self.usual_change = 0.0  # a running mean of the lesser of two in a row, so without leaps
        self.bursts = 0.0  # a fading count
        self.lost = 0.0  # s of lost samples, for the next step to cover
        self._forget()

    def take(self, interval: float, change: float) -> None:
        """Take the seconds since the last stamp, and the squared change of the rate meanwhile."""
        self._average(interval)
        if self.bursts > 0.0 or not self.is_alone(interval):
            self._follow(interval, change)
        self.change = change

    def is_alone(self, interval: float) -> bool:
        """Tell whether a sample came too long after the last one to be in a burst with it."""
        return interval > BUNCHED * self.mean_interval

    def take_alone(self, interval: float, change: float) -> None:
        """The same as `take`, for such a sample while there have been no bursts."""
        self._average(interval)
        self.change = change

    def _average(self, interval: float) -> None:
        if self.intervals < MEAN_SAMPLES:  # unlikely
            self.intervals += 1.0
            self.mean_interval += (interval - self.mean_interval) / self.intervals
        else:
            self.mean_interval += (interval - self.mean_interval) * (1.0 / MEAN_SAMPLES)

    def step(self, samples: int) -> float:
        """Return the seconds that the latest `samples` samples cover."""
        slew = self.debt * self.period / max(self.silence, self.period)
        slew = max(min(slew, 0.5 * self.period), -0.5 * self.period)
        self.debt -= slew
        lost, self.lost = self.lost, 0.0
        return samples * self.period + slew + lost

    def skip(self, samples: int) -> None:
        """Count samples that the sensor took, but whose stamps were not seen."""
        self.count += samples
        self.lag -= samples * self.period

    def lose_phase(self) -> None:
        """Keep the period across a jump of the stamps."""
        self.has_phase = False
        self.lag = self.lost = self.outlier = 0.0

    def _forget(self) -> None:
        self.is_bursty = False
        self.bursts = self.denials = self.smoothness = self.spacing = 0.0
        self.size = 0  # of the present burst, so far
        self.opening_change = self.closing_change = self.opening_interval = 0.0
        self.debt = 0.0  # s by which the steps so far fall short of the line
        self._forget_line()

    def _forget_line(self) -> None:
        self.lose_phase()
        self.count = self.points = self.outliers = 0
        self.scatter = 0.0  # s², of the bursts' ends about the line
        self.residual = self.followed = 0.0  # s: the latest, and how much of it the steps follow
        self.roughness = 0.0  # s², the mean squared change from one residual to the next
        # The covariance of phase and period, in units of that scatter.
        self.p00, self.p01, self.p11 = 0.0, 0.0, 1e4

    def _follow(self, interval: float, change: float) -> None:
        if self.bursts == 0.0:
            self.bursts, self.size, self.period = BURSTS_TO_STOP, 1, self.mean_interval
        has_line = self.is_bursty and self.points >= SETTLED_BURSTS
        if interval <= BUNCHED * (self.period if has_line else self.mean_interval):
            self._extend_burst(interval, change)
        else:
            self._end_burst()
            self._decide()
            self._open_burst(interval, change)
        self.skip(1)
        self.lag += interval
        self.usual_change += CHANGE_SHARE * (min(change, self.change) - self.usual_change)

    def _extend_burst(self, interval: float, change: float) -> None:
        self.size += 1
        if self.size != 2 or change == 0.0:  # a rate that stays the same tells nothing
            return
        self.bursts += 1.0
        weight = max(VOTE_SHARE, 1.0 / self.bursts)
        self.silence += weight * (self.opening_interval - self.silence)
        self.spacing += weight * (interval - self.spacing)
        # Lost messages bunch the stamps too, but then the rate leaps across each silence.
        has_leapt = self.opening_change > LEAP * max(change, self.closing_change)
        self.denials += weight * ((1.0 if has_leapt else 0.0) - self.denials)
        # Motion changes the rate by nearly as much twice in a row, as noise does one time in five.
        is_smooth = abs(change - self.opening_change) < 0.3 * change
        self.smoothness += VOTE_SHARE * ((1.0 if is_smooth else 0.0) - self.smoothness)

    def _decide(self) -> None:
        """Between two bursts, the stamps and the line agree, so either can take over."""
        if self.is_bursty:
            self.is_bursty = self.denials < 0.6
        elif self.bursts > BURSTS_TO_START and self.points >= 2 and self.denials < 0.4:
            is_sure = self.smoothness > 0.6 and self.denials < 0.15
            self.is_bursty = is_sure or self.spacing < TIGHT * self.period
            self.debt, self.lost = -self.lag, 0.0

    def _open_burst(self, interval: float, change: float) -> None:
        usual = self.silence if self.size > 1 else self.period
        self.size, self.opening_interval = 1, interval
        self.opening_change, self.closing_change = change, self.change
        has_leapt = change > CLEAR_LEAP * self.usual_change > 0.0
        is_late = interval > usual + max(0.5 * usual, FEWEST_LOST * self.period)
        if self.is_bursty and is_late and has_leapt:
            self._lose(interval - usual)
            self.opening_interval, self.opening_change = usual, self.change
        self.bursts *= 1.0 - min(interval / MEMORY, 0.1)
        if self.bursts < BURSTS_TO_STOP:
            self._forget()

    def _lose(self, seconds: float) -> None:
        """Let the next step cover the whole samples that were lost in so much time."""
        seconds = math.floor(seconds / self.period + 0.5) * self.period
        self.lag -= seconds
        self.lost += max(seconds, 0.0)

    def _end_burst(self) -> None:
        """Fit the line to the stamp before the present one, which ended a burst."""
        count, self.count = self.count, 0
        fading = 1.0 + min(count * self.period / MEMORY, 0.1)
        self.p00 = fading * (self.p00 + count * (2.0 * self.p01 + count * self.p11))
        self.p01 = fading * (self.p01 + count * self.p11)
        self.p11 *= fading
        if not self.has_phase:
            self._take_phase()
        elif self.points < SETTLED_BURSTS or not self._is_outlier():
            self._fit()

    def _take_phase(self) -> None:
        self.has_phase, self.lag, self.p00, self.p01 = True, 0.0, 1.0, 0.0
        self.points = max(self.points, 1)

    def _is_outlier(self) -> bool:
        """One late burst was held up on its way. If the next is late too, samples were lost."""
        gate = max(0.6 * self.period, 4.0 * math.sqrt(self.scatter * (1.0 + self.p00)))
        if abs(self.lag) < gate:
            if self.outlier != 0.0:
                self.scatter += VOTE_SHARE * min(self.outlier * self.outlier, gate * gate)
            self.outlier, self.outliers = 0.0, 0
            return False
        self.outliers += 1
        if self.outliers > MOST_OUTLIERS:  # the sensor has changed its rate
            self.lost += max(self.lag, 0.0)
            self._forget_line()
            self._take_phase()
            return True
        if self.outlier * self.lag > 0.0:
            self._lose(min(self.lag, self.outlier))
        self.outlier = self.lag if abs(self.lag) > gate else 0.0
        return True

    def _fit(self) -> None:
        self.points = min(self.points + 1, 1000)
        gain = 1.0 / (self.p00 + 1.0)
        if self.points > 2:
            weight = max(VOTE_SHARE, 1.0 / (self.points - 2))
            self.scatter += weight * (self.lag * self.lag * gain - self.scatter)
            change = self.lag - self.residual
            self.roughness += weight * (change * change * gain - self.roughness)
        self.period = max(self.period + self.p01 * gain * self.lag, 1e-6)
        self.debt += self.p00 * gain * self.lag
        self.residual = self.lag = gain * self.lag
        # Delays give a roughness of twice the scatter. Frequent losses give less, since they last.
        is_lossy = (
            self.roughness < 0.7 * self.scatter and self.scatter > 0.25 * self.period * self.period
        )
        followed = self.residual if is_lossy else 0.0
        self.debt += followed - self.followed
        self.followed = followed
        self.p11 -= self.p01 * self.p01 * gain
        self.p00 *= gain
        self.p01 *= gain
