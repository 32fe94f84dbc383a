"""The per-sample path of `Ahrs`: a caller's objects in, and an `Estimate` out."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ahrs_ros.core.inputs import clock
from ahrs_ros.core.inputs.clock import NO_STAMP
from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.rotation import Vec
from ahrs_ros.library.arguments import as_floats, as_variances, as_vector
from ahrs_ros.library.result import Estimate
from ahrs_ros.library.snapshot import Snapshot

# Looked up once, since each look-up would cost a few percent of a sample.
ARRAY = np.ndarray
AS_LIST = np.ndarray.tolist
ESTIMATE = Estimate
CREATE = object.__new__
ATTACH = vars(Estimate.__mro__[1])["_snapshot"].__set__  # which frozenness does not stop
NO_ARRIVAL = NO_STAMP


def read_number(name: str, value: Any) -> float:
    return float(value if isinstance(value, float) else as_floats(name, value))


def read_stamp(time: Any) -> int:
    return clock.to_stamp(read_number("time", time))


def read_vector(name: str, value: Any) -> Vec:
    """Take three floats as they are. Anything else is converted, or refused, by `as_vector`."""
    items = AS_LIST(value) if type(value) is ARRAY else value
    if (type(items) is list or type(items) is tuple) and len(items) == 3:
        x, y, z = items
        if isinstance(x, float) and isinstance(y, float) and isinstance(z, float):
            return (float(x), float(y), float(z))
    return as_vector(name, value)


def read_variances(variance: Any) -> Vec:
    if isinstance(variance, float):
        return (float(variance), float(variance), float(variance))
    return as_vector("variance", as_variances("variance", variance, (3,)))


class Stream:
    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline
        quaternion = np.zeros(4)  # filling and copying this is the fastest way to a new array
        self.quaternion: Any = quaternion.data
        self.copy_quaternion = quaternion.copy

    def update(
        self, time: Any, gyro: Any, accel: Any, mag: Any, add_mag: Callable[..., None] | None
    ) -> Estimate:
        """Do what `Ahrs.update` says. The field goes through `add_mag`, if that is given."""
        pipeline = self.pipeline
        stamp = read_stamp(time)
        rate = read_vector("gyro", gyro)
        force = read_vector("accel", accel)
        if mag is not None:
            field = read_vector("mag", mag)
            if not (math.isnan(field[0]) and math.isnan(field[1]) and math.isnan(field[2])):
                if add_mag is None:
                    pipeline.offer_field(stamp, field)
                else:
                    add_mag(time, mag)
        flags = pipeline.update(stamp, rate, force, NO_ARRIVAL)
        x, y, z, w = pipeline.output.quaternion
        self.quaternion[0], self.quaternion[1], self.quaternion[2], self.quaternion[3] = x, y, z, w
        snapshot = Snapshot.__new__(Snapshot)
        snapshot.take(pipeline, flags, self.copy_quaternion())
        estimate = CREATE(ESTIMATE)
        ATTACH(estimate, snapshot)
        return estimate
