"""One clean sample, as an estimator sees it."""

from ahrs_ros.core.rotation import Quat, Vec


class Sample:
    """All vectors are in the sensor frame at the IMU sample's time, finite and calibrated.

    One object is filled again for every step, so that a step allocates nothing.
    """

    def __init__(self) -> None:
        self.dt = 0.0  # s
        self.rate: Vec = (0.0, 0.0, 0.0)  # rad/s, with its bias still in
        self.previous_rate: Vec = (0.0, 0.0, 0.0)

        self.has_accel = False
        self.accel: Vec = (0.0, 0.0, 0.0)  # m/s² specific force
        self.up: Vec = (0.0, 0.0, 1.0)  # its direction

        self.has_field = False
        self.field_is_new = False  # otherwise an older one, carried forward on the gyro
        self.field: Vec = (0.0, 1.0, 0.0)  # direction only
        self.field_strength = 0.0  # in the magnetometer's unit
        self.measured_field: Vec = (0.0, 1.0, 0.0)  # a new one in that unit, as it was measured
        self.field_is_late = False  # then the sensor has turned since
        self.field_turn: Quat = (0.0, 0.0, 0.0, 1.0)  # from the frame of that time to this one
        self.field_is_flat = False  # it has no z axis
        self.has_reference = False
        self.reference: Vec = (0.0, 1.0, 0.0)  # the field's direction in the world
        self.field_ratio = 1.0  # the measured strength over the reference's

        self.has_velocity = False
        self.velocity: Vec = (0.0, 0.0, 0.0)  # m/s of the IMU on `velocity_axes`; NaN if missing
        self.velocity_is_zero = False  # exactly, on every axis that the sensor sent
        self.velocity_variance: Vec = (0.0, 0.0, 0.0)
        self.velocity_axes: Quat = (0.0, 0.0, 0.0, 1.0)  # from those axes to the sensor frame
        self.velocity_age = 0.0  # s
        self.velocity_is_through_water = False  # a DVL's water track, which a current offsets

        self.has_gnss = False  # the next five keep their values until there is one again
        self.gnss_velocity: Vec = (0.0, 0.0, 0.0)  # m/s of the antenna in the world; z may be NaN
        self.gnss_variance: Vec = (0.0, 0.0, 0.0)  # 0 if unknown
        self.gnss_age = 0.0  # s, by its stamp
        self.gnss_span = 0.0  # s over which it is a mean; `gnss_age` counts from the middle
        self.gnss_lever_arm: Vec = (0.0, 0.0, 0.0)  # m
        self.expects_gnss = False  # there is a receiver, even if it has no fix yet
        self.declination = 0.0  # rad of the world's y east of true north
        self.latitude = float("nan")  # rad

        self.has_heading = False
        self.heading = 0.0  # rad, of `heading_axis`, counter-clockwise from the world's x axis
        self.heading_variance = 0.0
        self.heading_axis: Vec = (1.0, 0.0, 0.0)
