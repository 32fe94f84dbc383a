cimport cython
from ahrs_ros.core.estimators.eskf.block cimport Block
from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState
from ahrs_ros.core.estimators.eskf.model cimport Model
from ahrs_ros.core.rotation cimport quat, vec
from ahrs_ros.core.sample cimport Sample

@cython.final
cdef class Epoch:
    cdef ErrorState state
    cdef Model model
    cdef Block block
    cdef Sample sample
    cdef quat orientation
    cdef vec bias, accel
    cdef bint is_aided, is_seeded, is_moving, has_external_heading, has_true_north, has_new_bias
    cdef bint seeks_north
    cdef double compass_doubt, yaw_jump, north_jump, level_field, tilt_to_heading
