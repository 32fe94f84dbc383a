from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.estimators.ekf_covariance cimport Covariance
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double SLOW_TIME

cdef class Ekf(Estimator):
    cdef double gyro_noise, bias_walk, accel_noise, mag_noise, initial_variance, field_time, waited
    cdef vec field
    cdef Covariance covariance

    cpdef void start(self, quat orientation, bint is_guess) noexcept
    cpdef void widen(self, double tilt_variance, double yaw_variance) noexcept
    cpdef void step(self, Sample sample) noexcept
    cdef inline void _predict(self, vec east, vec north, vec up, double dt) noexcept
    cdef void _correct_heading(self, vec up) noexcept
    cdef void _report(self) noexcept
