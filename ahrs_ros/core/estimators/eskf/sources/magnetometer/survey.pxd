cimport cython
from ahrs_ros.core.estimators.eskf.sources.magnetometer cimport tuning
from ahrs_ros.core.estimators.eskf.sources.magnetometer.readings cimport Readings
from ahrs_ros.core.estimators.eskf.symmetric cimport Symmetric
from ahrs_ros.core.rotation cimport quat, vec

cdef double FREE

@cython.final
cdef class Survey:
    cdef double[6] x, mirrored, spread
    cdef double[6][6] p
    cdef Symmetric scratch
    cdef vec mirror, small_iron
    cdef readonly double handedness, prior, age, misfit, scatter

    cdef void take(self, Readings readings, double dt, double turn, double drift, double blur) noexcept
    cdef bint is_right_handed(self) noexcept
    cdef bint is_mirrored(self) noexcept
    cpdef vec field(self) noexcept
    cpdef vec iron(self) noexcept
    cpdef double azimuth_variance(self) noexcept
    @cython.locals(diagonal=vec, i=int, j=int, k=int)
    cdef double odds_against(self, int first, vec difference, Symmetric covariance) noexcept
    @cython.locals(diagonal=vec)
    cdef double shrink_iron(self) noexcept
    @cython.locals(iron=vec)
    cdef void shift_iron(self, vec removed) noexcept
    cdef void turn_world(self, double angle) noexcept
    cdef void _fade(self, double share) noexcept
    cdef void _update(self, double innovation, double mirrored, double weight) noexcept
    cdef void _begin(self, Readings readings) noexcept
    @cython.locals(iron=vec)
    cdef double _fuse(self, int axis, vec row, double seen, double reflected, double noise) noexcept
