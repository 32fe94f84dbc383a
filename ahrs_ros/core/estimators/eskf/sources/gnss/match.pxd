cimport cython
from ahrs_ros.core.rotation cimport quat, vec

cdef double NOMINAL_NOISE, SPEED_WALK, LEAN_WALK, FIRST_LEAN

@cython.final
cdef class Detrending:
    cdef double offset_variance, covariance, slope_variance, dt, weight, offset_gain, slope_gain

    cdef void clear(self) noexcept
    cdef void advance(self, double dt, double crowding) noexcept

@cython.final
cdef class Series:
    cdef vec offset, slope, manoeuvre

    cdef void clear(self) noexcept
    cdef void take(self, vec velocity, Detrending gains) noexcept
    cdef void skip_step(self, Detrending gains) noexcept

@cython.final
cdef class Match:
    cdef readonly double measured, felt, along, across

    cdef void clear(self) noexcept
    cdef void add(self, vec measured, vec felt, double kept) noexcept
    cpdef double angle(self) noexcept
    cpdef double gain(self) noexcept
    cpdef double signal(self) noexcept
    cpdef double misfit(self) noexcept
