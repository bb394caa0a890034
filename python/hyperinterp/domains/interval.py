"""The interval."""

from __future__ import annotations

import numpy as np

from .. import _checks
from .._types import State
from .box import JacobiProduct


class Interval(JacobiProduct, tag="interval"):
    """An interval with a Jacobi measure. Its points are plain arrays.

    Parameters
    ----------
    a, b : float
        The ends.
    alpha, beta : float
        The measure is ``(1 - u)**alpha * (1 + u)**beta dx``, with u the map of x to [-1, 1]. Both
        must be above -1. Zeros give Legendre polynomials, and -0.5 Chebyshev polynomials.
    """

    _plain = True

    def __init__(self, a: float = -1, b: float = 1, *, alpha: float = 0, beta: float = 0) -> None:
        a, b = _checks.number(a, "a"), _checks.number(b, "b")
        if a >= b:
            raise ValueError(f"a must be below b, got {a} and {b}")
        alpha = _checks.number(alpha, "alpha", minimum=-1, strict=True)
        beta = _checks.number(beta, "beta", minimum=-1, strict=True)
        super().__init__(np.array([a]), np.array([b]), alpha, beta)

    def __repr__(self) -> str:
        a, b, alpha, beta = self._measures[0].tolist()
        return f"Interval({a}, {b}{f', {alpha=}, {beta=}' if alpha or beta else ''})"

    def _state(self) -> State:
        return dict(zip(("a", "b", "alpha", "beta"), self._measures[0].tolist(), strict=True))
