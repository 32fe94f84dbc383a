from ahrs_ros.core.estimators.eskf.error_state cimport ErrorState

cpdef void copy_state(ErrorState state, double[:, ::1] table)
