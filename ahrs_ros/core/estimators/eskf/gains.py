"""The settings of `eskf`."""

from dataclasses import dataclass

from ahrs_ros.core.declaration import setting


@dataclass(frozen=True)
class EskfGains:
    gyro_noise: float = setting(
        2e-4, "Noise of the gyro.", "rad/s/√Hz", (1e-8, 0.1), search=(1e-5, 3e-3)
    )
    turn_noise: float = setting(
        4e-4, "Further noise per rad/s of rate.", "1/√Hz", (0.0, 0.1), search=(1e-4, 1e-2)
    )
    bias_stddev: float = setting(
        0.008, "Size of the bias before it is learned.", "rad/s", (0.0, 1.0), search=(1e-3, 0.05)
    )
    bias_walk: float = setting(
        2e-5, "Random walk of the bias.", "rad/s/√s", (0.0, 0.01), search=(1e-6, 3e-4)
    )
    scale_stddev: float = setting(
        0.0017, "Size of the gyro's scale and cross-axis errors. 0 learns none.", limits=(0.0, 0.1)
    )
    gyro_range: float = setting(
        34.906585039886586, "The gyro saturates at this rate.", "rad/s", (0.01, 1e3)
    )
    accel_bias_stddev: float = setting(
        0.05,
        "Size of the accelerometer's bias. Only GNSS or gyrocompassing learns it.",
        "m/s²",
        (0.0, 5.0),
    )
    motion_noise: float = setting(
        1.0,
        "How freely the vehicle changes velocity. Higher trusts the accelerometer less.",
        limits=(0.01, 1e3),
        search=(0.1, 30.0),
    )
    mag_noise: float = setting(
        0.06,
        "Noise of an undisturbed magnetic heading.",
        "rad/√Hz",
        (1e-4, 10.0),
        search=(3e-3, 0.5),
    )
    mag_rejection: float = setting(
        0.6,
        "How much a disturbance lowers the trust in the field. 0 turns that off.",
        "√s",
        (0.0, 1e2),
        search=(0.05, 5.0),
    )
    mag_accept_time: float = setting(
        60.0, "The longest that a new field must hold through turns to be adopted.", "s", (1.0, 1e6)
    )
    velocity_noise: float = setting(
        0.02, "Least σ of a velocity, whatever its message states.", "m/s", (1e-4, 10.0)
    )
    heading_noise: float = setting(
        0.02, "σ of an external heading that states none.", "rad", (1e-5, 1.0)
    )
    rest_time: float = setting(1.5, "Stillness needed to count as rest.", "s", (0.3, 1e6))
    rest_max_rate: float = setting(
        0.03490658503988659, "A faster turn about the vertical is never rest.", "rad/s", (0.0, 1.0)
    )
