cimport cython
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.sources.gnss.trail cimport Trail
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.status cimport SourceStatus

cdef double DELAY_STDDEV, LEAST_DELAY, MOST_DELAY, FIRST_NOISE, LEAST_NOISE, NOISE_TIME, NOISE_WEIGHT
cdef double STATED_TIME, ERROR_TIME, CLIMB_STDDEV, SEED_STDDEV, GATE, SOFT_GATE, STALE_ACCEL, STALE_SPEED
cdef double LAG_TIME, LAG_GATE, DRIFT_TIME

cdef double follow(double noise, double suggested, double share) noexcept

@cython.final
cdef class Measurement:
    cdef Trail trail
    cdef SourceStatus status
    cdef readonly double delay, level_noise, rise_noise
    cdef double usual_stated, stated_for, scatter
    cdef vec accel, arm, lag

    cdef void begin(self, ErrorState state, double delay) noexcept
    @cython.locals(measured=vec)
    cdef void seed(self, Epoch epoch) noexcept
    @cython.locals(share=double)
    cdef bint fuse(self, Epoch epoch, double dt, double repeated_for) noexcept
    cdef void absorb(self, ErrorState state) noexcept
    cdef void _watch_lag(self, Epoch epoch, vec residual, double dt) noexcept
    cdef double _boost(self, double stated, double dt) noexcept
    cdef double _observe(self, ErrorState state, vec axis) noexcept
    cdef double _test(self, ErrorState state, vec axis, double residual, double noise) noexcept
    cdef void _update(self, ErrorState state, vec axis, double residual, double noise) noexcept
