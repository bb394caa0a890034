"""Approximation of a function to a tolerance."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .._base import checks, tuning
from .._base.stored import inner
from .._base.types import Array
from .._base.warnings import warn_accuracy
from .._domains.domain import Domain, check_domain
from .._rules.rule import Rule
from .._spaces.approximant import Approximant
from .._spaces.space import Space

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def approximate(
    f: Callable[[Array], ArrayLike],
    domain: Domain,
    *,
    tol: float = 1e-12,
    max_degree: int | None = None,
) -> Approximant:
    """Approximate a noise-free function, raising the degree until it meets a tolerance.

    Both the last coefficients and the error at fresh points must meet it.

    Parameters
    ----------
    f : callable
        Maps points of shape (N, s), or (N,) on an interval, to values of shape (..., N).
    domain : Domain
    tol : float
        Relative to the largest value of each field.
    max_degree : int, optional
        Where to give up. The default depends on the domain, and keeps the time within a minute.

    Returns
    -------
    Approximant

    Warns
    -----
    AccuracyWarning
        If the tolerance is not met. The best approximant found is returned.
    """
    if not callable(f):
        raise TypeError(f"f must be a function, got {type(f).__name__}; to fit values, use fit")
    check_domain(domain)
    tol = checks.number(tol, "tol", minimum=0, strict=True)
    limit = (
        inner(domain).degree_limit if max_degree is None else checks.count(max_degree, "max_degree")
    )
    degree = min(8 if domain.dimension <= 3 else 4, limit)
    best, least, _ = latest = _attempt(f, domain, degree, tol)
    stalls = 0
    while least > tol and degree < limit and stalls < 2:
        degree = min(limit, 2 * degree if domain.dimension == 1 else degree + degree // 2)
        try:
            latest = _attempt(f, domain, degree, tol)
        except MemoryError:
            break
        # An error this small that no longer falls is rounding.
        stalls = (
            stalls + 1
            if least < tuning.ROUNDING_ERROR and latest[1] > least / tuning.STALLED_GAIN
            else 0
        )
        if latest[1] < least:
            best, least, _ = latest
    if least > tol:
        warn_accuracy(
            f"the tolerance {tol:g} was not met up to degree {degree}: the least relative error "
            f"was {least:.1e}, at degree {best.degree}; raise tol or max_degree, or check that f "
            "is smooth"
        )
    elif latest[2] < degree and (shorter := _attempt(f, domain, latest[2], tol))[1] <= tol:
        best = shorter[0]
    return best


def _attempt(
    f: Callable[[Array], ArrayLike], domain: Domain, degree: int, tol: float
) -> tuple[Approximant, float, int]:
    """The fit, its relative error, and the degree that its coefficients suggest is enough."""
    native, ambient = inner(domain).native, inner(domain).scene.ambient
    quick = native.quick_rule(degree)
    space = Space(domain, degree, rule=None if quick is None else Rule(quick))
    values = checks.finite(f(space.nodes), "the values of f", allow_complex=True)
    if values.ndim == 0:
        values = np.full(len(space.rule), values)
    rows, batch = checks.fields(values, len(space.rule), "values", grid=space.rule.shape)
    p = Approximant(space, space.analyze(rows).reshape(*batch, space.size))
    scale = np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300)

    fresh = ambient.write(native.reference(inner(space.rule), degree).points())
    chosen = np.random.default_rng(degree).choice(
        len(fresh), min(len(fresh), tuning.CHECK_POINTS), replace=False
    )
    points = fresh[np.concatenate([chosen, [0, len(fresh) - 1]])]
    truth = checks.finite(f(points), "the values of f", allow_complex=True)
    error = (np.abs(p(points) - truth).reshape(len(rows), -1) / scale).max()

    power = Approximant(space, p.coefficients.reshape(len(rows), -1) / scale).spectrum().max(axis=0)
    tails = np.sqrt(np.cumsum(power[::-1])[::-1] / domain.volume)
    # Two degrees, because a symmetric function has nothing in every other one.
    enough = int(np.count_nonzero(tails > tol / 10)) + 1
    return p, max(float(error), float(tails[-2]) if degree > 1 else 0.0), enough
