cimport cython
from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.heading cimport ExternalHeading, MagneticHeading
from ahrs_ros.core.estimators.eskf.model cimport Model
from ahrs_ros.core.estimators.eskf.rest cimport Rest
from ahrs_ros.core.estimators.eskf.unaided cimport Unaided
from ahrs_ros.core.estimators.eskf.velocity cimport Aided
from ahrs_ros.core.estimators.eskf.watchdog cimport Watchdog
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double BLOCK_TIME, BLOCK_SAMPLES, SETTLING_TIME
cdef double GUESS_STDDEV, MISLED_STDDEV, YOUNG_FIELD
cdef double SPEED_STDDEV, ALIGNMENT_STDDEV, TIMING_STDDEV, FIELD_STDDEV

cdef class Eskf(Estimator):
    cdef readonly ErrorState state
    cdef readonly Model model
    cdef readonly vec least_variances
    cdef readonly long long steps
    cdef public object tape
    cdef Block block
    cdef Rest rest
    cdef Watchdog watchdog
    cdef Unaided unaided
    cdef Aided aided
    cdef MagneticHeading magnetic
    cdef ExternalHeading external
    cdef bint was_aided, uses_field, is_lost

    cpdef void start(self, quat orientation, bint is_guess) noexcept
    cpdef void align(self, double angle) noexcept
    cpdef void widen(self, double tilt_variance, double yaw_variance) noexcept
    cpdef void quick_learn(self) noexcept
    cpdef void recover(self) noexcept
    cpdef void step(self, Sample sample) noexcept
    cdef bint _is_block_full(self) noexcept
    cdef void _begin(self, quat orientation, double tilt_stddev) noexcept
    cdef void _close_block(self, Sample sample) noexcept
    cdef void _correct_tilt(self, Sample sample) noexcept
    cdef void _predict(self, bint is_seed) noexcept
    cdef void _give_up_aiding(self) noexcept
    cdef void _judge_rest(self, Sample sample) noexcept
    cdef void _turn_world(self, vec angle) noexcept
    cdef void _own_up_to_fixed_errors(self) noexcept
    cdef void _report(self) noexcept
