cimport cython
from ahrs_ros.core.rotation cimport quat, vec

cdef double MOST_LATE, MOST_EARLY

@cython.final
cdef class History:
    cdef long long now, count
    cdef double[4096] steps

    cdef inline void record(self, long long stamp, vec rate, double dt) noexcept
    cdef bint shares_clock(self, long long stamp) noexcept
    cdef double age(self, long long stamp) noexcept
    cdef inline vec rate_before(self, long long steps) noexcept
    @cython.locals(turn=quat)
    cdef quat to_present(self, double age) noexcept
