"""Outliers, by reweighting through the space's own transforms.

Giving a value the weight u is, at convergence, the same as replacing it by fit + u * residual and
keeping the rule's weights. So each step is one ordinary fit. The pilot fit is empirical Bayes,
which stays as smooth as the data allow, and so cannot bend to a single value.
"""

from __future__ import annotations

import numpy as np

from ._arrays import by_parts
from ._evidence import Noise
from ._least_squares import LeastSquares
from ._noise_level import robust_scale
from ._types import Array
from .operators.base import KnownSpectrum
from .operators.empirical_bayes import EmpiricalBayes

_HUBER = 1.5
_REJECT = 4.0
_STEPS = 150


def replace_outliers(problem: LeastSquares, values: Array, noise: Noise) -> tuple[Array, Array]:
    """The values with each outlier replaced by what the others predict, and where they were."""
    cleaned, outliers = values.copy(), np.zeros(values.shape, bool)
    variances = problem.noise_response(noise.profile)[0]
    for k, field in enumerate(values):
        floor = 0.0 if noise.scale is None else float(noise.scale[k])
        cleaned[k], outliers[k] = _clean(problem, field, variances, noise.profile, floor)
    return cleaned, outliers


def _clean(
    problem: LeastSquares, field: Array, variances: Array, profile: Array | None, floor: float
) -> tuple[Array, Array]:
    present = np.broadcast_to(problem.weights > 0, len(field))
    sample = np.flatnonzero(present)[:: problem.count // 2**15 | 1]
    spread = np.ones(1) if profile is None else np.sqrt(np.maximum(profile, 1e-12))
    fit = np.full_like(field, np.median(field[sample].real))
    floor = max(floor, 1e-12 * float(np.median(np.abs(field[sample]))), 1e-300)
    # Huber's weights first, which have one solution; then weights of 0 and 1.
    for rejecting in (False, True):
        for _ in range(_STEPS):
            residual = field - fit
            sizes = np.abs(residual) / spread
            scale = max(float(robust_scale((residual / spread)[None, sample])[0]), floor)
            if rejecting:
                trust = sizes <= _REJECT * scale
            else:
                trust = _HUBER * scale / np.maximum(sizes, _HUBER * scale)
            raw = problem.solve(problem.analyze((fit + trust * residual)[None]), 1e-8)
            spectrum = KnownSpectrum(raw, problem.grading, variances, np.full(1, scale))
            before, fit = (
                fit,
                by_parts(problem.transform.synthesize, EmpiricalBayes()._shrink(spectrum)[0])[0],
            )
            if (np.abs(fit - before) / spread)[present].max() < 0.05 * scale:
                break
    outliers = present & (np.abs(field - fit) / spread > _REJECT * scale)
    return np.where(outliers, fit, field), outliers
