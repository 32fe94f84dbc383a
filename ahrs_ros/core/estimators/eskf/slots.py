"""Named indices: of the error state, of the smoother's rows, and of events."""

from enum import IntEnum


class Slot(IntEnum):
    """Where each quantity starts in the error state."""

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


class Column(IntEnum):
    """Where each quantity starts in a row of smoothed states."""

    STEP = 0
    FLAGS = 1
    ORIENTATION = 2
    BIAS = 6
    GYRO_SCALE = 9
    GYRO_SKEW = 12
    VARIANCES = 15
    COVARIANCES = 18
    BIAS_STDDEV = 21
    COUNT = 24


class Event(IntEnum):
    """What the filter tells its sources."""

    RESTARTED = 0  # from a new tilt and zero velocity
    ALIGNED = 1  # yaw jumped onto a first heading
    QUICK_LEARN = 2  # the orientation may be far off
    RECALIBRATED = 3  # the magnetometer's settings changed
