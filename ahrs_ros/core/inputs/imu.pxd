cimport cython
from ahrs_ros.core.rotation cimport vec
from ahrs_ros.core.sample cimport Sample

@cython.final
cdef class ImuInput:
    cdef readonly vec gyro, accel
    cdef vec accel_bias, accel_x, accel_y, accel_z, gyro_x, gyro_y, gyro_z
    cdef double gyro_scale, accel_scale, change, usual_change, gravity, max_rate, max_accel
    cdef bint two_axis, corrects_accel, corrects_gyro

    @cython.locals(force=vec)
    cdef int take(self, vec gyro, vec accel, Sample sample) noexcept
    cdef bint follows_on(self) noexcept
