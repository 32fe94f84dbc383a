"""Fuse the field while it is the known one, and adopt a new field or iron once turns prove it."""

import math

from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.slots import Event, Slot
from ahrs_ros.core.estimators.eskf.sources.base import Source
from ahrs_ros.core.estimators.eskf.sources.magnetometer.field_model import FieldModel
from ahrs_ros.core.estimators.eskf.sources.magnetometer.gate import Gate
from ahrs_ros.core.estimators.eskf.sources.magnetometer.proof import Proof
from ahrs_ros.core.estimators.eskf.sources.magnetometer.readings import Readings
from ahrs_ros.core.estimators.eskf.sources.magnetometer.survey import Survey
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.rotation import Quat, Vec, add, add_scaled, norm
from ahrs_ros.core.sample import Sample

EARTH_FIELD = 5e-5  # T
TESLA = (1e-6, 1e-2)  # a strength in this range is in tesla, even if most of it is iron
INTERVAL = 0.18  # s between fusions
TIMEOUT = 10.0  # s without a field, after which it counts as absent
LEVEL_SHARE = 0.35  # of the Earth's field that is level, for which `mag_noise` is stated
TURN_NOISE = 0.003  # Earth fields·s/√Hz per rad/s, from uneven delay
ASTRAY_TIME = 3.0  # s for which only the gyro can be at fault, before yaw gives way
RAW_SOFT_STDDEV = 0.04  # of the soft iron of a sensor that was never calibrated
X_TILT = 1.0
X_LAGU = 1.0
X_BLUR = 0.005
X_LAG = 0.01
X_LAGT = 4.0
X_ALONG = 3.0
X_REJ = 0.7
X_USUAL = 0.0


