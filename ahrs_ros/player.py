"""Play a log to the node on simulated time. launch/replay.launch.py runs this."""

import argparse
import math
import struct
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import rclpy
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args
from rosgraph_msgs.msg import Clock

from ahrs_ros.core.declaration import SettingError
from ahrs_ros.core.settings import Settings
from ahrs_ros.messages import layout
from ahrs_ros.messages.cdr import LITTLE_ENDIAN, decode, split_stamp
from ahrs_ros.messages.contents import MARINE_DVL, variances_of
from ahrs_ros.messages.velocities import BOTTOM_TRACK, LEAST_BEAMS, WATER_TRACK
from ahrs_ros.node.inputs import message_class
from ahrs_ros.node.typed import fill, fill_header
from ahrs_ros.offline.console import say
from ahrs_ros.offline.log import InputError, Log
from ahrs_ros.offline.options import add_reading

CLOCK_INTERVAL = 20_000_000  # ns of log time between messages on /clock
LONGEST_PAUSE = 2.0  # s; a longer gap in the log is cut short
PATIENCE = 15.0  # s to wait for the node to subscribe
BRIEFLY = 5.0  # s to wait for the inputs that it may not use; discovery can stall for 3
GET_EXTRAS = 'Activate a venv made as under "Install" in docs/offline.md.'


class Player:
    """Publishes a log's sensors under the node's default names, relative to its namespace."""

    def __init__(self, node: Any, log: Log) -> None:
        from ahrs_ros.offline.streams import TOPIC_TYPES, input_messages, input_topics, transforms

        if -1.0 in (log.covariances[0], log.covariances[9]):
            # They are the first sample's, and would mark the value of every sample as absent.
            log = replace(log, covariances=(0.0,) * 18)
        self._messages = input_messages(log)
        topics = input_topics(log)
        self._sensors = _dvl_publishers(node) if "/water_velocity" in topics else {}
        for topic in topics:
            if topic not in (*self._sensors, "/water_velocity"):
                kind = message_class(TOPIC_TYPES[topic])
                self._sensors[topic] = node.create_publisher(kind, topic[1:], 1000)
        # The node's sensor inputs are best effort: they lose what is sent before they know of us,
        # and acknowledge nothing. DDS announces publishers in order, so its acknowledgement of
        # this last, reliable one stands for them all.
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._static = node.create_publisher(
            message_class(TOPIC_TYPES["/tf_static"]), "/tf_static", latched
        )
        self._static.publish(transforms(0, log.links))

    def wait_for_node(self) -> bool:
        """Wait until the node hears the IMU and the field, and briefly for the other sensors."""
        needed = [p for topic, p in self._sensors.items() if topic.startswith("/imu/")]
        if not _subscribed(needed, PATIENCE):
            return False
        _subscribed([*self._sensors.values(), self._static], BRIEFLY)
        for topic, publisher in self._sensors.items():
            if not publisher.get_subscription_count():
                say(f"the node does not use the log's {topic[1:]}: give {topic[1:]}_topic:=NAME")
        self._static.wait_for_all_acked(Duration(seconds=PATIENCE))
        time.sleep(0.3)  # for the node to apply the mountings that it has now received
        return True

    def steps(self) -> Iterator[tuple[int, str]]:
        """Yield each message's time and topic, and publish it when the caller comes back."""
        for log_time, topic, data in self._messages:
            if topic in self._sensors:
                yield log_time, topic
                self._sensors[topic].publish(data)


class DvlPublisher:
    """Sends twists as a DVL's reports, since no other message can tell water track from bottom."""

    def __init__(self, publisher: Any, mode: int) -> None:
        self._publisher, self._mode = publisher, mode
        self.get_subscription_count = publisher.get_subscription_count

    def publish(self, twist: bytes) -> None:
        stamp, frame, values = decode(twist, layout.TWIST_DOUBLES)
        report = self._publisher.msg_type(velocity_mode=self._mode, num_good_beams=LEAST_BEAMS)
        fill_header(report, stamp, frame)
        fill(report.velocity, values[:3])
        report.velocity_covar[::4] = variances_of(values[layout.TWIST_COVARIANCE], 6)
        self._publisher.publish(report)


def _dvl_publishers(node: Any) -> dict[str, Any]:
    try:
        publisher = node.create_publisher(message_class(MARINE_DVL), "velocity", 1000)
    except ImportError:
        say("the DVL's water track is not played, since marine_acoustic_msgs is not installed")
        return {}
    return {
        "/velocity": DvlPublisher(publisher, BOTTOM_TRACK),
        "/water_velocity": DvlPublisher(publisher, WATER_TRACK),
    }


def _subscribed(publishers: list[Any], patience: float) -> bool:
    deadline = time.monotonic() + patience
    while not all(publisher.get_subscription_count() for publisher in publishers):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.02)
    return True


def play(node: Any, clock: Any, log: Log, speed: float, delay: float) -> None:
    player = Player(node, log)
    if not player.wait_for_node():
        say("nothing subscribes to the log's topics; playing all the same")
    time.sleep(delay)  # for whoever listens to the node, which cannot be asked from here
    due, previous, ticked = time.monotonic(), None, 0
    for log_time, _ in player.steps():
        due += min((log_time - (previous or log_time)) * 1e-9, LONGEST_PAUSE) / speed
        time.sleep(max(due - time.monotonic(), 0.0))
        # Unstamped samples are timed by this clock, so for them it must tick at every one.
        if log_time - ticked >= CLOCK_INTERVAL or (
            log_time != ticked and not log.recording.stamps[-1]
        ):
            clock.publish(LITTLE_ENDIAN + struct.pack("<iI", *split_stamp(log_time)))
            ticked = log_time
        previous = log_time
    time.sleep(1.0)  # let the last answers out before the launch ends


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("--speed", type=float, default=1.0, help="times real time")
    parser.add_argument("--delay", type=float, default=0.0, help="seconds to wait before playing")
    parser.add_argument(
        "--if-present",
        nargs=2,
        action="append",
        default=[],
        metavar=("PARAMETER", "TOPIC"),
        help="an aiding topic from a parameter file, which the log may lack",
    )
    add_reading(parser)
    args = parser.parse_args(remove_ros_args()[1:])
    if not args.speed > 0:
        parser.error("--speed must be above 0")
    if not 0 <= args.delay < math.inf:
        parser.error("--delay must be 0 or more seconds")
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = rclpy.create_node("ahrs_player")
        # First, so that the node can tell a replay that is loading from a driver that is missing.
        clock = node.create_publisher(Clock, "/clock", 10)

        from ahrs_ros.offline.commands.job import log_options
        from ahrs_ros.offline.readers.opening import read_log

        # What the fix means for a compass is for the node to say, which has the user's settings.
        settings = Settings(dict(args.if_present) | {"use_mag": False})
        log = read_log(args.log, log_options(args), settings)
        for note in log.notes:
            say(note)
        play(node, clock, log, args.speed, args.delay)
    except ModuleNotFoundError as error:
        say(f"error: {error.name} is not installed, and playing a log needs it. {GET_EXTRAS}")
        return 1
    except (InputError, SettingError) as error:
        say(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        pass
    finally:
        rclpy.try_shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main())
