"""Where each field lies among the doubles of a flat message, as `cdr.decode` returns them."""

IMU_DOUBLES = 37
ORIENTATION = slice(0, 4)
ORIENTATION_COVARIANCE = slice(4, 13)
RATE = slice(13, 16)
RATE_COVARIANCE = slice(16, 25)
ACCEL = slice(25, 28)
ACCEL_COVARIANCE = slice(28, 37)

FIELD_DOUBLES = 12  # of a MagneticField
FIELD = slice(0, 3)
FIELD_COVARIANCE = slice(3, 12)

TWIST_DOUBLES = 42  # of a TwistWithCovarianceStamped
TWIST_COVARIANCE = slice(6, 42)
