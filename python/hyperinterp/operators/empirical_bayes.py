"""The operator with no parameters."""

from __future__ import annotations

import numpy as np

from .._arrays import as_real
from .._native import core
from .._types import Array
from .base import Operator, Spectrum, Uncertainty


class EmpiricalBayes(Operator):
    """Posterior means, under a prior that is learnt from the coefficients themselves.

    The prior lets the size and the sparsity of the signal drift from degree to degree, and expects
    them to fall. The constant term is left alone. The cost is linear in the number of coefficients.
    """

    def __repr__(self) -> str:
        return "EmpiricalBayes()"

    @property
    def _needs_noise(self) -> bool:
        return True

    def _run(self, spectrum: Spectrum, slopes: bool) -> Array:
        raw = spectrum.coefficients
        return core.empirical_bayes(
            as_real(raw),
            raw.dtype.kind == "c",
            spectrum.grading.offsets,
            spectrum.variances,
            spectrum.sigma * spectrum.aliasing,
            slopes,
        )

    def _shrink(self, spectrum: Spectrum) -> tuple[Array, Array | None]:
        return self._run(spectrum, False).view(spectrum.coefficients.dtype), None

    def _uncertainty(self, spectrum: Spectrum, lam: Array | None) -> Uncertainty:
        # By Tweedie's formula, the posterior variance is the slope times the noise variance.
        slopes = self._run(spectrum, True)
        error = spectrum.sigma * np.sqrt((slopes * spectrum.variances).sum(axis=1))
        return Uncertainty(slopes, np.sqrt(slopes), error)
