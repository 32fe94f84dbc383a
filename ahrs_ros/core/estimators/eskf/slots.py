"""Where each quantity starts in the error state."""

from enum import IntEnum


class Slot(IntEnum):
    ATTITUDE = 0  # rad about east, north and up
    YAW = 2
    VELOCITY = 3  # m/s in the world; the states from BIAS on are constants that wander
    BIAS = 6  # rad/s in the sensor frame
    GYRO_SCALE = 9  # xx, yy, zz
    GYRO_SKEW = 12  # xy, xz, yz
    ACCEL_DELAY = 15  # s behind the gyro
    MAG_DELAY = 16
    CRUISE = 17  # m/s in the sensor frame
    COUNT = 20
