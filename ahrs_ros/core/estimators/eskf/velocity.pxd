cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double COASTING_TIME, MISFIT_TIME, ERROR_TIME, MISSING_STDDEV, OUTLIER_TIME, MOVING_SPEED
cdef double STOPPING_SPEED, USELESS_JITTER, TRIAL_TIME, CLEAR_CHANGE, UNEXPLAINED, VOTE_WEIGHT
cdef double FIRST_DOUBT, DOUBT_NOISE, USUAL_SHARE, DISTRUST

cdef double or_zero(double speed) noexcept

@cython.final
cdef class Axis:
    cdef double misfit

    cdef bint correct(
        self, ErrorState state, vec direction, vec residual, double noise, double dt
    ) noexcept

@cython.final
cdef class Referee:
    cdef double doubt, change, time
    cdef bint trusts, has_usual
    cdef vec felt, earlier, usual_felt, usual_misfit

    cdef void feel(self, vec accel, double dt) noexcept
    cdef void compare(self, vec measured) noexcept
    cdef void _vote(self, vec misfit) noexcept

@cython.final
cdef class Aided:
    cdef Axis x, y, z
    cdef Referee referee
    cdef double least_noise, age, silence, refused_for, jitter
    cdef int count
    cdef bint is_noisy, is_blank, was_zero
    cdef vec jumps, measured, mean_measured

    cdef void stop(self) noexcept
    @cython.locals(known=vec)
    cdef void watch(self, Sample sample, quat orientation, vec accel, double dt) noexcept
    cdef bint is_trusted(self) noexcept
    cdef bint is_usable(self) noexcept
    cdef bint is_active(self) noexcept
    cdef bint is_ignored(self) noexcept
    cdef bint shows_motion(self) noexcept
    cdef bint needs_seed(self) noexcept
    cdef vec seed(self, ErrorState state) noexcept
    cdef void correct(self, ErrorState state, Sample sample, quat orientation, vec velocity) noexcept
    cdef bint _may_stand_still(self, vec expected) noexcept
    cdef bint _follows_on(self) noexcept
    cdef void _note_jump(self, double jump) noexcept
    cdef double _noise(self, double speed, double stated) noexcept
