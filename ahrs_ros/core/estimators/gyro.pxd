from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef class Gyro(Estimator):
    cpdef void step(self, Sample sample) noexcept
