cimport cython
from ahrs_ros.core.inputs.changes cimport Changes
from ahrs_ros.core.rotation cimport quat, vec

cdef double SUDDEN, SMOOTH_ACCELERATION, LEAST_JUMP, SURE_JUMP, LOST_SAMPLES, RETURN, CALM
cdef double BLOW_PER_JUMP

@cython.final
cdef class SpikeGuard:
    cdef Changes changes
    cdef vec accel, owed, before, doubted, used
    cdef double accel_noise, least_blow
    cdef bint is_in_doubt, was_spike, had_blow

    @cython.locals(is_calm=bint)
    cdef vec take(self, vec rate, vec before, vec accel) noexcept
    @cython.locals(is_large=bint)
    cdef bint _is_sudden(self, double jump) noexcept
    @cython.locals(has_returned=bint)
    cdef void _settle(self, vec rate, vec accel) noexcept
    cdef bint _is_felt(self, vec turn, vec accel) noexcept
