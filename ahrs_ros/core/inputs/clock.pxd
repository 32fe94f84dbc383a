cimport cython
from libc.stdint cimport int64_t
from ahrs_ros.core.inputs.cadence cimport Cadence

cdef long long MISSING
cdef double LATEST_TIME, FIRST_PERIOD, LONGEST_SILENCE, LATE_BURST, CATCHING_UP
cdef int FORWARD_PROOF, BACKWARD_PROOF

@cython.locals(whole=cython.longlong, rounded=cython.longlong)
cpdef long long to_stamp(double seconds) noexcept
cpdef void fill_stamps(const double[::1] seconds, int64_t[::1] stamps)

@cython.final
cdef class Clock:
    cdef readonly double dt, jump
    cdef double constant_dt, bridge_gap, hold_periods, restart_gap, longest_step
    cdef readonly Cadence cadence
    cdef double stall, stall_period, overlap
    cdef int doubted
    cdef bint frozen, ran_on, is_quiet
    cdef public bint is_steady
    cdef long long last, before_last, last_arrival, first_stamp, latest_seen, jump_start
    cdef long long interval_count, missed, unstepped, latest_in_order
    cdef double[8] intervals

    @cython.locals(not_longer=int)
    cpdef double period(self) noexcept
    cdef void miss(self) noexcept
    @cython.locals(is_usual=bint)
    cdef inline int tick(self, long long stamp, long long arrival, bint is_same, double change) noexcept
    @cython.locals(is_in_order=bint)
    cdef bint _has_settled(self) noexcept
    cdef inline void _note(self, double interval) noexcept
    cdef int _apply_rules(self, long long stamp, long long arrival, bint is_same, double change) noexcept
    cdef int _count(self, long long stamp, long long missed) noexcept
    cdef bint _is_unstamped(self, long long stamp) noexcept
    cdef bint _is_duplicate(self, double interval) noexcept
    cdef void _follow_cadence(self, long long stamp, long long missed, double change) noexcept
    cdef int _judge_in_burst(self, long long stamp, double interval, long long missed) noexcept
    cdef void _catch_up(self, double interval) noexcept
    cdef int _judge(self, long long stamp, double interval) noexcept
    cdef bint _is_continuous(self, double step) noexcept
    cdef void _accept(self, long long stamp, double dt) noexcept
