"""The node's cost at 1 kHz with a field, against a plain rclpy node that only relays."""

import time
from contextlib import ExitStack

import numpy as np

from bench.driver import Driver
from bench.tables import show

LAUNCHES = 5  # two processes of the same code differ by a few percent for as long as they run
ROUNDS, SAMPLES = 10, 500  # short turns, so that a change of load hits all alike
RATES = (1000, 2000, 3000, 4000, 6000, 8000, 12000, 16000)


def wait_until(moment):
    if (left := moment - time.perf_counter()) > 0:
        time.sleep(left)


def at_one_kilohertz(driver):
    """Return the CPU seconds per sample, and each round trip."""
    cpu, start, trips = driver.cpu_seconds(), time.perf_counter(), []
    for i in range(SAMPLES):
        wait_until(start + i / 1000)
        left = driver.send()
        if driver.receive(1.0):
            trips.append(time.perf_counter() - left)
    return (driver.cpu_seconds() - cpu) / SAMPLES, trips


def holds(driver, rate):
    """Send for 3 s without waiting, and tell whether all were answered, none 0.1 s late."""
    start, count, answered = time.perf_counter(), 3 * rate, 0
    for i in range(count):
        wait_until(start + i / rate)
        driver.send()
        while driver.receive():
            answered += 1
    while answered < count and driver.receive(0.5):
        answered += 1
    return answered == count and time.perf_counter() - start < 3.1


def highest_rate(driver):
    return max((rate for rate in RATES if holds(driver, rate)), default=f"under {RATES[0]}")


def idle_share(driver):
    cpu = driver.cpu_seconds()
    time.sleep(5)
    return (driver.cpu_seconds() - cpu) / 5


def launch(stack):
    """Start each kind of node, and return their drivers by name."""
    return {
        "typed relay": stack.enter_context(Driver(command=("-m", "bench.relay"), name="relay")),
        "ahrs_node, TF off": stack.enter_context(Driver("-p", "publish_tf:=false")),
        "ahrs_node, default": stack.enter_context(Driver("-r", "/tf:=/bench_tf")),
        "ordinary path, TF off": stack.enter_context(
            Driver("-p", "publish_tf:=false", environment={"AHRS_ROS_FAST_PATH": "0"})
        ),
    }


def main():
    rounds = []
    with ExitStack() as stack:
        for _ in range(LAUNCHES):
            stack.close()
            drivers = launch(stack)
            rounds += [
                {name: at_one_kilohertz(d) for name, d in drivers.items()}
                for _ in range(ROUNDS + 2)
            ][2:]  # the first second fills the writer's history, and TF has not begun
        figures = {
            name: np.array(
                [
                    np.mean([r[name][0] for r in rounds]),
                    *np.percentile([trip for r in rounds for trip in r[name][1]], [50, 99]),
                ]
            )
            for name in drivers
        }
        rows = [
            [
                name,
                *(
                    f"{mine / its:.2f} ({1e6 * mine:.0f} µs)"
                    for mine, its in zip(figures[name], figures["typed relay"], strict=True)
                ),
                f"{driver.megabytes():.0f}",
                f"{100 * idle_share(driver):.1f}%",
                highest_rate(driver),
            ]
            for name, driver in drivers.items()
        ]
    header = [
        "",
        "CPU per sample",
        "median round trip",
        "99th percentile",
        "MB",
        "idle CPU",
        "highest Hz",
    ]
    show("At 1 kHz with a field, as ratios to the relay:", header, rows)
