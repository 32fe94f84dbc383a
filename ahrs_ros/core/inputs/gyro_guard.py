"""Judge a gyro reading by those before it: spikes, the end of the range, and stuck axes."""

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.inputs.changes import Changes
from ahrs_ros.core.inputs.dead_gyro import DeadGyro
from ahrs_ros.core.inputs.overrange import Overrange
from ahrs_ros.core.inputs.plateau import Plateau
from ahrs_ros.core.inputs.readings import Readings
from ahrs_ros.core.inputs.spikes import SpikeGuard
from ahrs_ros.core.inputs.stuck import StuckAxes
from ahrs_ros.core.inputs.turn_check import TurnCheck
from ahrs_ros.core.rotation import Quat, Vec, largest, subtract
from ahrs_ros.core.sample import Sample

NEAR_RANGE = 0.5  # rad/s; no reading that clips or has just wrapped is slower
WRAP_LEAP = 1.5  # rad/s; a sudden change of this size with no blow may be a wrap
BLOW = 4.0  # (m/s²)² of change in the acceleration, beyond the usual
RECOVERY_PERIOD = 0.5  # s; while an axis is stuck, turns about it are lost all the time


class GyroGuard:
    """It needs only the readings that jump or repeat, and those that follow while `is_alert`."""

    def __init__(self, readings: Readings, changes: Changes) -> None:
        self.readings, self.changes = readings, changes
        self.spikes, self.axes, self.dead = SpikeGuard(changes), StuckAxes(readings), DeadGyro()
        self.x, self.y = Overrange(0, readings), Overrange(1, readings)
        self.z = Overrange(2, readings)
        self.plateau, self.check = Plateau(), TurnCheck()
        self.is_flat = False  # the latest reading is on a plateau; the caller sets this
        self.rate: Vec = (0.0, 0.0, 0.0)  # rad/s, the reading as far as it can be trusted
        self.unwrapped: Vec = (0.0, 0.0, 0.0)
        self.stand_in: Vec = (0.0, 0.0, 0.0)  # for stuck axes: the bias as it was when they stuck
        self.stuck = 0  # the axes that are left out: x is 1, y is 2 and z is 4
        self.stuck_time = 0.0
        self.is_alert = self.is_at_range = False
        self.has_lost_turn = self.has_left_range = False  # for the caller to clear

    def take(self, reading: Vec, accel: Vec, bias: Vec) -> int:
        """Set `rate` from the latest of the `readings`, and return flags."""
        flags, before = 0, self.unwrapped if self.is_at_range else self.readings.previous()
        self.unwrapped = reading
        if self.is_at_range or largest(reading) > NEAR_RANGE:
            flags = self._follow_range(reading)
        self.rate = self.spikes.take(self.unwrapped, before, accel)
        if self.spikes.was_spike:
            flags |= Flag.GYRO_SPIKE
        if not self.stuck:
            self.stand_in = bias
        if self.readings.repeating | self.axes.repeating:
            self._find_stuck_axes(accel)
        if self.axes.stuck | self.stuck:
            self._leave_out_stuck_axes()
        self.is_alert = self.is_at_range or self.spikes.is_in_doubt or self.axes.repeating != 0
        return flags & ~Flag.GYRO_OVERRANGE | Flag.GYRO_STUCK if self.stuck else flags

    def check_turn(self, sample: Sample, rate: Vec, orientation: Quat, bias: Vec) -> int:
        """After `take`, give it `unwrapped` as calibrated, and the estimate before this step."""
        if self.spikes.was_spike:
            self.check.is_open = False
        if self._may_be_beyond(sample.accel):
            self.check.suspect(sample, rate, orientation, bias)
        if not self.check.is_open:
            return 0
        self.is_alert = True
        if not self.check.has_lost_turn(sample, rate, self.changes.dt):
            return 0
        self.has_lost_turn = self.has_left_range = True
        return Flag.GYRO_OVERRANGE

    def _may_be_beyond(self, accel: Vec) -> bool:
        if self.stuck:
            return False
        if self.is_flat or self.x.is_beyond or self.y.is_beyond or self.z.is_beyond:
            return True
        if not (self.spikes.is_in_doubt and self.check.is_gravity_alone(accel)):
            return False
        return largest(subtract(self.spikes.doubted, self.spikes.before)) > WRAP_LEAP

    def interrupt(self) -> None:
        """Compare nothing across a jump in time."""
        self.spikes.is_in_doubt = self.check.is_open = False
        self.changes.dt = 0.0
        self.x.interrupt()
        self.y.interrupt()
        self.z.interrupt()
        self.dead.axes = 0

    def _follow_range(self, reading: Vec) -> int:
        blow, dt = self.changes.accel > BLOW + 9.0 * self.changes.usual_accel, self.changes.dt
        x, y = self.x.take(reading[0], blow, dt), self.y.take(reading[1], blow, dt)
        self.unwrapped = (x, y, self.z.take(reading[2], blow, dt))
        self.is_at_range = self.x.is_active or self.y.is_active or self.z.is_active
        if self.x.has_lost_turn or self.y.has_lost_turn or self.z.has_lost_turn:
            self.has_lost_turn, self.has_left_range = True, self.check.is_open
            self.x.has_lost_turn = self.y.has_lost_turn = self.z.has_lost_turn = False
        if self.x.is_beyond or self.y.is_beyond or self.z.is_beyond:
            return Flag.GYRO_OVERRANGE
        return 0

    def _find_stuck_axes(self, accel: Vec) -> None:
        self.axes.watch(self.changes.dt, False)
        zeros, was_alive = self.readings.zeros() & ~self.axes.stuck, self.readings.count > 0
        if zeros:
            self.axes.stuck |= self.dead.watch(zeros, was_alive, self.rate, accel, self.changes.dt)
        else:
            self.dead.axes = 0

    def _leave_out_stuck_axes(self) -> None:
        clipping = self.x.is_clipping() + 2 * self.y.is_clipping() + 4 * self.z.is_clipping()
        stuck = self.axes.stuck & ~clipping
        self.stuck_time += self.changes.dt
        if stuck != self.stuck or (stuck and self.stuck_time > RECOVERY_PERIOD):
            self.has_lost_turn, self.stuck_time = True, 0.0
        self.stuck = stuck
        self.rate = (
            self.stand_in[0] if stuck & 1 else self.rate[0],
            self.stand_in[1] if stuck & 2 else self.rate[1],
            self.stand_in[2] if stuck & 4 else self.rate[2],
        )
