"""The reasons in a `SourceStatus`."""

from enum import IntEnum


class Refusal(IntEnum):
    """Why a source's latest measurement was not used."""

    NONE = 0
    STANDBY = 1  # nothing is wrong: a better source is in use, or there is nothing to measure
    OUTLIER = 2  # outside the innovation gate
    DISTURBED = 3  # the field is not the one that was learned
    INCONSISTENT = 4  # it does not move as the IMU says
    NOISY = 5
    BLANK = 6  # exact zeros that mean "no reading"
    AMBIGUOUS = 7  # a steady rate that may be a turn or a bias
    FROZEN = 8  # it repeats one value while the vehicle manoeuvres
    LATE = 9  # it shows each manoeuvre too long after the IMU felt it
    MIRRORED = 10  # two axes are swapped, or one is reversed
