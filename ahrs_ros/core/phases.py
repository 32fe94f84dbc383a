"""The states of `Alignment`."""

from enum import IntEnum


class Phase(IntEnum):
    UNSTARTED = 0  # there has been no good sample
    INTERRUPTED = 1  # the estimate is lost, and starts again at the next good sample
    RELATIVE_YAW = 2  # running, with a yaw that counts from the start
    ALIGNED = 3  # running, with a yaw that counts from north
