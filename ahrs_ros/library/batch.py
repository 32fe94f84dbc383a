"""The loops over whole arrays. Arrays come as memoryviews, which index fast uncompiled too."""

from ahrs_ros.core.inputs import clock
from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.rotation import Vec, to_rpy
from ahrs_ros.core.view import View

LOOK_AHEAD = 1000  # samples


def row_of(table: View, i: int) -> Vec:
    return (table[i, 0], table[i, 1], table[i, 2])


def put(table: View, i: int, column: int, value: Vec) -> None:
    table[i, column] = value[0]
    table[i, column + 1] = value[1]
    table[i, column + 2] = value[2]


class Feed:
    """Reads through a `Track`, giving out the rows that are due before each IMU sample."""

    def __init__(self, before: View, stamps: View, values: View, variances: View) -> None:
        self.before, self.stamps, self.values, self.variances = before, stamps, values, variances
        self.count = len(before)
        self.row = -1

    def advance(self, sample: int) -> bool:
        """Move to the next row if it is due, and tell whether it was."""
        if self.row + 1 >= self.count or self.before[self.row + 1] > sample:
            return False
        self.row += 1
        return True

    def next_due(self, latest: int) -> int:
        """Return the sample that the next row precedes, or `latest` if that is sooner."""
        due: int = self.before[self.row + 1] if self.row + 1 < self.count else latest
        return min(due, latest)

    def stamp(self) -> int:
        return self.stamps[self.row]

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
            pipeline.offer_compass(compass.stamp(), compass.values[compass.row, 0])
        while velocity.advance(i):
            pipeline.offer_velocity(velocity.stamp(), velocity.vector(), velocity.variance())
        while water.advance(i):
            pipeline.offer_water_velocity(water.stamp(), water.vector(), water.variance())
        while heading.advance(i):
            j = heading.row
            pipeline.offer_heading(heading.stamp(), heading.values[j, 0], heading.variances[j, 0])
        while gnss.advance(i):
            pipeline.offer_gnss_velocity(gnss.stamp(), gnss.vector(), gnss.variance())
        while fix.advance(i):
            pipeline.offer_gnss_fix(fix.stamp(), fix.vector(), fix.variance())
        due = compass.next_due(velocity.next_due(water.next_due(i + LOOK_AHEAD)))
        self.due = heading.next_due(gnss.next_due(fix.next_due(due)))


class Recorder:
    """Writes one row of `quaternions`, `states` and `flags` per sample.

    The uncertainty and the iron change far less often, and get a row only when they do.
    """

    def __init__(self, arrays: list[View]) -> None:
        self.quaternions, self.states, self.flags = arrays[0], arrays[1], arrays[2]
        self.uncertainties, self.uncertainty_rows, self.errors = arrays[3], arrays[4], arrays[5]
        self.count = 0
        self.revision = -1

    def record(self, i: int, pipeline: Pipeline, flags: int) -> None:
        output = pipeline.output
        x, y, z, w = output.quaternion
        put(self.quaternions, i, 0, (x, y, z))
        self.quaternions[i, 3] = w
        put(self.states, i, 0, output.angular_rate)
        put(self.states, i, 3, output.acceleration)
        put(self.states, i, 6, output.gyro_bias)
        self.flags[i] = int(flags)
        if pipeline.estimator.acceleration_error or pipeline.estimator.magnetic_error:
            self.errors[i, 0] = pipeline.estimator.acceleration_error
            self.errors[i, 1] = pipeline.estimator.magnetic_error
        if output.revision != self.revision:
            self.revision = output.revision
            put(self.uncertainties, self.count, 0, output.variances)
            put(self.uncertainties, self.count, 3, output.covariances)
            put(self.uncertainties, self.count, 6, output.gyro_bias_std)
            put(self.uncertainties, self.count, 9, output.hard_iron)
            put(self.uncertainties, self.count, 12, output.hard_iron_std)
            self.count += 1
        self.uncertainty_rows[i] = self.count - 1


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
        if i >= aids.due:
            aids.offer(pipeline, i)
        flags = pipeline.update(stamps[i], row_of(gyro, i), row_of(accel, i), arrivals[i])
        recorder.record(i - first, pipeline, flags)


def fill_stamps(seconds: View, stamps: View) -> None:
    for i in range(len(seconds)):
        stamps[i] = clock.to_stamp(seconds[i])


def fill_rpy(quaternions: View, rpy: View) -> None:
    for i in range(len(rpy)):
        x, y, z = row_of(quaternions, i)
        put(rpy, i, 0, to_rpy((x, y, z, quaternions[i, 3])))
