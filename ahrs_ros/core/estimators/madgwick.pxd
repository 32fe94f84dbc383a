from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double LONGEST_BLIND_STEP

cdef quat gradient(quat q, double north, double up, vec measured) noexcept
cdef quat plus(quat p, quat q, double factor) noexcept
cdef quat times(quat q, double factor) noexcept
cdef quat quarter_turn(quat q, double sign) noexcept

cdef class Madgwick(Estimator):
    cdef double beta, beta_no_mag, zeta

    cpdef void step(self, Sample sample) noexcept
    cdef inline quat _descend(self, quat q, Sample sample) noexcept
