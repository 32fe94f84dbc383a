cimport cython
from libc cimport math
from ahrs_ros.core.inputs.readings cimport Readings

cdef double NARROWEST_RANGE, ST_HEADROOM, CLIP_TOLERANCE, LEAST_LOSS, LONGEST_DOUBT
cdef double STILL_SHARE, STILL_TIME, LEAST_RISE, STEEPEST, LONGEST_HOLD
cdef int LOOK_BACK

cpdef double common_range(double rate) noexcept

@cython.final
cdef class Overrange:
    cdef readonly double range
    cdef Readings readings
    cdef int axis
    cdef long long repeats
    cdef double wraps, time, still_time, loss_rate
    cdef bint is_active, is_beyond, has_lost_turn, is_common, is_believed

    @cython.locals(may_wrap=bint)
    cdef double take(self, double reading, bint blow, double dt) noexcept
    cdef void interrupt(self) noexcept
    cdef bint is_clipping(self) noexcept
    cdef void _end(self, bint has_lost_turn) noexcept
    @cython.locals(was_held=bint)
    cdef void _clip(self, double a, double b, double c, double dt) noexcept
    cdef bint _is_flat_amid_noise(self) noexcept
    cdef double _clipped_turn(self) noexcept
    cdef bint _starts_to_wrap(self, double reading, double a, double b, double c, bint blow) noexcept
    @cython.locals(age=int)
    cdef double _rise(self, double sign, double limit) noexcept
    cdef double _unwrap(self, double reading, double last, double dt) noexcept
