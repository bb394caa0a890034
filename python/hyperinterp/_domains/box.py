"""Boxes of any dimension."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._base import checks
from .._base.first_points import read_corners
from .._base.native import core
from .._base.types import Array, State
from .domain import Domain

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Box(Domain, tags=("box",)):
    """A rectangle, or a box in up to 32 dimensions, with sides along the axes.

    Its basis is the products of Legendre or Chebyshev polynomials, in order of total degree, and
    its default rule is a product of Gauss rules. A `Space` on it may have one total degree, or a
    degree for each axis.

    Parameters
    ----------
    lower, upper : array_like, shape (s,)
        The corners with the least and the greatest coordinates. Each axis may have its own unit, or
        be one of dates.
    measure : {"lebesgue", "chebyshev"}
        "lebesgue" is plain volume, and gives Legendre polynomials. "chebyshev" is volume times the
        product of ``1 / sqrt(1 - u**2)`` over the axes, where u is the coordinate mapped to
        [-1, 1].

    Examples
    --------
    The integral of ``x * y`` over [0, 2] x [0, 3] is 9.

    >>> p = hi.Space(hi.Box([0, 0], [2, 3]), 2).fit(lambda x: x[:, 0] * x[:, 1])
    >>> print(f"{p.integral():.6f}")
    9.000000
    """

    def __init__(self, lower: ArrayLike, upper: ArrayLike, *, measure: str = "lebesgue") -> None:
        ends, axes = read_corners(lower=lower, upper=upper)
        low = np.atleast_1d(checks.finite(ends[0], "lower"))
        high = np.atleast_1d(checks.finite(ends[1], "upper"))
        if low.ndim != 1 or low.shape != high.shape or not 1 <= len(low) <= 32:
            raise ValueError(
                f"lower and upper must each have 1 to 32 coordinates, and as many as the other; "
                f"got shapes {low.shape} and {high.shape}"
            )
        if (low >= high).any():
            raise ValueError(f"lower must be below upper on every axis, got {low} and {high}")
        self._measure = checks.choice(measure, "measure", ("lebesgue", "chebyshev"))
        corners = np.array([low, high])
        self._set_up(
            core.box(low, high, measure == "chebyshev"), partial(_outline, corners), axes=axes
        )

    def _state(self) -> State:
        lower, upper = self._inner.scene.box
        return {"lower": lower, "upper": upper, "measure": self._measure}


def _outline(box: Array) -> list[Array]:
    return [box[[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]], [0, 1]]] if box.shape[1] == 2 else []
