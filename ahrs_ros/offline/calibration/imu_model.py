"""What errors of the accelerometer and the gyro do to a sensor that stays about where it is.

Over a window of a few seconds, the gyro turns each acceleration into one frame, where its integral
less gravity is the velocity. That is zero at rest and small in the hand, whereas any error of
either sensor makes it grow as soon as the sensor turns. So still poses and free tumbling are one
case, and differ only in their noise.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from ahrs_ros.core.settings import Settings
from ahrs_ros.library.recording import Floats, Recording, to_stamps
from ahrs_ros.library.runner import run

BIN = 0.5  # s over which the velocity is averaged; a hand's stays alike for about this long
STILL_RATE, STILL_SHAKE = 0.03, 0.15  # rad/s and m/s² within a bin
LEAST_NOISE = 0.01  # m/s; what the sensors' own noise adds up to in a window
# The parameters. The accelerometer's matrix is symmetric, which makes its axes the IMU's frame.
ACCEL_BIAS, ACCEL_SCALE, ACCEL_SKEW = slice(0, 3), slice(3, 6), slice(6, 9)
GYRO_SCALE, GYRO_SKEW, GYRO_BIAS, DELAY = slice(9, 12), slice(12, 18), slice(18, 21), 21
ACCEL, GYRO = slice(0, 9), slice(9, 18)
PRIOR = np.repeat([1.0, 0.05, 0.02, 0.05, 0.02, 0.02, 0.01], [3, 3, 3, 3, 6, 3, 1])  # σ of each
# The σ of what each window has of its own: a first velocity and the tilt of gravity, which are
# free, the arm from the centre of turning (m), a vehicle's speed (m/s), the bias's drift (rad/s).
OWN_PRIOR = np.repeat([1e3, 1e3, 0.5, 3.0, 3e-4], [3, 2, 3, 3, 3])
_PAIRS = ((0, 1), (0, 2), (1, 2))
_ACCEL_TERMS = [(i, i) for i in range(3)] + list(_PAIRS)
_GYRO_TERMS = _ACCEL_TERMS + [(j, i) for i, j in _PAIRS]
NAMES = [
    *(f"accelerometer {kind} {axis}" for kind in ("bias", "scale") for axis in "xyz"),
    *(f"accelerometer misalignment {'xyz'[i]}{'xyz'[j]}" for i, j in _PAIRS),
    *(f"gyro scale {axis}" for axis in "xyz"),
    *(f"gyro misalignment {'xyz'[i]}{'xyz'[j]}" for i, j in _GYRO_TERMS[3:]),
]
_INTEGRATE = Settings({"estimator": "gyro", "learn_bias": False, "bridge_gap": 10.0})


def accel_matrix(x: Floats) -> Floats:
    matrix = np.eye(3)
    for (i, j), value in zip(_ACCEL_TERMS, x[ACCEL_SCALE.start : ACCEL.stop], strict=True):
        matrix[i, j] = matrix[j, i] = matrix[i, j] + value
    return matrix


def gyro_matrix(x: Floats) -> Floats:
    matrix = np.eye(3)
    for (i, j), value in zip(_GYRO_TERMS, x[GYRO], strict=True):
        matrix[i, j] += value
    return matrix


@dataclass(frozen=True)
class Evidence:
    """A window's velocities over their noise, less what its own unknowns explain."""

    residuals: Floats  # (M,)
    jacobian: Floats  # (M, P)
    speed: float  # m/s: the RMS velocity that is left unexplained


