cimport cython
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.estimators.eskf.sources.base cimport Source
from ahrs_ros.core.rotation cimport quat, vec

cdef double EARTH_RATE, EARTH_RADIUS, PATIENCE, COARSE_STDDEV, GATE, SIZE_STDDEV, UNSEEN_SPEED, STILL_RATE

cdef class Gyrocompass(Source):
    cdef bint is_on, is_aligned, is_due, is_contradicted
    cdef vec axis, level_rate, world_rate
    cdef double yaw, drift, size, rise, age, unaided_for

    cdef bint can_find_north(self, double latitude) noexcept
    cdef void notify(self, int event, Epoch epoch) noexcept
    @cython.locals(was_on=bint, is_lost=bint)
    cdef void prepare(self, Epoch epoch) noexcept
    cdef void linearize(self, Epoch epoch) noexcept
    cdef void correct(self, Epoch epoch) noexcept
    cdef void absorb(self, Epoch epoch) noexcept
    cdef void _count_unseen_speed(self, Epoch epoch) noexcept
    cdef void _begin(self, Epoch epoch) noexcept
    cdef void _look_for_north(self, Epoch epoch) noexcept
    cdef void _tie_yaw_to_rotation(self, Epoch epoch) noexcept
    cdef vec _earth_in_world(self, Epoch epoch) noexcept
    cdef vec _true_north(self, Epoch epoch) noexcept
    cdef vec _to_world(self, vec v) noexcept
