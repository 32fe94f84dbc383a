cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double DISTURBANCE_TIME, REFERENCE_TIME, DIP_WEIGHT, SURPRISE_WEIGHT, TURN_LAG, DISTURBED
cdef double CLEAN_FIELD, USUAL_MARGIN, USUAL_TIME, REFERENCE_GUARD, SOURCE_TIMEOUT, OUTLIER_TIME

@cython.final
cdef class MagneticHeading:
    cdef double noise, rejection, accept_time
    cdef double strength, dip, learned_time, age, offset, delay, deviation, surprise, steady_time
    cdef double contrast, usual_disturbance
    cdef bint ignored, is_first
    cdef vec recent, candidate

    cdef void forget_reference(self) noexcept
    cdef void forget_disturbance(self) noexcept
    cdef void correct(self, ErrorState state, Block block, bint follows_external) noexcept
    cdef double _disturbance_density(self, double unexplained, double dt) noexcept
    cdef void _compare(self, double strength, double dip, double dt) noexcept
    cdef bint _is_new_field(self, vec field, double dt) noexcept

@cython.final
cdef class ExternalHeading:
    cdef double noise, age, refused_for
    cdef int refused

    cdef bint is_active(self) noexcept
    cdef void wait(self, double dt) noexcept
    @cython.locals(h=vec)
    cdef void correct(self, ErrorState state, Sample sample, quat orientation) noexcept
