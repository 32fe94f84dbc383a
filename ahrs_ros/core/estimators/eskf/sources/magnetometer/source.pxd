cimport cython
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.sources.base cimport Source
from ahrs_ros.core.estimators.eskf.sources.magnetometer.field_model cimport FieldModel
from ahrs_ros.core.estimators.eskf.sources.magnetometer.gate cimport Gate
from ahrs_ros.core.estimators.eskf.sources.magnetometer.proof cimport Proof
from ahrs_ros.core.estimators.eskf.sources.magnetometer.readings cimport Readings
from ahrs_ros.core.estimators.eskf.sources.magnetometer.survey cimport Survey
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double EARTH_FIELD, INTERVAL, TIMEOUT, LEVEL_SHARE, TURN_NOISE, ASTRAY_TIME, RAW_SOFT_STDDEV
cdef double X_TILT, X_BLUR, X_LAG, X_LAGT, X_LAGU, X_ALONG, X_REJ, X_USUAL

cdef class Magnetometer(Source):
    cdef Readings readings
    cdef readonly Survey survey
    cdef readonly FieldModel model
    cdef readonly Gate gate
    cdef readonly Proof proof
    cdef bint has_iron, has_field, knows_true_north, is_calibrated, has_changed, is_due
    cdef double lag, noise, rejection, accept_time, elapsed, turn, turn_power

    cdef void take(self, Sample sample, quat orientation, vec rate) noexcept
    cdef void notify(self, int event, Epoch epoch) noexcept
    cdef void prepare(self, Epoch epoch) noexcept
    cdef void correct(self, Epoch epoch) noexcept
    cdef void absorb(self, Epoch epoch) noexcept
    cdef int flags(self) noexcept
    cdef void _begin_field(self, Epoch epoch) noexcept
    @cython.locals(blames_bias=bint)
    cdef void _give_way(self, ErrorState state) noexcept
    cdef void _adopt_what_is_proven(self, Epoch epoch) noexcept
    cdef void _adopt_iron(self, ErrorState state) noexcept
    cdef void _adopt_field(self, Epoch epoch) noexcept
    cdef void _turn_north(self, Epoch epoch, double angle) noexcept
