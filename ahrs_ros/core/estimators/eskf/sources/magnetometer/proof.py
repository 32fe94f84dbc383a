"""Compare the filter's field and iron with the survey's, to confirm, doubt or replace them."""

import math

from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.estimators.eskf.sources.magnetometer import tuning
from ahrs_ros.core.estimators.eskf.sources.magnetometer.field_model import FieldModel
from ahrs_ros.core.estimators.eskf.sources.magnetometer.survey import Survey
from ahrs_ros.core.estimators.eskf.symmetric import Symmetric
from ahrs_ros.core.rotation import subtract

HALF_TURN = 3.1416  # rad
UNKNOWN = 1.1  # rad² of heading with an unknown iron, so that 3σ covers every direction


def chance(log_odds: float) -> float:
    return 1.0 / (1.0 + math.exp(min(-log_odds, 50.0)))


class Proof:
    def __init__(self) -> None:
        self.covariance = Symmetric()
        self.begin()

    def begin(self) -> None:
        """The filter has a field that no turn has tested."""
        self.untested = UNKNOWN  # rad² that an unknown iron may add to the heading
        self.conflict = 0.0  # rad², likewise if the survey's field is the right one
        self.recent_conflict = 0.0  # a clear one fades slowly, since it may not be resolved
        self.refused_for = self.iron_odds = self.field_odds = 0.0
        self.held_for = 0.0  # s for which the filter's field has fitted
        self.new_iron_for = self.new_field_for = 0.0
        self.fitted_turn = self.failed_turn = 0.0  # rad of late

    def count_turn(self, turn: float, is_wild: bool, survey_age: float) -> None:
        """A turn fails if neither the filter's field fits it, nor any that the survey can find."""
        kept = math.exp(-tuning.TURN_RATE * turn * tuning.MINOR_SHARE)
        self.fitted_turn = kept * self.fitted_turn + turn * (not is_wild)
        self.failed_turn = kept * self.failed_turn + turn * is_wild * (
            survey_age < tuning.HOLD_TIME
        )
        if self.is_refuted():
            self.untested = UNKNOWN

    def is_refuted(self) -> bool:
        """Tell whether most turns fail, as they do when the axes are not the gyro's."""
        return self.failed_turn > max(self.fitted_turn, HALF_TURN)

    def compare(
        self, survey: Survey, model: FieldModel, state: ErrorState, fits: bool, dt: float
    ) -> None:
        self.held_for += dt * fits
        self._fill(state, Slot.HARD_IRON, 0.0)
        self.iron_odds = survey.odds_against(3, survey.iron(), self.covariance)
        swing = state.p[Slot.YAW][Slot.YAW] * model.field[1] * model.field[1]
        self._fill(state, Slot.FIELD, swing)
        difference = subtract(survey.field(), model.in_world())
        self.field_odds = survey.odds_against(0, difference, self.covariance)
        angle, variance = model.azimuth_of(survey.field()), survey.azimuth_variance()
        if fits:
            spread = min(variance + angle * angle, 2.0 * UNKNOWN)
            doubt = chance(max(self.iron_odds, self.field_odds)) * spread
            doubt = max(doubt, min(variance, UNKNOWN) ** 2)
            self.untested = max(
                min(self.untested, doubt), self.untested * math.exp(-2.0 * dt / tuning.HOLD_TIME)
            )
        is_tested = variance < tuning.TESTED and survey.is_right_handed()
        conflict = chance(self.field_odds - tuning.CERTAIN) * angle * angle * (variance < UNKNOWN)
        self.recent_conflict *= math.exp(-dt / tuning.SETTLING_TIME)
        self.conflict = max(conflict, self.recent_conflict)
        self.refused_for = (self.refused_for + dt) * (not fits)
        if variance < tuning.TESTED and self.refused_for > tuning.HOLD_TIME:
            self.recent_conflict = self.conflict
        is_new = is_tested and self.iron_odds > tuning.CERTAIN
        self.new_iron_for = self.new_iron_for + dt if is_new else 0.0
        is_new = is_tested and self.field_odds > tuning.CERTAIN
        self.new_field_for = self.new_field_for + dt if is_new else 0.0

    def small_iron_chance(self, survey: Survey) -> float:
        """Return the chance that the survey has found an iron, and one too small to stand out."""
        if survey.azimuth_variance() > tuning.TESTED:
            return 0.0
        is_small = chance(0.5 * (tuning.CERTAIN - survey.shrink_iron()))
        return is_small * chance(self.iron_odds - tuning.MINOR_SHARE * tuning.CERTAIN)

    def is_tested(self) -> bool:
        return self.untested < tuning.TESTED

    def has_new_iron(self) -> bool:
        return self.new_iron_for > tuning.HOLD_TIME

    def has_new_field(self, accept_time: float) -> bool:
        """The longer the old field held, the longer a new one must, or a lift would be north."""
        wait = min(self.held_for, accept_time) * (1.0 if self.is_tested() else tuning.MINOR_SHARE)
        return self.new_field_for > wait

    def _fill(self, state: ErrorState, i: int, level_variance: float) -> None:
        j, k = i + 1, i + 2
        least = tuning.CLEAN * tuning.CLEAN
        level = least + level_variance
        diagonal = (state.p[i][i] + level, state.p[j][j] + level, state.p[k][k] + least)
        self.covariance.fill(diagonal, state.p[i][j], state.p[i][k], state.p[j][k])
