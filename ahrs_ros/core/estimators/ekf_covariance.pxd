cimport cython
from ahrs_ros.core.rotation cimport quat, vec

@cython.final
cdef class Covariance:
    cdef vec variances, covariances, bias_variances, bias_covariances, x_bias, y_bias, z_bias
    cdef vec turn_error, bias_error

    cdef void reset(self, double variance) noexcept
    cdef inline void predict(self, vec x, vec y, vec z, double turn_noise, double bias_noise) noexcept
    cdef void widen(self, double tilt_variance, double yaw_variance) noexcept
    @cython.locals(east_turn=vec)
    cdef inline void update_tilt(self, double about_east, double about_north, double noise) noexcept
    cdef void update_heading(self, double angle, double noise, vec up) noexcept
    cdef inline vec _bias_spread(self, vec row) noexcept
    cdef inline void _add_outer(self, vec turn, vec bias, double weight) noexcept
