cimport cython
from ahrs_ros.core.rotation cimport quat, vec

cdef double NOISE_STEPS
cdef int LEAST_REVERSALS

@cython.final
cdef class Readings:
    cdef int same, history, repeating
    cdef double resolution, step
    cdef long long count
    cdef double[192] window

    @cython.locals(same=int, past=int)
    cdef inline void take(self, double x, double y, double z) noexcept
    cdef double at(self, int axis, int age) noexcept
    cdef double before(self, int axis, int age) noexcept
    cdef vec previous(self) noexcept
    cdef int zeros(self) noexcept
    @cython.locals(reversals=int, age=int)
    cdef bint is_noisy(self, int axis) noexcept
    @cython.locals(axis=int)
    cdef void _note_step(self) noexcept
