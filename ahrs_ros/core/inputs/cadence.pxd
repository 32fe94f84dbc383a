cimport cython
from libc cimport math

cdef double MEAN_SAMPLES, BUNCHED, TIGHT, MEMORY, BURSTS_TO_START, BURSTS_TO_STOP
cdef double VOTE_SHARE, LEAP, CLEAR_LEAP, FEWEST_LOST, CHANGE_SHARE
cdef int SETTLED_BURSTS, MOST_OUTLIERS

@cython.final
cdef class Cadence:
    cdef readonly bint is_bursty
    cdef readonly double period, silence
    cdef double mean_interval, intervals, change, bursts, denials, smoothness, spacing
    cdef double usual_change, opening_change, closing_change, opening_interval
    cdef double lag, debt, lost, outlier, scatter, residual, followed, roughness, p00, p01, p11
    cdef long long size, count
    cdef int points, outliers
    cdef bint has_phase

    cdef void take(self, double interval, double change) noexcept
    cdef inline bint is_alone(self, double interval) noexcept
    cdef inline void take_alone(self, double interval, double change) noexcept
    cdef inline void _average(self, double interval) noexcept
    cdef double step(self, long long samples) noexcept
    cdef void skip(self, long long samples) noexcept
    cdef void lose_phase(self) noexcept
    cdef void _forget(self) noexcept
    cdef void _forget_line(self) noexcept
    @cython.locals(has_line=bint)
    cdef void _follow(self, double interval, double change) noexcept
    @cython.locals(has_leapt=bint, is_smooth=bint)
    cdef void _extend_burst(self, double interval, double change) noexcept
    @cython.locals(is_sure=bint)
    cdef void _decide(self) noexcept
    @cython.locals(has_leapt=bint, is_late=bint)
    cdef void _open_burst(self, double interval, double change) noexcept
    cdef void _lose(self, double seconds) noexcept
    cdef void _end_burst(self) noexcept
    cdef void _take_phase(self) noexcept
    cdef bint _is_outlier(self) noexcept
    @cython.locals(is_lossy=bint)
    cdef void _fit(self) noexcept
