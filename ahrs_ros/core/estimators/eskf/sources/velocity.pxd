cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.sources.base cimport Source
from ahrs_ros.core.estimators.eskf.sources.consistency cimport ConsistencyCheck
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample
from ahrs_ros.core.status cimport SourceStatus

cdef double COASTING_TIME, MISFIT_TIME, ERROR_TIME, MISSING_STDDEV, OUTLIER_TIME, MOVING_SPEED
cdef double STOPPING_SPEED, USELESS_JITTER, DOUBT_NOISE, MISLED_STDDEV, GATE, SOFT_GATE

cdef double or_zero(double speed) noexcept

@cython.final
cdef class Axis:
    cdef SourceStatus status
    cdef double misfit

    cdef bint correct(
        self, ErrorState state, vec direction, vec residual, double noise, double dt
    ) noexcept

cdef class BodyVelocity(Source):
    cdef Axis x, y, z
    cdef ConsistencyCheck check
    cdef double least_noise, age, silence, refused_for, jitter
    cdef int count
    cdef bint is_noisy, is_blank, was_zero, is_due, was_active, is_through_water
    cdef vec jumps, measured, mean_measured

    cdef void notify(self, int event, Epoch epoch) noexcept
    @cython.locals(is_used=bint)
    cdef void prepare(self, Epoch epoch) noexcept
    cdef void correct(self, Epoch epoch) noexcept
    cdef void absorb(self, Epoch epoch) noexcept
    @cython.locals(is_ignored=bint)
    cdef int flags(self) noexcept
    cdef void _note_verdict(self) noexcept
    cdef void stop(self) noexcept
    @cython.locals(known=vec)
    cdef void watch(self, Sample sample, quat orientation, vec accel, double dt) noexcept
    cdef bint is_trusted(self) noexcept
    cdef bint is_usable(self) noexcept
    cdef bint is_active(self) noexcept
    cdef bint shows_motion(self) noexcept
    cdef bint needs_seed(self) noexcept
    cdef vec seed(self, ErrorState state) noexcept
    cdef void _fuse(self, ErrorState state, Sample sample, quat orientation, vec velocity) noexcept
    @cython.locals(is_slow=bint)
    cdef bint _may_stand_still(self, vec expected) noexcept
    cdef bint _follows_on(self) noexcept
    cdef void _note_jump(self, double jump) noexcept
    cdef double _noise(self, double speed, double stated) noexcept
