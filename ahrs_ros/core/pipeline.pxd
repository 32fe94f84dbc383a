cimport cython
from ahrs_ros.core.alignment cimport Alignment
from ahrs_ros.core.inputs.gnss cimport GnssInput
from ahrs_ros.core.inputs.heading cimport HeadingInput
from ahrs_ros.core.inputs.velocity cimport VelocityInput
from ahrs_ros.core.inputs.clock cimport Clock
from ahrs_ros.core.estimators.base cimport Estimator
from ahrs_ros.core.inputs.magnetometer cimport FieldInput
from ahrs_ros.core.inputs.history cimport History
from ahrs_ros.core.inputs.imu cimport ImuInput
from ahrs_ros.core.output cimport Output
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double EARTH_RATE, STUCK_VARIANCE

@cython.final
cdef class Pipeline:
    cdef readonly object settings
    cdef readonly Estimator estimator
    cdef readonly Output output
    cdef readonly Clock clock
    cdef readonly Alignment alignment
    cdef readonly Sample sample
    cdef readonly ImuInput imu
    cdef FieldInput field
    cdef VelocityInput velocity
    cdef HeadingInput heading
    cdef GnssInput gnss
    cdef History history
    cdef object stored
    cdef bint removes_earth_rate, is_latitude_given, is_accel_stuck, has_aids
    cdef int offer_flags
    cdef double north_rate, up_rate
    cdef vec earth_rate, stall_rate

    cpdef void offer_field(self, long long stamp, vec field) noexcept
    cpdef void offer_compass(self, long long stamp, double angle) noexcept
    cpdef void offer_velocity(self, long long stamp, vec velocity, vec variance) noexcept
    cpdef void offer_water_velocity(self, long long stamp, vec velocity, vec variance) noexcept
    cpdef void expect_gnss(self, bint is_expected) noexcept
    cpdef void offer_gnss_velocity(self, long long stamp, vec velocity, vec variance) noexcept
    cpdef void offer_gnss_fix(self, long long stamp, vec fix, vec variance) noexcept
    cdef void _move_to(self, double latitude) noexcept
    cpdef void offer_heading(self, long long stamp, double yaw, double variance) noexcept
    cdef void _note_aid(self, int flags) noexcept
    cpdef int update(self, long long stamp, vec gyro, vec accel, long long arrival) noexcept
    cdef inline int _gather(self, long long stamp, vec rate, double dt) noexcept
    cdef int _deliver_aids(self) noexcept
    cdef int _start(self, long long stamp) noexcept
    cdef int _screen(self) noexcept
    cdef void _mend(self, vec turn) noexcept
    @cython.locals(moved=bint, has_north=bint)
    cdef inline int _step(self, long long stamp, int time_flags) noexcept
    @cython.locals(east=double, north=double)
    cdef vec _earth_rate(self) noexcept
