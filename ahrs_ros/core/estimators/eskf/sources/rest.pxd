cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.sources.base cimport Source
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample
from ahrs_ros.core.status cimport SourceStatus

cdef double RATE_BAND, ACCEL_BAND, BAND_SAMPLES, SLOW_TURN, LONGEST_WINDOW, LONGEST_TURN

@cython.final
cdef class Trend:
    cdef double count, mean_t, mean_x, tt, tx, xx

    cdef void clear(self) noexcept
    cdef void take(self, double t, double x) noexcept
    cdef double slope(self) noexcept
    cdef double error(self) noexcept

cdef class Rest(Source):
    cdef Trend roll, pitch, yaw
    cdef double least_time, max_rate, noise, duration, refused_for
    cdef vec given_bias, rate, accel, mean_rate, mean_accel, up, forward, sideways

    cdef void notify(self, int event, Epoch epoch) noexcept
    cdef void correct(self, Epoch epoch) noexcept
    cdef int flags(self) noexcept
    cdef void clear(self) noexcept
    cdef void interrupt(self) noexcept
    cdef bint take(self, Block block) noexcept
    cdef void take_north(self, vec direction) noexcept
    cdef void judge(self, ErrorState state, vec bias, bint has_north) noexcept
    cdef void _begin(self, vec up, vec rate, vec accel) noexcept
    cdef bint _measure_bias(
        self, ErrorState state, vec axis, vec bias, bint proven, bint has_north
    ) noexcept
