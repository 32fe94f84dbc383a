cimport cython
from ahrs_ros.core.inputs.changes cimport Changes
from ahrs_ros.core.inputs.gyro_guard cimport GyroGuard
from ahrs_ros.core.inputs.readings cimport Readings
from ahrs_ros.core.inputs.stuck cimport StuckAxes
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double GYRO_RESOLUTION, ACCEL_RESOLUTION, USUAL_SHARE, PLAIN_CHANGE, PLAIN_RATE, SHORT_GRAVITY

@cython.final
cdef class ImuInput:
    cdef readonly vec gyro, accel
    cdef readonly GyroGuard gyro_guard
    cdef readonly int stuck_accel_axes
    cdef Changes changes
    cdef Readings gyro_readings, accel_readings
    cdef StuckAxes accel_axes
    cdef vec reading, accel_reading
    cdef vec accel_bias, accel_x, accel_y, accel_z, gyro_x, gyro_y, gyro_z
    cdef double gyro_scale, accel_scale, gravity, max_rate, max_accel
    cdef bint two_axis, corrects_accel, corrects_gyro

    @cython.locals(force=vec, is_zero=bint)
    cdef inline int take(self, vec gyro, vec accel, Sample sample) noexcept
    cdef inline vec corrected(self, vec rate) noexcept
    @cython.locals(repeating=int, may_clip=bint, is_odd=int)
    cdef inline bint is_plain(self, bint has_accel, double dt) noexcept
    cdef inline bint _may_clip(self, double dt) noexcept
    @cython.locals(is_short=bint)
    cdef int screen(self, Sample sample, quat orientation, vec bias) noexcept
    cdef inline void _note_usual_change(self) noexcept
    cdef bint follows_on(self) noexcept
