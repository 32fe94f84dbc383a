cimport cython
from ahrs_ros.core.rotation cimport vec

@cython.final
cdef class ErrorState:
    cdef double[38][38] p
    cdef double[6][38] f, moved
    cdef double[38] error, noise, kept, spread, withheld, of_scale
    cdef double expected, predicted, uprightness, declination_noise
    cdef readonly int count
    cdef vec up, usual_up
    cdef bint frozen_gyro

    cdef void use_up_to(self, int count) noexcept
    cdef inline void set_column(self, int column, vec attitude, vec velocity) noexcept
    cdef void fade(self, int slot, double share) noexcept
    cdef void forget(self, int row) noexcept
    @cython.locals(factor=double, total=double, even=double, odd=double)
    cdef void predict(self) noexcept
    cdef void add_shared_noise(self, int axis, vec velocity, double variance) noexcept
    @cython.locals(i=int)
    cdef inline void widen(self, int first, double variance) noexcept
    cdef void widen_along(self, int first, vec direction, double variance) noexcept
    cdef double observe(self, int first, vec h) noexcept
    cdef double observe_also(self, int first, vec h) noexcept
    cdef void update(self, double innovation, double variance, bint moves_yaw) noexcept
    cdef void update_tilt(self, double innovation, double variance) noexcept
    cdef void update_heading(self, double innovation, double variance) noexcept
    @cython.locals(is_tilt=bint)
    cdef void withhold_tilt(self) noexcept
    cdef inline vec error_of(self, int first) noexcept
    cdef inline vec variances_of(self, int first) noexcept
    @cython.locals(i=int, j=int, k=int)
    cdef double variance_along(self, int first, vec direction) noexcept
    @cython.locals(stretch=vec, shear=vec, i=int)
    cdef void _withhold_vertical(self) noexcept
    cdef double _column_along(self, int first, vec direction, int j) noexcept
    cdef vec _of_scale(self, int first) noexcept
    cdef vec _spread_of(self, int first) noexcept
    @cython.locals(gained=double, lost=double)
    cdef void _apply(self, double innovation, double variance) noexcept
