"""The filter's states for hard and soft iron: where they start, and how well they are known."""

from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.estimators.eskf.sources.magnetometer import tuning
from ahrs_ros.core.estimators.eskf.sources.magnetometer.readings import Readings
from ahrs_ros.core.estimators.eskf.sources.magnetometer.survey import Survey
from ahrs_ros.core.learned import Iron
from ahrs_ros.core.rotation import Vec, add


class IronStates:
    """They start shut and then narrow, so as to spare a good calibration. The survey finds more."""

    def __init__(self, readings: Readings) -> None:
        self.readings = readings  # holds their values
        self.learns = self.was_learning = True
        self.prior = tuning.IRON
        self.withheld = 0.0  # the variance that they get once turns can show so small an iron
        self.unseen: Vec = (0.0, 0.0, 0.0)  # the variance of an iron that no turn has ruled out

    def begin(self, state: ErrorState, is_calibrated: bool) -> None:
        """Start from the given calibration."""
        self.readings.forget_iron()
        self._reset_covariance(state)
        variance = 0.0 if is_calibrated else 1.0
        self.unseen = (variance, variance, variance)

    def load(self, state: ErrorState, iron: Iron) -> None:
        """Start from an earlier run's, whose values `readings` already has."""
        self._reset_covariance(state)
        self.unseen = iron.unseen
        self.withheld *= tuning.MINOR_SHARE  # only for what has changed since
        for i in range(8 * self.learns):
            for j in range(8):
                state.p[Slot.HARD_IRON + i][Slot.HARD_IRON + j] += iron.covariance[8 * i + j]

    def save(self, state: ErrorState, is_tested: bool) -> Iron:
        readings, covariance = self.readings, []
        for i in range(Slot.HARD_IRON, Slot.WITH_FIELD):
            for j in range(Slot.HARD_IRON, Slot.WITH_FIELD):
                covariance.append(state.p[i][j])
        xy, xz, yz = readings.shear
        unit, soft = 1.0 / readings.per_unit, (readings.stretch[0], readings.stretch[1], xy, xz, yz)
        return Iron(unit, readings.hard_iron, soft, tuple(covariance), self.unseen, is_tested)

    def predict(self, state: ErrorState, dt: float) -> None:
        if self.learns != self.was_learning:
            self._reset_covariance(state)
        self.withheld += self.prior * self.prior * dt / tuning.LIFETIME * self.learns

    def release(self, state: ErrorState) -> None:
        """Until now, the changes of the field from place to place would have passed for iron."""
        for slot in range(Slot.HARD_IRON, Slot.SOFT_IRON):
            state.p[slot][slot] += self.withheld
        self._widen_soft_iron(state, self.withheld)
        self.withheld = 0.0

    def absorb(self, state: ErrorState) -> Vec:
        """Take over the errors, and return the change of the hard iron."""
        readings, change = self.readings, state.error_of(Slot.HARD_IRON)
        xx, yy = state.error[Slot.SOFT_IRON], state.error[Slot.SOFT_IRON + 1]
        readings.hard_iron = add(readings.hard_iron, change)
        readings.stretch = add(readings.stretch, (xx, yy, -xx - yy))
        readings.shear = add(readings.shear, state.error_of(Slot.SOFT_IRON + 2))
        return change

    def compare(self, survey: Survey, is_in_doubt: bool) -> None:
        """Note what the survey has ruled out, or has found and is still testing."""
        x, y, z = survey.iron()
        x, y, z = x * x + survey.p[3][3], y * y + survey.p[4][4], z * z + survey.p[5][5]
        if not is_in_doubt:
            x, y, z = min(x, self.unseen[0]), min(y, self.unseen[1]), min(z, self.unseen[2])
        self.unseen = (x, y, z)

    def adopt(self, state: ErrorState, survey: Survey, is_raw: bool) -> None:
        """Take the survey's hard iron. A sensor that had it all along has soft iron too."""
        change = survey.iron()
        self.readings.hard_iron = add(self.readings.hard_iron, change)
        survey.shift_iron(change)
        self.compare(survey, True)
        for i in range(3):
            state.fade(Slot.HARD_IRON + i, 0.0)
        for i in range(3):
            for j in range(3):
                state.p[Slot.HARD_IRON + i][Slot.HARD_IRON + j] = survey.p[3 + i][3 + j]
        self.release(state)
        self._widen_soft_iron(state, tuning.SMALL * tuning.SMALL * tuning.MINOR_SHARE**2 * is_raw)

    def variances(self, state: ErrorState) -> Vec:
        x, y, z = add(
            state.variances_of(Slot.HARD_IRON), (self.withheld, self.withheld, self.withheld)
        )
        return (max(x, self.unseen[0]), max(y, self.unseen[1]), max(z, self.unseen[2]))

    def _reset_covariance(self, state: ErrorState) -> None:
        self.was_learning = self.learns
        for slot in range(Slot.HARD_IRON, Slot.WITH_FIELD):
            state.fade(slot, 0.0)
        self.withheld = self.prior * self.prior * self.learns

    def _widen_soft_iron(self, state: ErrorState, variance: float) -> None:
        """Do so alike in every direction, however the sensor is mounted."""
        xx, yy = Slot.SOFT_IRON, Slot.SOFT_IRON + 1
        state.p[xx][xx] += variance
        state.p[yy][yy] += variance
        state.p[xx][yy] = state.p[yy][xx] = state.p[xx][yy] - 0.5 * variance
        for slot in range(Slot.SOFT_IRON + 2, Slot.WITH_FIELD):
            state.p[slot][slot] += 0.75 * variance
