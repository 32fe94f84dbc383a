cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.symmetric cimport Symmetric
from ahrs_ros.core.rotation cimport quat, vec

cdef double WINDOW, FIRST_TIME, LAST_TIME, LEAST_RATE, EXPLAINED, DAMPING, LEAST_GRAVITY

@cython.final
cdef class GrossBias:
    cdef Symmetric normal
    cdef vec rate, moment, banked_turn, up, sweep
    cdef double time, duration, misfit

    cdef void _begin(self) noexcept
    cdef void _open_window(self, vec up) noexcept
    @cython.locals(up=vec, turn=vec)
    cdef bint is_found(self, Block block, vec bias, double gravity) noexcept
    cdef void _add_equation(self, vec misfit) noexcept
    cdef bint _explains(self) noexcept
