"""Merge the sensors' queues in the order of arrival, whatever timestamps the middleware gives.

Fast DDS and Zenoh say when a message arrived. Cyclone DDS gives the time of the take, or 0, so
there the arrival is inferred from the publisher's timestamp. All times are ns on the system clock.
"""

import time
from collections.abc import Callable, Mapping
from typing import Any

Taken = tuple[Any, Mapping[str, int]]  # a message and its info, as rclpy gives them

LONGEST_FLIGHT = 20_000_000  # a message that seems to take longer hints at a clock that is behind
DOUBT_TIME = 1_000_000_000  # for which it must seem so, since a stalled link looks the same
# Other sensors are only looked at when the IMU wakes the node, so a learned offset dates them to
# that moment. This moves them back in front of the sample that they preceded.
HEAD_START = 2_000_000
MOST_AT_ONCE = 1000  # messages of one sensor between two looks at the IMU


class PublisherClock:
    """Converts a publisher's timestamps. Its clock counts as ours until a message disproves it."""

    def __init__(self) -> None:
        self.offset = 0
        self._doubted_since = 0

    def arrival(self, sent: int, earliest: int, latest: int) -> int:
        """Return when a message arrived, which is known to lie from `earliest` to `latest`."""
        if sent + self.offset >= earliest - LONGEST_FLIGHT:
            self._doubted_since = 0
        elif not 0 < self._doubted_since <= latest:
            self._doubted_since = latest
        elif latest - self._doubted_since > DOUBT_TIME:
            self.offset, self._doubted_since = latest - sent, 0
        self.offset = min(self.offset, latest - sent)
        if 0 < self.offset < LONGEST_FLIGHT:
            self.offset = 0
        return sent + self.offset


class Queue:
    """One subscription. `take` returns its oldest message or None, and `deliver` handles one."""

    def __init__(self, take: Callable[[], Taken | None], deliver: Callable[[Any], None]) -> None:
        self.take, self.deliver = take, deliver
        self.clock = PublisherClock()
        self.empty_at = 0  # when it was last seen empty
        self.head: Taken | None = None  # taken, and not yet delivered
        self.arrival = 0  # of `head`


class Merger:
    """Delivers what came before each IMU sample first, so a backlog gives the same result as none.

    Timestamps only decide between messages that are both waiting. Whenever the IMU's queue is
    empty the others are emptied too, so no wrong clock can make a queue grow.
    """

    def __init__(self, now: Callable[[], int] = time.time_ns) -> None:
        self.others: list[Queue] = []
        self.received_at = 0  # the middleware's word on the IMU sample in hand
        self._now = now
        self._stamps_arrivals = False

    def step(self, imu: Queue) -> bool:
        """Deliver up to one IMU sample and all before it. Return whether more is waiting."""
        sample = self._take(imu)
        until = imu.arrival if sample else self._now()
        is_waiting = False
        for queue in self.others:
            if queue.head and not sample:
                queue.arrival = 0  # it was here before the IMU's next sample, whatever it claims
            is_waiting |= self._drain(queue, until)
        if sample:
            self.received_at = sample[1]["received_timestamp"]
            imu.deliver(sample[0])
        return is_waiting

    def _drain(self, queue: Queue, until: int) -> bool:
        for _ in range(MOST_AT_ONCE):
            taken = queue.head or self._take(queue)
            if not taken:
                return False
            if queue.arrival - (HEAD_START if queue.clock.offset else 0) > until:
                queue.head = taken
                break
            queue.head = None
            queue.deliver(taken[0])
        return True

    def _take(self, queue: Queue) -> Taken | None:
        if self._stamps_arrivals:
            if taken := queue.take():
                queue.arrival = taken[1]["received_timestamp"]
            return taken
        before = self._now()
        if not (taken := queue.take()):
            queue.empty_at = before
        elif 0 < taken[1]["received_timestamp"] < before:
            self._stamps_arrivals = True
            queue.arrival = taken[1]["received_timestamp"]
        else:
            sent = taken[1]["source_timestamp"]
            queue.arrival = queue.clock.arrival(sent, queue.empty_at, self._now())
        return taken
