cimport cython
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.sources.base cimport Source
from ahrs_ros.core.estimators.eskf.sources.rest.window cimport Window
from ahrs_ros.core.rotation cimport quat, vec

cdef double SLOW_TURN, LARGEST_BIAS, FASTEST_DRIFT, SMALLEST_STEP, MOTION_SHIFT, FILTERED_WAIT
cdef double LONGEST_WINDOW, LONGEST_TURN, DOUBT_SHARE, LAG_SHARE, LAG_GATE, LEAST_VARIANCE, LEAN_STDDEV

cdef class Rest(Source):
    cdef Window window
    cdef bint is_measured
    cdef double least_time, max_rate, least_noise, motion_shift
    cdef double unwatched, turning_for, doubtful_rate, doubt
    cdef vec given_bias, rate, lag

    cdef void notify(self, int event, Epoch epoch) noexcept
    cdef void correct(self, Epoch epoch) noexcept
    cdef int flags(self) noexcept
    cdef bint _is_at_rest(self) noexcept
    cdef void _interrupt(self, ErrorState state) noexcept
    cdef void _watch_north(self, Epoch epoch) noexcept
    @cython.locals(is_filtered=bint, has_north=bint, is_proven=bint, is_open=bint)
    cdef void _judge(self, Epoch epoch) noexcept
    cdef bint _is_slow(self, vec up, double turn) noexcept
    cdef bint _passes_for_bias(self, ErrorState state, vec up, double turn) noexcept
    @cython.locals(may_be_bias=bint)
    cdef void _take_for_turn(self, Epoch epoch, vec up, double turn) noexcept
    cdef void _measure(self, Epoch epoch, vec up, double turn, bint has_north) noexcept
    cdef void _measure_level_axes(self, Epoch epoch, vec up, bint moves_yaw, double doubt) noexcept
    cdef bint _measure_axis(self, Epoch epoch, vec axis, bint moves_yaw, double doubt) noexcept
    cdef double _noise(self) noexcept
    cdef void _count_doubt(self, ErrorState state, bint has_north) noexcept
