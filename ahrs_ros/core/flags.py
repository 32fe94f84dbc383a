"""What happened to a sample, and what state the estimator is in."""

from enum import IntFlag


class Flag(IntFlag):
    """Bits of `flags`. docs/library.md explains each one."""

    NO_ESTIMATE = 1 << 0
    INITIALIZING = 1 << 1
    REST = 1 << 2

    BAD_GYRO = 1 << 3
    BAD_ACCEL = 1 << 4
    BAD_MAG = 1 << 5
    BAD_VELOCITY = 1 << 6
    BAD_HEADING = 1 << 7

    STAMP_REPEATED = 1 << 8
    STAMP_BACKWARD = 1 << 9
    STAMP_JUMP = 1 << 10
    ARRIVAL_TIME = 1 << 11
    GAP = 1 << 12
    NEW_TIMELINE = 1 << 13
    RESTARTED = 1 << 14
    MAG_CLOCK = 1 << 15
    VELOCITY_CLOCK = 1 << 16
    HEADING_CLOCK = 1 << 17

    ACCELEROMETER_IGNORED = 1 << 18
    MAGNETOMETER_IGNORED = 1 << 19
    VELOCITY_IGNORED = 1 << 20
    HEADING_IGNORED = 1 << 21
    ANGULAR_RATE_RECOVERY = 1 << 22
    ACCELERATION_RECOVERY = 1 << 23
    MAGNETIC_RECOVERY = 1 << 24

    BAD_GNSS = 1 << 25
    GNSS_IGNORED = 1 << 26
    GNSS_CLOCK = 1 << 27

    GYRO_SPIKE = 1 << 28
    GYRO_OVERRANGE = 1 << 29
    GYRO_STUCK = 1 << 30
