cimport cython
from ahrs_ros.core.estimators.eskf.sources.magnetometer cimport tuning
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.sources.magnetometer.readings cimport Readings
from ahrs_ros.core.estimators.eskf.sources.magnetometer.survey cimport Survey
from ahrs_ros.core.rotation cimport quat, vec

@cython.final
cdef class IronStates:
    cdef Readings readings
    cdef bint learns, was_learning
    cdef readonly vec unseen
    cdef double prior, withheld

    cdef void begin(self, ErrorState state, bint is_calibrated) noexcept
    @cython.locals(i=int, j=int)
    cdef void load(self, ErrorState state, object iron) noexcept
    cdef object save(self, ErrorState state, bint is_tested)
    cdef void predict(self, ErrorState state, double dt) noexcept
    cdef void release(self, ErrorState state) noexcept
    cdef vec absorb(self, ErrorState state) noexcept
    cdef void compare(self, Survey survey, bint is_in_doubt) noexcept
    cdef void adopt(self, ErrorState state, Survey survey, bint is_raw) noexcept
    cdef vec variances(self, ErrorState state) noexcept
    cdef void _reset_covariance(self, ErrorState state) noexcept
    @cython.locals(xx=int, yy=int)
    cdef void _widen_soft_iron(self, ErrorState state, double variance) noexcept
