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
    inverse,
    multiply,
    normalize,
    north_of,
    rotate,
    scale,
    subtract,
    turn_in_sensor,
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
    """Both sensors are compared with the estimate in the world, one axis at a time.

    The covariance holds at the quaternion `anchor`, which moves along `east`, `north` and `up`
    when it turns about those axes.
    """

    def __init__(self) -> None:
        super().__init__()
        self.knows_uncertainty = True
        self.covariance = Covariance()
        self._anchor_at(self.orientation)
        self.field: Vec = (0.0, 0.0, 0.0)  # in the world, integrated over `field_time`
        self.field_time = self.waited = 0.0

    def set_gains(self, gains: EkfGains) -> None:
        self.gyro_noise, self.bias_walk = gains.gyro_noise, gains.bias_walk
        self.accel_noise, self.mag_noise = gains.accel_noise, gains.mag_noise
        self.initial_variance = gains.initial_variance

    def start(self, orientation: Quat, is_guess: bool) -> None:
        self.orientation = orientation
        self._anchor_at(orientation)
        self.covariance.reset(self.initial_variance)
        self._report()

    def take_over(self, other: Estimator, running: bool) -> None:
        Estimator.take_over(self, other, running)
        self._anchor_at(self.orientation)
        self.covariance.reset(1e-3 * self.initial_variance)  # wide, it would jump to the noise
        self._report()

    def widen(self, tilt_variance: float, yaw_variance: float) -> None:
        self.covariance.widen(self.east, tilt_variance)
        self.covariance.widen(self.north, tilt_variance)
        self.covariance.widen(self.up, yaw_variance)
        self._report()

    def step(self, sample: Sample) -> None:
        self._predict(sample)
        q, p = self.anchor, self.covariance
        if sample.has_accel:
            noise = self.accel_noise * self.accel_noise / (self.gravity * self.gravity * sample.dt)
            about_east, about_north = dot(north_of(q), sample.up), -dot(east_of(q), sample.up)
            p.update_tilt(self.east, about_east, self.north, about_north, noise)
        if sample.has_field:
            self.field = add_scaled(self.field, rotate(q, sample.field), sample.dt)
            self.field_time += sample.dt
        self.waited += sample.dt
        if self.waited > SLOW_TIME:
            self._correct_heading()
        x, y, z = add((q[0], q[1], q[2]), (p.correction[0], p.correction[1], p.correction[2]))
        self.orientation = normalize((x, y, z, q[3] + p.correction[3]))
        self.bias = add(self.bias, (p.correction[4], p.correction[5], p.correction[6]))
        if self.waited > SLOW_TIME:
            self._report()

    def _correct_heading(self) -> None:
        p, time = self.covariance, self.field_time
        x, y, _ = self.field
        if x * x + y * y > 1e-12 * time * time:
            noise = self.mag_noise * self.mag_noise * time / (x * x + y * y)
            p.update_heading(self.up, angle_of(x, y), noise, up_of(self.anchor))
        elif self.variances[2] > 10.0:  # more says nothing, and would swamp the tilt's digits
            p.update_heading(self.up, p.corrected_along(self.up), 1e3, up_of(self.anchor))

    def _anchor_at(self, q: Quat) -> None:
        self.anchor = q
        x, y, z, w = q
        self.east, self.north, self.up = (w, -z, y, -x), (z, w, -x, -y), (-y, x, w, -z)

    def _predict(self, sample: Sample) -> None:
        """F also carries P along the last correction, so that yaw's doubt cannot leak to tilt."""
        dt, p = sample.dt, self.covariance
        q = turn_in_sensor(self.orientation, scale(subtract(sample.rate, self.bias), dt))
        p.set_transition(multiply(inverse(self.anchor), q), q, dt if self.learn_bias else 0.0)
        walk = self.bias_walk * self.bias_walk * dt if self.learn_bias else 0.0
        p.predict(q, 0.25 * self.gyro_noise * self.gyro_noise * dt, walk)
        self._anchor_at(q)

    def _report(self) -> None:
        """Publish the covariance, and begin the next sum of the field."""
        self.field = (0.0, 0.0, 0.0)
        self.field_time = self.waited = 0.0
        p = self.covariance
        xx, xy, xz = p.observe(self.east), p.spread_along(self.north), p.spread_along(self.up)
        yy, yz = p.observe(self.north), p.spread_along(self.up)
        self.variances, self.covariances = (xx, yy, p.observe(self.up)), (xy, xz, yz)
        x, y, z = abs(p.p[4][4]), abs(p.p[5][5]), abs(p.p[6][6])
        self.bias_std = (math.sqrt(x), math.sqrt(y), math.sqrt(z))
        self.uncertainty_changed = True
