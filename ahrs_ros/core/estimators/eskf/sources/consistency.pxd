cimport cython
from ahrs_ros.core.rotation cimport quat, vec

cdef double LONGEST_TRIAL, TRIAL_TIME, CLEAR_CHANGE, UNEXPLAINED, VOTE_WEIGHT, FIRST_DOUBT
cdef double OWN_SHARE, USUAL_SHARE, DISTRUST, TRUST

@cython.final
cdef class ConsistencyCheck:
    cdef double doubt, least_change, change, span, time
    cdef bint trusts, has_usual
    cdef vec felt, earlier, usual_felt, last_felt, last_misfit, usual_misfit

    cdef void feel(self, vec accel, double dt) noexcept
    cdef void turn_world(self, quat turn) noexcept
    cdef void follow_tilt(self, vec turn, double drift, double gravity) noexcept
    cdef void compare(self, vec measured) noexcept
    @cython.locals(against=bint)
    cdef void _vote(self, vec misfit) noexcept
