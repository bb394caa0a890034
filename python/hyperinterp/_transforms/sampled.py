"""The transform for any nodes: the basis is streamed tile by tile, or kept if it is small."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._arrays import distances, slices
from .._native import core
from .._types import Array, ArrayMap
from .base import Transform

if TYPE_CHECKING:
    from .._bases import Basis


class SampledTransform(Transform):
    """`weights` may have one entry for all."""

    def __init__(self, basis: Basis, sampled: core.Sampled, points: Array, weights: Array) -> None:
        self._basis = basis
        self._sampled = sampled
        self._points = points
        self._weights = weights

    def analyze(self, values: Array) -> Array:
        return self._basis.from_native(self._sampled.analyze(values, self._weights))

    def synthesize(self, coefficients: Array) -> Array:
        return self._sampled.synthesize(self._basis.to_native(coefficients))

    def apply_gram(self, coefficients: Array) -> Array:
        native = self._basis.to_native(coefficients)
        return self._basis.from_native(self._sampled.apply_gram(native, self._weights))

    def variances(self, noise: Array | None) -> Array:
        factors = self._weights**2 * (1.0 if noise is None else noise)
        if self._basis.mix is not None:
            return self.weighted_gram(factors).diagonal().copy()
        ones = np.ones((1, len(self._points)))
        variances: Array = self._sampled.analyze(ones, factors, squared=True)[0]
        return variances

    def prepare_gram(self, weights: Array) -> ArrayMap | None:
        if self._basis.size > 2000:
            return None
        gram = self.weighted_gram(weights)
        return lambda coefficients: core.matmul(coefficients, gram)

    def native_gram(self, weights: Array) -> Array:
        """That of the basis before its mix."""
        return self._sampled.gram(weights)

    def weighted_gram(self, weights: Array) -> Array:
        basis, mix = self._basis, self._basis.mix
        if mix is None:
            return self.native_gram(weights)
        if np.abs(mix).max() < 100 * mix[0, 0]:
            return basis.from_native(basis.from_native(self.native_gram(weights)).T)
        # Mixing a Gram matrix would square the condition of the mix.
        gram, roots = np.zeros_like(mix), np.sqrt(np.broadcast_to(weights, len(self._points)))
        for part in slices(len(roots), 2048):
            rows = basis.vandermonde(self._points[part]) * roots[part, None]
            gram += core.matmul(rows, rows, transpose_a=True)
        return gram

    def residuals(self, values: Array, coefficients: Array, weights: Array) -> Array:
        if len(self._points) <= 2**20:
            return super().residuals(values, coefficients, weights)
        evaluate = self._basis.evaluator(coefficients)
        total: Array = np.zeros(len(values))
        for part in slices(len(self._points), 2**20):
            some = weights if len(weights) == 1 else weights[part]
            total = np.hypot(total, distances(values[:, part], evaluate(self._points[part]), some))
        return total
