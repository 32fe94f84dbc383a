cimport cython

cdef double FLAT, LEAST_SHORTFALL, LEAST_AREA

@cython.final
cdef class Plateau:
    cdef double level, rise, last_rise, time

    cdef inline bint take(self, double peak, double dt) noexcept
