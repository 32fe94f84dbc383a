"""What an estimator has learned of its sensors, to hand to the next estimator or the next run."""

from dataclasses import dataclass

from ahrs_ros.core.rotation import Vec


@dataclass(frozen=True)
class Iron:
    """The iron beyond the given calibration, in the IMU's frame and in units of `unit`."""

    unit: float  # 50 µT, or about the Earth's field if the magnetometer is not in tesla
    hard: Vec
    soft: tuple[float, ...]  # xx, yy, xy, xz and yz of a symmetric matrix with no trace
    covariance: tuple[float, ...]  # of those eight, row by row
    unseen: Vec  # the variance of a hard iron that the turns so far could have missed
    is_tested: bool  # turns have shown that the heading is right with it
    calibration: tuple[float, ...] = ()  # the settings under which it was learned


@dataclass(frozen=True)
class State:
    gyro_bias: Vec  # rad/s
    field_strength: float  # of the undisturbed field; 0 if none was learned
    field_dip: float  # rad below the horizon
    iron: Iron | None = None
