cimport cython
from ahrs_ros.core.estimators.eskf.sources.magnetometer cimport tuning
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.sources.magnetometer.readings cimport Readings
from ahrs_ros.core.estimators.eskf.vector_update cimport VectorUpdate
from ahrs_ros.core.rotation cimport quat, vec

@cython.final
cdef class FieldModel:
    cdef Readings readings
    cdef VectorUpdate update
    cdef readonly vec field
    cdef readonly double declination, delay, cosine, sine, local, start_variance, straight_for

    cdef void set_field(self, ErrorState state, double level, double rise, double stddev) noexcept
    cdef void predict(self, ErrorState state, double dt) noexcept
    cdef void leave_start(self, ErrorState state, double dt, double turn_power, int yaw) noexcept
    @cython.locals(i=int, j=int, count=int)
    cdef void widen_towards(self, ErrorState state, vec iron, double weight, int yaw) noexcept
    cdef double azimuth_of(self, vec field) noexcept
    cdef vec in_world(self) noexcept
    @cython.locals(model=vec, seen=vec)
    cdef vec innovation(self, ErrorState state) noexcept
    cdef void absorb(self, ErrorState state) noexcept
    cdef void _put_iron(self, int slot, vec in_sensor) noexcept
    cdef vec _resolved(self, vec v) noexcept
