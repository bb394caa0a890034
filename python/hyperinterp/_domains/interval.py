"""The interval."""

from __future__ import annotations

from typing import Any

from .._base import checks
from .._base.first_points import read_corners
from .._base.native import core
from .._base.types import State
from .domain import Domain


class Interval(Domain, tags=("interval",)):
    """An interval with a Jacobi measure. Its points are plain arrays.

    Parameters
    ----------
    a, b : float, quantity or date
        The ends. Dates are counted in days from `a`.
    alpha, beta : float
        The measure is ``(1 - u)**alpha * (1 + u)**beta dx``, with u the map of x to [-1, 1]. Both
        must be above -1. Zeros give Legendre polynomials, and -0.5 Chebyshev polynomials.
    """

    def __init__(self, a: Any = -1, b: Any = 1, *, alpha: float = 0, beta: float = 0) -> None:
        ends, axes = read_corners(a=a, b=b)
        a, b = checks.number(ends[0], "a"), checks.number(ends[1], "b")
        if a >= b:
            raise ValueError(f"a must be below b, got {a} and {b}")
        alpha = checks.number(alpha, "alpha", minimum=-1, strict=True)
        beta = checks.number(beta, "beta", minimum=-1, strict=True)
        self._arguments = {"a": a, "b": b, "alpha": alpha, "beta": beta}
        self._set_up(core.interval(a, b, alpha, beta), axes=axes)

    def _state(self) -> State:
        return self._arguments
