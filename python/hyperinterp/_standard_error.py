"""The pointwise standard error of a fit, with its operator linearised."""

from __future__ import annotations

import numpy as np

from ._arrays import random_signs, slices
from ._bases import Basis
from ._least_squares import LeastSquares
from ._types import Array

#: Up to this many coefficients, their whole covariance matrix is formed.
_DENSE = 1500
#: Beyond that, and for more points than this, as many simulated noise fields stand in for it.
_PROBES = 400


class StandardError:
    """For noise of a profile. The fit at x is v^T G^-1 A^T W f, v = gains * basis(x)."""

    def __init__(self, problem: LeastSquares, basis: Basis, profile: Array | None) -> None:
        self._problem, self._basis = problem, basis
        self._profile = 1.0 if profile is None else profile
        self._step = max(2**22 // len(problem.rule), 1)
        self._factor: Array | None = None

    def __call__(self, gains: Array, points: Array) -> Array:
        squares = np.zeros(len(points))
        size = self._basis.size
        if len(points) <= min(size, _PROBES):
            for part in slices(len(points), self._step):
                rows = self._influence(gains * self._basis.vandermonde(points[part]))
                squares[part] = (rows**2 * self._problem.weights**2 * self._profile).sum(axis=1)
            return np.sqrt(squares)
        if self._factor is None and size <= _DENSE:
            self._factor = self._covariance_factor()
        for part in slices(
            size if size <= _DENSE else _PROBES, min(self._step, 2**22 // len(points))
        ):
            rows = self._simulated(part) if self._factor is None else self._factor[part]
            squares += (self._basis.evaluator(gains * rows)(points) ** 2).sum(axis=0)
        return np.sqrt(squares)

    def _influence(self, rows: Array) -> Array:
        return self._problem.transform.synthesize(self._problem.solve(rows, 1e-8))

    def _covariance_factor(self) -> Array:
        """Rows whose outer products sum to the covariance of the least-squares coefficients."""
        problem, units = self._problem, np.eye(self._basis.size)
        scales = problem.weights * self._profile
        parts = (self._influence(units[part]) * scales for part in slices(len(units), self._step))
        covariance = np.concatenate([problem.solve(problem.analyze(part), 1e-8) for part in parts])
        values, vectors = np.linalg.eigh(covariance)
        return np.ascontiguousarray((vectors * np.sqrt(values.clip(0))).T)

    def _simulated(self, part: slice) -> Array:
        noise = random_signs(part.stop - part.start, len(self._problem.rule), seed=part.start)
        return self._problem.solve(
            self._problem.analyze(noise * np.sqrt(self._profile / _PROBES)), 1e-6
        )
