cimport cython
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.rotation cimport quat, vec

cdef double SPACING, LEAN_TIME

@cython.final
cdef class Trail:
    cdef double[128] times
    cdef double[384] velocities
    cdef long long count
    cdef double now, yaw
    cdef quat to_world
    cdef vec felt, lean, swing

    cdef void clear(self) noexcept
    @cython.locals(i=int)
    cdef void advance(self, Epoch epoch) noexcept
    cdef void undo_tilt(self, vec turn, double gravity) noexcept
    @cython.locals(newer=cython.longlong)
    cdef vec at(self, double age) noexcept
    cdef vec mean_about(self, double age, double span) noexcept
    cdef vec change_since(self, double age, double span) noexcept
    @cython.locals(i=int)
    cdef vec _entry(self, long long index) noexcept
