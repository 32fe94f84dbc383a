"""Plain words for the flags that report bad input."""

from ahrs_ros.core.flags import Flag

OTHER_CLOCK = (
    "stamps are over 1 s behind or 0.1 s ahead of the IMU's, so its samples count as current: "
    "put both drivers on one clock."
)
FAULTS = {
    Flag.BAD_GYRO: "A gyro sample was NaN, infinite or above max_angular_rate, and was dropped. "
    "If that lasts, check the driver and gyro_scale.",
    Flag.BAD_ACCEL: "An acceleration was zero, NaN, infinite or above max_acceleration, or one of "
    "its axes is stuck, so it was not used. If that lasts, check the sensor and its wiring.",
    Flag.GYRO_SPIKE: "The gyro jumped for one sample as no body could, so that sample was left "
    "out. Bits are being lost: check the bus, its speed and its wiring.",
    Flag.GYRO_OVERRANGE: "The gyro went beyond its range, and its reading clipped or wrapped "
    "around. Part of the turn may be lost: raise the range in the driver.",
    Flag.GYRO_STUCK: "A gyro axis is stuck at one value, or reads zero while gravity turns, so it "
    "is left out and the estimate follows gravity and the field: check the sensor and its driver.",
    Flag.BAD_MAG: "A magnetic field was zero, NaN, absurd or frozen, and was not used. If that "
    "lasts, check the magnetometer and its driver.",
    Flag.BAD_VELOCITY: "A velocity had no usable axis (NaN, infinite or absurd), and was not used.",
    Flag.BAD_HEADING: "A heading was missing, NaN or absurd, and was not used.",
    Flag.BAD_GNSS: "A GNSS velocity or fix was NaN, absurd or too uncertain, and was not used. If "
    "that lasts, check the antenna's view of the sky.",
    Flag.STAMP_REPEATED: "An IMU stamp was repeated, so the estimate was held. A message that "
    "comes twice does no harm; if the values differ, stamp each sample in the driver.",
    Flag.STAMP_BACKWARD: "An IMU stamp went backwards, so the sample was dropped.",
    Flag.STAMP_JUMP: "An IMU stamp jumped ahead, so the estimate was held for that sample.",
    Flag.ARRIVAL_TIME: "IMU stamps are zero or never change, so arrival time is used instead: "
    "stamp the messages in the driver, or set constant_dt.",
    Flag.GAP: "There was a gap in the IMU data. Motion may have been lost, so the covariance was "
    "widened.",
    Flag.NEW_TIMELINE: "The IMU's clock jumped (a clock step, a looping bag or a restarted "
    "driver), and is followed from there.",
    Flag.RESTARTED: "The estimate started again from the sensors, keeping the gyro bias.",
    Flag.MAG_CLOCK: f"The magnetometer's {OTHER_CLOCK}",
    Flag.VELOCITY_CLOCK: f"The velocity's {OTHER_CLOCK}",
    Flag.HEADING_CLOCK: f"The heading's {OTHER_CLOCK}",
    Flag.GNSS_CLOCK: f"The GNSS receiver's {OTHER_CLOCK}",
}
