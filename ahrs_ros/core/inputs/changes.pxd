cimport cython
from ahrs_ros.core.rotation cimport vec

@cython.final
cdef class Changes:
    cdef double rate, usual_rate, accel, usual_accel, dt, last_dt
    cdef vec accel_before
