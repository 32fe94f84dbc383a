cimport cython
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

@cython.final
cdef class Block:
    cdef double duration, accel_duration, turn_power, roughness, shake
    cdef int samples, fields
    cdef vec east, north, up, rate, accel, force, force_sweep, field
    cdef vec previous_accel, previous_rate, previous_change

    cdef void clear_field(self) noexcept
    cdef void clear(self) noexcept
    @cython.locals(in_world=vec)
    cdef inline void take(self, Sample sample, quat orientation, vec rate) noexcept
    cdef inline vec to_world(self, vec v) noexcept
