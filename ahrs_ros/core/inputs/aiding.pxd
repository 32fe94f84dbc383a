cimport cython
from ahrs_ros.core.inputs.history cimport History
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double NO_SPEED, ABSURD_SPEED, UNMEASURED

cdef double usable_speed(double speed, double variance) noexcept
cdef double usable_variance(double variance) noexcept

@cython.final
cdef class AidingInput:
    cdef bint velocity_waiting, heading_waiting
    cdef long long velocity_stamp, heading_stamp
    cdef double heading, heading_variance
    cdef vec velocity, velocity_variance, lever_arm, heading_axis
    cdef quat velocity_mounting

    cdef int offer_velocity(self, long long stamp, vec velocity, vec variance) noexcept
    cdef int offer_heading(self, long long stamp, double heading, double variance) noexcept
    cdef int deliver(self, Sample sample, History history) noexcept
