"""The extended Kalman filter on a quaternion and the gyro bias (cookierobotics.com/073)."""

import math
from dataclasses import dataclass

from ahrs_ros.core.declaration import setting
from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add,
    dot,
    inverse,
    multiply,
    normalize,
    rotate,
    scale,
    subtract,
    turn_in_sensor,
    up_of,
)
from ahrs_ros.core.sample import Sample


@dataclass(frozen=True)
class EkfGains:
    gyro_noise: float = setting(
        0.0015, "Noise of the gyro.", "rad/s/√Hz", (1e-7, 1.0), search=(1e-4, 0.05)
    )
    bias_walk: float = setting(
        0.02, "Random walk of the bias.", "rad/s/√s", (0.0, 1.0), search=(1e-6, 0.05)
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


def tangent(q: Quat, axis: Vec) -> Quat:
    """Return the unit direction in which `q` moves when it turns about a world axis."""
    return multiply((axis[0], axis[1], axis[2], 0.0), q)


def inner(p: Quat, q: Quat) -> float:
    return p[0] * q[0] + p[1] * q[1] + (p[2] * q[2] + p[3] * q[3])


class Ekf(Estimator):
    """`p` is the 7×7 covariance of (x, y, z, w, bias), which holds at the quaternion `anchor`.

    Both sensors are compared with the estimate in the world, where each axis is a scalar update.
    """

    def __init__(self) -> None:
        super().__init__()
        self.knows_uncertainty = True
        self.p = [[0.0] * 7 for _ in range(7)]
        self.spread = [0.0] * 7  # P Hᵀ
        self.gain = [0.0] * 7
        self.correction = [0.0] * 7
        self.anchor: Quat = (0.0, 0.0, 0.0, 1.0)

    def set_gains(self, gains: EkfGains) -> None:
        self.gyro_noise, self.bias_walk = gains.gyro_noise, gains.bias_walk
        self.accel_noise, self.mag_noise = gains.accel_noise, gains.mag_noise
        self.initial_variance = gains.initial_variance

    def start(self, orientation: Quat, is_guess: bool) -> None:
        self.orientation = self.anchor = orientation
        for i in range(7):
            for j in range(7):
                self.p[i][j] = self.initial_variance if i == j else 0.0
        self._report()

    def take_over(self, other: Estimator, running: bool) -> None:
        Estimator.take_over(self, other, running)
        self.start(self.orientation, False)
        for i in range(7):
            self.p[i][i] *= 1e-3  # a wide start would jump to the next noisy sample
        self._report()

    def widen(self, tilt_variance: float, yaw_variance: float) -> None:
        self._add_variance(tangent(self.anchor, (1.0, 0.0, 0.0)), 0.25 * tilt_variance)
        self._add_variance(tangent(self.anchor, (0.0, 1.0, 0.0)), 0.25 * tilt_variance)
        self._add_variance(tangent(self.anchor, (0.0, 0.0, 1.0)), 0.25 * yaw_variance)
        self._report()

    def step(self, sample: Sample) -> None:
        self._predict(sample)
        q = self.anchor
        if sample.has_accel:
            x, y, _ = rotate(q, sample.up)
            noise = self.accel_noise / self.gravity
            self._update(tangent(q, (1.0, 0.0, 0.0)), y, noise * noise / sample.dt, False)
            self._update(tangent(q, (0.0, 1.0, 0.0)), -x, noise * noise / sample.dt, False)
        x, y, _ = rotate(q, sample.field)
        if sample.has_field and x * x + y * y > 1e-12:
            variance = self.mag_noise * self.mag_noise / (sample.dt * (x * x + y * y))
            self._update(tangent(q, (0.0, 0.0, 1.0)), math.atan2(x, y), variance, True)
        elif self.variances[2] > 10.0:
            self._forget_yaw(tangent(q, (0.0, 0.0, 1.0)))
        self.orientation = normalize(
            (
                q[0] + self.correction[0],
                q[1] + self.correction[1],
                q[2] + self.correction[2],
                q[3] + self.correction[3],
            )
        )
        self.bias = add(self.bias, (self.correction[4], self.correction[5], self.correction[6]))
        self._report()

    def _predict(self, sample: Sample) -> None:
        """P ← F P Fᵀ + Q. F carries P along the last correction, so yaw cannot leak to tilt."""
        q = turn_in_sensor(self.orientation, scale(subtract(sample.rate, self.bias), sample.dt))
        turn = multiply(inverse(self.anchor), q)
        self.anchor = q
        for i in range(7):
            x, y, z, w = self._transition(i, turn, sample.dt)
            self.p[i][0], self.p[i][1], self.p[i][2], self.p[i][3] = x, y, z, w
            self.correction[i] = 0.0
        for i in range(4):
            for j in range(i + 1, 7):
                self.p[i][j], self.p[j][i] = self.p[j][i], self.p[i][j]
        noise = 0.25 * self.gyro_noise * self.gyro_noise * sample.dt
        for i in range(4):
            x, y, z, w = self._transition(i, turn, sample.dt)
            self.p[i][0], self.p[i][1], self.p[i][2], self.p[i][3] = x, y, z, w
            self.p[i][i] += noise
        self._add_variance(q, -noise)  # ΞΞᵀ = I − qqᵀ
        for i in range(4, 7):
            self.p[i][i] += self.bias_walk * self.bias_walk * sample.dt * self.learn_bias
            for j in range(4):
                self.p[i][j] = self.p[j][i]

    def _transition(self, row: int, turn: Quat, dt: float) -> Quat:
        """Apply the first four rows of F to a row of P."""
        a = multiply(self._head(row), turn)
        b = multiply(self.anchor, (self.p[row][4], self.p[row][5], self.p[row][6], 0.0))
        half = 0.5 * dt * self.learn_bias
        return (a[0] - half * b[0], a[1] - half * b[1], a[2] - half * b[2], a[3] - half * b[3])

    def _head(self, row: int) -> Quat:
        return (self.p[row][0], self.p[row][1], self.p[row][2], self.p[row][3])

    def _update(self, direction: Quat, angle: float, variance: float, heading_only: bool) -> None:
        """Take a measured turn about a world axis, whose Jacobian is 2·`direction`."""
        for i in range(7):
            self.spread[i] = 2.0 * inner(self._head(i), direction)
        along = inner((self.spread[0], self.spread[1], self.spread[2], self.spread[3]), direction)
        total = max(2.0 * along, 0.0) + variance
        innovation = angle - self._turned_so_far(direction)
        for i in range(7):
            self.gain[i] = self.spread[i] / total
        if heading_only:
            self._keep_gain_vertical(direction, along / total)
        for i in range(7):
            self.correction[i] += self.gain[i] * innovation
            # Joseph's form, which holds for a gain that is not the optimal one too.
            excess = self.gain[i] * total - self.spread[i]
            for j in range(i + 1):
                self.p[i][j] += excess * self.gain[j] - self.gain[i] * self.spread[j]
                self.p[j][i] = self.p[i][j]

    def _turned_so_far(self, direction: Quat) -> float:
        x, y, z, w = self.correction[0], self.correction[1], self.correction[2], self.correction[3]
        return 2.0 * inner((x, y, z, w), direction)

    def _keep_gain_vertical(self, direction: Quat, size: float) -> None:
        x, y, z, w = direction
        self.gain[0], self.gain[1] = x * size, y * size
        self.gain[2], self.gain[3] = z * size, w * size
        up = up_of(self.anchor)
        x, y, z = scale(up, dot(up, (self.gain[4], self.gain[5], self.gain[6])))
        self.gain[4], self.gain[5], self.gain[6] = x, y, z

    def _forget_yaw(self, direction: Quat) -> None:
        """Beyond a half turn, more variance says nothing and would swamp the tilt's digits."""
        self._update(direction, self._turned_so_far(direction), 1e3, True)

    def _add_variance(self, direction: Quat, variance: float) -> None:
        x, y, z, w = direction
        self.gain[0], self.gain[1], self.gain[2], self.gain[3] = x, y, z, w
        for i in range(4):
            for j in range(4):
                self.p[i][j] += variance * (self.gain[i] * self.gain[j])

    def _times_p(self, v: Quat) -> Quat:
        return (
            4.0 * inner(self._head(0), v),
            4.0 * inner(self._head(1), v),
            4.0 * inner(self._head(2), v),
            4.0 * inner(self._head(3), v),
        )

    def _report(self) -> None:
        x = tangent(self.anchor, (1.0, 0.0, 0.0))
        y = tangent(self.anchor, (0.0, 1.0, 0.0))
        z = tangent(self.anchor, (0.0, 0.0, 1.0))
        px, py = self._times_p(x), self._times_p(y)
        self.variances = (inner(x, px), inner(y, py), inner(z, self._times_p(z)))
        self.covariances = (inner(y, px), inner(z, px), inner(z, py))
        self.bias_std = (
            math.sqrt(abs(self.p[4][4])),
            math.sqrt(abs(self.p[5][5])),
            math.sqrt(abs(self.p[6][6])),
        )
        self.uncertainty_changed = True
