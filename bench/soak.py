"""A million samples through the node, with faults and parameter changes mixed in."""

import math
import random
import time

import ahrs_ros
from ahrs_ros.messages import cdr
from bench.driver import Driver
from bench.tables import show

SAMPLES, WARM_UP, WINDOW = 1_000_000, 100_000, 200
TIME_LIMIT = 900  # s
MOST_GROWTH = 2.0  # MB


def spoil(sample, chance):
    """Spoil one sample in a hundred."""
    if chance.random() < 0.01:
        part = chance.randrange(4)
        values = (
            [math.nan, math.inf, 0.0, 1e30] if part else [0, sample[0] - 10**6, sample[0] + 10**17]
        )
        sample[part] = [chance.choice(values)] * 3 if part else chance.choice(values)
    return sample


def main():
    chance, start = random.Random(0), time.monotonic()
    sent = answered = not_finite = clock_shift = 0
    with Driver() as driver:
        warm = driver.megabytes()
        while answered < SAMPLES and time.monotonic() - start < TIME_LIMIT:
            if sent < SAMPLES and sent - answered < WINDOW:
                if sent % 5000 == 0:
                    changes = {
                        "estimator": chance.choice(ahrs_ros.ESTIMATORS),
                        "yaw_offset": chance.random(),
                    }
                    driver.client.set(changes | {"mahony.kp": chance.choice([0.5, 2, -1])})
                    clock_shift = chance.choice([clock_shift, 0, 10**9, 10**17])
                if sent == WARM_UP:
                    warm = driver.megabytes()
                sample = driver.sample()
                sample[0] += clock_shift
                driver.send(spoil(sample, chance))
                sent += 1
            elif answer := driver.receive(5.0):
                answered += 1
                not_finite += not math.isfinite(sum(cdr.decode(answer, 37)[2]))
            else:
                break
        growth, lines = driver.megabytes() - warm, len(driver.node.log.splitlines())
    header = ["sent", "answered", "not finite", "growth after warm-up (MB)", "log lines", "seconds"]
    show(
        "Soak:",
        header,
        [[sent, answered, not_finite, f"{growth:.2f}", lines, f"{time.monotonic() - start:.0f}"]],
    )
    return answered < SAMPLES or not_finite or growth >= MOST_GROWTH
