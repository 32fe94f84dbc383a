cimport cython
from ahrs_ros.core.output cimport Output
from ahrs_ros.core.pipeline cimport Pipeline
from ahrs_ros.core.rotation cimport quat, vec

@cython.final
@cython.no_gc
cdef class Snapshot:
    cdef object quaternion
    cdef dict made
    cdef quat orientation
    cdef vec variances, covariances
    cdef readonly vec angular_rate, acceleration, gyro_bias, gyro_bias_std, hard_iron, hard_iron_std
    cdef readonly double acceleration_error, magnetic_error
    cdef int flags

    cdef void take(self, Pipeline pipeline, int flags, object quaternion) noexcept
    cdef object field(self, str name)
    cdef object _make(self, str name)

@cython.final
cdef class LazyField:
    cdef str name
    cdef bint is_quaternion

    cdef object _read(self, Snapshot snapshot)
