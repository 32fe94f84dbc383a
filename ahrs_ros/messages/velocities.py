"""Read a vehicle's velocity along its own axes, from odometry, a twist or a DVL's report."""

from typing import NamedTuple, cast

from ahrs_ros.core.rotation import Vec
from ahrs_ros.messages import protocols
from ahrs_ros.messages.contents import UNKNOWN, UnusableError, twist_of, variances_of, vector_of
from ahrs_ros.messages.frames import is_world_frame
from ahrs_ros.messages.mountings import WORLD_VELOCITY

BOTTOM_TRACK, WATER_TRACK = 1, 2  # values of `velocity_mode`
LEAST_BEAMS = 3  # for three axes
NO_LOCK = "the DVL marks its velocity as invalid, as it does without bottom lock."


class Velocity(NamedTuple):
    frame: str  # "" if the message names none
    value: Vec  # m/s
    variance: Vec  # 0 if unknown
    is_water_track: bool = False


class VelocityReader:
    """Reads the messages of one topic, in order."""

    def __init__(self) -> None:
        self._judged_modes: set[int] = set()  # in which the driver has ever called its beams valid

    def read(self, message: protocols.VelocityMessage) -> Velocity:
        """Raise an `UnusableError` if the message holds no such velocity."""
        if hasattr(message, "twist"):
            return _from_twist(cast(protocols.TwistMessage, message))
        try:
            if hasattr(message, "velocity_mode"):
                return self._from_marine(cast(protocols.MarineDvl, message))
            return _from_water_linked(message)
        except AttributeError as error:  # several packages are called dvl_msgs
            raise UnusableError(
                f"this DVL type has no field {error.name!r}, so it is not the one that is read "
                "here. Use the driver's twist or odometry topic."
            ) from None

    def _from_marine(self, message: protocols.MarineDvl) -> Velocity:
        # Some drivers put their verdict in this flag. Those that report no beams never set it.
        if message.beam_velocities_valid:
            self._judged_modes.add(message.velocity_mode)
        elif message.velocity_mode in self._judged_modes or any(
            abs(speed) > 0 for speed in getattr(message, "beam_velocity", ())
        ):
            raise UnusableError(NO_LOCK)
        if message.num_good_beams < LEAST_BEAMS:
            raise UnusableError(NO_LOCK)
        return Velocity(
            message.header.frame_id,
            vector_of(message.velocity),
            variances_of(message.velocity_covar),
            message.velocity_mode == WATER_TRACK,
        )


def _from_water_linked(message: protocols.WaterLinkedDvl) -> Velocity:
    if not message.velocity_valid:
        raise UnusableError(NO_LOCK)
    variance = variances_of(getattr(message, "covariance", ()))
    if variance == UNKNOWN and (sigma := getattr(message, "fom", 0.0)) > 0:
        variance = (sigma * sigma,) * 3
    return Velocity(message.header.frame_id, vector_of(message.velocity), variance)


def _from_twist(message: protocols.TwistMessage) -> Velocity:
    value, variance = twist_of(message)
    frame = getattr(message, "child_frame_id", message.header.frame_id)
    if not frame and not is_world_frame(message.header.frame_id):
        frame = message.header.frame_id  # as DVL drivers fill in an Odometry
    # Wheel drivers often write `odom` over what can only be a forward speed.
    if is_world_frame(frame) and (abs(value[1]) > 0 or abs(value[2]) > 0):
        raise UnusableError(
            f"{frame!r} is a frame of the world, and velocity_topic takes the vehicle's own axes. "
            f"{WORLD_VELOCITY} If it is along the vehicle's axes, name their frame in the driver."
        )
    return Velocity(frame, value, variance)
