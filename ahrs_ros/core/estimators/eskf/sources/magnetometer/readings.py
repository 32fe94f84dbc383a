"""Remove the learned iron from each field sample, and sum the samples in the world."""

from ahrs_ros.core.learned import Iron
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add,
    add_scaled,
    dot,
    east_of,
    from_rotvec,
    multiply,
    north_of,
    rotate,
    scale,
    subtract,
    up_of,
)
from ahrs_ros.core.sample import Sample

EARTH_FIELD = 5e-5  # T
TESLA = (1e-6, 1e-2)  # a strength in this range is in tesla, even if most of it is iron
UNIT_RANGE = 500.0  # a field this many times stronger or weaker is in another unit


class Readings:
    """The corrected field is (I − S)(m − h) in Earth fields, where S is symmetric with no trace."""

    def __init__(self) -> None:
        self.per_unit = 0.0  # Earth fields in one of the magnetometer's unit; 0 until known
        self.forget_iron()
        self.clear()

    def forget_iron(self) -> None:
        self.hard_iron: Vec = (0.0, 0.0, 0.0)  # h, in the sensor frame
        self.stretch: Vec = (0.0, 0.0, 0.0)  # xx, yy and zz of S
        self.shear: Vec = (0.0, 0.0, 0.0)  # xy, xz and yz

    def use(self, iron: Iron) -> None:
        xx, yy, xy, xz, yz = iron.soft
        self.per_unit, self.hard_iron = 1.0 / iron.unit, iron.hard
        self.stretch, self.shear = (xx, yy, -xx - yy), (xy, xz, yz)

    def knows_unit(self, strength: float) -> bool:
        return 1.0 / UNIT_RANGE < strength * self.per_unit < UNIT_RANGE

    def choose_unit(self, strength: float) -> None:
        self.per_unit = 1.0 / (EARTH_FIELD if TESLA[0] < strength < TESLA[1] else strength)

    def clear(self) -> None:
        """These are sums until `average` makes them means."""
        self.count = 0
        self.in_sensor: Vec = (0.0, 0.0, 0.0)
        self.field: Vec = (0.0, 0.0, 0.0)  # in the world
        self.spin: Vec = (0.0, 0.0, 0.0)  # rad/s in the world
        self.east: Vec = (0.0, 0.0, 0.0)  # the rows of R
        self.north: Vec = (0.0, 0.0, 0.0)
        self.up: Vec = (0.0, 0.0, 0.0)

    def corrected(self, measured: Vec) -> Vec:
        x, y, z = subtract(scale(measured, self.per_unit), self.hard_iron)
        xx, yy, zz = self.stretch
        xy, xz, yz = self.shear
        return (
            x - (xx * x + xy * y + xz * z),
            y - (xy * x + yy * y + yz * z),
            z - (xz * x + yz * y + zz * z),
        )

    def take(self, sample: Sample, orientation: Quat, rate: Vec) -> None:
        """Add a new field, given the orientation now and the corrected rate."""
        if sample.field_is_late:
            orientation = multiply(orientation, sample.field_turn)
        east, north, up = east_of(orientation), north_of(orientation), up_of(orientation)
        m = self.corrected(sample.measured_field)
        self.count += 1
        self.in_sensor = add(self.in_sensor, m)
        self.field = add(self.field, (dot(east, m), dot(north, m), dot(up, m)))
        self.spin = add(self.spin, (dot(east, rate), dot(north, rate), dot(up, rate)))
        self.east = add(self.east, east)
        self.north = add(self.north, north)
        self.up = add(self.up, up)

    def average(self, delay: float) -> None:
        """Also turn the field back by what the sensor turned in its `delay`, in s."""
        share = 1.0 / self.count
        self.in_sensor, self.spin = scale(self.in_sensor, share), scale(self.spin, share)
        self.field = rotate(from_rotvec(scale(self.spin, -delay)), scale(self.field, share))
        self.east = scale(self.east, share)
        self.north = scale(self.north, share)
        self.up = scale(self.up, share)

    def to_world(self, v: Vec) -> Vec:
        return (dot(self.east, v), dot(self.north, v), dot(self.up, v))

    def to_sensor(self, v: Vec) -> Vec:
        return add_scaled(add_scaled(scale(self.east, v[0]), self.north, v[1]), self.up, v[2])
