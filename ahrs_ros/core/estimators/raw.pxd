from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef class Raw(Estimator):
    cdef double yaw
    cdef bint holds_yaw

    cpdef void step(self, Sample sample) noexcept
