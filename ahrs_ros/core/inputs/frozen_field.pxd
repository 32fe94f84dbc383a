cimport cython
from ahrs_ros.core.rotation cimport quat, vec

cdef double LEAST_TIME, LEAST_RATE, LEAST_TURN
cdef int LEAST_CHANGES

@cython.final
cdef class FrozenField:
    cdef vec accel, turn
    cdef double time
    cdef long long changes
    cdef bint is_frozen

    cdef bint watch(self, long long changes, vec field, vec accel, vec rate, double dt) noexcept
