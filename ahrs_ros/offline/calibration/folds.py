"""Cross-validate a least-squares fit: solve it again without each part of its data in turn."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ahrs_ros.library.recording import Floats

Rows = tuple[Floats, Floats]  # whitened residuals (M,), and their Jacobian (M, P)


@dataclass(frozen=True)
class Normal:
    """The normal equations of some rows."""

    information: Floats
    gradient: Floats

    @classmethod
    def of(cls, rows: Sequence[Rows], size: int, weight: float = 1.0) -> "Normal":
        information = sum((j.T @ j for _, j in rows), np.zeros((size, size)))
        return cls(weight * information, weight * sum((j.T @ r for r, j in rows), np.zeros(size)))


class Folds:
    """A fit linearised at `x`. A `fixed` parameter is 0, which keeps the old calibration."""

    def __init__(self, x: Floats, parts: Sequence[Normal], prior: Normal) -> None:
        self.x, self._parts, self._prior = x, parts, prior

    def __len__(self) -> int:
        return len(self._parts)

    def solution(self, fixed: Collection[int] = (), without: int | None = None) -> Floats:
        parts = [self._prior, *(part for k, part in enumerate(self._parts) if k != without)]
        information = np.sum([part.information for part in parts], axis=0)
        step, free = np.zeros(len(self.x)), self._free(fixed)
        step[list(fixed)] = -self.x[list(fixed)]
        gradient = np.sum([part.gradient for part in parts], axis=0) + information @ step
        step[free] = -_inverse(information[np.ix_(free, free)]) @ gradient[free]
        return self.x + step

    def sigma(self, fixed: Collection[int] = (), weight: float = 1.0) -> Floats:
        """Return each parameter's σ, with the data counting `weight` times."""
        data = np.sum([part.information for part in self._parts], axis=0)
        information, free = self._prior.information + weight * data, self._free(fixed)
        sigma = np.zeros(len(self.x))
        sigma[free] = np.sqrt(np.abs(np.diag(_inverse(information[np.ix_(free, free)]))))
        return sigma

    def scatter(self, fixed: Collection[int] = ()) -> Floats:
        """Return the jackknife's σ, which shows errors that the noise model knows nothing of."""
        solutions = [self.solution(fixed, k) for k in range(len(self))]
        return np.asarray(np.sqrt((len(self) - 1) * np.var(solutions, axis=0)))

    def _free(self, fixed: Collection[int]) -> list[int]:
        return [i for i in range(len(self.x)) if i not in fixed]


def tolerated(x: Floats, determined: Floats, share: float) -> Floats:
    """Return the σ under which each value is believed: a large one known roughly beats none."""
    return np.asarray(np.clip(share * np.abs(x[: len(determined)]), determined, 3 * determined))


def _inverse(information: Floats) -> Floats:
    scale = 1 / np.sqrt(np.diag(information) + 1e-9)
    balanced = information * np.outer(scale, scale) + 1e-12 * np.eye(len(scale))
    return np.asarray(np.linalg.inv(balanced) * np.outer(scale, scale))
