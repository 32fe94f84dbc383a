cimport cython
from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.rotation cimport quat, vec

cdef double spread(vec row, vec variances) noexcept

@cython.final
cdef class Output:
    cdef readonly quat quaternion, mounting
    cdef readonly vec angular_rate, acceleration, gyro_bias, gyro_bias_std, variances, covariances
    cdef readonly vec hard_iron, hard_iron_std
    cdef vec given_iron, iron_x, iron_y, iron_z
    cdef readonly long long revision
    cdef quat from_enu, to_world
    cdef double yaw_zero, yaw_offset, declination, removed_gravity, fixed_variance
    cdef bint remove_yaw, in_base, zeroed_by_user

    cdef void set_yaw_zero(self, double yaw) noexcept
    cdef void count_yaw_from(self, quat orientation) noexcept
    cdef void zero_yaw(self, quat orientation) noexcept
    cdef quat from_estimator(self, quat orientation) noexcept
    cdef quat to_estimator(self, quat published) noexcept
    cdef double heading_to_estimator(self, double yaw) noexcept
    cdef inline void show(self, Estimator estimator, vec rate, vec accel) noexcept
    cdef void show_nothing(self, vec rate, vec accel) noexcept
    cdef quat _of_published_frame(self, quat orientation) noexcept
    @cython.locals(spread_x=vec, spread_y=vec)
    cdef void _show_uncertainty(self, Estimator estimator, quat orientation) noexcept
    cdef void _show_iron(self, vec learned, vec variances) noexcept
