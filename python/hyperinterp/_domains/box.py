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
    """A box in any dimension, with polynomials of total degree.

    Parameters
    ----------
    lower, upper : array_like, shape (s,)
        Opposite corners. Each axis may have its own unit, or be one of dates.
    measure : {"lebesgue", "chebyshev"}
        Volume, or volume times the product of ``1 / sqrt(1 - u**2)`` over the axes, each mapped to
        [-1, 1].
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
