"""Read a GNSS receiver's fix and its velocity over the ground."""

from ahrs_ros.core.rotation import Vec
from ahrs_ros.messages import protocols
from ahrs_ros.messages.contents import UNKNOWN, UnusableError, stamp_of, twist_of, variances_of

STATUS_NO_FIX = -1  # not -2, which from Jazzy on is what a driver sends that sets no status
COVARIANCE_UNKNOWN, COVARIANCE_DIAGONAL = 0, 2
VERDICT_LASTS = 2_000_000_000  # ns for which "no fix" also holds for the velocity
NO_FIX = "the receiver has no fix."


class GnssReader:
    """Reads one receiver's messages, in order. Each gives a frame, a value and its variances.

    A twist has no status, and drivers go on sending one without a fix. So it is left out too.
    """

    def __init__(self) -> None:
        self._no_fix_at: int | None = None

    def fix(self, message: protocols.NavSatFix) -> tuple[str, Vec, Vec]:
        """Give degrees north, degrees east and metres, with variances east, north and up in m²."""
        north, east = message.latitude, message.longitude
        is_place = abs(north) <= 90 and abs(east) <= 360 and (north != 0 or east != 0)
        if message.status.status == STATUS_NO_FIX or not is_place:
            self._no_fix_at = stamp_of(message)
            raise UnusableError(NO_FIX)
        self._no_fix_at = None
        is_known = message.position_covariance_type != COVARIANCE_UNKNOWN
        variance = variances_of(message.position_covariance) if is_known else UNKNOWN
        return message.header.frame_id, (north, east, message.altitude), variance

    def velocity(self, message: protocols.TwistMessage) -> tuple[str, Vec, Vec]:
        """Give m/s east, north and up."""
        if self._no_fix_at is not None and abs(stamp_of(message) - self._no_fix_at) < VERDICT_LASTS:
            raise UnusableError(NO_FIX)
        frame, (value, variance) = message.header.frame_id, twist_of(message)
        if frame.lower().replace("/", "_").split("_")[-1] == "ned":  # as REP 103 marks such frames
            return "", (value[1], value[0], -value[2]), (variance[1], variance[0], variance[2])
        return frame, value, variance
