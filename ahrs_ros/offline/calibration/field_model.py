"""A magnetometer's readings, given the orientations that the gyro gives.

The model is m = S·Rᵀ·(f + G·p) + h. Knowing R ties each sample to a direction, so that far less
motion is needed than for an ellipsoid. Only R's yaw drifts, and a slow spline takes that up. The
gradient G keeps the uneven field of a room, met at the position p, from passing as iron.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from ahrs_ros.library.recording import Floats, Ints
from ahrs_ros.offline.calibration.folds import Folds, Normal

KNOT_SPACING = 10.0  # s between the knots of the yaw drift
MOST_KNOTS = 60
FOLDS = 6
DRIFT_BEND = 0.01  # rad by which the drift may bend at a knot
LEAST_NOISE = 0.004  # of the field's strength: what no model captures
REACH = 0.2  # m; a gradient's effect grows up to this distance, so no vehicle's path excuses iron
# The parameters. The field is its north and up, and the drift's knots come last.
HARD, SOFT, GRADIENT, FIELD, DELAY = slice(0, 3), slice(3, 8), slice(8, 13), slice(13, 15), 15
VERTICAL_STRETCH = SOFT.start + 1
PRIOR = np.array([3.0] * 3 + [0.2] * 5 + [0.005] * 5 + [10.0] * 2 + [0.02])  # the σ of each
DRIFT = slice(len(PRIOR), None)


@dataclass(frozen=True)
class FieldSamples:
    seconds: Floats
    fields: Floats  # (N, 3) in the magnetometer's frame
    orientations: Rotation  # of that frame
    rates: Floats  # rad/s in that frame
    positions: Floats  # m in the world, about the recent mean


class FieldModel:
    """Works on fields whose strength is about 1, and fits only the `used` samples."""

    def __init__(self, samples: FieldSamples) -> None:
        self.seconds, self.fields, self.rates = samples.seconds, samples.fields, samples.rates
        self.to_world = samples.orientations.as_matrix()
        self.places = samples.positions / max(np.sqrt(3 * np.mean(samples.positions**2)), REACH)
        self.used = np.ones(len(self.seconds), bool)
        self.folds = _sectors(self.fields)
        # Errors of the field stay alike for about half a second, so more samples add nothing.
        self.independent = min(2 * float(np.ptp(self.seconds)), len(self.seconds))
        count = int(np.clip(np.ptp(self.seconds) / KNOT_SPACING, 1, MOST_KNOTS - 1)) + 1
        self.knots = np.linspace(self.seconds[0], self.seconds[-1] + 1e-9, count)
        # The axis that is most often vertical is the one that a vehicle cannot determine.
        self.up = up = int(np.argmax(np.mean(self.to_world[:, 2] ** 2, axis=0)))
        a, b = (axis for axis in range(3) if axis != up)
        self.basis = np.zeros((5, 3, 3))  # of the symmetric matrices with no trace, for S and G
        self.basis[0][[a, b], [a, b]] = 1, -1
        self.basis[1][[a, b, up], [a, b, up]] = -0.5, -0.5, 1
        for shape, (i, j) in zip(self.basis[2:], ((a, b), (a, up), (b, up)), strict=True):
            shape[i, j] = shape[j, i] = 1
        pairs = ("xyz"[i] + "xyz"[j] for i, j in ((a, a), (up, up), (a, b), (a, up), (b, up)))
        self.names = [f"hard iron {axis}" for axis in "xyz"] + [f"soft iron {p}" for p in pairs]

    def soft_iron(self, x: Floats) -> Floats:
        return np.asarray(np.eye(3) + np.tensordot(x[SOFT], self.basis, 1))

    def strength(self, x: Floats) -> float:
        return float(np.hypot(*x[FIELD]))

    def dip(self, x: Floats) -> float:
        north, up = x[FIELD]
        return float(np.arctan2(-up, abs(north)))

    def misfit(self, x: Floats) -> Floats:
        north, up = x[FIELD]
        yaw = np.interp(self.seconds, self.knots, x[DRIFT])
        world = np.column_stack([north * np.sin(yaw), north * np.cos(yaw), np.full_like(yaw, up)])
        world += self.places @ np.tensordot(x[GRADIENT], self.basis, 1)
        field = np.einsum("nij,ni->nj", self.to_world, world)
        field += x[DELAY] * np.cross(self.rates, field)
        return np.asarray(field @ self.soft_iron(x) + x[HARD] - self.fields)

    def errors(self, x: Floats) -> Floats:
        return np.asarray(np.linalg.norm(self.misfit(x), axis=1))

    def errors_at_any_yaw(self, x: Floats) -> Floats:
        """Like `errors`, for samples whose drift was not fitted."""
        corrected = (self.fields - x[HARD]) @ np.linalg.pinv(self.soft_iron(x))
        east, north, up = np.einsum("nij,nj->in", self.to_world, corrected)
        return np.asarray(np.hypot(np.hypot(east, north) - abs(x[FIELD][0]), up - x[FIELD][1]))

    def first_guess(self, fit_hard_iron: bool) -> Floats:
        """Within a window the drift is nil, so R·m = f + R·h is linear in h."""
        window = np.rint(np.interp(self.seconds, self.knots, range(len(self.knots)))).astype(int)
        windows = np.unique(window[self.used])
        groups = [(window == k) & self.used for k in windows]
        x = np.zeros(len(PRIOR) + len(self.knots))
        world = np.einsum("nij,nj->ni", self.to_world, self.fields)
        if fit_hard_iron:
            a = np.concatenate([self.to_world[g] - self.to_world[g].mean(axis=0) for g in groups])
            b = np.concatenate([world[g] - world[g].mean(axis=0) for g in groups]).ravel()
            a = np.vstack([a.reshape(-1, 3), 0.5 * np.eye(3)])
            b = np.append(b, [0, 0, 0])
            x[HARD] = least_squares(lambda h: a @ h - b, x[HARD], loss="soft_l1", f_scale=0.05).x
        world -= self.to_world @ x[HARD]
        east, north, up = np.array([np.median(world[g], axis=0) for g in groups]).T
        x[FIELD] = np.median(np.hypot(east, north)), np.median(up)
        x[DRIFT] = np.interp(range(len(self.knots)), windows, np.unwrap(np.arctan2(east, north)))
        return x

    def solve(self, x: Floats, fixed: Iterable[int] = ()) -> Folds:
        """Return the best parameters with outliers weighed down, linearised for judging them."""
        x, free = x.copy(), np.setdiff1d(np.arange(len(x)), list(fixed))
        independent = np.sqrt(self.independent / len(self.seconds))
        for _ in range(4):
            errors = self.errors(x)
            noise = max(float(np.median(errors[self.used])) / 1.5, LEAST_NOISE)
            weights = self.used * independent / noise / np.sqrt(1 + (errors / (3 * noise)) ** 4)

            def residuals(values: Floats, weights: Floats = weights) -> Floats:
                x[free] = values
                data = (self.misfit(x) * weights[:, None]).ravel()
                bends = np.diff(x[DRIFT], 2) / DRIFT_BEND
                return np.concatenate([data, x[: len(PRIOR)] / PRIOR, bends])

            found = least_squares(residuals, x[free], x_scale="jac", max_nfev=8, ftol=1e-4)
            x[free] = found.x
        jacobian = np.zeros((len(found.fun), len(x)))
        jacobian[:, free] = found.jac
        folds = np.full(len(found.fun), FOLDS)  # the prior's rows come last
        folds[: self.fields.size] = np.repeat(self.folds, 3)
        *parts, prior = (
            Normal.of([(found.fun[folds == k], jacobian[folds == k])], len(x))
            for k in range(FOLDS + 1)
        )
        return Folds(x, parts, prior)


def _sectors(fields: Floats) -> Ints:
    """Split the samples by the field's direction, since a pose that recurs repeats its errors."""
    spread = fields - fields.mean(axis=0)
    widest = np.linalg.svd(spread, full_matrices=False)[2]
    order = np.argsort(np.arctan2(spread @ widest[0], spread @ widest[1]))
    return np.asarray(np.argsort(order) * FOLDS // len(fields))
