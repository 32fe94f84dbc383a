"""The order in which sensors are handled, on each middleware's kind of timestamps."""

from collections import deque

import pytest

from ahrs_ros.node.arrivals import Merger, Queue

MS, SECOND = 10**6, 10**9
START = 1_700_000_000 * SECOND
FLIGHT, TAKE = 200_000, 5_000  # ns on the wire, and in one take
RECEIVED = {
    "Fast DDS and Zenoh": lambda arrival, now: arrival,
    "Cyclone": lambda arrival, now: now,
    "Humble's Cyclone": lambda arrival, now: 0,
}
every_middleware = pytest.mark.parametrize("middleware", RECEIVED)


class Timeline:
    """Runs a Merger as the node does, on a clock of its own. A message is its time of arrival."""

    def __init__(self, middleware, imu_period=20 * MS, field_period=10 * MS, phase=3 * MS):
        self.now, self.received, end = START, RECEIVED[middleware], START + 6 * SECOND
        self.imu = deque(range(START + imu_period, end, imu_period))
        self.fields = deque(range(START + phase, self.imu[-1], field_period))
        self.sent = sorted([*self.imu, *self.fields])
        self.handled, self.delays = [], []

    def queue(self, waiting, skew):
        def take():
            self.now += TAKE
            if not waiting or waiting[0] > self.now:
                return None
            arrival = waiting.popleft()
            return arrival, {
                "source_timestamp": arrival - FLIGHT + skew(arrival),
                "received_timestamp": self.received(arrival, self.now),
            }

        def deliver(arrival):
            self.handled.append(arrival)
            self.delays.append(self.now - arrival)

        return Queue(take, deliver)

    def run(self, imu_skew=lambda _: 0, field_skew=lambda _: 0, stall=0):
        """Run to the end, with the node held up for `stall` ns in the fifth second."""
        merger, imu = Merger(lambda: self.now), self.queue(self.imu, imu_skew)
        merger.others.append(self.queue(self.fields, field_skew))
        is_waiting = False
        for _ in range(3 * len(self.sent)):
            if not is_waiting:
                wake = self.imu[0] + 50_000 if self.imu else self.now + 250 * MS
                self.now = max(self.now, wake)
            if self.now > START + 4 * SECOND:
                self.now, stall = self.now + stall, 0
            is_waiting = merger.step(imu)
        assert sorted(self.handled) == self.sent
        return self

    def misplaced(self, after=0):
        """Return how far in time each message is from the one whose turn it took."""
        return [abs(a - b) for a, b in zip(self.handled, self.sent) if b > START + after]


@every_middleware
@pytest.mark.parametrize("stall", [0, 700 * MS])
@pytest.mark.parametrize("field_period", [MS, 10 * MS, 130 * MS])
@pytest.mark.parametrize("phase", [-20_000, 20_000, 3 * MS])
def test_on_one_host_the_order_is_that_of_arrival(middleware, stall, field_period, phase):
    timeline = Timeline(middleware, field_period=field_period, phase=phase).run(stall=stall)
    assert timeline.handled == timeline.sent


@every_middleware
@pytest.mark.parametrize("imu_skew", [0, 12 * SECOND, -12 * SECOND])
@pytest.mark.parametrize("field_skew", [0, 12 * SECOND, -12 * SECOND, 300 * MS, -START])
def test_other_hosts_clocks_are_learned_in_three_seconds(middleware, imu_skew, field_skew):
    skews = (lambda _: imu_skew), (lambda _: field_skew)
    steady = Timeline(middleware).run(*skews)
    assert max(steady.delays) < 21 * MS
    assert max(steady.misplaced(after=3 * SECOND)) == 0
    stalled = Timeline(middleware).run(*skews, stall=700 * MS)
    assert max(stalled.misplaced(after=3 * SECOND)) <= 20 * MS


@every_middleware
@pytest.mark.parametrize(
    "skew",
    [
        lambda now: 60 * SECOND * (now > START + SECOND),
        lambda now: -60 * SECOND * (now > START + SECOND),
        lambda now: (now - START) // 10,
        lambda now: -now + FLIGHT,
        lambda now: hash(now * 7919) % 977 * SECOND,
    ],
    ids=["steps on", "steps back", "runs fast", "always zero", "wild"],
)
@pytest.mark.parametrize("whose", ["imu_skew", "field_skew"])
def test_no_clock_can_make_a_queue_grow(middleware, skew, whose):
    assert max(Timeline(middleware).run(**{whose: skew}).delays) < 21 * MS
