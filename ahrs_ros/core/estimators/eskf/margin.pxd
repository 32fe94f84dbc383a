cimport cython
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.rotation cimport quat, vec

cdef double TIMING_STDDEV, PULL_TIME, MEMORY, TILT_WEIGHT, YAW_WEIGHT

@cython.final
cdef class Margin:
    cdef readonly vec variances
    cdef readonly double doubt
    cdef vec pull
    cdef double bias_tilt, tilt_power, yaw_power, time

    cdef void clear(self) noexcept
    cdef void update(self, Epoch epoch) noexcept
