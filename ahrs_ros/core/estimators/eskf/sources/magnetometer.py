"""Correct heading, and nothing else, from the magnetic field."""

import math

from ahrs_ros.core.estimators.eskf.block import Block
from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.slots import Event, Slot
from ahrs_ros.core.estimators.eskf.sources.base import Source
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.rotation import (
    Vec,
    add_scaled,
    blend,
    mean_share,
    norm,
    scale,
    squared,
    subtract,
    wrap,
)

DISTURBANCE_TIME = 0.5  # s over which the disturbance is averaged
REFERENCE_TIME = 120.0  # s over which the undisturbed field is learned
DIP_WEIGHT = 0.3  # the dip also carries the tilt's error, so it counts less than the strength
SURPRISE_WEIGHT = 0.07  # of the heading's own innovation
TURN_LAG = 0.006  # √s·s; heading noise per rad/s, from uneven delay
DISTURBED = 0.15  # rad of likely heading error, from which the field is reported as ignored
CLEAN_FIELD = 0.003  # rad²; a disturbance below this never stands out
USUAL_MARGIN = 20.0  # nor does one below this many times the usual
USUAL_TIME = 15.0  # s
REFERENCE_GUARD = 3.0  # how much a deviation slows the learning of the reference
SOURCE_TIMEOUT = 10.0  # s
YOUNG_FIELD = 30.0  # s
FIELD_STDDEV = 0.018  # rad, from what calibration and declination leave


