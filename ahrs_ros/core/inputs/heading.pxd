cimport cython
from ahrs_ros.core.inputs.history cimport History
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double ABSURD_ANGLE, UNMEASURED

@cython.final
cdef class HeadingInput:
    cdef bint waiting
    cdef long long stamp
    cdef double heading, variance
    cdef vec axis

    cdef int offer(self, long long stamp, double heading, double variance) noexcept
    cdef int deliver(self, Sample sample, History history) noexcept
