"""Boxes of any dimension."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks
from .._bases import Basis, ProductBasis
from .._grids import GaussGrid
from .._types import Array, State
from ..rule import Rule
from .base import ClassicalDomain, in_box

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_EXPONENTS = {"lebesgue": 0.0, "chebyshev": -0.5}


class JacobiProduct(ClassicalDomain):
    """A product of Jacobi measures."""

    def __init__(self, lower: Array, upper: Array, alpha: float, beta: float) -> None:
        self._box = np.array([lower, upper])
        self._measures = np.column_stack([lower, upper, np.tile([alpha, beta], (len(lower), 1))])
        log_mean = (alpha + beta) * math.log(2) - math.lgamma(alpha + beta + 2)
        log_mean += math.lgamma(alpha + 1) + math.lgamma(beta + 1)
        with np.errstate(over="ignore"):
            self._volume = float(np.prod((upper - lower) * np.exp(log_mean)))
        if not 1e-140 < self._volume < 1e140:
            raise ValueError(f"the domain's volume is {self._volume:g}; rescale its coordinates")
        self._degree_limit = (2**16, 1024, 192, 48, 22, 13, 8, 4)[min(len(lower), 8) - 1]

    @property
    def volume(self) -> float:
        """The measure of the whole domain."""
        return self._volume

    def _rule(self, exactness: int) -> Rule:
        return GaussGrid.of(self._measures, exactness, self._plain)

    def _basis(self, degree: int) -> Basis:
        return ProductBasis(self._measures, degree)

    def _contains(self, points: Array, slack: float) -> Array:
        return in_box(self._box, points, slack)


class Box(JacobiProduct, tag="box"):
    """A box in any dimension, with polynomials of total degree.

    Parameters
    ----------
    lower, upper : array_like, shape (s,)
        Opposite corners.
    measure : {"lebesgue", "chebyshev"}
        Volume, or volume times the product of ``1 / sqrt(1 - u**2)`` over the axes, each mapped to
        [-1, 1].
    """

    def __init__(self, lower: ArrayLike, upper: ArrayLike, *, measure: str = "lebesgue") -> None:
        low = np.atleast_1d(_checks.finite(lower, "lower"))
        high = np.atleast_1d(_checks.finite(upper, "upper"))
        if low.ndim != 1 or low.shape != high.shape or not 1 <= len(low) <= 32:
            raise ValueError(
                f"lower and upper must each have 1 to 32 coordinates, and as many as the other; "
                f"got shapes {low.shape} and {high.shape}"
            )
        if (low >= high).any():
            raise ValueError(f"lower must be below upper on every axis, got {low} and {high}")
        self._measure = _checks.choice(measure, "measure", _EXPONENTS)
        super().__init__(low, high, _EXPONENTS[measure], _EXPONENTS[measure])

    def __repr__(self) -> str:
        measure = "" if self._measure == "lebesgue" else f", measure={self._measure!r}"
        return f"Box({self._box[0].tolist()}, {self._box[1].tolist()}{measure})"

    def _state(self) -> State:
        return {"lower": self._box[0], "upper": self._box[1], "measure": self._measure}

    def _outline(self) -> list[Array]:
        if self.dimension != 2:
            return []
        return [self._box[[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]], [0, 1]]]
