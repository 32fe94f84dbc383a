cimport cython
from ahrs_ros.core.estimators.eskf.sources.magnetometer cimport tuning
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.sources.base cimport Source
from ahrs_ros.core.estimators.eskf.sources.magnetometer.field_model cimport FieldModel
from ahrs_ros.core.estimators.eskf.sources.magnetometer.gate cimport Gate
from ahrs_ros.core.estimators.eskf.sources.magnetometer.iron cimport IronStates
from ahrs_ros.core.estimators.eskf.sources.magnetometer.proof cimport Proof
from ahrs_ros.core.estimators.eskf.sources.magnetometer.readings cimport Readings
from ahrs_ros.core.estimators.eskf.sources.magnetometer.survey cimport Survey
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef class Magnetometer(Source):
    cdef Readings readings
    cdef readonly Survey survey
    cdef readonly FieldModel model
    cdef readonly IronStates iron
    cdef readonly Gate gate
    cdef object stored
    cdef vec tilted
    cdef readonly int adoptions
    cdef bint is_yaw_lost, has_hindsight, was_mirrored
    cdef readonly Proof proof
    cdef bint has_iron, has_field, knows_true_north, is_given, is_proven, has_changed, is_due
    cdef double noise, rejection, accept_time, elapsed, turn, turn_power

    cpdef object learned(self, ErrorState state)
    cdef void change_unit(self, double strength) noexcept
    @cython.locals(is_young=bint)
    cdef void notify(self, int event, Epoch epoch) noexcept
    cdef void prepare(self, Epoch epoch) noexcept
    @cython.locals(is_wild=bint)
    cdef void correct(self, Epoch epoch) noexcept
    @cython.locals(is_suspect=bint)
    cdef void absorb(self, Epoch epoch) noexcept
    @cython.locals(is_ignored=bint)
    cdef int flags(self) noexcept
    cdef void _follow_north(self, int event, Epoch epoch) noexcept
    @cython.locals(is_young=bint, is_refused=bint, is_wrong=bint)
    cdef bint _was_learned_askew(self) noexcept
    cdef int _yaw_slot(self, Epoch epoch) noexcept
    cdef bint _is_calibrated(self) noexcept
    @cython.locals(size=double, dip=double)
    cdef void _begin(self, Epoch epoch) noexcept
    @cython.locals(noises=vec, moves_tilt=bint)
    cdef void _fuse(self, Epoch epoch, vec misfit, double dt) noexcept
    cdef void _lean_to_small_iron(self, Epoch epoch, double dt) noexcept
    cdef bint _jumps_to_north(self, Epoch epoch) noexcept
    @cython.locals(blames_bias=bint, sees_iron=bint)
    cdef void _give_way(self, ErrorState state) noexcept
    cdef void _adopt_iron(self, Epoch epoch) noexcept
    @cython.locals(is_in_field=bint)
    cdef void _adopt_what_is_proven(self, Epoch epoch) noexcept
    cdef void _adopt_field(self, Epoch epoch) noexcept
    cdef void _turn_north(self, Epoch epoch, double angle) noexcept
