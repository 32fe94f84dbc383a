"""Fuse the field while it is the known one, and adopt a new field or iron once turns prove it."""

import math

from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.slots import Event, Slot
from ahrs_ros.core.estimators.eskf.sources.base import Source
from ahrs_ros.core.estimators.eskf.sources.magnetometer import tuning
from ahrs_ros.core.estimators.eskf.sources.magnetometer.field_model import FieldModel
from ahrs_ros.core.estimators.eskf.sources.magnetometer.gate import Gate
from ahrs_ros.core.estimators.eskf.sources.magnetometer.iron import IronStates
from ahrs_ros.core.estimators.eskf.sources.magnetometer.proof import Proof
from ahrs_ros.core.estimators.eskf.sources.magnetometer.readings import Readings
from ahrs_ros.core.estimators.eskf.sources.magnetometer.survey import Survey
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.learned import State
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.rotation import Vec, add, add_scaled, norm, wrap

NOTHING = State((0.0, 0.0, 0.0), 0.0, 0.0)


class Magnetometer(Source):
    def __init__(self) -> None:
        super().__init__("magnetometer", "rad")
        self.readings, self.survey = Readings(), Survey()
        self.model, self.iron = FieldModel(self.readings), IronStates(self.readings)
        self.gate, self.proof = Gate(), Proof()
        self.stored = NOTHING  # from an earlier run, until this one proves it wrong
        self.has_iron = self.has_field = self.knows_true_north = self.is_due = False
        self.is_given = self.is_proven = False  # the calibration: by the user, or by earlier turns
        self.has_changed = False  # the survey is younger than the filter's field
        self.has_hindsight = False
        self.tilted: Vec = (0.0, 0.0, 0.0)  # rad of corrections since the first field
        self.is_yaw_lost = False  # until the next fusion
        self.was_mirrored = False
        self.adoptions = 0  # of a new iron
        self.elapsed = self.turn = self.turn_power = 0.0  # since the last fusion

    def configure(self, gains: EskfGains) -> None:
        self.noise, self.rejection = gains.mag_noise * tuning.LEVEL_SHARE, gains.mag_rejection
        self.accept_time = gains.mag_accept_time

    def use_hindsight(self) -> None:
        """A smoother is told of the iron and has no need to be quick, so it can be more choosy."""
        self.has_hindsight = True
        self.model.local *= tuning.HINDSIGHT * tuning.HINDSIGHT
        self.iron.prior *= tuning.HINDSIGHT

    def has_clear_iron(self) -> bool:
        """Tell whether the learned iron is well beyond what a calibration leaves."""
        return norm(self.readings.hard_iron) * tuning.HINDSIGHT > tuning.IRON

    def restore(self, stored: State) -> None:
        """Start again from what was learned earlier, or from `NOTHING`."""
        self.stored, self.has_iron, self.has_field = stored, False, False
        self.is_proven = stored.iron is not None and stored.iron.is_tested
        self.readings.per_unit = self.survey.handedness = 0.0
        self.was_mirrored = False
        self.readings.forget_iron()
        self.readings.clear()
        if stored.iron is not None:
            self.readings.use(stored.iron)

    def learned(self, state: ErrorState) -> State:
        if not self.has_field:
            return self.stored
        strength = norm(self.model.field) / self.readings.per_unit
        dip = math.atan2(-self.model.field[2], self.model.field[1])
        iron = self.iron.save(state, self.is_proven or self.proof.is_tested())
        return State(NOTHING.gyro_bias, strength, dip, iron)

    def change_unit(self, strength: float) -> None:
        """Start afresh for a field of a strength that `readings` does not know."""
        if self.readings.per_unit > 0.0:
            self.restore(NOTHING)
        self.readings.choose_unit(strength)

    def notify(self, event: int, epoch: Epoch) -> None:
        self.readings.clear()
        self.gate.clear()
        if event >= Event.FOUND_NORTH:
            self._follow_north(event, epoch)
            return
        is_young = self.proof.held_for < tuning.SETTLING_TIME
        if event != Event.ALIGNED:
            self.survey.age = 0.0
        if event in (Event.QUICK_LEARN, Event.LOST_TURN):  # those turns failed by the gyro's fault
            self.proof.failed_turn = 0.0
        self.is_yaw_lost = self.is_yaw_lost or event == Event.QUICK_LEARN
        if event == Event.RECALIBRATED:
            self.restore(NOTHING)
        elif event == Event.NEW_BIAS and is_young:
            self.restore(self.stored)
        elif event == Event.RESTARTED and is_young:
            self.has_field = False  # it was learned under the old, wrong tilt

    def prepare(self, epoch: Epoch) -> None:
        state, block = epoch.state, epoch.block
        self.elapsed += block.duration
        self.is_due = self.readings.count > 0 and (
            self.elapsed >= tuning.INTERVAL or not self.has_field
        )
        if not (self.has_field or self.is_due):
            return
        self.turn_power += block.turn_power
        self.turn += norm(add_scaled(block.rate, epoch.bias, -block.duration))
        self.survey.turn_world(epoch.model.yaw_turned)
        self.gate.allow(state.noise[Slot.YAW] * self.model.field[1] * self.model.field[1])
        if self.is_due:
            self.readings.average(self.model.delay)
        if not self.has_field:
            self._begin(epoch)
        if epoch.has_true_north and not self.knows_true_north:
            self.knows_true_north = True
            state.declination_noise = 1.0
        if self.is_due:
            self.model.predict(state, self.elapsed)
            self.iron.predict(state, self.elapsed)
            if self.status.refusal == Refusal.NONE and epoch.steady_for < tuning.RECENT_TIME:
                turn_power = self.turn_power / self.elapsed
                self.model.leave_start(state, self.elapsed, turn_power, self._yaw_slot(epoch))
            if epoch.has_true_north:
                wander = tuning.WANDER / max(self.model.field[1], tuning.LEVEL_SHARE)
                state.noise[Slot.DECLINATION] += wander * wander * self.elapsed

    def correct(self, epoch: Epoch) -> None:
        if not self.is_due:
            return
        state, survey, gate, status = epoch.state, self.survey, self.gate, self.status
        dt = self.elapsed if self.elapsed < tuning.SETTLING_TIME else epoch.block.duration
        blur = (
            (state.p[Slot.MAG_DELAY][Slot.MAG_DELAY] + tuning.JITTER * tuning.JITTER)
            * self.turn_power
            / dt
        )
        survey.take(self.readings, dt, self.turn, state.variance_along(Slot.BIAS, state.up), blur)
        self.has_changed |= survey.age == 0.0
        misfit, arm = self.model.innovation(state), max(self.model.field[1], 1e-9)
        gate.judge(misfit, self.model.update.predicted, survey, self.turn / dt, dt)
        gate.watch_gyro(misfit, arm, self.turn, dt)
        status.measure(misfit[0] / arm, gate.expected.x[0] / (arm * arm))
        is_wild = gate.is_shut() and norm(misfit) > tuning.MINOR_SHARE * norm(self.model.field)
        self.proof.count_turn(self.turn, is_wild, survey.age)
        if survey.is_mirrored():
            self.was_mirrored = True
            status.refuse(Refusal.MIRRORED)
        elif self.proof.is_refuted():
            status.refuse(Refusal.INCONSISTENT)
        elif gate.is_shut() and self.rejection > 0.0:
            status.refuse(Refusal.DISTURBED)
            self._give_way(state)
        else:
            status.accept()
            if not self._jumps_to_north(epoch):
                self._fuse(epoch, misfit, dt)
        if survey.age > 0.0:
            self.proof.compare(survey, self.model, state, status.refusal == Refusal.NONE, dt)
            self.iron.compare(survey, self.proof.new_iron_for > 0.0)
            if max(survey.p[0][0], survey.p[1][1]) < tuning.IRON * tuning.IRON:
                self.iron.release(state)
            if self.iron.learns and status.refusal == Refusal.NONE:
                self._lean_to_small_iron(epoch, dt)

    def absorb(self, epoch: Epoch) -> None:
        if not self.has_field:
            return
        self.model.absorb(epoch.state)
        east, north, _ = epoch.state.error_of(Slot.ATTITUDE)
        self.survey.tilt_world(east, north)
        self.tilted = add(self.tilted, (east, north, 0.0))
        self.survey.shift_iron(self.iron.absorb(epoch.state))
        if self.is_due:
            self.readings.clear()
            self.elapsed = self.turn = self.turn_power = 0.0
            # Wrong axes fit a turn or two, now with one hand and now with the other.
            is_suspect = self.proof.is_refuted() and self.was_mirrored
            if self.survey.age > tuning.SETTLING_TIME * is_suspect:
                self._adopt_what_is_proven(epoch)
            self.has_field = not self._was_learned_askew()
        epoch.has_north = True
        epoch.level_field = min(self.model.field[1], tuning.LEVEL_SHARE) / self.readings.per_unit
        arm = max(self.model.field[1], 1e-3)
        epoch.tilt_to_heading = self.model.field[2] / arm
        untested = 0.0 if self._is_calibrated() else self.proof.untested
        epoch.compass_doubt = (
            max(self.proof.conflict, untested) + self.iron.withheld / (arm * arm) + 1e-12
        )

    def flags(self) -> int:
        is_ignored = self.status.is_refused() and self.status.since_offered < tuning.SETTLING_TIME
        return Flag.MAGNETOMETER_IGNORED if is_ignored else 0

    def _follow_north(self, event: int, epoch: Epoch) -> None:
        """Yaw has jumped for another source's reasons, which leaves the field where it was."""
        self.model.declination -= epoch.north_jump
        if event == Event.NEW_DECLINATION:
            return
        epoch.state.fade(Slot.DECLINATION, 0.0)
        self.knows_true_north = event == Event.FOUND_NORTH and self.has_field
        epoch.state.noise[Slot.DECLINATION] = 1.0 * self.knows_true_north
        if not self.knows_true_north:
            epoch.state.noise[Slot.YAW] += wrap(self.model.declination) ** 2 * self.has_field
            self.model.declination = 0.0

    def _was_learned_askew(self) -> bool:
        """The first reading has not changed, but it no longer fits or the tilt has moved far."""
        is_young = self.proof.held_for < tuning.SETTLING_TIME and not self.has_changed
        is_refused = self.status.refused_for > tuning.HOLD_TIME and self.gate.is_shut()
        is_wrong = is_refused or norm(self.tilted) > tuning.START_TILT
        if not (is_young and is_wrong) or self.survey.azimuth_variance() < 1.0:
            return False
        return self.stored.field_strength == 0.0

    def _yaw_slot(self, epoch: Epoch) -> int:
        """Return the state that a turn of the field falls to."""
        return Slot.DECLINATION if epoch.has_true_north else Slot.YAW

    def _is_calibrated(self) -> bool:
        return self.is_given or self.is_proven

    def _begin(self, epoch: Epoch) -> None:
        state, stored = epoch.state, self.stored
        state.use_up_to(Slot.WITH_FIELD)
        if not self.has_iron:
            if stored.iron is None:
                self.iron.begin(state, self.is_given)
            else:
                self.iron.load(state, stored.iron)
        self.has_iron = self.has_field = True
        self.has_changed, self.survey.age = False, 0.0
        east, north, rise = self.readings.field
        self.model.set_field(state, math.sqrt(east * east + north * north), rise, 1.0)
        if stored.field_strength > 0.0 and (stored.iron is None or self.is_proven):
            size, dip = stored.field_strength * self.readings.per_unit, stored.field_dip
            self.model.set_field(state, size * math.cos(dip), -size * math.sin(dip), tuning.ROUGH)
        self.proof.begin()
        self.gate.clear()
        self.tilted = (0.0, 0.0, 0.0)
        self.model.start_variance = tuning.SMALL * tuning.SMALL * (not self.has_hindsight)
        angle = self.model.azimuth_of(self.readings.field)
        if epoch.has_true_north:
            self._turn_north(epoch, angle)
        else:
            # An error of tilt turns the field too, and may hide one of yaw.
            hidden = min(state.variances_of(Slot.ATTITUDE)[0], tuning.START_TILT**2)
            state.noise[Slot.YAW] += angle * angle + hidden

    def _fuse(self, epoch: Epoch, misfit: Vec, dt: float) -> None:
        """Only a field that turns have tested may move the tilt."""
        density = self.noise * self.noise + tuning.JITTER * tuning.JITTER * self.turn_power / dt
        rejection = self.rejection / tuning.HINDSIGHT if self.has_hindsight else self.rejection
        density += rejection * rejection * tuning.MISFIT_SHARE * self.gate.recent
        noise = density / min(dt, 1.0)
        moves_tilt = self.proof.is_tested() and not (
            epoch.sample.field_is_flat or epoch.has_true_north
        )
        noises = (noise, tuning.ALONG_NOISE * noise, tuning.ALONG_NOISE * noise)
        self.model.update.fuse(epoch.state, misfit, noises, moves_tilt)

    def _lean_to_small_iron(self, epoch: Epoch, dt: float) -> None:
        """It never stands out enough to be adopted, and the filter alone learns it too slowly."""
        weight = self.proof.small_iron_chance(self.survey) * dt / tuning.HOLD_TIME
        if weight > 1e-4 and not self.has_hindsight:
            yaw = self._yaw_slot(epoch)
            self.model.widen_towards(epoch.state, self.survey.small_iron, weight, yaw)

    def _jumps_to_north(self, epoch: Epoch) -> bool:
        """After a lost turn, yaw may be further off than a linear correction can mend."""
        if self.is_yaw_lost:
            self.is_yaw_lost, angle = False, self.model.azimuth_of(self.readings.field)
            if abs(angle) > tuning.MINOR_SHARE:
                epoch.yaw_jump = angle
                return True
        return False

    def _give_way(self, state: ErrorState) -> None:
        """The field has its usual strength and dip, and strayed only as the gyro turned."""
        gate = self.gate
        # A large iron also keeps the reading from turning, but leaves a field that does turn.
        sees_iron = self.proof.iron_odds > tuning.CERTAIN
        if gate.astray_for < tuning.HOLD_TIME or (
            sees_iron and self.survey.azimuth_variance() < tuning.TESTED
        ):
            return
        # In a short turn, iron looks the same as a bias.
        blames_bias = self.proof.is_tested() or abs(gate.angle) > 1.0
        if blames_bias or abs(gate.drift) * gate.astray_for < tuning.MINOR_SHARE**2 * abs(
            gate.angle
        ):
            state.noise[Slot.YAW] += gate.angle * gate.angle
            if blames_bias:
                state.widen_along(Slot.BIAS, state.up, gate.drift * gate.drift)
            self.survey.age = 0.0
            gate.clear()

    def _adopt_what_is_proven(self, epoch: Epoch) -> None:
        """An iron that was there all along is in the field too, so the two often go together."""
        proof = self.proof
        if proof.has_new_iron() and self.iron.learns:
            is_in_field = not self.has_changed or (not proof.is_tested() and proof.field_odds > 0.0)
            self._adopt_iron(epoch)
            if is_in_field:
                self._adopt_field(epoch)
        elif proof.has_new_field(self.accept_time) and proof.new_iron_for == 0.0:
            if proof.iron_odds > 0.0 and self.iron.learns:
                self._adopt_iron(epoch)
            self._adopt_field(epoch)

    def _adopt_iron(self, epoch: Epoch) -> None:
        proof = self.proof
        self.iron.adopt(epoch.state, self.survey, not (proof.is_tested() or self._is_calibrated()))
        self.adoptions += 1
        self.gate.clear()
        proof.new_iron_for = proof.failed_turn = 0.0
        if not proof.is_tested():
            proof.held_for = 0.0

    def _adopt_field(self, epoch: Epoch) -> None:
        east, north, rise = self.survey.field()
        angle = self.model.azimuth_of(self.survey.field())
        self.model.set_field(epoch.state, math.sqrt(east * east + north * north), rise, 1.0)
        self._turn_north(epoch, angle)
        self.stored, self.has_changed = NOTHING, False
        self.proof.begin()
        self.proof.untested, self.proof.held_for = 0.0, self.survey.age
        # The survey knows no soft iron.
        self.proof.recent_conflict = 0.5 * tuning.TESTED
        self.gate.clear()

    def _turn_north(self, epoch: Epoch, angle: float) -> None:
        """The field lies `angle` east of where north was thought to be."""
        if epoch.has_true_north:
            self.knows_true_north = True
            self.model.declination += angle
            epoch.state.noise[Slot.DECLINATION] += 1.0
        else:
            epoch.yaw_jump = angle
