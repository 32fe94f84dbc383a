cimport cython
from ahrs_ros.core.inputs.readings cimport Readings

cdef double LEAST_TIME
cdef int LEAST_REPEATS, FIRST_LOOK

@cython.final
cdef class StuckAxes:
    cdef Readings readings
    cdef int stuck, repeating
    cdef long long[3] repeats
    cdef double[3] times, longest
    cdef bint[3] was_noisy

    @cython.locals(ended=int, axis=int)
    cdef void watch(self, double dt, bint zero_counts) noexcept
    cdef void _repeat(self, int axis, double dt, bint zero_counts) noexcept
    cdef bint _is_stuck(self, int axis, bint zero_counts) noexcept
    cdef void _release(self, int axis) noexcept
