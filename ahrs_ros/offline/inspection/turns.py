"""Compare how gravity or the field turns with what the gyro says, on any choice of its axes."""

import itertools

import numpy as np

from ahrs_ros.health.units import block_means
from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.inspection.trial import Mask

# All 48 ways to swap and reverse three axes. The first is the identity.
AXIS_MAPS = [
    np.eye(3)[list(order)] * np.array(signs)[:, None]
    for order in itertools.permutations(range(3))
    for signs in itertools.product((1, -1), repeat=3)
]
LEVI_CIVITA = np.cross(np.eye(3)[:, None], np.eye(3)[None, :])
FEWEST_BLOCKS = 15
LEAST_POWER = 0.02  # of the vector's moves, squared and summed, that can show anything
DISTURBANCE = 25.0  # times the usual squared residual
RIDGE = 1e-3  # keeps an offset that the motion does not show at 0


class Turns:
    """The moves of a vector from block to block, and the integrals that predict them.

    A vector v that is fixed in the world, read with an offset h by a gyro with a bias b, moves by
    (v − h) × (ω − b) dt. With b × h as one more unknown, that is linear.
    """

    def __init__(
        self, vectors: Floats, turns: Floats, usable: Mask, width: int, has_offset: bool
    ) -> None:
        """Take a vector and the gyro's turn in rad at each sample, and the samples in a block."""
        size = max(float(np.median(np.linalg.norm(vectors, axis=1))), 1e-30)
        self.vectors = vectors = vectors / size
        middle = 0.5 * (vectors + np.roll(vectors, 1, axis=0))
        is_sound = block_means((~usable[:, None]).astype(float), width)[:, 0] == 0
        kept = is_sound[1:] & is_sound[:-1]

        def moves(values: Floats) -> Floats:
            return np.asarray(np.diff(block_means(values, width), axis=0)[kept])

        products = (middle[:, :, None] * turns[:, None, :]).reshape(-1, 9)
        self.products = moves(np.cumsum(products, axis=0)).reshape(-1, 3, 3)
        self.seen, self.turned = moves(vectors), moves(np.cumsum(turns, axis=0))
        self.means = moves(np.cumsum(middle, axis=0)) / width
        self.has_offset = has_offset

    def fit(self, gyro_map: Floats) -> tuple[float, Floats]:
        """Return the share of the moves that the mapped gyro leaves unexplained, and the offset."""
        if len(self.seen) < FEWEST_BLOCKS:
            return 1.0, np.zeros(3)
        residuals, offset = self._solve(gyro_map)
        power = float(np.sum(self.seen**2))
        slack = max(LEAST_POWER - power, 0.0)
        return (float(residuals.sum()) + slack) / (power + slack), offset

    def leave_out_disturbances(self) -> None:
        """Drop the moves that neither the present axes nor the best ones come near."""
        if len(self.seen) < FEWEST_BLOCKS:
            return
        best = min(AXIS_MAPS, key=lambda option: self.fit(option)[0])
        least = np.minimum(self._solve(best)[0], self._solve(AXIS_MAPS[0])[0])
        kept = least <= DISTURBANCE * np.median(least)
        self.products, self.seen = self.products[kept], self.seen[kept]
        self.turned, self.means = self.turned[kept], self.means[kept]

    def _solve(self, gyro_map: Floats) -> tuple[Floats, Floats]:
        """Return the squared residual of each move, and the offset."""
        misfit = self.seen - np.einsum("ija,jk,nik->na", LEVI_CIVITA, gyro_map, self.products)
        parts = [_crossing(self.means)]
        if self.has_offset:
            parts += [np.tile(np.eye(3), (len(misfit), 1)), _crossing(self.turned @ gyro_map.T)]
        terms = np.hstack(parts)
        normal = terms.T @ terms
        ridge = 1e-9 * np.trace(normal) * np.ones(len(normal)) + 1e-12
        ridge[6:] += RIDGE * np.trace(normal[6:, 6:])
        x = np.linalg.solve(normal + np.diag(ridge), terms.T @ misfit.ravel())
        residuals = np.sum((misfit - (terms @ x).reshape(-1, 3)) ** 2, axis=1)
        return residuals, x[6:] if self.has_offset else np.zeros(3)


def _crossing(vectors: Floats) -> Floats:
    """Stack the matrices that give each vector's cross product with an unknown one."""
    return np.asarray(np.einsum("ija,ni->naj", LEVI_CIVITA, vectors).reshape(-1, 3))
