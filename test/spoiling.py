"""Spoil a simulation as drivers do, check it, and measure the error with and without the advice."""

from dataclasses import replace

import numpy as np
from faults import in_bursts, rows_of
from support import INCLINATION, TOTAL, errors, rms, scenario

from ahrs_ros.core.settings import Settings
from ahrs_ros.library.runner import run
from ahrs_ros.offline.inspection import inspect
from ahrs_ros.offline.inspection.turns import AXIS_MAPS
from ahrs_ros.offline.simulation.scenarios import SCENARIOS


def check(data, settings=None):
    """Return the findings by code, but for the one that every log without a field gets."""
    found = inspect(data.as_log(), Settings(settings or {})).findings
    return {finding.code: finding for finding in found if finding.code != "no_mag"}


def advice(findings):
    return {name: value for f in findings.values() for name, value in f.fix.items()}


def error(data, settings=None):
    """Return the RMS error in degrees: of the tilt, and with a field of the heading too."""
    log = data.as_log()
    result = run(log.recording, log.settings_for(Settings(settings or {})))
    return rms(errors(result, data, INCLINATION if data.mag is None else TOTAL))


def changed(data, sensor, change):
    values = getattr(data, sensor)
    if values is None:
        return data
    if sensor == "velocity":
        return replace(data, velocity=(values[0], change(values[1].copy())))
    return replace(data, **{sensor: change(values.copy())})


def remapped(data, sensor, axis_map):
    return changed(data, sensor, lambda values: values @ np.transpose(axis_map))


def other_axes(sensor):
    return lambda data, random: remapped(data, sensor, AXIS_MAPS[random.integers(1, 48)])


def other_unit(sensor, *factors):
    return lambda data, random: changed(data, sensor, lambda v: v * random.choice(factors))


def offset(sensor, most):
    return lambda data, random: changed(data, sensor, lambda v: v + random.uniform(-most, most, 3))


def clipped(data, random):
    limit = max(np.abs(data.gyro).max() * random.uniform(0.5, 0.9), 1.6)
    return replace(data, gyro=np.clip(data.gyro, -limit, limit))


def spiked(data, random):
    hits = random.random(data.gyro.shape) < 3 / len(data.time)
    return replace(data, gyro=data.gyro + hits * random.uniform(5, 30))


def stuck(data, random):
    sensor, start = random.choice(["gyro", "accel"]), random.integers(len(data.time))
    values, axis = getattr(data, sensor).copy(), random.integers(3)
    values[start : start + len(values) // 4, axis] = values[start, axis]
    return replace(data, **{sensor: values})


def not_numbers(data, random):
    sensor = random.choice(["gyro", "accel", "mag"])
    is_hit = random.random((len(data.time), 1)) < random.uniform(0.001, 0.2)
    return changed(data, sensor, lambda values: np.where(is_hit, np.nan, values))


def held(data, random):
    sensor, count = random.choice(["gyro", "accel", "mag"]), random.integers(2, 9)
    return changed(data, sensor, lambda values: values[np.arange(len(values)) // count * count])


def bursts(data, random):
    spacing, seed = random.choice([0, 0.01, 0.3]), random.integers(1000)
    time = in_bursts(data, random.uniform(2, 16), spacing, seed=seed).time
    return replace(data, time=time - 1000)


def jitter(data, random):
    delays = random.exponential(random.uniform(0.2, 1) * data.time[1], len(data.time))
    return replace(data, time=np.maximum.accumulate(data.time + delays))


def duplicates(data, random):
    counts = 1 + (random.random(len(data.time)) < random.uniform(0.05, 1))
    return rows_of(data, np.repeat(np.arange(len(counts)), counts))


def losses(data, random):
    return rows_of(data, random.random(len(data.time)) > random.uniform(0.02, 0.5))


def gap(data, random):
    start = random.uniform(5, data.time[-1] - 10)
    return rows_of(data, (data.time < start) | (data.time > start + random.uniform(0.1, 3)))


# In the order in which they happen: in the sensor, in its driver, and on the way.
SPOILERS = {
    "bias": offset("gyro", np.radians(20)),
    "iron": offset("mag", 30e-6),
    "clipped": clipped,
    "spiked": spiked,
    "stuck": stuck,
    "held": held,
    "gyro axes": other_axes("gyro"),
    "accel axes": other_axes("accel"),
    "mag axes": other_axes("mag"),
    "velocity axes": other_axes("velocity"),
    "gyro unit": other_unit("gyro", np.degrees(1)),
    "accel unit": other_unit("accel", 1 / 9.80665, 1000 / 9.80665),
    "mag unit": other_unit("mag", 1e4, 1e6, 1e9),
    "NaN": not_numbers,
    "bursts": bursts,
    "jitter": jitter,
    "duplicates": duplicates,
    "losses": losses,
    "gap": gap,
}


def spoiled_at_random(seed):
    """Return a log of some vehicle and rate with one to three faults, and their names."""
    random = np.random.default_rng(seed)
    name = str(random.choice(["tumbling", "ground_robot", "auv_survey", "car", "drone"]))
    sensors = replace(SCENARIOS[name].sensors, has_mag=random.random() < 0.7, gnss=None)
    if random.random() < 0.5:
        sensors = replace(sensors, velocity_rate=0)
    data = scenario(name, 60, sensors, int(random.choice([50, 100, 200])), seed)
    faults = random.choice(list(SPOILERS), random.integers(1, 4), replace=False)
    for fault, spoil in SPOILERS.items():
        if fault in faults:
            data = spoil(data, random)
    if data.velocity:  # lost samples may have ended the log before it
        data.velocity = tuple(part[data.velocity[0] <= data.time[-1]] for part in data.velocity)
    return data, [name, *map(str, faults)]
