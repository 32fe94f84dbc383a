cimport cython
from ahrs_ros.core.estimators.eskf.epoch cimport Epoch
from ahrs_ros.core.rotation cimport quat, vec

cdef double MEMORY

@cython.final
cdef class Ledger:
    cdef vec bias, turn

    cdef void open(self, vec bias) noexcept
    cdef void note(self, Epoch epoch) noexcept
    cdef void take_back(self, Epoch epoch) noexcept
    cdef void _put(self, Epoch epoch, int first, vec error) noexcept
