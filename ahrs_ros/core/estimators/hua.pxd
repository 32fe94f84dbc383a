cimport cython
from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef class Hua(Estimator):
    cdef double k1, k2, k3, k4, kb, delta

    @cython.locals(tilt_error=vec, heading_error=vec)
    cpdef void step(self, Sample sample) noexcept
    @cython.locals(level_reference=vec)
    cdef inline vec _heading_error(self, Sample sample, vec up) noexcept
