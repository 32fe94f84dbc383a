cimport cython
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double EARTH_FIELD, UNIT_RANGE

@cython.final
cdef class Readings:
    cdef int count
    cdef double per_unit
    cdef vec hard_iron, stretch, shear, in_sensor, field, spin, east, north, up

    cdef void forget_iron(self) noexcept
    cdef void use(self, object iron) noexcept
    cdef inline bint knows_unit(self, double strength) noexcept
    cdef void choose_unit(self, double strength) noexcept
    cdef void clear(self) noexcept
    cdef inline vec corrected(self, vec measured) noexcept
    cdef inline void take(self, Sample sample, quat orientation, vec rate) noexcept
    cdef void average(self, double delay) noexcept
    cdef inline vec to_world(self, vec v) noexcept
    cdef vec to_sensor(self, vec v) noexcept
