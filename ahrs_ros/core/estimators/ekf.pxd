cimport cython
from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef quat tangent(quat q, vec axis) noexcept
cdef double inner(quat p, quat q) noexcept

cdef class Ekf(Estimator):
    cdef double gyro_noise, bias_walk, accel_noise, mag_noise, initial_variance
    cdef double[7][7] p
    cdef double[7] spread, gain, correction
    cdef quat anchor

    cpdef void start(self, quat orientation, bint is_guess) noexcept
    cpdef void widen(self, double tilt_variance, double yaw_variance) noexcept
    cpdef void step(self, Sample sample) noexcept
    @cython.final
    cdef void _predict(self, Sample sample) noexcept
    @cython.final
    cdef quat _transition(self, int row, quat turn, double dt) noexcept
    @cython.final
    cdef quat _head(self, int row) noexcept
    @cython.final
    cdef void _update(self, quat direction, double angle, double variance, bint heading_only) noexcept
    @cython.final
    cdef void _keep_gain_vertical(self, quat direction, double size) noexcept
    @cython.final
    cdef void _forget_yaw(self, quat direction) noexcept
    @cython.final
    cdef void _add_variance(self, quat direction, double variance) noexcept
    @cython.final
    cdef quat _times_p(self, quat v) noexcept
    @cython.final
    cdef void _report(self) noexcept
    @cython.final
    cdef double _turned_so_far(self, quat direction) noexcept
