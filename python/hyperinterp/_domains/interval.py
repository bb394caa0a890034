"""The interval."""

from __future__ import annotations

from typing import Any

from .._base import checks
from .._base.first_points import read_corners
from .._base.native import core
from .._base.types import State
from .domain import Domain


class Interval(Domain, tags=("interval",)):
    """An interval of the line, with a Jacobi measure, which by default is plain length.

    Its basis is the orthonormal Jacobi polynomials, and its default rule is the Gauss rule. Its
    points are plain numbers, in an array of any shape, with no axis for coordinates.

    Parameters
    ----------
    a, b : float, quantity or date
        The lower and the upper end. Dates are counted in days from `a`.
    alpha, beta : float
        The measure is ``(1 - u)**alpha * (1 + u)**beta dx``, where u is x mapped to [-1, 1]. Both
        must be above -1. Zeros give Legendre polynomials, and -0.5 Chebyshev polynomials.

    Examples
    --------
    >>> p = hi.Space(hi.Interval(0, np.pi), 12).fit(np.sin)
    >>> print(f"{p.integral():.6f}")
    2.000000

    The Chebyshev measure gives [-1, 1] a total of pi.

    >>> print(f"{hi.Interval(alpha=-0.5, beta=-0.5).volume:.6f}")
    3.141593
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
