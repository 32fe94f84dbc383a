"""Fit hard and soft iron to a field and the orientations that the gyro gives.

The model is m = S·Rᵀ·f + h. Knowing R ties each sample to a direction, so that far less motion is
needed than for an ellipsoid. Only R's yaw drifts, and a slow spline takes that up.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from ahrs_ros.core.recording import Floats

KNOT_SPACING = 10.0  # s between the knots of the yaw drift
MOST_KNOTS = 60
DRIFT_BEND = 0.01  # rad by which the drift may bend at a knot
WORST_FIT = 0.25  # median error in field strengths, beyond which no calibration helps
LEAST_NOISE = 0.004  # of the field's strength: what no model captures
# Per parameter: hard iron in field strengths, soft iron, the field's north and up, its delay in s.
PRIOR = np.array([3.0] * 3 + [0.2] * 5 + [10.0, 10.0, 0.02])
DETERMINED = np.array([0.04] * 3 + [0.03] * 5)  # the σ under which a parameter is believed
HARD, SOFT, COUNT = slice(0, 3), slice(3, 8), len(PRIOR)


@dataclass
class FieldFit:
    hard_iron: Floats  # (3,) in the field's unit
    soft_iron: Floats  # (3, 3)
    undetermined: list[str]  # these keep the values that they had
    strength: float
    dip: float  # rad
    errors_before: Floats  # (N,) each sample's distance from a steady field, in field strengths
    errors_after: Floats

    @property
    def explains_field(self) -> bool:
        return bool(np.median(self.errors_after) < WORST_FIT)


class _Model:
    """Works in field strengths, on the correction to a field that has had the old calibration."""

    def __init__(self, seconds: Floats, fields: Floats, orientations: Rotation, rates: Floats):
        self.seconds, self.fields, self.rates = seconds, fields, rates
        self.to_world = orientations.as_matrix()
        count = int(np.clip(np.ptp(seconds) / KNOT_SPACING, 1, MOST_KNOTS - 1)) + 1
        self.knots = np.linspace(seconds[0], seconds[-1] + 1e-9, count)
        # The axis that is most often vertical is the one that a vehicle cannot determine.
        up = int(np.argmax(np.mean(self.to_world[:, 2] ** 2, axis=0)))
        a, b = (axis for axis in range(3) if axis != up)
        self.basis = np.zeros((5, 3, 3))
        self.basis[0][[a, b], [a, b]] = 1, -1
        self.basis[1][[a, b, up], [a, b, up]] = -0.5, -0.5, 1
        for shape, (i, j) in zip(self.basis[2:], ((a, b), (a, up), (b, up)), strict=True):
            shape[i, j] = shape[j, i] = 1
        pairs = ("xyz"[i] + "xyz"[j] for i, j in ((a, a), (up, up), (a, b), (a, up), (b, up)))
        self.names = [f"hard iron {axis}" for axis in "xyz"] + [f"soft iron {p}" for p in pairs]

    def soft_iron(self, x: Floats) -> Floats:
        return np.asarray(np.eye(3) + np.tensordot(x[SOFT], self.basis, 1))

    def misfit(self, x: Floats) -> Floats:
        north, up, delay = x[8:COUNT]
        yaw = np.interp(self.seconds, self.knots, x[COUNT:])
        world = np.column_stack([north * np.sin(yaw), north * np.cos(yaw), np.full_like(yaw, up)])
        field = np.einsum("nij,ni->nj", self.to_world, world)
        field += delay * np.cross(self.rates, field)
        return np.asarray(field @ self.soft_iron(x) + x[HARD] - self.fields)

    def first_guess(self, fit_hard_iron: bool) -> Floats:
        """Within a window the drift is nil, so R·m = f + R·h is linear in h."""
        window = np.rint(np.interp(self.seconds, self.knots, range(len(self.knots)))).astype(int)
        groups = [window == k for k in np.unique(window)]
        x = np.zeros(COUNT + len(self.knots))
        world = np.einsum("nij,nj->ni", self.to_world, self.fields)
        if fit_hard_iron:
            a = np.concatenate([self.to_world[g] - self.to_world[g].mean(axis=0) for g in groups])
            b = np.concatenate([world[g] - world[g].mean(axis=0) for g in groups]).ravel()
            a = np.vstack([a.reshape(-1, 3), 0.5 * np.eye(3)])
            b = np.append(b, [0, 0, 0])
            x[HARD] = least_squares(lambda h: a @ h - b, x[HARD], loss="soft_l1", f_scale=0.05).x
        world -= self.to_world @ x[HARD]
        east, north, up = np.array([np.median(world[g], axis=0) for g in groups]).T
        x[8:10] = np.median(np.hypot(east, north)), np.median(up)
        yaw = np.unwrap(np.arctan2(east, north))
        x[COUNT:] = np.interp(range(len(self.knots)), np.unique(window), yaw)
        return x

    def solve(self, x: Floats, free: Floats) -> tuple[Floats, Floats]:
        """Return the best parameters with outliers weighed down, and their information matrix."""
        x, is_free = x.copy(), np.flatnonzero(free)
        # Errors of the field stay alike for about half a second, so more samples add nothing.
        independent = np.sqrt(min(2 * np.ptp(self.seconds) / len(self.seconds), 1.0))
        for _ in range(4):
            errors = np.linalg.norm(self.misfit(x), axis=1)
            noise = max(float(np.median(errors)) / 1.5, LEAST_NOISE)
            weights = independent / noise / np.sqrt(1 + (errors / (3 * noise)) ** 4)

            def residuals(values: Floats, weights: Floats = weights) -> Floats:
                x[is_free] = values
                data = (self.misfit(x) * weights[:, None]).ravel()
                return np.concatenate([data, x[:COUNT] / PRIOR, np.diff(x[COUNT:], 2) / DRIFT_BEND])

            found = least_squares(residuals, x[is_free], x_scale="jac", max_nfev=8, ftol=1e-4)
            x[is_free] = found.x
        return x, found.jac.T @ found.jac


def fit_field(seconds: Floats, fields: Floats, orientations: Rotation, rates: Floats) -> FieldFit:
    """Fit finite `fields`, given the magnetometer's orientation and rate at each."""
    unit = float(np.median(np.linalg.norm(fields, axis=1)))
    rough = _Model(seconds, fields / unit, orientations, rates).first_guess(True)
    unit *= max(float(np.hypot(*rough[8:10])), 1e-3)
    model = _Model(seconds, fields / unit, orientations, rates)
    free = np.ones(COUNT + len(model.knots))
    x, information = model.solve(model.first_guess(True), free)
    fixed = _undetermined(x, information)
    if fixed:
        x[fixed] = free[fixed] = 0
        x = model.solve(x if free[HARD].any() else model.first_guess(False), free)[0]
    free[:8] = 0
    uncorrected = model.solve(model.first_guess(False), free)[0]
    strength = float(np.hypot(*x[8:10]))
    before, after = (np.linalg.norm(model.misfit(p), axis=1) / strength for p in (uncorrected, x))
    names = [model.names[i] for i in sorted(fixed)]
    dip = float(np.arctan2(-x[9], abs(x[8])))
    return FieldFit(x[HARD] * unit, model.soft_iron(x), names, strength * unit, dip, before, after)


def _undetermined(x: Floats, information: Floats) -> list[int]:
    """Fix the vaguest parameter until the rest are clear: soft iron first, as it matters less."""
    # A large offset that is known roughly is still better than none.
    tolerated = np.clip(np.abs(x[: SOFT.stop]) / 4, DETERMINED, 3 * DETERMINED)
    fixed: list[int] = []
    while True:
        kept = [i for i in range(len(information)) if i not in fixed]
        covariance = np.linalg.inv(information[np.ix_(kept, kept)] + 1e-9 * np.eye(len(kept)))
        vagueness = {
            i: np.sqrt(abs(variance)) / DETERMINED[i]
            for i, variance in zip(kept, np.diag(covariance), strict=True)
            if i < SOFT.stop and abs(variance) > tolerated[i] ** 2
        }
        if not vagueness:
            return fixed
        fixed.append(max(vagueness, key=lambda i: (i >= SOFT.start, vagueness[i])))
