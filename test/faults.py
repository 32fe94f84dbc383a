"""Faults to put into a stream of samples, for the core's tests and the node's."""

from dataclasses import dataclass

import numpy as np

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
