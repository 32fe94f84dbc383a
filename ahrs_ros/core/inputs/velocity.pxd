cimport cython
from ahrs_ros.core.inputs.history cimport History
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double NO_SPEED, ABSURD_SPEED, BOTTOM_TIMEOUT, UNMEASURED

cdef double usable_speed(double speed, double variance) noexcept
cdef double usable_variance(double variance) noexcept

@cython.final
cdef class VelocityInput:
    cdef bint waiting, is_water_track
    cdef double without_bottom
    cdef long long stamp
    cdef vec velocity, variance, lever_arm
    cdef quat mounting

    cdef int offer(self, long long stamp, vec velocity, vec variance, bint is_water_track) noexcept
    cdef int deliver(self, Sample sample, History history) noexcept
