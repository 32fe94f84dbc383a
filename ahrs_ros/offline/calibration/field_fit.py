"""Fit hard and soft iron, as far as the motion determines them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.calibration.field_model import HARD, SOFT, FieldModel, FieldSamples

DETERMINED = np.array([0.04] * 3 + [0.03] * 5)  # the σ under which a parameter is believed
# Errors in field strengths:
WORST_FIT = 0.25  # a median beyond this means that no calibration helps
GOOD_FIT = 0.06  # and one beyond this, that the iron may have changed during the log
AGREEMENT = 0.1  # a sample within this bears a calibration out
PARTS = 5  # of the log, each of which is then fitted by itself


@dataclass
class FieldFit:
    hard_iron: Floats  # (3,) in the field's unit
    soft_iron: Floats  # (3, 3)
    undetermined: list[str]  # these keep the values that they had
    strength: float
    dip: float  # rad
    errors_before: Floats  # (N,) each sample's distance from a steady field, in field strengths
    errors_after: Floats
    used: NDArray[np.bool_]  # (N,) false where the log follows another calibration

    @property
    def residuals(self) -> tuple[float, float]:
        """The median error of the used samples, before and after."""
        before, after = self.errors_before[self.used], self.errors_after[self.used]
        return float(np.median(before)), float(np.median(after))

    @property
    def explains_field(self) -> bool:
        return self.residuals[1] < WORST_FIT


def fit_field(samples: FieldSamples) -> FieldFit:
    """Fit finite samples. The result corrects the calibration that they have had already."""
    unit = float(np.median(np.linalg.norm(samples.fields, axis=1)))
    rough = FieldModel(replace(samples, fields=samples.fields / unit))
    unit *= max(rough.strength(rough.first_guess(True)), 1e-3)
    model = FieldModel(replace(samples, fields=samples.fields / unit))
    x, information = model.solve(model.first_guess(True))
    if np.median(model.errors(x)) > GOOD_FIT:
        model.used = _lasting_samples(model, x)
        x, information = model.solve(model.first_guess(True))
    if fixed := _undetermined(x, information):
        x[fixed] = 0
        has_hard_iron = any(i not in fixed for i in range(HARD.stop))
        x = model.solve(x if has_hard_iron else model.first_guess(False), fixed)[0]
    uncorrected = model.solve(model.first_guess(False), range(SOFT.stop))[0]
    strength = model.strength(x)
    return FieldFit(
        hard_iron=x[HARD] * unit,
        soft_iron=model.soft_iron(x),
        undetermined=[model.names[i] for i in sorted(fixed)],
        strength=strength * unit,
        dip=model.dip(x),
        errors_before=model.errors(uncorrected) / strength,
        errors_after=model.errors(x) / strength,
        used=model.used,
    )


def _lasting_samples(model: FieldModel, whole: Floats) -> NDArray[np.bool_]:
    """Return the samples of the calibration that holds for most of the time, or else all.

    A payload or a motor's current changes the iron, and a mean of two states suits neither.
    """
    count = len(model.seconds)
    durations = np.diff(model.seconds, append=model.seconds[-1]) / np.ptp(model.seconds)

    def agreeing(x: Floats) -> NDArray[np.bool_]:
        return model.errors_at_any_yaw(x) < AGREEMENT * model.strength(x)

    def share(agrees: NDArray[np.bool_]) -> float:
        return float(durations @ agrees)

    candidates = []
    for part in range(PARTS):
        model.used = np.arange(count) * PARTS // count == part
        candidates.append(agreeing(model.solve(model.first_guess(True))[0]))
    best = max(candidates, key=share)
    return best if share(best) > max(0.5, share(agreeing(whole)) + 0.1) else np.ones(count, bool)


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
