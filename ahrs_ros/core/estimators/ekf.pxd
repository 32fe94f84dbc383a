from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.estimators.ekf_covariance cimport Covariance
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double SLOW_TIME

cdef class Ekf(Estimator):
    cdef double gyro_noise, bias_walk, accel_noise, mag_noise, initial_variance, field_time, waited
    cdef vec field
    cdef Covariance covariance
    cdef quat anchor, east, north, up

    cpdef void start(self, quat orientation, bint is_guess) noexcept
    cpdef void widen(self, double tilt_variance, double yaw_variance) noexcept
    cpdef void step(self, Sample sample) noexcept
    cdef void _correct_heading(self) noexcept
    cdef void _anchor_at(self, quat q) noexcept
    cdef void _predict(self, Sample sample) noexcept
    cdef void _report(self) noexcept
