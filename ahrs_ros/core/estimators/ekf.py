"""The extended Kalman filter on a quaternion and the gyro bias (cookierobotics.com/073)."""

import math
from dataclasses import dataclass

from ahrs_ros.core.declaration import setting
from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.estimators.ekf_covariance import Covariance
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add,
    add_scaled,
    angle_of,
    dot,
    east_of,
    from_rotvec,
    multiply,
    normalize,
    north_of,
    scale,
    subtract,
    up_of,
)
from ahrs_ros.core.sample import Sample

SLOW_TIME = 0.025  # s between updates of the heading and the published covariance


@dataclass(frozen=True)
class EkfGains:
    gyro_noise: float = setting(
        0.0015, "Noise of the gyro.", "rad/s/√Hz", (1e-7, 1.0), search=(1e-4, 0.05)
    )
    bias_walk: float = setting(
        0.008, "Random walk of the bias.", "rad/s/√s", (0.0, 1.0), search=(1e-6, 0.05)
    )
    accel_noise: float = setting(
        0.1,
        "Noise of the accelerometer, motion included.",
        "m/s²/√Hz",
        (1e-4, 1e2),
        search=(0.01, 5.0),
    )
    mag_noise: float = setting(
        0.01, "Noise of the field's direction.", "rad/√Hz", (1e-5, 1e2), search=(1e-3, 1.0)
    )
    initial_variance: float = setting(0.01, "Of each state at the start.", limits=(1e-9, 1.0))


class Ekf(Estimator):
    """Both sensors are compared with the estimate in the world, one axis at a time."""

    def __init__(self) -> None:
        super().__init__()
        self.knows_uncertainty = True
        self.covariance = Covariance()
        self.field: Vec = (0.0, 0.0, 0.0)  # level, in the world, integrated over `field_time`
        self.field_time = self.waited = 0.0

    def set_gains(self, gains: EkfGains) -> None:
        self.gyro_noise, self.bias_walk = gains.gyro_noise, gains.bias_walk
        self.accel_noise, self.mag_noise = gains.accel_noise, gains.mag_noise
        self.initial_variance = gains.initial_variance

    def start(self, orientation: Quat, is_guess: bool) -> None:
        self.orientation = orientation
        self.covariance.reset(self.initial_variance)
        self._report()

    def take_over(self, other: Estimator, running: bool) -> None:
        Estimator.take_over(self, other, running)
        self.covariance.reset(1e-3 * self.initial_variance)  # wide, it would jump to the noise
        self._report()

    def widen(self, tilt_variance: float, yaw_variance: float) -> None:
        self.covariance.widen(tilt_variance, yaw_variance)
        self._report()

    def step(self, sample: Sample) -> None:
        dt, p = sample.dt, self.covariance
        q = multiply(self.orientation, from_rotvec(scale(subtract(sample.rate, self.bias), dt)))
        east, north, up = east_of(q), north_of(q), up_of(q)
        self._predict(east, north, up, dt)
        if sample.has_accel:
            noise = self.accel_noise * self.accel_noise / (self.gravity * self.gravity * dt)
            p.update_tilt(dot(north, sample.up), -dot(east, sample.up), noise)
        if sample.has_field:
            field = sample.field
            self.field = add_scaled(self.field, (dot(east, field), dot(north, field), 0.0), dt)
            self.field_time += dt
        self.waited += dt
        if self.waited > SLOW_TIME:
            self._correct_heading(up)
            self._report()
        x, y, z = scale(p.turn_error, 0.5)
        self.orientation = normalize(multiply((x, y, z, 1.0), q))
        self.bias = add(self.bias, p.bias_error)

    def _predict(self, east: Vec, north: Vec, up: Vec, dt: float) -> None:
        """P stays on the world's axes across a correction, so yaw's doubt cannot leak to tilt."""
        span = dt if self.learn_bias else 0.0  # s for which the bias acts and walks
        x, y, z = scale(east, -span), scale(north, -span), scale(up, -span)
        turn_noise = self.gyro_noise * self.gyro_noise * dt
        self.covariance.predict(x, y, z, turn_noise, self.bias_walk * self.bias_walk * span)

    def _correct_heading(self, up: Vec) -> None:
        p, time = self.covariance, self.field_time
        x, y, _ = self.field
        if x * x + y * y > 1e-12 * time * time:
            noise = self.mag_noise * self.mag_noise * time / (x * x + y * y)
            p.update_heading(angle_of(x, y), noise, up)
        elif self.variances[2] > 10.0:  # more says nothing, and would swamp the tilt's digits
            p.update_heading(p.turn_error[2], 1e3, up)

    def _report(self) -> None:
        """Publish the covariance, and begin the next sum of the field."""
        self.field = (0.0, 0.0, 0.0)
        self.field_time = self.waited = 0.0
        x, y, z = self.covariance.variances
        self.variances = (max(x, 0.0), max(y, 0.0), max(z, 0.0))
        self.covariances = self.covariance.covariances
        x, y, z = self.covariance.bias_variances
        self.bias_std = (math.sqrt(abs(x)), math.sqrt(abs(y)), math.sqrt(abs(z)))
        self.uncertainty_changed = True
