cimport cython
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.symmetric cimport Symmetric
from ahrs_ros.core.rotation cimport quat, vec

@cython.final
cdef class VectorUpdate:
    cdef double[3][38] h, spread, withheld
    cdef Symmetric predicted
    cdef vec expected

    cdef inline void put(self, int slot, vec column) noexcept
    cdef void project(self, ErrorState state) noexcept
    cdef void fuse(self, ErrorState state, vec innovation, vec noise, bint moves_tilt) noexcept
    @cython.locals(is_frozen=bint)
    cdef void _withhold(self, ErrorState state, bint moves_tilt) noexcept
