"""Sums over the samples between two corrections. Correcting only on these keeps it cheap."""

from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add,
    add_scaled,
    cross,
    dot,
    east_of,
    north_of,
    squared,
    subtract,
    up_of,
)
from ahrs_ros.core.sample import Sample


class Block:
    """Each vector is an integral over time, unless its comment says otherwise."""

    def __init__(self) -> None:
        self.previous_accel: Vec = (0.0, 0.0, 0.0)
        self.previous_rate: Vec = (0.0, 0.0, 0.0)
        self.previous_change: Vec = (0.0, 0.0, 0.0)  # of the rate
        self.clear()

    def clear(self) -> None:
        self.duration = self.accel_duration = self.turn_power = 0.0
        self.east: Vec = (0.0, 0.0, 0.0)  # the rows of R
        self.north: Vec = (0.0, 0.0, 0.0)
        self.up: Vec = (0.0, 0.0, 0.0)
        self.rate: Vec = (0.0, 0.0, 0.0)  # in the sensor frame, bias still in
        self.accel: Vec = (0.0, 0.0, 0.0)
        self.force: Vec = (0.0, 0.0, 0.0)  # in the world
        self.force_sweep: Vec = (0.0, 0.0, 0.0)  # its change per second of delay
        self.roughness = 0.0  # Σ(Δa·dt)²: what sampling may have missed of the velocity
        self.shake = 0.0  # Σ(Δ²ω·dt)², likewise of the turn; smooth motion hardly shows in it
        self.samples = 0
        self.clear_field()

    def clear_field(self) -> None:
        self.fields = 0
        self.field: Vec = (0.0, 0.0, 0.0)  # in the sensor frame, summed over new samples

    def take(self, sample: Sample, orientation: Quat, rate: Vec) -> None:
        """Add a sample, given the orientation after it and its corrected rate."""
        dt = sample.dt
        east, north, up = east_of(orientation), north_of(orientation), up_of(orientation)
        self.samples += 1
        self.duration += dt
        self.turn_power += squared(rate) * dt
        self.east = add_scaled(self.east, east, dt)
        self.north = add_scaled(self.north, north, dt)
        self.up = add_scaled(self.up, up, dt)
        self.rate = add_scaled(self.rate, sample.rate, dt)
        change = subtract(rate, self.previous_rate)
        self.shake += squared(subtract(change, self.previous_change)) * (dt * dt)
        self.previous_rate, self.previous_change = rate, change
        if sample.has_accel:
            a = sample.accel
            self.accel_duration += dt
            self.accel = add_scaled(self.accel, a, dt)
            self.force = add_scaled(self.force, (dot(east, a), dot(north, a), dot(up, a)), dt)
            sweep = cross(rate, a)
            in_world = (dot(east, sweep), dot(north, sweep), dot(up, sweep))
            self.force_sweep = add_scaled(self.force_sweep, in_world, dt)
            self.roughness += squared(subtract(a, self.previous_accel)) * (dt * dt)
            self.previous_accel = a
        if sample.field_is_new:
            self.fields += 1
            self.field = add(self.field, sample.measured_field)

    def to_world(self, v: Vec) -> Vec:
        """Return ∫R dt · v."""
        return (dot(self.east, v), dot(self.north, v), dot(self.up, v))
