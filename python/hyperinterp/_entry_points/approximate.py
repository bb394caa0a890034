"""Approximation of a function to a tolerance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.ambient import Ambient
from .._base.arrays import split_parts
from .._base.handle import inner
from .._base.native import core
from .._base.runtime import run_with_progress
from .._base.types import Array
from .._domains.domain import Domain, check_domain
from .._spaces.approximant import Approximant, approximant_of
from .._spaces.fitted_batch import FittedBatch
from .._spaces.space import space_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def approximate(
    f: Callable[[np.ndarray], ArrayLike],
    domain: Domain,
    *,
    tol: float = 1e-12,
    max_degree: int | None = None,
    max_calls: int | None = None,
    progress: bool | Callable[[str, float], object] = False,
) -> Approximant:
    """Replace a function by a polynomial that meets a tolerance, with few calls of the function.

    Use it for a smooth function without noise that is costly to call, or that you want to integrate
    or differentiate. On an interval or a box it finds the degree of each axis, and reuses every
    value as it refines. On other domains it raises the total degree. It stops when::

        max(abs(p(x) - f(x))) <= tol * max(abs(f(x)))

    The error is measured at irregular check points, which cover the domain with its ends, edges and
    corners.

    Parameters
    ----------
    f : callable
        It maps points of shape (N, s), or (N,) on an interval, to values of shape (..., N), with a
        field for each output. It may be NaN or infinite on the boundary itself, as ``sin(x) / x``
        is at 0.
    domain : Domain
        The region on which the polynomial must match the function.
    tol : float
        The largest error, relative to the largest value of each field, wherever that was seen.
    max_degree : int, optional
        The highest total degree of the result. By default the domain sets a limit that keeps the
        library's own time within about a minute. It does not limit the time that f takes.
    max_calls : int, optional
        The most points at which f is evaluated, with the checks. If it is too low for all of those,
        a narrow feature may be missed.
    progress : bool or callable
        True shows a bar. A function is called with a stage's name and the fraction done.

    Returns
    -------
    Approximant
        Its degree is near the least that will do, and its `Approximant.error` is the relative error
        that was measured. On a box its space has a degree for each axis, unless one total degree
        takes fewer coefficients.

    Warns
    -----
    AccuracyWarning
        If the tolerance is not met. It gives the error, and the cause: the degree, the calls, the
        memory, or the noise of f itself. The best approximant found is returned.

    Notes
    -----
    A feature is always found if it is a hundredth of an interval wide; a twentieth of a box in two
    or three dimensions, of a disk, or of the box around a region; or 5 degrees on the sphere. Above
    three dimensions the check points are random. They all but surely find a feature that fills
    1/5,000 of the volume, such as a slab a twentieth thick, but can miss a spot that is narrow
    along every axis. Anything smaller may be missed without a warning.

    Examples
    --------
    The integral of ``4 / (1 + x**2)`` from 0 to 1 is pi.

    >>> p = hi.approximate(lambda x: 4 / (1 + x**2), hi.Interval(0, 1))
    >>> print(f"{p.integral():.10f}")
    3.1415926536
    >>> bool(p.error < 1e-12)
    True
    """
    if not callable(f):
        raise TypeError(f"f must be a function, got {type(f).__name__}; to fit values, use fit")
    native = inner(check_domain(domain)).native
    tol = checks.number(tol, "tol", minimum=0, strict=True)
    degree = None if max_degree is None else checks.count(max_degree, "max_degree")
    budget = None if max_calls is None else checks.count(max_calls, "max_calls", 2)
    sample = _Sampler(f, inner(domain).scene.ambient)

    def search() -> core.Approximant:
        left = None if budget is None else budget - sample.calls
        try:
            return core.approximate(sample, native, tol, degree, left)
        except _TurnedComplexError:
            return search()

    found = run_with_progress(progress, search)
    return approximant_of(
        space_of(found.space(), domain), FittedBatch(found, sample.batch or (), "")
    )


class _TurnedComplexError(Exception):
    """The function gave real values at first, and now gives complex ones."""


@dataclass
class _Sampler:
    """Calls the function for the core, and checks the shape of what it returns."""

    f: Callable[[Array], ArrayLike]
    ambient: Ambient
    calls: int = 0
    batch: tuple[int, ...] | None = None
    is_complex: bool = False

    def __call__(self, given: Array) -> tuple[Array, int]:
        points, count = self.ambient.write(given), len(given)
        self.calls += count
        # The function may be undefined on the boundary.
        with np.errstate(divide="ignore", invalid="ignore"):
            try:
                result: Any = self.f(points)
            except (TypeError, ValueError, IndexError) as error:
                error.add_note(
                    f"approximate called f with many points at once, of shape {points.shape}. For "
                    "a function of one point, pass lambda points: [f(x) for x in points]"
                )
                raise
        if hasattr(result, "_mask"):  # numpy.ma is slow to import.
            result = np.where(np.ma.getmaskarray(result), np.nan, np.ma.getdata(result))
        values = checks.numeric(result, "the values of f", allow_complex=True)
        if values.ndim == 0:
            values = np.full((*(self.batch or ()), count), values)
        if values.shape[-1] != count or values.size == 0:
            raise ValueError(
                f"f must return shape (..., {count}) for points of shape {points.shape}, got "
                f"{values.shape}; the last axis of its result must run over the points"
            )
        if self.batch not in (None, values.shape[:-1]):
            raise ValueError(
                f"f must return the same fields on every call, got a batch of shape {self.batch} "
                f"and then one of shape {values.shape[:-1]}"
            )
        if values.dtype.kind == "c" and not self.is_complex:
            self.is_complex = True
            if self.batch is not None:
                raise _TurnedComplexError
        self.batch, rows = values.shape[:-1], values.reshape(-1, count)
        return split_parts(rows.astype(complex) if self.is_complex else rows)
