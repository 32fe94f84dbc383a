cimport cython
from ahrs_ros.core.rotation cimport quat, vec

cdef double BLOCK_TIME, SMOOTHING_TIME, LEAST_ANGLE, WINDOW_TIME, STEADY_LENGTH, WILD_LENGTH

@cython.final
cdef class DeadGyro:
    cdef int axes
    cdef double gravity, time, block_time, longest, shortest
    cdef vec measured, first, predicted, carried, turn, force

    @cython.locals(may_go_on=bint)
    cdef int watch(self, int zeros, bint was_alive, vec rate, vec accel, double dt) noexcept
    cdef void _open_window(self, int zeros, vec accel) noexcept
    cdef void _close_block(self, vec accel) noexcept
    cdef int _dead_axes(self, double spread) noexcept
