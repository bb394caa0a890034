"""The basis that is orthonormal for a rule's own nodes and weights."""

from __future__ import annotations

import math

import numpy as np

from ._bases import KEPT_VALUES, Basis, ProductBasis, RecurrenceBasis
from ._memory import reserve
from ._native import core
from ._transforms.base import Transform
from ._transforms.sampled import SampledTransform
from ._types import Array
from .rule import Rule, polynomial_count

#: Rounding in the basis values above this sends the recurrence to double-double.
ROUNDING_LIMIT = 5e-12


def by_recurrence(
    rule: Rule, degree: int, box: Array, on_sphere: bool, extended: bool = False
) -> tuple[RecurrenceBasis, Transform]:
    """The block recurrence, with the basis values in memory."""
    points, weights = rule._points, rule._weights
    size = min(polynomial_count(points.shape[1], degree, on_sphere), len(points))
    reserve(size * (1.2 * len(points) + 2 * size), f"degree {degree} on {len(points)} nodes")
    sampled = core.orthonormalize(
        points, weights, degree, on_sphere, degree * extended, ROUNDING_LIMIT
    )
    assert isinstance(sampled.basis, core.Recurrence)
    basis = RecurrenceBasis(sampled.basis, box)
    return basis, SampledTransform(basis, sampled, points, weights)


def by_streaming(rule: Rule, degree: int, box: Array, on_sphere: bool) -> tuple[Basis, Transform]:
    """A recurrence on a sample of the nodes, made orthonormal by one pass over all of them."""
    points, weights = rule._points, rule._weights
    grams: list[Array] = []

    def accept(native: core.Basis) -> float:
        assert isinstance(native, core.Recurrence)
        grams[:] = [RecurrenceBasis(native, box).streamed(points, weights).native_gram(weights)]
        return float(np.trace(grams[0]))

    reserve(12 * polynomial_count(points.shape[1], degree, on_sphere) ** 2, f"degree {degree}")
    native = core.sketch_basis(points, weights, degree, on_sphere, ROUNDING_LIMIT, accept)
    basis = RecurrenceBasis(native, box, mix_for(grams[0]))
    return basis, basis.streamed(points, weights)


def mix_for(gram: Array) -> Array:
    """The triangle that makes a basis with this Gram matrix orthonormal."""
    mix = core.inverse_factor(gram)
    if mix.size == 0:
        raise ValueError("the points do not determine a polynomial of this degree; lower it")
    return mix


def for_points(rule: Rule, degree: int, box: Array, on_sphere: bool) -> tuple[Basis, Transform]:
    """Whichever of the two suits the number of nodes."""
    size = polynomial_count(rule._points.shape[1], degree, on_sphere)
    if len(rule) * size > KEPT_VALUES and len(rule) > 12 * size:
        return by_streaming(rule, degree, box, on_sphere)
    return by_recurrence(rule, degree, box, on_sphere)


def by_qr(rule: Rule, degree: int, box: Array) -> tuple[Basis, Transform]:
    """The paper's method: weighted QR of the product Chebyshev basis of the bounding box."""
    measures = np.column_stack([*box, np.full((box.shape[1], 2), -0.5)])
    reserve(3 * len(rule) * math.comb(degree + box.shape[1], degree), f"QR at degree {degree}")
    weighted = (
        ProductBasis(measures, degree).vandermonde(rule._points) * np.sqrt(rule.weights)[:, None]
    )
    basis = ProductBasis(measures, degree, core.inverse_qr_factor(weighted))
    return basis, basis.at(rule._points, rule._weights)
