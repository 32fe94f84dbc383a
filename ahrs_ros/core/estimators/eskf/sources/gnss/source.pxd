cimport cython
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.estimators.eskf.sources.base cimport Source
from ahrs_ros.core.estimators.eskf.sources.gnss.fit cimport NorthFit
from ahrs_ros.core.estimators.eskf.sources.gnss.ledger cimport Ledger
from ahrs_ros.core.estimators.eskf.sources.gnss.match cimport Match
from ahrs_ros.core.estimators.eskf.sources.gnss.measurement cimport Measurement
from ahrs_ros.core.estimators.eskf.sources.gnss.trail cimport Trail
from ahrs_ros.core.rotation cimport quat, vec

cdef double COASTING_TIME, OUTLIER_TIME, MOVING_SPEED, FIT_STDDEV, LINEAR_STDDEV, AGREEMENT
cdef double MISLED_STDDEV, COURSE_STDDEV, COURSE_TIME, TRIAL_TIME, UNKNOWN_VARIANCE

cdef class Gnss(Source):
    cdef Trail trail
    cdef Ledger ledger
    cdef readonly NorthFit fit
    cdef readonly Measurement measurement
    cdef Match course
    cdef bint is_heard, is_aligned, is_due, is_repeat, is_frozen, has_rival, is_contradicted
    cdef vec latest, mean
    cdef double interval, repeated_for, refused_for, age, since_reseed, since_aligned, yaw_before
    cdef readonly double doubt

    cdef void notify(self, int event, Epoch epoch) noexcept
    @cython.locals(is_current=bint)
    cdef void prepare(self, Epoch epoch) noexcept
    @cython.locals(is_moving=bint)
    cdef void correct(self, Epoch epoch) noexcept
    cdef void absorb(self, Epoch epoch) noexcept
    @cython.locals(is_ignored=bint)
    cdef int flags(self) noexcept
    cdef bint _is_active(self) noexcept
    cdef int _fault(self) noexcept
    cdef void _listen(self, vec velocity) noexcept
    cdef void _seed(self, Epoch epoch) noexcept
    cdef void _take_rate_for_bias(self, Epoch epoch) noexcept
    cdef void _compare_courses(self, Epoch epoch) noexcept
    @cython.locals(match=Match, agrees=bint)
    cdef void _look_for_north(self, Epoch epoch) noexcept
    cdef void _align(self, Epoch epoch, double angle, double variance) noexcept
    cdef void _withdraw(self, Epoch epoch) noexcept