class Magnetometer(Source):
    """Trusts the field less the further its strength, dip and direction are from the usual.

    A deviation in strength or dip, over the level part of the field, is about the heading error
    that the same disturbance causes.
    """

    def __init__(self) -> None:
        super().__init__("magnetometer", "rad")
        self.strength = self.dip = 0.0  # the reference; strength 0 until known
        self.learned_time = self.usual_disturbance = 0.0
        self.age = 1e9  # s since the last field
        self.offset = 0.0  # rad from magnetic to external heading
        self.delay = 0.0  # s
        self.ignored = False
        self.forget_disturbance()

    def configure(self, gains: EskfGains) -> None:
        self.noise, self.rejection = gains.mag_noise, gains.mag_rejection
        self.accept_time = gains.mag_accept_time

    def restore(self, strength: float, dip: float) -> None:
        """Adopt a stored reference, so that a start in a disturbed place is seen as one."""
        if strength > 0.0:
            self.strength, self.dip, self.learned_time = strength, dip, REFERENCE_TIME

    def notify(self, event: int, epoch: Epoch) -> None:
        self.forget_disturbance()
        is_young = self.learned_time < YOUNG_FIELD  # it was learned under the old, wrong tilt
        if event == Event.RECALIBRATED or (event == Event.RESTARTED and is_young):
            self.forget_reference()

    def correct(self, epoch: Epoch) -> None:
        self._fuse(epoch.state, epoch.block, epoch.has_external_heading)
        if epoch.block.fields and not epoch.has_external_heading:
            epoch.heading_variance = FIELD_STDDEV * FIELD_STDDEV

    def absorb(self, epoch: Epoch) -> None:
        self.delay += epoch.state.error[Slot.MAG_DELAY]

    def flags(self) -> int:
        return Flag.MAGNETOMETER_IGNORED if self.ignored else 0

    def forget_reference(self) -> None:
        self.strength = self.learned_time = self.usual_disturbance = 0.0
        self.forget_disturbance()

    def forget_disturbance(self) -> None:
        self.is_first = True
        self.contrast = 0.0
        self.deviation = self.surprise = self.steady_time = 0.0  # the first two in rad²
        self.recent: Vec = (0.0, 0.0, 0.0)
        self.candidate: Vec = (0.0, 0.0, 0.0)

    def _fuse(self, state: ErrorState, block: Block, follows_external: bool) -> None:
        self.age += block.duration
        if block.fields == 0:
            self.ignored = self.ignored and self.age < SOURCE_TIMEOUT
            return
        dt = self.age if self.age < SOURCE_TIMEOUT else block.duration
        field = scale(add_scaled(block.field, block.field_sweep, -self.delay), 1.0 / block.fields)
        east, north, rise = field
        level = east * east + north * north
        if not level > 1e-6 * rise * rise:
            return
        self.age = 0.0
        self._compare(math.sqrt(level + rise * rise), math.atan2(-rise, math.sqrt(level)), dt)
        sweep = scale(block.field_sweep, 1.0 / (block.fields * level))
        state.observe(Slot.ATTITUDE, (0.0, 0.0, 1.0))
        variance = state.observe_also(
            Slot.MAG_DELAY, (sweep[0] * north - sweep[1] * east, 0.0, 0.0)
        )
        innovation = wrap(math.atan2(east, north) - self.offset - state.expected)
        if follows_external:  # learn the field's error, for when that source drops out
            self.offset += innovation * min(
                dt / (SOURCE_TIMEOUT * (1.0 + 1e2 * self.deviation)), 1.0
            )
            self.is_first = False
            self.status.refuse(Refusal.STANDBY)
            return
        was_wrong = self.is_first and innovation * innovation > 9.0 * variance + 4e-4
        if self._is_new_field(field, dt) or was_wrong:
            state.noise[Slot.YAW] += innovation * innovation
            self.surprise, self.is_first = 0.0, False
            return
        self.is_first = False
        # What the filter's own doubt explains is no sign of a disturbance.
        unexplained = max(innovation * innovation - 4.0 * variance, 0.0)
        density = self.noise * self.noise + TURN_LAG * TURN_LAG * block.turn_power / block.duration
        density += self._disturbance_density(unexplained, dt)
        self.status.measure(innovation, variance + density / dt)
        if self.ignored:
            self.status.refuse(Refusal.DISTURBED)
        else:
            self.status.accept()
        state.update_heading(innovation, variance + density / dt)

    def _disturbance_density(self, unexplained: float, dt: float) -> float:
        """Judge the disturbance, and return the noise density that it adds, in rad²·s."""
        self.surprise += (unexplained - self.surprise) * min(dt / DISTURBANCE_TIME, 1.0)
        disturbance = self.deviation + SURPRISE_WEIGHT * self.surprise
        # In a clean field a small disturbance stands out, and is refused as firmly as a large one.
        self.contrast = disturbance / (CLEAN_FIELD + USUAL_MARGIN * self.usual_disturbance)
        usual = min(disturbance, 0.3 * CLEAN_FIELD + 2.0 * self.usual_disturbance)
        share = mean_share(dt, self.learned_time, USUAL_TIME)
        self.usual_disturbance += (usual - self.usual_disturbance) * share
        stands_out = self.contrast > 1.0 or disturbance > DISTURBED * DISTURBED
        self.ignored = stands_out and self.rejection > 0.0
        return self.rejection * self.rejection * disturbance * (1.0 + self.contrast * self.contrast)

    def _compare(self, strength: float, dip: float, dt: float) -> None:
        """Update the deviation from the reference, and then the reference."""
        if self.strength == 0.0:
            self.strength, self.dip = strength, dip
        stretch, bend = strength / self.strength - 1.0, dip - self.dip
        level = max(math.cos(self.dip), 0.05)
        deviation = min((stretch * stretch + DIP_WEIGHT * bend * bend) / (level * level), 1e2)
        self.deviation += (deviation - self.deviation) * min(dt / DISTURBANCE_TIME, 1.0)
        self.learned_time = min(self.learned_time + dt, REFERENCE_TIME)
        slowing = 1.0 + REFERENCE_GUARD * self.deviation + self.contrast * self.contrast
        share = min(dt / (self.learned_time * slowing), 1.0)
        self.strength += share * (strength - self.strength)
        self.dip += share * (dip - self.dip)

    def _is_new_field(self, field: Vec, dt: float) -> bool:
        """Adopt a field that disagrees but stays put in the world."""
        self.recent = blend(self.recent, field, min(dt, 1.0))
        wander = squared(subtract(self.recent, self.candidate))
        if not self.ignored or wander > 0.01 * squared(self.recent):
            self.candidate, self.steady_time = self.recent, 0.0
            return False
        self.candidate = blend(self.candidate, self.recent, min(0.1 * dt, 1.0))
        # With the usual strength and dip, the fault more likely lies with our own heading.
        self.steady_time += dt * (6.0 if self.deviation < 0.002 else 1.0)
        if self.steady_time < self.accept_time:
            return False
        self.strength = norm(self.recent)
        self.dip = -math.asin(max(min(self.recent[2] / self.strength, 1.0), -1.0))
        self.deviation = self.steady_time = 0.0
        return True
