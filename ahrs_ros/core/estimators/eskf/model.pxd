cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double ACCEL_DELAY_STDDEV, SKEW_SHARE, ACCEL_NOISE, ALIASING, TURN_BIAS_WALK
cdef double SPEED_STDDEV, SPEED_PER_TILT, SCALE_WALK, UNSEEN_ACCEL
cdef double SHAKE_SHARE, UPRIGHT_TIME, UPRIGHT, TUMBLING, UNKNOWN_VARIANCE
cdef double OPTICAL_BIAS, ACCEL_BIAS_TIME, ACCEL_SCALE

@cython.final
cdef class Model:
    cdef public vec gyro_scale, gyro_skew, accel_bias
    cdef vec velocity, mean_rate, accel
    cdef double accel_delay, yaw_turned, time
    cdef double gyro_noise, turn_noise, bias_walk, gravity, bias_variance, scale_variance
    cdef double accel_bias_variance
    cdef bint has_prior, learns_accel_bias, is_mems

    cdef void learn_accel_bias(self, ErrorState state) noexcept
    cdef void _set_accel_error(self, ErrorState state, Block block, int slot, vec accel) noexcept
    cdef void begin(self, ErrorState state) noexcept
    cdef void widen(self, ErrorState state, double tilt_variance, double yaw_variance) noexcept
    cdef inline vec true_rate(self, vec rate) noexcept
    cdef void follow_vertical(self, ErrorState state, Block block) noexcept
    cdef vec advance(self, Block block, vec bias) noexcept
    cdef vec turn_pull(self, vec up) noexcept
    cdef void linearize(self, ErrorState state, Block block) noexcept
    cdef void predict(self, ErrorState state, Block block) noexcept
    cdef void absorb(self, ErrorState state) noexcept
    cdef void _set_rate_error(self, ErrorState state, Block block, int slot, vec rate) noexcept
