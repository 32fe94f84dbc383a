from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.status cimport SourceStatus

cdef class Source:
    cdef readonly str name
    cdef readonly SourceStatus status

    cdef void notify(self, int event, Epoch epoch) noexcept
    cdef void prepare(self, Epoch epoch) noexcept
    cdef void linearize(self, Epoch epoch) noexcept
    cdef void correct(self, Epoch epoch) noexcept
    cdef void absorb(self, Epoch epoch) noexcept
    cdef int flags(self) noexcept
