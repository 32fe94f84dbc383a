cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.sources.base cimport Source
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample
from ahrs_ros.core.status cimport SourceStatus

cdef double TIMEOUT, OUTLIER_TIME, GATE, LEAST_VARIANCE, LEAST_LEVEL
cdef int LEAST_OUTLIERS

cdef class ExternalHeading(Source):
    cdef double noise
    cdef int outliers

    cdef void prepare(self, Epoch epoch) noexcept
    cdef void correct(self, Epoch epoch) noexcept
    cdef int flags(self) noexcept
    @cython.locals(h=vec, persists=bint)
    cdef void _fuse(self, Epoch epoch) noexcept
