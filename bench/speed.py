"""Time `estimate()` with a field against vqf's `updateBatch`."""

import time

import vqf

import ahrs_ros
from ahrs_ros.offline.simulation.scenarios import SCENARIOS, Scenario, simulate
from bench.tables import show
from bench.trials import load

ROUNDS = 40


def best_times(data, period):
    """Take turns, and keep each one's best, so that a busy moment hits all alike."""
    samples = data.time, data.gyro, data.accel, data.mag

    def read_everything():
        result = ahrs_ros.estimate(*samples)
        return result.rpy, result.covariance, result.gyro_bias_std

    runs = {"vqf": lambda: vqf.VQF(period).updateBatch(*samples[1:])}
    for name in reversed(ahrs_ros.ESTIMATORS):
        runs[name] = lambda name=name: ahrs_ros.estimate(*samples, estimator=name)
    runs["eskf, with angles and covariance read"] = read_everything
    best = dict.fromkeys(runs, float("inf"))
    for _ in range(ROUNDS):
        for name, run in runs.items():
            start = time.perf_counter()
            run()
            best[name] = min(best[name], (time.perf_counter() - start) / len(data.time))
    return best


def main():
    tumbling = SCENARIOS["tumbling"]
    inputs = {f"broad, {1 / t.period:.0f} Hz": (t, t.period) for t in load("broad__03")}
    inputs["simulated, 100 Hz"] = simulate(Scenario(tumbling.path, 600, tumbling.sensors)), 0.01
    times = [best_times(*arguments) for arguments in inputs.values()]
    rows = [
        [name, *(f"{t[name] / t['vqf']:.2f} ({1e9 * t[name]:.0f} ns)" for t in times)]
        for name in times[0]
    ]
    show("Time per sample, as a ratio to vqf's:", ["", *inputs], rows)