class Magnetometer(Source):
    def __init__(self) -> None:
        super().__init__("magnetometer", "rad")
        self.readings, self.survey = Readings(), Survey()
        self.model = FieldModel(self.readings)
        self.gate, self.proof = Gate(), Proof()
        self.has_iron = self.has_field = self.knows_true_north = False
        self.is_calibrated = False  # by the user, or in an earlier run
        self.is_due = False
        self.lag = 0.0
        self.has_changed = False  # the survey is younger than the filter's field
        self.elapsed = self.turn = self.turn_power = 0.0  # since the last fusion

    def configure(self, gains: EskfGains) -> None:
        self.noise, self.rejection = gains.mag_noise * LEVEL_SHARE, gains.mag_rejection
        self.accept_time = gains.mag_accept_time

    def take(self, sample: Sample, orientation: Quat, rate: Vec) -> None:
        """Take a sample that has a new field."""
        if self.readings.per_unit == 0.0:
            strength = sample.field_strength
            is_tesla = TESLA[0] < strength < TESLA[1]
            self.readings.per_unit = 1.0 / (EARTH_FIELD if is_tesla else strength)
        self.readings.take(sample, orientation, rate)

    def notify(self, event: int, epoch: Epoch) -> None:
        self.readings.clear()
        self.gate.clear()
        if event != Event.ALIGNED:
            self.survey.age = 0.0
        if event == Event.RECALIBRATED:
            self.has_iron = self.has_field = False
            self.readings.per_unit = self.survey.handedness = 0.0
            self.readings.hard_iron = self.readings.stretch = self.readings.shear = (0.0, 0.0, 0.0)
        elif event == Event.NEW_BIAS and not self.is_calibrated and self.proof.held_for < TIMEOUT:
            self.has_iron = self.has_field = False
            self.survey.handedness = 0.0
        elif event == Event.RESTARTED and self.proof.held_for < TIMEOUT:
            self.has_field = False  # it was learned under the old, wrong tilt

    def prepare(self, epoch: Epoch) -> None:
        state, block = epoch.state, epoch.block
        self.elapsed += block.duration
        self.turn_power += block.turn_power
        self.turn += norm(add_scaled(block.rate, epoch.bias, -block.duration))
        self.survey.turn_world(epoch.model.yaw_turned)
        self.gate.allowance += state.noise[Slot.YAW] * self.model.field[1] * self.model.field[1]
        self.is_due = self.readings.count > 0 and (self.elapsed >= INTERVAL or not self.has_field)
        if not self.is_due:
            return
        self.readings.average(self.model.delay)
        if not self.has_iron:
            self.has_iron = True
            self.model.begin(state)
        if not self.has_field:
            self._begin_field(epoch)
        if epoch.has_true_north and not self.knows_true_north:
            self.knows_true_north = True
            state.declination_noise = 1.0
        self.model.predict(state, self.elapsed)

    def correct(self, epoch: Epoch) -> None:
        if not self.is_due:
            return
        state, survey, gate, status = epoch.state, self.survey, self.gate, self.status
        dt = self.elapsed if self.elapsed < TIMEOUT else epoch.block.duration
        blur = (state.p[Slot.MAG_DELAY][Slot.MAG_DELAY] + X_BLUR * X_BLUR) * self.turn_power / dt
        was_fresh = survey.age == 0.0
        survey.take(self.readings, dt, self.turn, state.variance_along(Slot.BIAS, state.up), blur)
        self.has_changed |= survey.age == 0.0
        if was_fresh or survey.azimuth_variance() < 1.0:
            gate.allowance = 1e9 if gate.is_shut() else gate.allowance
        misfit, arm = self.model.innovation(state), max(self.model.field[1], 1e-9)
        if gate.allowance > 1e8:
            gate.allowance = self.model.update.predicted.x[0]
        gate.judge(misfit, self.model.update.predicted, self.turn / dt, dt)
        gate.watch_gyro(misfit, arm, self.turn, dt)
        status.measure(misfit[0] / arm, gate.expected.x[0] / (arm * arm))
        if survey.is_mirrored():
            status.refuse(Refusal.INCONSISTENT)
        elif gate.is_shut() and self.rejection > 0.0:
            status.refuse(Refusal.DISTURBED)
            self._give_way(state)
        else:
            status.accept()
            self.lag += (misfit[0] / arm - self.lag) * min(dt / X_LAGT, 1.0)
            state.noise[Slot.YAW] += (
                X_LAG * dt * max(self.lag * self.lag - gate.usual / (arm * arm) * X_LAGU, 0.0)
            )
            density = self.noise * self.noise + TURN_NOISE * TURN_NOISE * self.turn_power / dt
            density += (
                self.rejection * self.rejection * (X_REJ * gate.recent + X_USUAL * gate.usual)
            )
            noise = density / min(dt, 1.0)
            moves_tilt = X_TILT > 0.0 and self.proof.is_tested() and not epoch.sample.field_is_flat
            self.model.update.fuse(
                state, misfit, (noise, X_ALONG * noise, X_ALONG * noise), moves_tilt
            )
        if survey.age > 0.0:
            self.proof.compare(survey, self.model, state, status.refusal == Refusal.NONE, dt)

    def absorb(self, epoch: Epoch) -> None:
        if not self.has_iron:
            return
        self.survey.shift_iron(self.model.absorb(epoch.state))
        if not self.is_due:
            return
        self.readings.clear()
        self.elapsed = self.turn = self.turn_power = 0.0
        if self.survey.age > 0.0:
            self._adopt_what_is_proven(epoch)
        epoch.level_field = min(self.model.field[1], LEVEL_SHARE) / self.readings.per_unit
        epoch.tilt_to_heading = self.model.field[2] / max(self.model.field[1], 1e-3)
        proof = self.proof
        doubt = max(proof.conflict, 0.0 if self.is_calibrated else proof.untested)
        epoch.heading_variance = 1e-12 + (0.0 if epoch.has_true_north else doubt)

    def flags(self) -> int:
        is_ignored = self.status.is_refused() and self.status.since_offered < TIMEOUT
        return Flag.MAGNETOMETER_IGNORED if is_ignored else 0

    def _begin_field(self, epoch: Epoch) -> None:
        east, north, rise = self.readings.field
        self.has_field, self.has_changed = True, False
        self.model.set_field(epoch.state, math.sqrt(east * east + north * north), rise, 1.0)
        self.proof.begin()
        self.survey.age = 0.0
        angle = self.model.azimuth_of(self.readings.field)
        if epoch.has_true_north:
            self._turn_north(epoch, angle)
        else:
            epoch.state.noise[Slot.YAW] += angle * angle

    def _give_way(self, state: ErrorState) -> None:
        """The field has its usual strength and dip, and strayed only as the gyro turned."""
        gate = self.gate
        if gate.astray_for < ASTRAY_TIME or self.proof.new_iron_for > 0.0:
            return
        # In a short turn, iron looks the same as a bias.
        blames_bias = self.proof.is_tested() or abs(gate.angle) > 1.0
        if blames_bias or abs(gate.drift) * gate.astray_for < 0.1 * abs(gate.angle):
            state.noise[Slot.YAW] += gate.angle * gate.angle
            if blames_bias:
                state.widen_along(Slot.BIAS, state.up, gate.drift * gate.drift)
            self.survey.age = 0.0
            gate.clear()

    def _adopt_what_is_proven(self, epoch: Epoch) -> None:
        proof = self.proof
        if proof.has_new_iron() and self.model.learns_iron:
            self._adopt_iron(epoch.state)
            if not proof.is_tested():
                proof.held_for = 0.0
            if not self.has_changed:  # the iron was there all along, and so in the field too
                self._adopt_field(epoch)
        elif proof.has_new_field(self.accept_time) and proof.new_iron_for == 0.0:
            self._adopt_field(epoch)

    def _adopt_iron(self, state: ErrorState) -> None:
        survey, change = self.survey, self.survey.iron()
        self.readings.hard_iron = add(self.readings.hard_iron, change)
        survey.shift_iron(change)
        for i in range(3):
            state.fade(Slot.HARD_IRON + i, 0.0)
        for i in range(3):
            for j in range(3):
                state.p[Slot.HARD_IRON + i][Slot.HARD_IRON + j] = survey.p[3 + i][3 + j]
        if not self.proof.is_tested() and not self.is_calibrated:
            for slot in range(Slot.SOFT_IRON, Slot.SOFT_IRON + 5):
                state.p[slot][slot] = max(state.p[slot][slot], RAW_SOFT_STDDEV * RAW_SOFT_STDDEV)
        self.proof.new_iron_for = 0.0
        self.gate.clear()

    def _adopt_field(self, epoch: Epoch) -> None:
        east, north, rise = self.survey.field()
        angle = self.model.azimuth_of(self.survey.field())
        self.model.set_field(epoch.state, math.sqrt(east * east + north * north), rise, 1.0)
        self._turn_north(epoch, angle)
        self.has_changed = False
        self.proof.begin()
        self.proof.untested, self.proof.held_for = 0.0, self.survey.age
        self.gate.clear()

    def _turn_north(self, epoch: Epoch, angle: float) -> None:
        """The field lies `angle` east of where north was thought to be."""
        if epoch.has_true_north:
            self.knows_true_north = True
            self.model.declination += angle
            epoch.state.noise[Slot.DECLINATION] += 1.0
        else:
            epoch.yaw_jump = angle
