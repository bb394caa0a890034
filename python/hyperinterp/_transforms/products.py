"""Transforms on the interval and the box."""

from __future__ import annotations

import math

import numpy as np

from .._memory import reserve
from .._native import core
from .._types import Array
from . import fourier
from .base import Transform


class TensorTransform(Transform):
    """Sum factorisation. `gaps` are each axis's nodes, in the form that a gap basis takes."""

    def __init__(
        self, measures: Array, degree: int, gaps: list[Array], weights: list[Array]
    ) -> None:
        counts = [len(axis) for axis in gaps]
        reserve(3 * (degree + 1) * sum(counts) + 2 * math.prod(counts), f"a grid of shape {counts}")
        self._tables = [
            core.Sampled(core.gap_basis(measure, degree), axis[:, None]).vandermonde()
            for measure, axis in zip(measures, gaps, strict=True)
        ]
        self._weights = weights
        self._plan = core.TensorTransform(self._tables, weights)

    def analyze(self, values: Array) -> Array:
        return self._plan.analyze(values)

    def synthesize(self, coefficients: Array) -> Array:
        return self._plan.synthesize(coefficients)

    def variances(self, noise: Array | None) -> Array:
        plan = core.TensorTransform([t**2 for t in self._tables], [w**2 for w in self._weights])
        if noise is None:
            noise = np.ones(math.prod(map(len, self._weights)))
        variances: Array = plan.analyze(noise[None])[0]
        return variances


class CosineTransform(Transform):
    """Chebyshev polynomials at `count` Gauss nodes, ascending, each of the same weight."""

    def __init__(self, degree: int, count: int, weight: float) -> None:
        self._count = count
        self._weight = weight
        self._signs = 1.0 - 2.0 * (np.arange(degree + 1) % 2)

    def analyze(self, values: Array) -> Array:
        from scipy import fft

        sums = fft.dct(values, norm="ortho", workers=fourier.workers(values))
        coefficients: Array = sums[:, : len(self._signs)] * (self._signs * math.sqrt(self._weight))
        return coefficients

    def synthesize(self, coefficients: Array) -> Array:
        from scipy import fft

        scaled = coefficients * (self._signs / math.sqrt(self._weight))
        values: Array = fft.idct(
            scaled, n=self._count, norm="ortho", workers=fourier.workers(scaled)
        )
        return values

    def variances(self, noise: Array | None) -> Array:
        if noise is None:
            return np.full(len(self._signs), self._weight)
        from scipy import fft

        # T_k^2 = (1 + T_2k) / 2, and at these nodes T_2k = -T_(2 count - 2 k).
        means = fft.dct(noise) / (2 * self._count)
        doubled = np.concatenate([means, [0.0], -means[:0:-1]])[: 2 * len(self._signs) : 2]
        doubled[0] = 0.0
        variances: Array = self._weight * (means[0] + doubled)
        return variances