@dataclass(frozen=True)
class Window:
    """Unbroken samples, with the calibration that they have had so far."""

    seconds: Floats  # rising
    gyro: Floats  # rad/s, with its bias
    accel: Floats  # m/s²
    gravity: float

    def evidence(self, x: Floats) -> Evidence:
        seconds = self.seconds - self.seconds[0]
        steps = np.diff(seconds, prepend=0.0)
        starts = np.unique(
            np.searchsorted(seconds, np.arange(0, max(seconds[-1] - BIN / 2, 1e-9), BIN))
        )
        counts = np.diff(starts, append=len(seconds))

        def integral(values: Floats) -> Floats:
            return np.cumsum((values.T * steps).T, axis=0)

        def binned(values: Floats) -> Floats:
            return np.asarray((np.add.reduceat(values, starts, axis=0).T / counts).T)

        rate = self.gyro @ gyro_matrix(x).T - x[GYRO_BIAS]
        force = (self.accel - x[ACCEL_BIAS]) @ accel_matrix(x)
        swing = np.cross(rate, force)  # how fast gravity turns, which a delay mistakes for force
        recording = Recording(to_stamps(seconds + 1.0), rate, force)
        turn = Rotation.from_quat(run(recording, _INTEGRATE).quaternion).as_matrix()
        world = np.einsum("nij,nj->ni", turn, force + x[DELAY] * swing)
        up = integral(world)[-1] / max(float(np.linalg.norm(integral(world)[-1])), 1e-9)
        velocity = binned(integral(world - self.gravity * up))

        # Each column is what one parameter adds to the force, or to the rate, in the fixed frame.
        # It leaves the motion out of the force, or a smaller scale would pass as less motion.
        unbiased = self.gravity * (up @ turn) @ np.linalg.inv(accel_matrix(x))
        by_accel = [turn[:, :, i] * unbiased[:, [j]] for i, j in _ACCEL_TERMS]
        for column, (i, j) in zip(by_accel[3:], _PAIRS, strict=True):
            column += turn[:, :, j] * unbiased[:, [i]]
        by_rate = np.dstack([*(turn[:, :, i] * self.gyro[:, [j]] for i, j in _GYRO_TERMS), -turn])
        by_tilt = np.cross(integral(by_rate), self.gravity * up[None, :, None], axis=1)
        by_delay = np.einsum("nij,nj->ni", turn, swing)
        jacobian = binned(
            integral(np.dstack([-turn @ accel_matrix(x), *by_accel, by_tilt, by_delay]))
        )
        across = np.linalg.svd(up[None])[2][1:].T
        arm = turn @ np.cross(rate[:, :, None], np.eye(3)[None], axis=1)
        own = np.dstack(
            [
                np.broadcast_to(np.eye(3), (len(starts), 3, 3)),
                binned(seconds)[:, None, None] * across,
                binned(arm),
                binned(turn),
                jacobian[:, :, GYRO_BIAS],
            ]
        )
        shake = np.sqrt(np.abs(binned(force**2) - binned(force) ** 2).sum(axis=1))
        is_still = (binned(np.linalg.norm(rate, axis=1)) < STILL_RATE) & (shake < STILL_SHAKE)
        return _weighed(velocity, jacobian, own * OWN_PRIOR, is_still)


def _weighed(
    velocity: Floats, jacobian: Floats, own: Floats, is_still: NDArray[np.bool_]
) -> Evidence:
    """Learn the noise of the still and the moving bins, and project the own unknowns out."""
    count = own.shape[2]
    noise = np.where(is_still, LEAST_NOISE, 10 * LEAST_NOISE)
    for is_last in (False, False, False, True):
        weights = np.repeat(1 / noise, 3)[:, None]
        basis = np.linalg.qr(np.vstack([own.reshape(-1, count) * weights, np.eye(count)]))[0]
        columns = np.dstack([velocity, jacobian]).reshape(len(weights), -1) * weights
        columns = np.vstack([columns, np.zeros((count, columns.shape[1]))])
        columns -= basis @ (basis.T @ columns)
        squares = ((columns[:-count, :1] / weights).reshape(-1, 3) ** 2).mean(axis=1)
        freedom = 1 - (basis[:-count] ** 2).sum(axis=1).reshape(-1, 3).mean(axis=1)
        for group in () if is_last else (is_still, ~is_still):
            variance = squares[group].sum() / max(freedom[group].sum(), 1e-9)
            noise[group] = np.sqrt(variance + LEAST_NOISE**2)
    return Evidence(columns[:, 0], columns[:, 1:], float(np.sqrt(3 * squares.mean())))
