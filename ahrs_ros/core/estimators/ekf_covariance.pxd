cimport cython
from ahrs_ros.core.rotation cimport quat, vec

@cython.final
cdef class Covariance:
    cdef double[7][8] p
    cdef double[4][8] f, moved
    cdef double[8] spread, earlier, withheld, correction

    cdef void reset(self, double variance) noexcept
    cdef void set_transition(self, quat turn, quat q, double dt) noexcept
    cdef void predict(self, quat q, double quaternion_noise, double bias_noise) noexcept
    cdef void widen(self, quat direction, double variance) noexcept
    cdef double observe(self, quat direction) noexcept
    cdef double spread_along(self, quat direction) noexcept
    @cython.locals(first=double, second=double, known=double)
    cdef void update_tilt(
        self, quat east, double about_east, quat north, double about_north, double noise
    ) noexcept
    @cython.locals(part=double, lost=double)
    cdef void update_heading(self, quat direction, double angle, double noise, vec up) noexcept
    cdef double corrected_along(self, quat direction) noexcept
    cdef void _set_column(self, int column, quat q) noexcept
