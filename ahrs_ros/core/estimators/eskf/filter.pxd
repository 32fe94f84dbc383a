cimport cython
from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.divergence cimport DivergenceCheck
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.margin cimport Margin
from ahrs_ros.core.estimators.eskf.gross_bias cimport GrossBias
from ahrs_ros.core.estimators.eskf.model cimport Model
from ahrs_ros.core.estimators.eskf.sources.base cimport Source
from ahrs_ros.core.estimators.eskf.sources.gnss.source cimport Gnss
from ahrs_ros.core.estimators.eskf.sources.gyrocompass cimport Gyrocompass
from ahrs_ros.core.estimators.eskf.sources.magnetometer.source cimport Magnetometer
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double BLOCK_TIME, BLOCK_SAMPLES, SETTLING_TIME, GUESS_STDDEV, GIVEN_STDDEV, HANDOVER_STDDEV
cdef double SETTLED_VARIANCE, LINEAR_RANGE, CLIPPING, BIAS_SHARE, JUMP_STDDEV

cdef class Eskf(Estimator):
    cdef readonly ErrorState state
    cdef readonly Model model
    cdef readonly Margin margin
    cdef readonly long long steps
    cdef public object observer
    cdef Block block
    cdef Epoch epoch
    cdef DivergenceCheck divergence
    cdef GrossBias gross_bias
    cdef readonly Magnetometer magnetometer
    cdef readonly Gnss gnss
    cdef Gyrocompass gyrocompass
    cdef list sources
    cdef readonly double iron_unit
    cdef double settling
    cdef bint is_lost

    cpdef void start(self, quat orientation, bint is_guess) noexcept
    cpdef void align(self, double angle) noexcept
    cpdef void widen(self, double tilt_variance, double yaw_variance) noexcept
    cpdef void quick_learn(self) noexcept
    cpdef void recover(self) noexcept
    cpdef void step(self, Sample sample) noexcept
    @cython.locals(is_long=bint)
    cdef inline bint _is_block_full(self) noexcept
    @cython.locals(source=Source)
    cdef void _close_block(self, Sample sample) noexcept
    @cython.locals(source=Source)
    cdef void _predict(self, Sample sample) noexcept
    @cython.locals(source=Source)
    cdef void _apply(self) noexcept
    @cython.locals(is_open=bint)
    cdef void _restart_if_diverged(self) noexcept
    cdef void _restart(self, vec force) noexcept
    cdef void _make_jumps(self) noexcept
    cdef void _jump(self, double angle, double variance, int event) noexcept
    cdef void _begin(self, quat orientation, double tilt_stddev) noexcept
    cdef void _forget_motion(self, int event) noexcept
    @cython.locals(source=Source)
    cdef void _notify(self, int event) noexcept
    cdef void _turn_world(self, vec angle) noexcept
    @cython.locals(source=Source)
    cdef void _report(self) noexcept
    cdef void _report_iron(self) noexcept
    cdef vec field_without_iron(self, Sample sample) noexcept
