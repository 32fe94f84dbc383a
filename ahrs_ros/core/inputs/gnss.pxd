cimport cython
from ahrs_ros.core.inputs cimport velocity as guards
from ahrs_ros.core.inputs.history cimport History
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double NOT_GIVEN, RADIUS, ECCENTRICITY_SQUARED, RADIANS, LOST_FIX
cdef double SHORTEST_SPAN, LONGEST_SPAN, REPEAT_TIME

cdef vec displacement(vec start, vec end) noexcept

@cython.final
cdef class GnssInput:
    cdef bint waiting, has_velocity
    cdef long long stamp, velocity_time, anchor_stamp, fix_stamp
    cdef double latitude, span
    cdef vec velocity, variance, anchor, fix

    @cython.locals(is_repeat=bint)
    cdef int offer_velocity(self, long long stamp, vec velocity, vec variance, long long now) noexcept
    @cython.locals(is_null=bint, is_vague=bint, is_repeat=bint, is_spare=bint)
    cdef int offer_fix(self, long long stamp, vec fix, vec variance, long long now) noexcept
    cdef int deliver(self, Sample sample, History history) noexcept
    cdef int _hold(self, long long stamp, vec velocity, vec variance, double span) noexcept
