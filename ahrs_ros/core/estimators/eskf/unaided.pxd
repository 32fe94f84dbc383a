cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double STILL_DENSITY, SPEED_MEMORY, SPEED_CAP, SPEED_TIME
cdef double SWAY_MEMORY, SWAY_TIME, VERTICAL_WEIGHT, CRUISE_WALK, CRUISE_STDDEV, CRUISE_FLOOR

@cython.final
cdef class Unaided:
    cdef double looseness, speed_power, sway_power, time
    cdef vec mean_accel, cruise

    cdef void forget_motion(self) noexcept
    cdef void begin(self, ErrorState state, vec cruise) noexcept
    cdef void watch(self, vec accel, double dt) noexcept
    cdef void correct(self, ErrorState state, vec velocity, Block block) noexcept
