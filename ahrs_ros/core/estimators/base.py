"""The interface of every estimator. Its world is ENU, with y on magnetic north."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.learned import State
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    from_up_and_north,
    inverse,
    level,
    multiply,
    scale,
    shows_north,
    to_rotvec,
    turn_in_sensor,
    turn_in_world,
)
from ahrs_ros.core.sample import Sample
from ahrs_ros.core.status import SourceStatus

if TYPE_CHECKING:
    from ahrs_ros.core.settings import PipelineSettings

QUICK_TIME = 3.0  # s
QUICK_RATE = 2.0  # 1/s
DOUBT_TIME = 2.0  # s for a widened variance to fall by 1/e


class Estimator:
    """A subclass writes `step`, and `set_gains` if it has settings."""

    def __init__(self) -> None:
        self.orientation: Quat = (0.0, 0.0, 0.0, 1.0)
        self.bias: Vec = (0.0, 0.0, 0.0)  # rad/s
        self.flags = 0
        self.learn_bias = True
        self.gravity = 9.80665
        self.uses_aiding = False  # velocity, GNSS and external heading
        self.starts_aligned = False  # its first yaw already counts from north
        self.statuses: dict[str, SourceStatus] = {}  # of its sources, by name
        self.knows_uncertainty = False  # otherwise `variances` only tells of lost motion
        self.uncertainty_changed = True  # set this when any of the next five changes
        self.variances: Vec = (0.0, 0.0, 0.0)  # rad² about the world's x, y and z
        self.covariances: Vec = (0.0, 0.0, 0.0)  # xy, xz and yz
        self.bias_std: Vec = (0.0, 0.0, 0.0)
        self.hard_iron: Vec = (0.0, 0.0, 0.0)  # learned, in the frame and unit of a sample's field
        self.iron_variances: Vec = (0.0, 0.0, 0.0)
        self.acceleration_error = 0.0  # these two are squared sines, for `error_angle`
        self.magnetic_error = 0.0
        self.inherited = State(self.bias, 0.0, 0.0)  # kept for an estimator that can use it
        self.has_true_north = False  # it has found north by itself, with no compass
        self.seeks_north = False  # from the Earth's rotation; then it gives the next one
        self.level_rate: Vec = (
            0.0,
            0.0,
            0.0,
        )  # rad/s at which its world turns, less the Earth's rate about the vertical
        self.quick_time_left = 0.0

    def configure(self, gains: object, common: "PipelineSettings") -> None:
        """Apply its own settings and the `PipelineSettings`, keeping the state."""
        self.learn_bias = common.learn_bias
        self.gravity = common.gravity
        self.uncertainty_changed = True
        self.set_gains(gains)

    def set_gains(self, gains: Any) -> None:
        """Copy its own kind of gains into attributes, which are C values once compiled."""

    def start(self, orientation: Quat, is_guess: bool) -> None:
        """Begin at a given orientation, or a guess from one sample. The bias stays."""
        self.orientation = orientation
        self.uncertainty_changed = True

    def take_over(self, other: "Estimator", running: bool) -> None:
        """Carry on from another estimator, with no start-up phase."""
        self.orientation = other.orientation
        self.restore(other.learned())

    def learned(self) -> State:
        return replace(self.inherited, gyro_bias=self.bias)

    def restore(self, state: State) -> None:
        """Adopt what was learned earlier."""
        self.bias, self.inherited = state.gyro_bias, state

    def forget_field(self) -> None:
        """Drop what was learned of the field, whose calibration has changed."""
        self.inherited = State(self.bias, 0.0, 0.0)

    def field_without_iron(self, sample: Sample) -> Vec:
        """Return the direction of a new field, as the estimator will use it."""
        return sample.field

    def await_north(self, sample: Sample) -> None:
        """Take the first sample, which gave no heading."""

    def turn_north(self, angle: float) -> None:
        """Follow a change of the declination, by `angle` to the east."""

    def align(self, angle: float) -> None:
        """Turn about the vertical onto a first heading measurement."""
        self.orientation = turn_in_world(self.orientation, (0.0, 0.0, angle))

    def widen(self, tilt_variance: float, yaw_variance: float) -> None:
        """Admit that the orientation may have changed unseen by this much, in rad²."""
        x, y, z = self.variances
        self.variances = (x + tilt_variance, y + tilt_variance, z + yaw_variance)
        self.uncertainty_changed = True

    def quick_learn(self) -> None:
        """Converge fast for a few seconds."""
        self.quick_time_left = QUICK_TIME

    def recover(self) -> None:
        """Find the orientation again after motion was lost."""
        self.widen(0.1, 0.1)
        self.quick_time_left = QUICK_TIME

    def step(self, sample: Sample) -> None:
        """Update `orientation`, `bias` and `flags` from one sample."""

    def advance(self, sample: Sample) -> None:
        """Run `step`, and what all estimators share."""
        bias = self.bias
        self.step(sample)
        if self.quick_time_left > 0.0:  # unlikely
            self._pull_to_measurement(sample)
            self.bias = bias  # a large passing error must not wind up the bias
        elif not self.learn_bias:  # unlikely
            self.bias = bias
        if not self.knows_uncertainty and self.variances[2] > 0.0:  # unlikely
            fading = math.exp(-sample.dt / DOUBT_TIME) if self.variances[2] > 1e-5 else 0.0
            self.variances = scale(self.variances, fading)
            self.uncertainty_changed = True

    def stable_gain(self, gain: float, load: float) -> float:
        """Return `gain`, cut back to a full correction if a step would overshoot for ever.

        A step removes `gain * load` of the error, and diverges from 2 on.
        """
        return gain if gain * load < 1.9 else 1.0 / load

    def stable_integral_gain(self, gain: float, proportional_gain: float, dt: float) -> float:
        """Return `gain`, cut back if the bias would outrun the correction that damps it."""
        return gain if gain * dt <= 0.25 * proportional_gain else 0.25 * proportional_gain / dt

    def approach(self, target: Quat, share: float) -> None:
        """Move along the geodesic towards `target`, which may be of any length."""
        error = to_rotvec(multiply(inverse(self.orientation), target))
        self.orientation = turn_in_sensor(self.orientation, scale(error, share))

    def _pull_to_measurement(self, sample: Sample) -> None:
        self.quick_time_left -= sample.dt
        self.flags &= ~Flag.INITIALIZING
        if self.quick_time_left > 0.0:
            self.flags |= Flag.INITIALIZING
        if sample.has_accel:
            target = level(self.orientation, sample.up)
            if sample.has_field and shows_north(sample.up, sample.field):
                target = from_up_and_north(sample.up, sample.field)
            self.approach(target, 1.0 - math.exp(-QUICK_RATE * sample.dt))
