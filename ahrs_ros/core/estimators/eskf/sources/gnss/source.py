"""Correct tilt and true heading with a GNSS velocity, once manoeuvres have shown north."""

import math

from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.slots import Event, Slot
from ahrs_ros.core.estimators.eskf.sources.base import Source
from ahrs_ros.core.estimators.eskf.sources.gnss.fit import NorthFit
from ahrs_ros.core.estimators.eskf.sources.gnss.ledger import Ledger
from ahrs_ros.core.estimators.eskf.sources.gnss.match import Match
from ahrs_ros.core.estimators.eskf.sources.gnss.measurement import Measurement
from ahrs_ros.core.estimators.eskf.sources.gnss.trail import Trail
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.rotation import Vec, add_scaled, blend, scale, squared, unit, unrotate, wrap

COASTING_TIME = 10.0  # s without a used sample, before the velocity is given up
OUTLIER_TIME = 2.0  # s of refused samples, after which the state jumps to them
MOVING_SPEED = 0.3  # m/s
FIT_STDDEV = 0.2  # rad to which manoeuvres must show north
LINEAR_STDDEV = 0.5  # rad of yaw, beyond which north must be found again
AGREEMENT = 0.35  # rad between two norths that count as the same, beyond their noise
MISLED_STDDEV = 0.005  # rad, after following a bad receiver
COURSE_STDDEV = 0.25  # m/s·√s between the velocities of two sensors
COURSE_TIME = 5.0  # s over which they are compared
TRIAL_TIME = 120.0  # s within which a north from a faulty receiver is turned back
UNKNOWN_VARIANCE = 9.87  # rad²


