cimport cython
from ahrs_ros.core.estimators.eskf.sources.gnss.match cimport Detrending, Match, Series
from ahrs_ros.core.estimators.eskf.sources.gnss.trail cimport Trail
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double LONGEST_DELAY, MEMORY, ERROR_TIME, LEAST_NOISE, CERTAIN, GAIN_RANGE, STEP

@cython.final
cdef class Hypothesis:
    cdef readonly double delay
    cdef Series felt
    cdef readonly Match match, mirrored

@cython.final
cdef class NorthFit:
    cdef Detrending gains
    cdef Series measured
    cdef readonly list hypotheses
    cdef readonly Hypothesis best
    cdef readonly int fault
    cdef readonly bint is_proven, is_plausible
    cdef readonly double count, age, noise

    @cython.locals(each=Hypothesis)
    cdef void clear(self) noexcept
    @cython.locals(each=Hypothesis)
    cdef void take(self, Sample sample, Trail trail, double dt) noexcept
    cpdef double variance(self) noexcept
    @cython.locals(each=Hypothesis, is_still=bint, is_best=bint)
    cdef void _judge(self) noexcept
