cimport cython
from ahrs_ros.core.estimators.eskf.sources.magnetometer cimport tuning
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.sources.magnetometer.field_model cimport FieldModel
from ahrs_ros.core.estimators.eskf.sources.magnetometer.survey cimport Survey
from ahrs_ros.core.estimators.eskf.symmetric cimport Symmetric
from ahrs_ros.core.rotation cimport quat, vec

cdef double HALF_TURN, UNKNOWN

cdef double chance(double log_odds) noexcept

@cython.final
cdef class Proof:
    cdef Symmetric covariance
    cdef double recent_conflict, refused_for
    cdef readonly double untested, conflict, iron_odds, field_odds, held_for
    cdef readonly double new_iron_for, new_field_for, fitted_turn, failed_turn

    cdef void begin(self) noexcept
    @cython.locals(is_tested=bint, is_new=bint, conflict=double)
    cdef void compare(
        self, Survey survey, FieldModel model, ErrorState state, bint fits, double dt
    ) noexcept
    cdef void count_turn(self, double turn, bint is_wild, double survey_age) noexcept
    cdef bint is_refuted(self) noexcept
    cdef double small_iron_chance(self, Survey survey) noexcept
    cpdef bint is_tested(self) noexcept
    cdef bint has_new_iron(self) noexcept
    cdef bint has_new_field(self, double accept_time) noexcept
    @cython.locals(diagonal=vec, j=int, k=int)
    cdef void _fill(self, ErrorState state, int i, double level_variance) noexcept
