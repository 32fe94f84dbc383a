cimport cython
from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef class Mahony(Estimator):
    cdef double k1, k2, kp, ki

    @cython.locals(error=vec)
    cpdef void step(self, Sample sample) noexcept
    cdef inline vec _expected_field(self, Sample sample) noexcept
