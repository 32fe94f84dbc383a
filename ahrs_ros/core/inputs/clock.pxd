cimport cython

cdef long long MISSING
cdef double LATEST_TIME, FIRST_PERIOD
cdef int FORWARD_PROOF, BACKWARD_PROOF

@cython.locals(whole=cython.longlong, rounded=cython.longlong)
cpdef long long to_stamp(double seconds) noexcept

@cython.final
cdef class Clock:
    cdef readonly double dt, jump
    cdef double constant_dt, bridge_gap, hold_periods, restart_gap
    cdef int doubted
    cdef bint frozen, ran_on
    cdef long long last, before_last, last_arrival, first_stamp, latest_seen, jump_start
    cdef long long interval_count, missed
    cdef double[8] intervals

    @cython.locals(not_longer=int)
    cpdef double period(self) noexcept
    cdef void miss(self) noexcept
    cdef int tick(self, long long stamp, long long arrival) noexcept
    cdef int _count(self, long long stamp, long long missed) noexcept
    cdef bint _is_unstamped(self, long long stamp) noexcept
    cdef int _judge(self, long long stamp, double interval) noexcept
    cdef bint _is_continuous(self, double step) noexcept
    cdef void _accept(self, long long stamp, double dt) noexcept
