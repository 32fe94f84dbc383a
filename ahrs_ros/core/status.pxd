cimport cython

cdef double NEVER

@cython.final
cdef class SourceStatus:
    cdef readonly str unit
    cdef readonly double innovation, variance, test_ratio, refused_for, since_used, since_offered
    cdef readonly int refusal

    cpdef bint is_refused(self) noexcept
    cdef void wait(self, double dt) noexcept
    cdef void measure(self, double innovation, double variance) noexcept
    cdef void accept(self) noexcept
    cdef void refuse(self, int reason) noexcept
    cdef void _note_offer(self) noexcept
