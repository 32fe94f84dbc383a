from ahrs_ros.core.rotation cimport quat, vec

cdef class Sample:
    cdef public double dt, field_strength, field_ratio, velocity_age, heading, heading_variance
    cdef public vec rate, previous_rate, accel, up, field, measured_field, reference
    cdef public vec velocity, velocity_variance, heading_axis
    cdef public quat velocity_axes, field_turn
    cdef public bint has_accel, has_field, field_is_new, field_is_late, field_is_flat, has_reference
    cdef public bint has_velocity, velocity_is_zero, has_heading
    cdef public bint velocity_is_through_water, has_gnss, expects_gnss
    cdef public vec gnss_velocity, gnss_variance, gnss_lever_arm
    cdef public double gnss_age, gnss_span, latitude, declination
