cimport cython
from ahrs_ros.core.rotation cimport quat, vec

cdef double UNKNOWN

@cython.final
cdef class Trend:
    cdef double count, mean_t, tt, xx
    cdef vec mean_x, tx

    cdef void clear(self) noexcept
    cdef void take(self, double t, vec x) noexcept
    cdef double speed(self) noexcept
    cdef double error(self) noexcept
