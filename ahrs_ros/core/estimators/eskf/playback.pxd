from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.estimators.eskf.model cimport Model
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef class Playback(Estimator):
    cdef const double[:, ::1] knots
    cdef Model model
    cdef Py_ssize_t count, steps, row

    cpdef void start(self, quat orientation, bint is_guess) noexcept
    cpdef void align(self, double angle) noexcept
    cpdef void widen(self, double tilt_variance, double yaw_variance) noexcept
    cpdef void recover(self) noexcept
    cpdef void step(self, Sample sample) noexcept
    cdef void _count_step(self) noexcept
    cdef vec _vector(self, int column) noexcept
    cdef double _number(self, int column) noexcept
