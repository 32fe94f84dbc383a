cimport cython
from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double RAMP_GAIN, RAMP_TIME

@cython.final
cdef class Rejection:
    cdef double sine_limit, period, timer, error
    cdef bint recovering, ignored

    cdef void clear(self) noexcept
    @cython.locals(too_large=bint)
    cdef vec feedback(self, vec measured, vec expected, double dt, bint ramping) noexcept

cdef class Fusion(Estimator):
    cdef Rejection accelerometer, magnetometer
    cdef double gain, gyro_limit, rest_rate, rest_time, bias_rate, ramp_left, held_yaw, still_time
    cdef bint saturated, holds_yaw

    cpdef void start(self, quat orientation, bint is_guess) noexcept
    cpdef void quick_learn(self) noexcept
    @cython.locals(turn=vec, ramping=bint)
    cpdef void step(self, Sample sample) noexcept
    @cython.locals(feedback=vec)
    cdef inline vec _feedback(self, Sample sample, bint ramping) noexcept
    cdef inline void _learn_bias_at_rest(self, vec rate, double dt) noexcept
    cdef inline void _report(self, bint ramping) noexcept
