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
    cdef bint has_body_velocity, has_world_velocity, has_north, feels_earth, has_rested
    cdef bint has_new_north, has_lost_north
    cdef double compass_doubt, north_doubt, yaw_jump, north_jump, north_variance
    cdef double doubtful_rate, steady_for, level_field, tilt_to_heading

    cdef void turn_onto_north(self, double angle, double variance) noexcept
    cdef void give_up_north(self, double angle) noexcept
