cimport cython
from libc.stdint cimport int32_t, int64_t
from ahrs_ros.core.output cimport Output
from ahrs_ros.core.pipeline cimport Pipeline
from ahrs_ros.core.rotation cimport quat, vec

cdef Py_ssize_t NEVER

cdef vec row_of(const double[::1] table, Py_ssize_t i) noexcept
cdef void put(double[::1] table, Py_ssize_t place, vec value) noexcept

@cython.final
cdef class Feed:
    cdef const int64_t[::1] before, stamps
    cdef const double[::1] values, variances
    cdef Py_ssize_t count, row, due

    cdef bint advance(self, Py_ssize_t sample) noexcept
    cdef long long stamp(self) noexcept
    cdef vec vector(self) noexcept
    cdef vec variance(self) noexcept

@cython.final
cdef class Aids:
    cdef Feed compass, velocity, water, heading, gnss, fix
    cdef Py_ssize_t due

    cdef void offer(self, Pipeline pipeline, Py_ssize_t i) noexcept

@cython.final
cdef class Recorder:
    cdef double[::1] quaternions, states, uncertainties, errors
    cdef int32_t[::1] flags, uncertainty_rows
    cdef readonly Py_ssize_t count
    cdef long long revision
    cdef bint has_errors

    cdef void record(self, Py_ssize_t i, Pipeline pipeline, int flags) noexcept
    cdef void _record_uncertainty(self, Output output) noexcept

cpdef void run(
    Pipeline pipeline, Py_ssize_t first, Py_ssize_t start, Py_ssize_t stop,
    const int64_t[::1] stamps, const int64_t[:] arrivals,
    const double[::1] gyro, const double[::1] accel,
    Feed mag, Aids aids, Recorder recorder,
)
@cython.locals(q=quat)
cpdef void fill_rpy(const double[::1] quaternions, double[::1] rpy)
