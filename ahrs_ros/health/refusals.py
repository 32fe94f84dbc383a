"""Plain words for why a source is refused: the likeliest cause, and the fix."""

from ahrs_ros.core.refusal import Refusal

NAMES = {
    "magnetometer": "The magnetometer",
    "velocity": "The velocity",
    "heading": "The heading sensor",
    "gnss": "GNSS",
    "gyrocompass": "The gyrocompass",
}
CAUSES: dict[tuple[str, int], str] = {
    ("magnetometer", Refusal.DISTURBED): "The field is disturbed: it is not the one that was "
    "learned. Move away from steel and motor currents, or turn through a full circle so that a "
    "new iron is learned.",
    ("magnetometer", Refusal.MIRRORED): "The field turns against the gyro, so the magnetometer's "
    "axes are swapped or reversed, or else the gyro's. Record some turns and tilts, and run "
    "`ahrs check` to find mag_mounting_rpy and mag_scale.",
    ("magnetometer", Refusal.INCONSISTENT): "No iron explains how the field moves in turns, so "
    "its axes are swapped or reversed, or the field keeps changing. Record some turns and tilts "
    "away from steel and with the motors off, and run `ahrs check`.",
    ("velocity", Refusal.INCONSISTENT): "It does not change as the accelerometer says, so its "
    "sign, scale or mounting is wrong, or the wheels slip. Check its frame in TF, or "
    "velocity_mounting_rpy and velocity_lever_arm. A velocity in the world's axes belongs on "
    "gnss_velocity_topic.",
    ("velocity", Refusal.NOISY): "It is too noisy to help. Check that its unit is m/s, and "
    "check a DVL's bottom lock or the wheels' encoders.",
    ("velocity", Refusal.BLANK): "It reads exactly zero, though the IMU felt no stop. A DVL has "
    "probably lost its bottom lock: check its range to the bottom.",
    ("velocity", Refusal.OUTLIER): "It jumps in ways that the IMU does not feel. Check the "
    "sensor, and that its topic has only one publisher.",
    ("heading", Refusal.OUTLIER): "It jumps, or does not turn as the gyro does. Check that its "
    "yaw is in world_frame (a NED yaw turns the other way), and check heading_mounting_rpy and "
    "its stated covariance.",
    ("gnss", Refusal.FROZEN): "Its velocity is frozen while the vehicle manoeuvres. Check the "
    "antenna, and restart the receiver or its driver.",
    ("gnss", Refusal.LATE): "It shows each manoeuvre over half a second late. Stamp its messages "
    "with the time of measurement, and turn off the receiver's smoothing.",
    ("gnss", Refusal.MIRRORED): "Its east and north are swapped, as in NED. Publish east, north "
    "and up, or end the message's frame_id in _ned.",
    ("gnss", Refusal.INCONSISTENT): "It does not fit the IMU's manoeuvres, or it contradicts the "
    "heading sensor. Check that it is in m/s east, north and up, and check heading_mounting_rpy. "
    "A velocity in the vehicle's axes belongs on velocity_topic.",
    ("gnss", Refusal.OUTLIER): "It jumps in ways that the IMU does not feel, as under trees or "
    "beside buildings. Check the antenna's view of the sky, and gnss_lever_arm.",
    ("gyrocompass", Refusal.INCONSISTENT): "The gyro does not show the Earth's rotation as "
    "expected. Check latitude, that the driver does not remove that rotation, and that the gyro "
    "is as good as eskf.gyro_noise and eskf.bias_stddev state.",
}
UNKNOWN_CAUSE = "Record a minute of motion, and run `ahrs check`."


def explain_refusal(source: str, refusal: int) -> str:
    """Take a name in `Estimator.statuses` and a `Refusal`. "It" in the answer is that source."""
    return CAUSES.get((source, refusal), UNKNOWN_CAUSE)
