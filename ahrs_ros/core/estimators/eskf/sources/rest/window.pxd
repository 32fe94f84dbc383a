cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.sources.rest.trend cimport Trend
from ahrs_ros.core.rotation cimport quat, vec

cdef double RATE_BAND, ACCEL_BAND, BAND_SAMPLES, SLICE_TIME, SAMPLE_NOISE, SLICE_NOISE, NO_NOISE

@cython.final
cdef class Window:
    cdef Trend gravity, north
    cdef double duration, shake, slices, slice_start, scatter, bends
    cdef vec rate, accel, zeros, mean_rate, mean_accel, sliced, slice_mean, previous, change

    cdef void clear(self) noexcept
    @cython.locals(zeros=vec)
    cdef bint take(self, Block block, bint follows_rest) noexcept
    cdef double noise(self) noexcept
    cdef bint is_white(self) noexcept
    cdef bint is_white_between_slices(self) noexcept
    cdef void _end_slice(self) noexcept
