"""The filter's states for the Earth's field and the magnetometer's delay, and their measurement."""

import math

from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.estimators.eskf.sources.magnetometer import tuning
from ahrs_ros.core.estimators.eskf.sources.magnetometer.readings import Readings
from ahrs_ros.core.estimators.eskf.vector_update import VectorUpdate
from ahrs_ros.core.rotation import Vec, add, cross, scale, subtract, wrap


class FieldModel:
    def __init__(self, readings: Readings) -> None:
        self.readings = readings
        self.update = VectorUpdate()
        self.field: Vec = (0.0, 0.0, 0.0)  # east, north and up of magnetic north
        self.declination = 0.0  # rad
        self.delay = 0.0  # s
        self.local = tuning.LOCAL
        self.straight_for = 0.0  # s of motion with hardly a turn
        self.start_variance = 0.0  # by which the field may still change as the vehicle moves off

    def set_field(self, state: ErrorState, level: float, rise: float, stddev: float) -> None:
        """Start from a field on magnetic north, whose level and upward parts have this σ."""
        if state.p[Slot.MAG_DELAY][Slot.MAG_DELAY] == 0.0:
            state.noise[Slot.MAG_DELAY] = tuning.DELAY * tuning.DELAY
        self.field, self.start_variance = (0.0, level, rise), 0.0
        for slot in range(Slot.FIELD, Slot.FIELD + 3):
            state.fade(slot, 0.0)
            unknown = stddev * stddev if slot > Slot.FIELD else 0.0
            state.p[slot][slot] = self.local * self.local + unknown

    def predict(self, state: ErrorState, dt: float) -> None:
        """The local field wanders. Its east part comes back to 0, since that defines north."""
        lost = min(dt / tuning.MEMORY, 1.0)
        self.field = (self.field[0] * (1.0 - lost), self.field[1], self.field[2])
        state.fade(Slot.FIELD, 1.0 - lost)
        state.widen(Slot.FIELD, 2.0 * lost * self.local * self.local)

    def leave_start(self, state: ErrorState, dt: float, turn_power: float, yaw: int) -> None:
        """The ground, a deck or a bench bends the field, so expect a change on moving off.

        `turn_power` is the mean square rate in (rad/s)². A turn tests the field instead.
        """
        turning = turn_power / (tuning.TURN_RATE * tuning.TURN_RATE)
        variance = self.start_variance * min(dt / tuning.SETTLING_TIME, 1.0)
        self.start_variance -= variance
        self.straight_for = (self.straight_for + dt) * math.exp(-turning * dt / tuning.HOLD_TIME)
        variance *= min(self.straight_for / tuning.HOLD_TIME, 1.0) ** 4
        state.noise[Slot.FIELD + 1] += variance
        state.noise[Slot.FIELD + 2] += variance
        state.noise[yaw] += variance / max(self.field[1], tuning.LEVEL_SHARE) ** 2

    def widen_towards(self, state: ErrorState, iron: Vec, weight: float, yaw: int) -> None:
        """Widen the hard iron along `iron`, with the errors that it caused in field and `yaw`."""
        count = state.count
        for i in range(count):
            state.spread[i] = 0.0
        caused = self._resolved(self.readings.to_world(iron))
        across, along, rise = scale(caused, -tuning.ABSORBED)
        state.spread[yaw] = across / max(self.field[1], tuning.SMALL)
        state.spread[Slot.FIELD + 1], state.spread[Slot.FIELD + 2] = along, rise
        i = Slot.HARD_IRON
        state.spread[i], state.spread[i + 1], state.spread[i + 2] = iron
        for i in range(count):
            if state.spread[i] != 0.0:
                for j in range(count):
                    state.p[i][j] += weight * (state.spread[i] * state.spread[j])

    def azimuth_of(self, field: Vec) -> float:
        """Return the angle of a world field east of magnetic north."""
        return wrap(math.atan2(field[0], field[1]) - self.declination)

    def in_world(self) -> Vec:
        x, y, z = self.field
        c, s = math.cos(self.declination), math.sin(self.declination)
        return (c * x + s * y, c * y - s * x, z)

    def innovation(self, state: ErrorState) -> Vec:
        """Linearise, and return the readings' misfit across the field, along it and upwards.

        The first is an arc, so that it stays linear in an error of yaw of any size.
        """
        readings, update = self.readings, self.update
        east, north, rise = readings.field
        level = max(math.sqrt(east * east + north * north), 1e-9)
        self.cosine, self.sine = north / level, east / level
        arm = max(self.field[1], 1e-9)
        model = (arm * self.sine, arm * self.cosine, self.field[2])
        update.put(Slot.ATTITUDE, self._resolved(cross(model, (1.0, 0.0, 0.0))))
        update.put(Slot.ATTITUDE + 1, self._resolved(cross(model, (0.0, 1.0, 0.0))))
        update.put(Slot.YAW, (arm, 0.0, 0.0))
        update.put(Slot.DECLINATION, (arm, 0.0, 0.0))
        update.put(Slot.MAG_DELAY, self._resolved(cross(readings.spin, model)))
        update.put(Slot.FIELD, (1.0, 0.0, 0.0))
        update.put(Slot.FIELD + 1, (0.0, 1.0, 0.0))
        update.put(Slot.FIELD + 2, (0.0, 0.0, 1.0))
        x, y, z = readings.to_sensor(model)
        self._put_iron(Slot.HARD_IRON, (1.0, 0.0, 0.0))
        self._put_iron(Slot.HARD_IRON + 1, (0.0, 1.0, 0.0))
        self._put_iron(Slot.HARD_IRON + 2, (0.0, 0.0, 1.0))
        self._put_iron(Slot.SOFT_IRON, (x, 0.0, -z))
        self._put_iron(Slot.SOFT_IRON + 1, (0.0, y, -z))
        self._put_iron(Slot.SOFT_IRON + 2, (y, x, 0.0))
        self._put_iron(Slot.SOFT_IRON + 3, (z, 0.0, x))
        self._put_iron(Slot.SOFT_IRON + 4, (0.0, z, y))
        update.project(state)
        seen = (arm * self.azimuth_of(readings.field), level, rise)
        return subtract(subtract(seen, self.field), update.expected)

    def absorb(self, state: ErrorState) -> None:
        self.delay += state.error[Slot.MAG_DELAY]
        self.declination += state.error[Slot.DECLINATION]
        self.field = add(self.field, state.error_of(Slot.FIELD))

    def _put_iron(self, slot: int, in_sensor: Vec) -> None:
        self.update.put(slot, self._resolved(self.readings.to_world(in_sensor)))

    def _resolved(self, v: Vec) -> Vec:
        """Return a world vector across the measured field, along it and upwards."""
        return (self.cosine * v[0] - self.sine * v[1], self.sine * v[0] + self.cosine * v[1], v[2])
