from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef class Complementary(Estimator):
    cdef double time_constant, dt, share

    cpdef void step(self, Sample sample) noexcept
    cdef inline void _integrate(self, Sample sample) noexcept
