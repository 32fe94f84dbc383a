from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double QUICK_TIME, QUICK_RATE, DOUBT_TIME

cdef class Estimator:
    cdef public quat orientation
    cdef public vec bias
    cdef readonly vec variances, covariances, bias_std, hard_iron, iron_variances
    cdef readonly int flags
    cdef readonly double acceleration_error, magnetic_error
    cdef readonly object inherited
    cdef vec level_rate
    cdef readonly bint uses_aiding, knows_uncertainty, starts_aligned, has_true_north, seeks_north
    cdef readonly dict statuses
    cdef bint learn_bias, uncertainty_changed
    cdef double gravity, quick_time_left

    cpdef void start(self, quat orientation, bint is_guess) noexcept
    cpdef void align(self, double angle) noexcept
    cpdef void widen(self, double tilt_variance, double yaw_variance) noexcept
    cpdef void quick_learn(self) noexcept
    cpdef void recover(self) noexcept
    cpdef void step(self, Sample sample) noexcept
    cdef vec field_without_iron(self, Sample sample) noexcept
    cdef inline void advance(self, Sample sample) noexcept
    cdef inline double stable_gain(self, double gain, double load) noexcept
    cdef inline double stable_integral_gain(self, double gain, double proportional_gain, double dt) noexcept
    cdef inline void approach(self, quat target, double share) noexcept
    cdef void _pull_to_measurement(self, Sample sample) noexcept
