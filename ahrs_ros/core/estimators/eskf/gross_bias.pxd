cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.rotation cimport quat, vec

cdef double WINDOW, LEAST_RATE, AGREEMENT, LEAST_GRAVITY

@cython.final
cdef class GrossBias:
    cdef vec rate, first_up, up, sweep
    cdef double duration, banked_turn, windows

    @cython.locals(up=vec, turn=vec)
    cdef bint is_found(self, Block block, vec bias, double gravity) noexcept
    @cython.locals(rate=vec, agrees=bint)
    cdef bint _close_window(self, vec up) noexcept
    cdef void _clear(self) noexcept