class Gnss(Source):
    """It assumes nothing about which way the vehicle points."""

    def __init__(self) -> None:
        super().__init__("gnss", "m/s")
        self.trail, self.fit, self.ledger = Trail(), NorthFit(), Ledger()
        self.measurement = Measurement(self.trail, self.status)
        self.course = Match()  # of its velocity with a DVL's or the wheels'
        self.is_heard = self.is_aligned = self.is_due = self.is_repeat = self.is_frozen = False
        self.has_rival = self.is_contradicted = False  # another source of true north
        self.latest: Vec = (0.0, 0.0, 0.0)
        self.mean: Vec = (0.0, 0.0, 0.0)
        self.interval = self.refused_for = self.repeated_for = 0.0  # s
        self.age = self.since_reseed = 1e9  # s since a sample was used, and since a forced jump
        self.since_aligned = self.yaw_before = 0.0  # s, and the trail's yaw before that
        self.doubt = 0.0  # rad² by which it disagrees with the heading in use

    def notify(self, event: int, epoch: Epoch) -> None:
        if event in (Event.RESTARTED, Event.ALIGNED):
            self.is_aligned, self.age = False, 1e9
        if self.is_heard and event != Event.RECALIBRATED and event < Event.FOUND_NORTH:
            self.trail.clear()
            self.fit.clear()
            self.course.clear()

    def prepare(self, epoch: Epoch) -> None:
        sample, dt = epoch.sample, epoch.block.duration
        self.is_heard |= sample.has_gnss
        if sample.expects_gnss and not epoch.has_north:
            epoch.north_doubt = UNKNOWN_VARIANCE
        if not self.is_heard:
            return
        self.trail.advance(epoch)
        self.age += dt
        self.since_reseed += dt
        self.since_aligned += dt
        if sample.has_gnss:
            self._listen(sample.gnss_velocity)
        if self.is_aligned and epoch.state.p[Slot.YAW][Slot.YAW] > LINEAR_STDDEV * LINEAR_STDDEV:
            self.is_aligned = epoch.has_new_north
        self.is_due = sample.has_gnss and self.is_aligned and self._fault() == Refusal.NONE
        if self.is_due and (self.age > COASTING_TIME or self.refused_for > OUTLIER_TIME):
            self._seed(epoch)
        self.has_rival = epoch.has_true_north
        epoch.has_world_velocity = self._is_active()
        epoch.is_aided |= epoch.has_world_velocity
        epoch.has_true_north |= epoch.has_world_velocity
        is_current = self.status.since_offered < COASTING_TIME and not self.status.is_refused()
        epoch.is_moving |= is_current and squared(self.mean) > MOVING_SPEED * MOVING_SPEED
        epoch.north_doubt = max(epoch.north_doubt, self.doubt * is_current)

    def correct(self, epoch: Epoch) -> None:
        if not epoch.sample.has_gnss:
            return
        is_moving = squared(self.latest) > MOVING_SPEED * MOVING_SPEED
        if is_moving and epoch.doubtful_rate and not epoch.has_north:
            self._take_rate_for_bias(epoch)
        self.fit.take(epoch.sample, self.trail, self.interval)
        self._compare_courses(epoch)
        if self._fault() != Refusal.NONE:
            self.status.refuse(self._fault())
            if self._is_active() and self._fault() != Refusal.FROZEN:
                self.ledger.take_back(epoch)
        elif not self.is_due:
            self.status.refuse(Refusal.INCONSISTENT if self.is_contradicted else Refusal.STANDBY)
        elif self.measurement.fuse(epoch, self.interval, self.repeated_for):
            self.status.accept()
            self.age = self.refused_for = 0.0
        else:
            self.is_frozen = self.is_repeat
            self.status.refuse(Refusal.FROZEN if self.is_frozen else Refusal.OUTLIER)
            self.refused_for += min(self.interval, 0.4 * OUTLIER_TIME)

    def absorb(self, epoch: Epoch) -> None:
        if not self.is_heard:
            return
        self.trail.undo_tilt(epoch.state.error_of(Slot.ATTITUDE), epoch.model.gravity)
        self.measurement.absorb(epoch.state)
        self.ledger.note(epoch)
        if epoch.sample.has_gnss and self._fault() == Refusal.NONE:
            self._look_for_north(epoch)
        elif self._fault() != Refusal.NONE and self._is_active():
            self._withdraw(epoch)

    def flags(self) -> int:
        is_ignored = self.status.is_refused() and self.status.since_offered < COASTING_TIME
        return Flag.GNSS_IGNORED if is_ignored else 0

    def _is_active(self) -> bool:
        return self.is_aligned and self.age < COASTING_TIME

    def _fault(self) -> int:
        return Refusal.FROZEN if self.is_frozen else self.fit.fault

    def _listen(self, velocity: Vec) -> None:
        self.interval = min(max(self.status.since_offered, 1e-3), COASTING_TIME)
        self.is_repeat = velocity[0] == self.latest[0] and velocity[1] == self.latest[1]
        self.repeated_for = (self.repeated_for + self.interval) * self.is_repeat
        if self.is_frozen and not self.is_repeat:
            self.is_frozen = False
            self.fit.clear()
        self.latest = (velocity[0], velocity[1], 0.0)
        self.mean = blend(self.mean, self.latest, min(self.interval, 1.0))

    def _seed(self, epoch: Epoch) -> None:
        """A receiver jumps now and then. If it keeps running away, the tilt is wrong."""
        if self.refused_for > OUTLIER_TIME:
            if self.since_reseed < 3.0 * OUTLIER_TIME:
                tilt = self.status.innovation / (epoch.model.gravity * self.refused_for)
                epoch.model.widen(epoch.state, min(tilt * tilt, 0.1), min(tilt * tilt, 0.1))
            self.since_reseed = 0.0
        self.age = self.refused_for = 0.0
        self.measurement.seed(epoch)

    def _take_rate_for_bias(self, epoch: Epoch) -> None:
        """A parked vehicle hardly spins steadily, so once it sets off that rate was bias."""
        state, rate = epoch.state, epoch.doubtful_rate * (not epoch.state.frozen_gyro)
        state.widen(Slot.BIAS, MISLED_STDDEV * MISLED_STDDEV * rate * rate)
        x, y, z = add_scaled(state.error_of(Slot.BIAS), unit(state.usual_up), rate)
        state.error[Slot.BIAS], state.error[Slot.BIAS + 1], state.error[Slot.BIAS + 2] = x, y, z
        epoch.doubtful_rate = 0.0
        epoch.has_new_bias = epoch.is_moving = True

    def _compare_courses(self, epoch: Epoch) -> None:
        """Beside a velocity over the ground in the vehicle's frame, steady motion shows north."""
        weight = math.sqrt(min(self.interval, 1.0)) / COURSE_STDDEV * epoch.has_body_velocity
        x, y, _ = unrotate(self.trail.to_world, epoch.model.velocity)
        kept = math.exp(-self.interval / COURSE_TIME)
        self.course.add(scale(self.latest, weight), scale((x, y, 0.0), weight), kept)

    def _look_for_north(self, epoch: Epoch) -> None:
        state, fit, match = epoch.state, self.fit, self.fit.best.match
        drift = state.variance_along(Slot.BIAS, state.up) * fit.age * fit.age
        variance = fit.variance() + drift
        signal = self.course.signal()
        if not self.is_aligned and self.course.misfit() < 0.1 * signal and variance * signal > 1.0:
            match, variance = self.course, 1.0 / signal
        if variance > FIT_STDDEV * FIT_STDDEV:
            return
        angle = wrap(match.angle() - self.trail.yaw - state.error[Slot.YAW])
        agrees = abs(angle) < AGREEMENT + 3.0 * math.sqrt(variance)
        self.doubt = 0.0 if agrees else angle * angle
        self.is_contradicted = self.has_rival and not agrees
        if agrees and self.is_aligned:
            return
        if not agrees and (self.has_rival or (epoch.has_north and not fit.is_proven)):
            return  # on a straight road, swapped axes look just like a wrong compass
        if self.is_aligned:  # yaw ran away faster than the filter allows for
            rate = angle / max(self.since_aligned, COASTING_TIME)
            state.widen_along(Slot.BIAS, state.up, rate * rate)
        self._align(epoch, angle, variance)

    def _align(self, epoch: Epoch, angle: float, variance: float) -> None:
        epoch.model.learn_accel_bias(epoch.state)
        self.measurement.begin(epoch.state, self.fit.best.delay)
        self.is_aligned, self.age = True, 1e9
        self.doubt = self.since_aligned = 0.0
        self.yaw_before = self.trail.yaw
        self.ledger.open(epoch.bias)
        if not self.has_rival:
            epoch.turn_onto_north(angle, 4.0 * variance + FIT_STDDEV * FIT_STDDEV)

    def _withdraw(self, epoch: Epoch) -> None:
        """Stop using a faulty receiver. Unless it has only frozen, it never showed north either."""
        self.age = 1e9
        epoch.state.widen(Slot.ATTITUDE, MISLED_STDDEV * MISLED_STDDEV)
        if self._fault() == Refusal.FROZEN:
            return
        self.is_aligned = False
        if not self.has_rival:
            epoch.give_up_north(
                wrap(self.yaw_before - self.trail.yaw) * (self.since_aligned < TRIAL_TIME)
            )
