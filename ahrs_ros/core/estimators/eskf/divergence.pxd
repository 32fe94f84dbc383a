cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double LEAST_RANGE, CLEAR_SAG, LEAST_SAG, LONGEST_PUSH, STRAIGHT_RATE, PULL_SHARE, GRAVITY_TIME, LIVELY

@cython.final
cdef class DivergenceCheck:
    cdef double gyro_limit, clipped_turn, peak_rate, unrest, usual_upward, time, evidence
    cdef int samples_at_peak
    cdef vec mean_force

    cdef void clear(self) noexcept
    @cython.locals(at_peak=bint)
    cdef inline void watch_rate(self, vec rate, double dt) noexcept
    cdef bint is_askew(self, Block block, double gravity, vec pull) noexcept
