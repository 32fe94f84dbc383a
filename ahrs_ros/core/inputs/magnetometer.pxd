cimport cython
from ahrs_ros.core.inputs.frozen_field cimport FrozenField
from ahrs_ros.core.inputs.history cimport History
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double ABSURD_RATIO, ABSURD_STRENGTH
cdef int USUAL_REPEATS

@cython.final
cdef class FieldInput:
    cdef bint enabled, two_axis, waiting, has_seen_z, is_compass, has_soft_iron, is_turned
    cdef long long stamp, changes, repeats
    cdef int votes
    cdef double strength, age, agreement, usual_strength, timeout
    cdef vec direction, scales, hard_iron, row_x, row_y, row_z
    cdef quat mounting
    cdef FrozenField frozen

    @cython.locals(flat=bint)
    cdef inline int offer(self, long long stamp, vec field) noexcept
    cdef int offer_angle(self, long long stamp, double angle) noexcept
    @cython.locals(is_unstamped=bint)
    cdef inline int deliver(self, Sample sample, History history) noexcept
    @cython.locals(same=int)
    cdef inline void _hold(self, long long stamp, vec direction, double strength) noexcept
    cdef inline bint _is_plausible(self, double strength) noexcept
