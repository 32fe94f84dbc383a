"""Every tuned number of the magnetometer's part. Fields are in Earth fields, of 50 µT."""

INTERVAL = 0.18  # s between fusions
RECENT_TIME = 0.6  # s over which a disturbance is remembered
HOLD_TIME = 2.5  # s for which a new iron, or a fault of the gyro, must show
SETTLING_TIME = 12.0  # s for which an error of bias or tilt stays alike, and to learn a noise
LIFETIME = 7200.0  # s in which the iron wanders by as much as a calibration leaves
MEMORY = 25.0  # s of motion for which a local field stays alike

CLEAN = 0.011  # a misfit that even a calibrated sensor has; likewise its noise, per √Hz
LOCAL = 0.007  # by which the local field differs from the Earth's
IRON = 0.016  # hard and soft iron that a calibration leaves
ROUGH = 0.015  # an error of the model while turning, or of an earlier run's field
SMALL = 0.09  # a small iron, or the bend of the field where a vehicle starts
WANDER = 0.005  # per √s, as the sensor moves through a room or a town
TURN_WANDER = 0.012  # per √rad, from soft iron and the gyro's scale
JITTER = 0.006  # s by which the sensor's delay is uneven
DELAY = 0.012  # s, its σ

LEVEL_SHARE = 0.22  # of the Earth's field that is level, for which `mag_noise` is stated
MISFIT_SHARE = 1.2  # of the recent misfit, squared, that counts as noise
ALONG_NOISE = 3.0  # times the variance across the field, along it and upwards
ABSORBED = 0.3  # share of an unknown iron that the filter has taken for field and yaw
HINDSIGHT = 0.42  # share of the filter's leeway for a doubtful field that the smoother allows
MINOR_SHARE = 0.3  # of an angle or a wait, that is small beside the whole
GATE = 14.0  # test ratio from which the field counts as disturbed
CHANGE = 8.0  # and from which the survey starts afresh
CERTAIN = 4.0  # log odds at which a question counts as settled
TESTED = 0.05  # rad²; turns that fix the field's direction this well have tested it
START_TILT = 0.09  # rad of error in the tilt, up to which a first field is worth keeping
TURN_RATE = 0.1  # rad/s from which the sensor counts as turning
