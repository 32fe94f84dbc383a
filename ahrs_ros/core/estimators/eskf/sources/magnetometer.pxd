cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.sources.base cimport Source
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample
from ahrs_ros.core.status cimport SourceStatus

cdef double DISTURBANCE_TIME, REFERENCE_TIME, DIP_WEIGHT, SURPRISE_WEIGHT, TURN_LAG, DISTURBED
cdef double CLEAN_FIELD, USUAL_MARGIN, USUAL_TIME, REFERENCE_GUARD, SOURCE_TIMEOUT, YOUNG_FIELD, FIELD_STDDEV

cdef class Magnetometer(Source):
    cdef double noise, rejection, accept_time
    cdef double strength, dip, learned_time, age, offset, delay, deviation, surprise, steady_time
    cdef double contrast, usual_disturbance
    cdef bint ignored, is_first
    cdef vec recent, candidate

    cdef void notify(self, int event, Epoch epoch) noexcept
    cdef void correct(self, Epoch epoch) noexcept
    cdef void absorb(self, Epoch epoch) noexcept
    cdef int flags(self) noexcept
    cdef void forget_reference(self) noexcept
    cdef void forget_disturbance(self) noexcept
    cdef void _fuse(self, ErrorState state, Block block, bint follows_external) noexcept
    cdef double _disturbance_density(self, double unexplained, double dt) noexcept
    cdef void _compare(self, double strength, double dip, double dt) noexcept
    cdef bint _is_new_field(self, vec field, double dt) noexcept
