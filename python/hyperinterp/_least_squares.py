"""Weighted least squares for a basis on a rule, whether or not the rule is exact."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from . import _solvers
from ._arrays import by_parts, norms, random_signs
from ._grading import Grading
from ._noise_level import Stencils, stencils_for
from ._transforms.base import Transform
from ._types import Array, ArrayMap
from .operators.base import Operator
from .rule import Rule

#: A Gram matrix that is this close to the identity is taken as the identity.
_EXACT = 1e-10


class UndeterminedError(ValueError):
    """The nodes are enough in number, but leave gaps in which a polynomial can hide."""


class LeastSquares:
    """With A the basis at the nodes and W the weights, G = A^T W A. Nodes may be `missing`."""

    def __init__(
        self,
        transform: Transform,
        rule: Rule,
        grading: Grading,
        exact: bool | None,
        missing: Array | None = None,
    ) -> None:
        self.transform, self.rule, self.grading, self.missing = transform, rule, grading, missing
        self.weights = rule._weights if missing is None else rule._weights * ~missing
        self._known_exact = exact

    def without(self, missing: Array) -> LeastSquares:
        return LeastSquares(self.transform, self.rule, self.grading, False, missing)

    @cached_property
    def count(self) -> int:
        """The nodes that have weight."""
        return len(self.rule) if len(self.weights) == 1 else int(np.count_nonzero(self.weights))

    @cached_property
    def evenness(self) -> float:
        """The share of the nodes that equal weights would need, to average as well."""
        if len(self.weights) == 1:
            return 1.0
        return float((self.weights.sum() / norms(self.weights[None])[0]) ** 2 / self.count)

    @cached_property
    def stencils(self) -> Stencils | None:
        return stencils_for(self.rule, self.missing)

    @cached_property
    def exact(self) -> bool:
        if self._known_exact is not None:
            return self._known_exact
        return self._is_identity(self.grading.size, self.grading.size)

    @cached_property
    def exact_for_filters(self) -> bool:
        """Whether degrees up to L / 2 are orthonormal to all below L."""
        offsets, degree = self.grading.offsets, self.grading.degree
        return self._is_identity(offsets[degree // 2 + 1], offsets[max(degree, 1)])

    def _is_identity(self, columns: int, rows: int) -> bool:
        probe = random_signs(1, self.grading.size) * (np.arange(self.grading.size) < columns)
        return bool(norms((self._stream_gram(probe) - probe)[:, :rows]) <= _EXACT * norms(probe))

    def analyze(self, values: Array) -> Array:
        """A^T W f."""
        if self.missing is not None:
            values = values * ~self.missing
        return by_parts(self.transform.analyze, values)

    def _stream_gram(self, coefficients: Array) -> Array:
        if self.missing is None:
            return self.transform.apply_gram(coefficients)
        return self.analyze(self.transform.synthesize(coefficients))

    @cached_property
    def _prepared_gram(self) -> ArrayMap | None:
        return self.transform.prepare_gram(self.weights)

    def apply_gram(self, coefficients: Array) -> Array:
        return (self._prepared_gram or self._stream_gram)(coefficients)

    def eigenvalue_range(self, precision: float) -> tuple[float, float]:
        return _solvers.extreme_eigenvalues(self.apply_gram, self.grading.size, precision)

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        return self.eigenvalue_range(0.02)

    def require_determined(self) -> None:
        degree, offsets = self.grading.degree, self.grading.offsets
        if self.count < self.grading.size:
            allowed = int(np.searchsorted(offsets[1:], self.count, side="right")) - 1
            raise too_few_points(self.count, degree, allowed)
        low, high = self._bounds
        if low * _solvers.CONDITION_LIMIT < high:
            raise UndeterminedError(
                f"the {self.count} nodes leave gaps in which they do not determine a polynomial of "
                f"degree {degree}: the Gram matrix's eigenvalues run from at most {low:.1e} to "
                f"{high:.3g}"
            )

    def solve(self, right: Array, tolerance: float = 1e-13) -> Array:
        """G^-1 b."""
        if self.exact:
            return right
        self.require_determined()
        return by_parts(
            lambda rows: _solvers.conjugate_gradients(self.apply_gram, rows, tolerance), right
        )

    def minimize(self, operator: Operator, lam: Array | None, right: Array, start: Array) -> Array:
        """Corrects an operator's closed form `start` to the minimiser, if G is not the identity."""
        low, high = self._bounds
        step = min(1 / (1.1 * high), 1.0)
        penalty = operator._penalty(self.grading, lam, step)
        if penalty is None:
            return start
        return _solvers.proximal_gradient(self.apply_gram, right, start, penalty, step, low)

    def residuals(self, values: Array, coefficients: Array) -> Array:
        """The weighted norm of f - A c, where c is the least-squares fit."""
        if self.exact:
            whole = norms(values, self.weights)
            left = 1 - (norms(coefficients) / np.maximum(whole, 1e-300)) ** 2
            if (left > 1e-5).all():  # Otherwise Pythagoras' theorem cancels too many digits.
                return whole * np.sqrt(left)
        real = self.transform.residuals(values.real, coefficients.real, self.weights)
        if values.dtype.kind != "c":
            return real
        return np.hypot(
            real, self.transform.residuals(values.imag, coefficients.imag, self.weights)
        )

    def noise_response(self, noise: Array | None) -> tuple[Array, float]:
        """The coefficients' variances and the mean squared residual, for noise of this profile."""
        return self._unit_response if noise is None else self._response(noise)

    @cached_property
    def _unit_response(self) -> tuple[Array, float]:
        return self._response(None)

    def _response(self, noise: Array | None) -> tuple[Array, float]:
        weights, size = self.weights, self.grading.size
        even = noise is None and len(self.rule._weights) == 1
        total = weights * (1.0 if noise is None else noise)
        energy = float(total.sum()) * (len(self.rule) if len(total) == 1 else 1)
        if self.exact:
            variances = np.full(size, weights[0]) if even else self.transform.variances(noise)
            # The sum of the variances is that of the weighted leverages.
            return variances, energy - float(variances.sum())
        # Otherwise, fit noise itself, and pool what comes out over each degree.
        probes = random_signs(
            int(np.clip(2**22 // len(self.rule), 2, max(2**14 // size, 2))), len(self.rule)
        )
        probes *= 1.0 if noise is None else np.sqrt(noise)
        right = self.analyze(probes)
        fitted = self.solve(right, 1e-8)
        counts = np.maximum(np.diff(self.grading.offsets), 1)
        variances = self.grading.expand(self.grading.collect((fitted**2).mean(axis=0)) / counts)
        explained = size * self.rule._weights[0] if even else (fitted * right).sum() / len(probes)
        return variances, energy - float(explained)


def too_few_points(count: int, degree: int, allowed: int) -> ValueError:
    """The error for a fit with more unknowns than data."""
    if allowed < 0:
        return ValueError("there are no values to fit: all are missing, or have no weight")
    return ValueError(
        f"{count} points are too few for degree {degree}; the highest degree that they allow is "
        f"{allowed}"
    )
