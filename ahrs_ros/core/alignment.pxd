cimport cython
from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.output cimport Output
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double UNSEEN_RATE, GAP_TILT, FIELD_LEEWAY

@cython.final
cdef class Alignment:
    cdef Estimator estimator
    cdef Output output
    cdef Sample sample
    cdef readonly int phase
    cdef int unchecked_jump

    cdef inline bint is_running(self) noexcept
    cdef void interrupt(self) noexcept
    cdef void start_at(self, quat published) noexcept
    cdef int start(self) noexcept
    cdef void find_north(self, quat orientation) noexcept
    cdef void count_from_north(self) noexcept
    cdef void converge_on_north(self) noexcept
    cdef int jump(self, int kind, double seconds, bint moved) noexcept
    cdef int check_field(self, double agreement) noexcept
    cdef int _recover(self) noexcept
    cdef int _start_again(self) noexcept
    cdef void _zero_yaw_if_asked(self) noexcept
