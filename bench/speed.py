"""Time `estimate()` against vqf's `updateBatch`, and `Ahrs.update` against vqf's `update`."""

import time
from dataclasses import replace
from functools import partial

import vqf

import ahrs_ros
from ahrs_ros.offline.simulation.receiver import Receiver
from ahrs_ros.offline.simulation.scenarios import SCENARIOS, simulate
from bench.tables import show
from bench.trials import load

ROUNDS = 40
STREAMED = 10_000  # samples
AID_RATE = 5  # Hz


def best_times(runs, count):
    """Take turns, and keep each one's best, so that a busy moment hits all alike."""
    best = dict.fromkeys(runs, float("inf"))
    for _ in range(ROUNDS):
        for name, run in runs.items():
            start = time.perf_counter()
            run()
            best[name] = min(best[name], (time.perf_counter() - start) / count)
    return best


def batch_runs(data, period):
    """Return the yardstick, and `estimate` with this data filled in."""
    ours = partial(ahrs_ros.estimate, data.time, data.gyro, data.accel, data.mag)
    return {"vqf": lambda: vqf.VQF(period).updateBatch(data.gyro, data.accel, data.mag)}, ours


def estimators(data, period):
    runs, ours = batch_runs(data, period)

    def read_everything():
        result = ours()
        return result.rpy, result.covariance, result.gyro_bias_std

    runs |= {name: partial(ours, estimator=name) for name in reversed(ahrs_ros.ESTIMATORS)}
    runs["eskf, with angles and covariance read"] = read_everything
    return best_times(runs, len(data.time))


def aided(rate):
    """Time `eskf` on a ground robot, with each of its other sources."""
    robot = SCENARIOS["ground_robot"]
    receiver = Receiver(AID_RATE, lever_arm=(0.0, 0.0, 0.0))
    sensors = replace(robot.sensors, velocity_rate=AID_RATE, gnss=receiver)
    data = simulate(replace(robot, duration=60_000 / rate, sensors=sensors), rate)
    dvl, gnss = {"velocity": data.velocity}, {"gnss_velocity": data.gnss_velocity}
    runs, ours = batch_runs(data, 1 / rate)
    runs["eskf"] = ours
    runs["eskf with a DVL"] = partial(ours, **dvl)
    runs["eskf with GNSS velocity"] = partial(ours, **gnss)
    runs["eskf with GNSS fixes"] = partial(ours, gnss_fix=data.gnss_fix)
    runs["eskf with all three"] = partial(ours, **dvl, **gnss, gnss_fix=data.gnss_fix)
    return best_times(runs, len(data.time))


def streaming(data, period):
    rows = list(zip(data.time[:STREAMED].tolist(), data.gyro, data.accel, data.mag, strict=False))

    def peer():
        stream = vqf.VQF(period)
        for _, gyro, accel, mag in rows:
            stream.update(gyro, accel, mag)
            stream.getQuat9D()

    def ours():
        stream = ahrs_ros.Ahrs()
        for seconds, gyro, accel, mag in rows:
            _ = stream.update(seconds, gyro, accel, mag).quaternion

    return best_times({"vqf": peer, "Ahrs.update": ours}, len(rows))


def compare(title, columns):
    rows = [
        [name, *(f"{t[name] / t['vqf']:.2f} ({1e9 * t[name]:.0f} ns)" for t in columns.values())]
        for name in next(iter(columns.values()))
    ]
    show(title, ["", *columns], rows)


def main():
    inputs = {f"broad, {1 / t.period:.0f} Hz": (t, t.period) for t in load("broad__03")}
    inputs["simulated, 100 Hz"] = simulate(replace(SCENARIOS["tumbling"], duration=600)), 0.01
    compare(
        "Time per sample with a field, as a ratio to vqf's `updateBatch`:",
        {name: estimators(*given) for name, given in inputs.items()},
    )
    compare(
        f"The same on a simulated ground robot, with each aid at {AID_RATE} Hz:",
        {f"{rate} Hz": aided(rate) for rate in (100, 400)},
    )
    compare(
        "One sample from Python, with its quaternion read, against `update` and `getQuat9D`:",
        {name: streaming(*given) for name, given in inputs.items()},
    )
