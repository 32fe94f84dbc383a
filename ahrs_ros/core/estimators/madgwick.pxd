from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double LONGEST_BLIND_STEP

cdef quat gradient(vec expected, vec measured, double north, double up) noexcept

cdef class Madgwick(Estimator):
    cdef double beta, beta_no_mag, zeta

    cpdef void step(self, Sample sample) noexcept
    cdef inline quat _descend(self, Sample sample) noexcept
