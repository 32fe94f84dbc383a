cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.sources.base cimport Source
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample
from ahrs_ros.core.status cimport SourceStatus

cdef double STILL_DENSITY, SPEED_MEMORY, SPEED_CAP, SPEED_TIME, STEADY_TIME
cdef double SWAY_MEMORY, SWAY_TIME, VERTICAL_WEIGHT, CRUISE_WALK, CRUISE_STDDEV, CRUISE_FLOOR

cdef class Unaided(Source):
    cdef bint was_aided
    cdef double looseness, speed_power, sway_power, time, aided_for, known_swing
    cdef vec mean_accel, mean_velocity, cruise

    cdef void notify(self, int event, Epoch epoch) noexcept
    cdef void prepare(self, Epoch epoch) noexcept
    cdef void correct(self, Epoch epoch) noexcept
    cdef void absorb(self, Epoch epoch) noexcept
    cdef void _fuse_axis(
        self, ErrorState state, vec axis, vec of_cruise, double residual, double noise
    ) noexcept
    cdef void _watch_velocity(self, Epoch epoch) noexcept
    cdef void _take_over(self, Epoch epoch) noexcept
    cdef void forget_motion(self) noexcept
    cdef void begin(self, ErrorState state, vec cruise) noexcept
    cdef void watch(self, vec accel, double dt) noexcept
    cdef void _fuse(self, ErrorState state, vec velocity, Block block) noexcept
