cimport cython
from libc cimport math
from ahrs_ros.core.inputs cimport clock
from ahrs_ros.core.pipeline cimport Pipeline
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.library.snapshot cimport Snapshot

cdef object ARRAY, AS_LIST, ESTIMATE, CREATE, ATTACH
cdef long long NO_ARRIVAL

cpdef double read_number(str name, object value) except? -1.0
cpdef long long read_stamp(object time) except? -1
cpdef vec read_vector(str name, object value) except *

@cython.final
cdef class Stream:
    cdef Pipeline pipeline
    cdef double[::1] quaternion
    cdef object copy_quaternion

    @cython.locals(snapshot=Snapshot)
    cpdef object update(self, object time, object gyro, object accel, object mag, object add_mag)
