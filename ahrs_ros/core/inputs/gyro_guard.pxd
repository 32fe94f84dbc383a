cimport cython
from ahrs_ros.core.inputs.changes cimport Changes
from ahrs_ros.core.inputs.dead_gyro cimport DeadGyro
from ahrs_ros.core.inputs.overrange cimport Overrange
from ahrs_ros.core.inputs.plateau cimport Plateau
from ahrs_ros.core.inputs.readings cimport Readings
from ahrs_ros.core.inputs.spikes cimport SpikeGuard
from ahrs_ros.core.inputs.stuck cimport StuckAxes
from ahrs_ros.core.inputs.turn_check cimport TurnCheck
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

cdef double NEAR_RANGE, WRAP_LEAP, BLOW, RECOVERY_PERIOD

@cython.final
cdef class GyroGuard:
    cdef readonly int stuck
    cdef readonly Overrange x, y, z
    cdef Readings readings
    cdef Changes changes
    cdef SpikeGuard spikes
    cdef StuckAxes axes
    cdef DeadGyro dead
    cdef Plateau plateau
    cdef TurnCheck check
    cdef vec rate, unwrapped, stand_in
    cdef double stuck_time
    cdef bint is_alert, is_at_range, is_flat, has_lost_turn, has_left_range

    @cython.locals(flags=int, before=vec)
    cdef int take(self, vec reading, vec accel, vec bias) noexcept
    cdef int check_turn(self, Sample sample, vec rate, quat orientation, vec bias) noexcept
    cdef bint _may_be_beyond(self, vec accel) noexcept
    cdef void interrupt(self) noexcept
    @cython.locals(blow=bint)
    cdef int _follow_range(self, vec reading) noexcept
    @cython.locals(zeros=int, was_alive=bint)
    cdef void _find_stuck_axes(self, vec accel) noexcept
    @cython.locals(clipping=int, stuck=int)
    cdef void _leave_out_stuck_axes(self) noexcept
