"""Print the figures of docs/faults.md: `PYTHONPATH=. python test/fault_figures.py [LOGS]`."""

import sys
from dataclasses import replace
from itertools import product

import numpy as np
from faults import flicked, in_bursts, rows_of, waved
from spoiling import advice, check, error, spoiled_at_random
from support import errors, rms, run

from ahrs_ros import ESTIMATORS

RATES = (50, 200, 1000)  # Hz
RANGES = np.radians([125, 500, 2000])


def bursts():
    for rate, size, spacing in product(RATES, (2, 5.5, 16), (0, 0.1)):
        clean = waved(rate, 20)
        yield clean, in_bursts(clean, size, spacing, min(0.001, 0.2 / rate)), 7


def duplicates():
    for rate in RATES:
        clean = waved(rate, 20)
        counts = np.random.default_rng(0).integers(1, 3, len(clean.time))
        yield clean, rows_of(clean, np.repeat(np.arange(len(counts)), counts)), 7


def spikes():
    for rate, axis, degrees in product(RATES, range(3), (250, -2048)):
        clean = waved(rate, 20)
        gyro = clean.gyro.copy()
        gyro[2 * rate :: 2 * rate, axis] += np.radians(degrees)
        yield clean, replace(clean, gyro=gyro), 7


def beyond_range(read):
    for rate, axis, limit in product(RATES, range(3), RANGES):
        clean = flicked(axis, (-1) ** axis * 2.3 * limit, rate)
        yield clean, replace(clean, gyro=read(clean.gyro, limit)), 20.45


def stuck(sensor):
    for rate, axis in product(RATES, range(3)):
        clean = waved(rate, 30)
        values = getattr(clean, sensor).copy()
        values[10 * rate : 15 * rate, axis] = values[10 * rate, axis]
        yield clean, replace(clean, **{sensor: values}), 25


FAULTS = {
    "Bursts": bursts,
    "Duplicates": duplicates,
    "Spikes": spikes,
    "Clipping": lambda: beyond_range(lambda gyro, limit: np.clip(gyro, -limit, limit)),
    "Wrapping": lambda: beyond_range(lambda gyro, limit: (gyro + limit) % (2 * limit) - limit),
    "Stuck gyro": lambda: stuck("gyro"),
    "Stuck accelerometer": lambda: stuck("accel"),
}


def added_error(estimator, clean, spoiled, start):
    """Return the degrees that a fault adds to the RMS error from `start` seconds on."""

    def scored(data):
        rows = data.time - data.time[0] >= start
        return rms(errors(run(data, estimator), data)[rows])

    return scored(spoiled) - scored(clean)


def print_faults():
    print("| Fault | Cases |", " | ".join(ESTIMATORS), "|")
    for name, make in FAULTS.items():
        added = np.array([[added_error(e, *case) for e in ESTIMATORS] for case in make()])
        worst = " | ".join(f"{max(value, 0):.2f}" for value in added.max(axis=0))
        print(f"| {name} | {len(added)} | {worst} |", flush=True)


def print_advice(count):
    pairs = []
    for seed in range(count):
        data, _ = spoiled_at_random(seed)
        if fixes := advice(check(data)):
            pairs.append((error(data), error(data, fixes)))
    before, after = np.transpose(pairs)
    print(
        f"{len(pairs)} of {count} logs got a fix. Their median error went from "
        f"{np.median(before):.1f}° to {np.median(after):.1f}°. It was halved in "
        f"{np.sum(after < 0.5 * before)}, and worse in {np.sum(after > 1.05 * before + 0.05)}."
    )


if __name__ == "__main__":
    print_advice(int(sys.argv[1])) if sys.argv[1:] else print_faults()
