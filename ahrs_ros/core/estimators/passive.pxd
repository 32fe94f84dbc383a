cimport cython
from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef class Passive(Estimator):
    cdef double kp, ti, quick_kp, quick_ti, quick_time, nominal_period, quick_share
    cdef bint keeps_fused_yaw, prefers_zxy
    cdef vec previous_error

    cpdef void start(self, quat orientation, bint is_guess) noexcept
    cpdef void quick_learn(self) noexcept
    @cython.locals(error=vec)
    cpdef void step(self, Sample sample) noexcept
    cdef inline quat _measure(self, Sample sample) noexcept
