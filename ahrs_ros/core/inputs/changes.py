"""How much the IMU's values change from one sample to the next, and how much they usually do."""

from ahrs_ros.core.rotation import Vec


class Changes:
    """A record that `ImuInput` fills. All changes are squared, in (rad/s)² or (m/s²)²."""

    def __init__(self) -> None:
        self.rate = 0.0
        self.usual_rate = 0.1  # wide, until the sensor has shown its own
        self.accel = self.usual_accel = 0.0
        self.accel_before: Vec = (0.0, 0.0, 0.0)  # m/s², from which `accel` counts
        self.dt = self.last_dt = 0.0  # s, of the latest two steps
