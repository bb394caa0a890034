"""Measured quality of a space."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ._arrays import random_signs, slices
from ._bases import Basis
from ._memory import reserve
from ._native import core
from ._transforms.sampled import SampledTransform
from ._types import Array
from .rule import Rule

#: The orthonormality that a space keeps, or warns about.
TOLERANCE = 1e-10
_COLUMNS = 12


@dataclass(frozen=True)
class Certificate:
    """What `Space.certify` measured.

    Attributes
    ----------
    orthonormality : float
        The largest entry of ``|G - I|``, where G is the Gram matrix of the basis on an exact rule
        whose nodes did not build it. For a closed-form basis of over 2,000 functions, only a dozen
        columns of G are formed. For scattered points, whose own measure has no other rule, the
        basis is replayed on the points themselves.
    exactness_error : float
        The largest error of the space's rule, over the volume, on polynomials of up to twice the
        degree that are bounded by 1.
    marcinkiewicz_zygmund : float
        The spectral norm of ``G - I`` on the space's own rule, by the Lanczos iteration. It is at
        rounding level for an exact rule.
    safe_degree : int
        The highest degree up to which the orthonormality is within 1e-10; -1 if there is none.
    extended_precision : bool
        Whether the basis values are computed in double-double.
    """

    orthonormality: float
    exactness_error: float
    marcinkiewicz_zygmund: float
    safe_degree: int
    extended_precision: bool


def _streamed(basis: Basis, rule: Rule) -> SampledTransform:
    sampled = core.Sampled(basis.native, rule._points)
    return SampledTransform(basis, sampled, rule._points, rule._weights)


def probe_orthonormality(basis: Basis, rule: Rule) -> float:
    """The cheap form: (G - I) times random signs, whose entries are sums over rows of the error."""
    signs = random_signs(2, basis.size)
    return float(
        np.nan_to_num(np.abs(_streamed(basis, rule).apply_gram(signs) - signs).max(), nan=np.inf)
    )


def measure_orthonormality(basis: Basis, rule: Rule) -> tuple[float, int]:
    """max |G - I| on the rule, and the highest degree up to which it is within the tolerance."""
    size = basis.size
    worst = np.zeros(size)
    if rule._is_grid:
        transform = rule._transform(basis)
        columns = np.unique(
            np.linspace(0, size - 1, size if size <= 2000 else _COLUMNS).astype(int)
        )
        for part in slices(len(columns), 2**22 // len(rule)):
            units = (np.arange(size) == columns[part, None]).astype(float)
            errors = np.abs(transform.apply_gram(units) - units)
            for column, error in zip(columns[part], errors, strict=True):
                worst[column] = max(worst[column], error[: column + 1].max())
                worst[column:] = np.maximum(worst[column:], error[column:])
    else:
        reserve(4 * size**2, f"the Gram matrix of {size} functions")
        gram = _streamed(basis, rule).weighted_gram(rule._weights)
        gram[np.diag_indices(size)] -= 1
        worst = np.tril(np.abs(gram)).max(axis=1)
    worst = np.nan_to_num(worst, nan=np.inf, posinf=np.inf)
    failed = np.flatnonzero(worst > TOLERANCE)
    safe = int(basis.grading.degrees[failed[0]]) - 1 if len(failed) else basis.grading.degree
    return float(worst.max()), safe


def exactness_error(rule: Rule, reference: Rule, exactness: int) -> float:
    """Compares two rules on Chebyshev polynomials of oblique coordinates."""
    origin = reference._points[0]
    worst = 0.0
    for direction in np.random.default_rng(0).normal(size=(2, len(origin))):
        spans: list[Array] = [(each._points - origin) @ direction for each in (rule, reference)]
        low, high = min(map(np.min, spans)), max(map(np.max, spans))
        angles = [np.arccos(np.clip(2 * (u - low) / (high - low or 1) - 1, -1, 1)) for u in spans]
        for degree in {0, exactness // 2, max(exactness - 1, 0), exactness}:
            mine = np.sum(rule.weights * np.cos(degree * angles[0]))
            worst = max(worst, abs(mine - np.sum(reference.weights * np.cos(degree * angles[1]))))
    return float(worst / reference.weights.sum())
