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
    CRUISE = 16  # m/s in the sensor frame; the states from here on move no others
    MAG_DELAY = 19
    DECLINATION = 20  # rad of magnetic north east of the world's y, once true north is known
    FIELD = 21  # the Earth's, east, north and up of magnetic north, in Earth fields
    HARD_IRON = 24  # in the sensor frame, likewise
    SOFT_IRON = 27  # xx, yy, xy, xz, yz; zz is −xx − yy, since the field's strength is free
    ACCEL_BIAS = 32  # m/s² in the sensor frame; with EARTH_RATE, it does move others
    EARTH_RATE = 35  # rad/s about the world's x and y
    GNSS_DELAY = 37  # s behind its stamps
    COUNT = 38
    WITHOUT_FIELD = 20  # the count of those in use, until there is a field
    WITH_FIELD = 32  # and until there is GNSS or a gyro that can find north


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
    HARD_IRON = 24
    IRON_VARIANCES = 27
    COUNT = 30


class Event(IntEnum):
    """What the filter tells its sources."""

    RESTARTED = 0  # from a new tilt and zero velocity
    ALIGNED = 1  # yaw jumped onto a first heading
    QUICK_LEARN = 2  # the orientation may be far off
    RECALIBRATED = 3  # the magnetometer's settings changed
    NEW_BIAS = 4  # the turns that the gyro showed were its bias
    LOST_TURN = 5  # the sensor turned further than the gyro showed
    FOUND_NORTH = 6  # yaw jumped onto true north; from here on, by the epoch's `north_jump`
    LOST_NORTH = 7  # and back, since the source of that north proved faulty
    NEW_DECLINATION = 8  # the setting changed, and the world turned so as to keep true north
