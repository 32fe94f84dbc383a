"""Faults to put into a stream of samples, for the core's tests and the node's."""

from dataclasses import dataclass, replace

import numpy as np
from support import moving

from ahrs_ros.offline.simulation.motions import ease
from ahrs_ros.offline.simulation.scenarios import Sensors

YEAR = 31_557_600.0


@dataclass
class Stream:
    time: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    mag: np.ndarray
    mag_time: np.ndarray  # NaN where no field is sent

    @classmethod
    def of(cls, simulation, start=1000.0):
        time = simulation.time + start
        return cls(time, *map(np.copy, (simulation.gyro, simulation.accel, simulation.mag, time)))


def spoil(sensor, value, count=3, axis=slice(None)):
    def fault(stream, at):
        getattr(stream, sensor)[at : at + count, axis] = value

    return fault


def shift(seconds, *clocks, count=None):
    def fault(stream, at):
        for clock in clocks:
            getattr(stream, clock)[at : at + count if count else None] += seconds

    return fault


def repeat_stamp(stream, at):
    stream.time[at : at + 3] = stream.time[at - 1]


def stamp_in_bursts(stream, at):
    ends = stream.time[at + 3 : at + 20 : 4]
    stream.time[at : at + 20] = (ends[:, None] - 1e-5 * np.arange(3, -1, -1)).ravel()


def swap_samples(stream, at):
    for values in vars(stream).values():
        values[[at, at + 1]] = values[[at + 1, at]]


# None of these loses any motion. Each is over within 20 samples, unless it lasts for good.
HARMLESS = {
    "NaN gyro": spoil("gyro", np.nan),
    "infinite gyro axis": spoil("gyro", np.inf, axis=1),
    "absurd gyro": spoil("gyro", 1e6),
    "NaN acceleration": spoil("accel", np.nan),
    "infinite acceleration": spoil("accel", -np.inf),
    "absurd acceleration": spoil("accel", 1e200),
    "zero acceleration": spoil("accel", 0.0, 20),
    "NaN field": spoil("mag", np.nan),
    "NaN field axis": spoil("mag", np.nan, axis=2),
    "infinite field": spoil("mag", np.inf),
    "absurd field": spoil("mag", 3.0),
    "zero field": spoil("mag", 0.0, 20),
    "field stops": shift(np.nan, "mag_time", count=20),
    "field on another clock": shift(12.0, "mag_time"),
    "zero stamp": lambda stream, at: stream.time.__setitem__(at, 0.0),
    "repeated stamps": repeat_stamp,
    "bursty stamps": stamp_in_bursts,
    "out of order": swap_samples,
    "wild stamp ahead": shift(YEAR, "time", count=1),
    "wild stamp a little ahead": shift(3.0, "time", count=1),
    "wild stamp behind": shift(-500.0, "time", count=1),
    "clock jumps years ahead": shift(6 * YEAR, "time", "mag_time"),
    "clock steps back": shift(-30.0, "time", "mag_time"),
}


def waved(rate=100, duration=30, sensors=None):
    """Lie still for 3 s, then turn by hand about all axes at up to about 150 °/s."""

    def angles(t):
        on = ease(t, 3, 2)
        return 0.6 * on * np.sin(2.7 * t), 0.5 * on * np.sin(2 * t), 1.2 * on * np.sin(1.3 * t)

    return moving(angles, duration, sensors or Sensors(), rate)


def flicked(axis, peak, rate=100, length=0.45, sensors=None):
    """Make one quick turn at 10 s, which reaches `peak` rad/s, and lie still until 25 s."""

    def angles(t):
        phase = np.clip((t - 10) / length, 0, 1)
        turn = peak * length * (1 - np.cos(np.pi * phase)) / np.pi
        return [turn * (i == axis) for i in range(3)]

    return moving(angles, 25, sensors or Sensors(), rate)


def rows_of(data, rows):
    """Return a simulation with only these samples, in this order."""
    names = ("time", "gyro", "accel", "mag", "quaternion", "gyro_bias")
    present = [name for name in names if getattr(data, name) is not None]
    return replace(data, **{name: getattr(data, name)[rows] for name in present})


def in_bursts(data, size, spacing=0.0, delay=0.001, seed=0):
    """Stamp on arrival, as a host does that collects the samples every `size` periods."""
    period = data.time[1] - data.time[0]
    burst = (np.arange(len(data.time)) / size).astype(int)
    place = np.arange(len(burst)) - np.searchsorted(burst, burst)
    late = np.random.default_rng(seed).exponential(delay, burst[-1] + 1)[burst]
    time = 1000 + ((burst + 1) * size + place * spacing) * period + late
    return replace(data, time=np.maximum.accumulate(time))


def quantised(data, gyro_step, accel_step):
    gyro, accel = np.round(data.gyro / gyro_step), np.round(data.accel / accel_step)
    return replace(data, gyro=gyro * gyro_step, accel=accel * accel_step)
