"""Fit hard and soft iron, as far as the motion determines them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.calibration.field_model import (
    HARD,
    SOFT,
    VERTICAL_STRETCH,
    FieldModel,
    FieldSamples,
)
from ahrs_ros.offline.calibration.folds import Folds, tolerated

DETERMINED = np.array([0.04] * 3 + [0.03] * 5)  # the σ under which a parameter is believed
ROUGHLY = 1 / 4  # or this share of a large one
# Errors in field strengths:
WORST_FIT = 0.25  # a median beyond this means that no calibration helps
GOOD_FIT = 0.06  # and one beyond this, that the iron may have changed during the log
AGREEMENT = 0.1  # a sample within this bears a calibration out
PARTS = 5  # of the log, each of which is then fitted by itself
# Errors that go with the pose, such as a room's or the tilt's, never average out. So a correction
# has to stand out from what they could feign if the log held this many samples.
POSE_SAMPLES, SIGNIFICANCE = 10, 3.0
# The factor by which it must cut the held-out error if it does stand out, and if it does not.
LEAST_GAIN, CLEAR_GAIN = 1.2, 1.5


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
    best_residual: float  # the median error with every parameter free
    held_out_residual: float  # and that of what is written, on directions that its fit did not see

    @property
    def is_corrected(self) -> bool:
        return bool(self.hard_iron.any() or np.any(self.soft_iron != np.eye(3)))

    @property
    def residuals(self) -> tuple[float, float]:
        """The median error of the used samples, before and after."""
        before, after = self.errors_before[self.used], self.errors_after[self.used]
        return float(np.median(before)), float(np.median(after))

    @property
    def explains_field(self) -> bool:
        return self.best_residual < WORST_FIT


def fit_field(samples: FieldSamples) -> FieldFit:
    """Fit finite samples. The result corrects the calibration that they have had already."""
    unit = float(np.median(np.linalg.norm(samples.fields, axis=1)))
    rough = FieldModel(replace(samples, fields=samples.fields / unit))
    unit *= max(rough.strength(rough.first_guess(True)), 1e-3)
    model = FieldModel(replace(samples, fields=samples.fields / unit))
    fit = model.solve(model.first_guess(True))
    if np.median(model.errors(fit.x)) > GOOD_FIT:
        model.used = _lasting_samples(model, fit.x)
        fit = model.solve(model.first_guess(True))
    best_error, fixed = _median(model, model.errors(fit.x)), list[int]()
    while (vague := _undetermined(fit, fixed, model.up)) != fixed:
        fixed, x = vague, fit.x.copy()
        x[fixed] = 0
        has_hard_iron = any(i not in fixed for i in range(HARD.stop))
        fit = model.solve(x if has_hard_iron else model.first_guess(False), fixed)
    x, uncorrected = fit.x, model.solve(model.first_guess(False), range(SOFT.stop)).x
    old_error, new_error = _median(model, model.errors(uncorrected)), _held_out(model, fit, fixed)
    feigned = fit.sigma(fixed, min(POSE_SAMPLES / model.independent, 1.0))[: SOFT.stop]
    stands_out = np.any(np.abs(x[: SOFT.stop]) > SIGNIFICANCE * feigned)
    best_residual = best_error / model.strength(x)
    if best_residual >= WORST_FIT:
        fixed, x, new_error = list(range(SOFT.stop)), uncorrected, old_error
    elif not old_error > new_error * (LEAST_GAIN if stands_out else CLEAR_GAIN):
        # Where it could have shown an error and did not, the old calibration is borne out.
        doubt = np.maximum(feigned, np.abs(x[: SOFT.stop]))
        fixed = sorted({*fixed, *np.flatnonzero(doubt > DETERMINED).tolist()})
        x, new_error = uncorrected, old_error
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
        best_residual=best_residual,
        held_out_residual=new_error / strength,
    )


def _median(model: FieldModel, errors: Floats) -> float:
    return float(np.median(errors[model.used]))


def _held_out(model: FieldModel, fit: Folds, fixed: list[int]) -> float:
    """Return the median error of the samples, each under a fit that did not see its sector."""
    errors = np.array([model.errors(fit.solution(fixed, fold)) for fold in range(len(fit))])
    return _median(model, errors[model.folds, np.arange(len(model.folds))])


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
        candidates.append(agreeing(model.solve(model.first_guess(True)).x))
    best = max(candidates, key=share)
    return best if share(best) > max(0.5, share(agreeing(whole)) + 0.1) else np.ones(count, bool)


def _undetermined(fit: Folds, fixed: list[int], up: int) -> list[int]:
    """Fix the vaguest parameter until the rest are clear: soft iron first, as it matters less."""

    def vagueness(fixed: list[int]) -> dict[int, float]:
        sigma = np.maximum(fit.sigma(fixed), fit.scatter(fixed))[: SOFT.stop]
        vague = np.flatnonzero(sigma > tolerated(fit.solution(fixed), DETERMINED, ROUGHLY))
        return {int(i): sigma[i] / DETERMINED[i] for i in vague}

    # An offset that is vague even with no soft iron blurs all else, so fit again without it.
    alone = vagueness(sorted({*fixed, *range(SOFT.start, SOFT.stop)}))
    if hopeless := alone.keys() & vagueness(fixed).keys():
        return [*fixed, max(hopeless, key=lambda i: alone[i])]
    if up in fixed:  # the stretch along that axis would only stand in for its offset
        fixed = sorted({*fixed, VERTICAL_STRETCH})
    while vague := vagueness(fixed):
        fixed = [*fixed, max((i >= SOFT.start, size, i) for i, size in vague.items())[-1]]
    return fixed
