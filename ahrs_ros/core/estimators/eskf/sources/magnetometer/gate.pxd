cimport cython
from ahrs_ros.core.estimators.eskf.sources.magnetometer cimport tuning
from ahrs_ros.core.estimators.eskf.sources.magnetometer.survey cimport Survey
from ahrs_ros.core.estimators.eskf.symmetric cimport Symmetric
from ahrs_ros.core.rotation cimport quat, vec

@cython.final
cdef class Gate:
    cdef Symmetric expected
    cdef readonly double usual, time, turning, ratio, recent, angle, turned_angle, astray_for, drift
    cdef vec allowance

    cdef void allow(self, double across) noexcept
    cdef void clear(self) noexcept
    cdef bint is_shut(self) noexcept
    @cython.locals(diagonal=vec)
    cdef void judge(self, vec misfit, Symmetric predicted, Survey survey, double rate, double dt) noexcept
    @cython.locals(came_with_turns=bint, is_astray=bint)
    cdef void watch_gyro(self, vec misfit, double arm, double turn, double dt) noexcept
