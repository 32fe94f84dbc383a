"""The loops over whole arrays. Each comes as a flat memoryview, which is fast uncompiled too."""

import sys

from ahrs_ros.core.output import Output
from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.rotation import Vec, to_rpy
from ahrs_ros.core.view import View

NEVER = sys.maxsize  # as a sample's index


def row_of(table: View, i: int) -> Vec:
    return (table[3 * i], table[3 * i + 1], table[3 * i + 2])


def put(table: View, place: int, value: Vec) -> None:
    table[place] = value[0]
    table[place + 1] = value[1]
    table[place + 2] = value[2]


class Feed:
    """Reads through a `Track`, giving out the rows that are due before each IMU sample."""

    def __init__(self, before: View, stamps: View, values: View, variances: View) -> None:
        self.before, self.stamps, self.values, self.variances = before, stamps, values, variances
        self.count = len(before)
        self.row = -1
        self.due: int = before[0] if self.count else NEVER  # the sample that the next row precedes

    def advance(self, sample: int) -> bool:
        """Move to the next row if it is due, and tell whether it was."""
        if self.due > sample:
            return False
        self.row += 1
        self.due = self.before[self.row + 1] if self.row + 1 < self.count else NEVER
        return True

    def stamp(self) -> int:
        stamp: int = self.stamps[self.row]
        return stamp

    def vector(self) -> Vec:
        return row_of(self.values, self.row)

    def variance(self) -> Vec:
        return row_of(self.variances, self.row)


class Aids:
    """The feeds of the slow sensors. Most IMU samples come with none of them."""

    def __init__(self, feeds: list[Feed]) -> None:
        self.compass, self.velocity, self.water, self.heading, self.gnss, self.fix = feeds
        self.due = 0  # no row precedes an earlier sample

    def offer(self, pipeline: Pipeline, i: int) -> None:
        compass, velocity, water = self.compass, self.velocity, self.water
        heading, gnss, fix = self.heading, self.gnss, self.fix
        while compass.advance(i):
            pipeline.offer_compass(compass.stamp(), compass.values[compass.row])
        while velocity.advance(i):
            pipeline.offer_velocity(velocity.stamp(), velocity.vector(), velocity.variance())
        while water.advance(i):
            pipeline.offer_water_velocity(water.stamp(), water.vector(), water.variance())
        while heading.advance(i):
            j = heading.row
            pipeline.offer_heading(heading.stamp(), heading.values[j], heading.variances[j])
        while gnss.advance(i):
            pipeline.offer_gnss_velocity(gnss.stamp(), gnss.vector(), gnss.variance())
        while fix.advance(i):
            pipeline.offer_gnss_fix(fix.stamp(), fix.vector(), fix.variance())
        self.due = min(compass.due, velocity.due, water.due, heading.due, gnss.due, fix.due)


class Recorder:
    """Writes one row of `quaternions`, `states` and `flags` per sample.

    The uncertainty and the iron change far less often, and get a row only when they do.
    """

    def __init__(self, arrays: list[View]) -> None:
        self.quaternions, self.states, self.flags = arrays[0], arrays[1], arrays[2]
        self.uncertainties, self.uncertainty_rows, self.errors = arrays[3], arrays[4], arrays[5]
        self.count = 0
        self.revision = -1
        self.has_errors = len(self.errors) > 0

    def record(self, i: int, pipeline: Pipeline, flags: int) -> None:
        x, y, z, w = pipeline.output.quaternion
        put(self.quaternions, 4 * i, (x, y, z))
        self.quaternions[4 * i + 3] = w
        put(self.states, 9 * i, pipeline.output.angular_rate)
        put(self.states, 9 * i + 3, pipeline.output.acceleration)
        put(self.states, 9 * i + 6, pipeline.output.gyro_bias)
        self.flags[i] = int(flags)
        if self.has_errors:
            self.errors[2 * i] = pipeline.estimator.acceleration_error
            self.errors[2 * i + 1] = pipeline.estimator.magnetic_error
        if pipeline.output.revision != self.revision:  # unlikely
            self._record_uncertainty(pipeline.output)
        self.uncertainty_rows[i] = self.count - 1

    def _record_uncertainty(self, output: Output) -> None:
        place = 15 * self.count
        put(self.uncertainties, place, output.variances)
        put(self.uncertainties, place + 3, output.covariances)
        put(self.uncertainties, place + 6, output.gyro_bias_std)
        put(self.uncertainties, place + 9, output.hard_iron)
        put(self.uncertainties, place + 12, output.hard_iron_std)
        self.revision = output.revision
        self.count += 1


def run(
    pipeline: Pipeline,
    first: int,
    start: int,
    stop: int,
    stamps: View,
    arrivals: View,
    gyro: View,
    accel: View,
    mag: Feed,
    aids: Aids,
    recorder: Recorder,
) -> None:
    """Run the samples from `start` up to `stop`. The recorder's row 0 is for the sample `first`."""
    for i in range(start, stop):
        while mag.advance(i):
            pipeline.offer_field(mag.stamp(), mag.vector())
        if i >= aids.due:  # unlikely
            aids.offer(pipeline, i)
        flags = pipeline.update(stamps[i], row_of(gyro, i), row_of(accel, i), arrivals[i])
        recorder.record(i - first, pipeline, flags)


def fill_rpy(quaternions: View, rpy: View) -> None:
    for i in range(len(rpy) // 3):
        j = 4 * i
        q = (quaternions[j], quaternions[j + 1], quaternions[j + 2], quaternions[j + 3])
        put(rpy, 3 * i, to_rpy(q))
