cimport cython
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double CALM_RATE, CALM_TIME, LONGEST_WAIT, FIELD_LEEWAY, GRAVITY_LEEWAY, FIELD_DELAY
cdef double GYRO_ERROR, MOST_GYRO_ERROR, UPRIGHT, SAME_STRENGTH

@cython.final
cdef class TurnCheck:
    cdef bint is_open, may_tilt
    cdef quat orientation
    cdef vec bias, first_up, first_field, force, field
    cdef double gravity, field_leeway, turn, waited, calm_time

    cdef void suspect(self, Sample sample, vec rate, quat orientation, vec bias) noexcept
    @cython.locals(field=vec)
    cdef bint has_lost_turn(self, Sample sample, vec rate, double dt) noexcept
    cdef bint is_gravity_alone(self, vec accel) noexcept
    @cython.locals(first=vec, rise=double)
    cdef bint _has_same_dip(self) noexcept
    cdef bint _has_field_turned(self) noexcept
    @cython.locals(is_slanted=bint)
    cdef bint _has_tilted(self) noexcept
    cdef bint _has_length(self, vec total, double length) noexcept
    cdef bint _is_apart(self, vec first, vec second, double leeway) noexcept
