"""Fits to data that were sampled anywhere."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._base import checks
from .._base.ambient import Ambient
from .._base.columns import MOST_COORDINATES
from .._base.first_points import Described, describe
from .._base.foreign import Foreign
from .._base.handle import inner
from .._base.native import core
from .._base.runtime import run_with_progress
from .._base.samples import Samples, count_of, read_coordinates, read_samples, read_weights
from .._base.types import Array
from .._domains.domain import Domain, check_domain
from .._domains.point_set import read_points
from .._operators.kriging import Kriging
from .._operators.operator import Operator, check_operator
from .._operators.thresholds import CLASSICAL
from .._spaces.approximant import Approximant, approximant_of
from .._spaces.fitted_batch import run_fit
from .._spaces.space import space_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: Where a fit will be evaluated. The order must match the core's enumeration.
_USES = ("at points", "near points", "in hull")
Degree = int | tuple[int, ...] | Literal["auto"]


def fit(
    points: ArrayLike,
    values: ArrayLike,
    degree: int | tuple[int, ...] | Literal["auto"] | None = None,
    operator: Operator | None = None,
    *,
    weights: ArrayLike | None = None,
    domain: Domain | None = None,
    sigma: ArrayLike | None = None,
    axis: int = -1,
    robust: bool = False,
    nan_policy: str = "raise",
    progress: bool | Callable[[str, float], object] = False,
) -> Approximant:
    """Fit a polynomial to scattered data.

    Parameters
    ----------
    points : array_like of shape (N, s) or (N,), table, Shapely points, or tuple of arrays
        Coordinates may be dates or have units. The fit remembers what they mean, as its `axes`.
        With the arrays of a ``meshgrid``, the values may have their shape.
        Repeated points, and points on a curve or a surface, lower the dimension of the space.
    values : array_like, shape (..., N)
        Real or complex. Masked entries are left out. Where every field is missing, the point
        and its weight may be missing too.
    degree : int, tuple of int or "auto", optional
        A total degree, or one for each coordinate, which needs a `Box` or no domain.
        With "auto" or nothing, it is the degree at which more no longer helps. Without a domain,
        `Kriging` then keeps its posterior mean if no moderate degree holds that.
    operator : Operator, optional
        By default `Kriging` if no degree is given either. With a degree, even "auto", the default
        is `Classical`.
    weights : array_like, shape (N,), optional
        The factors of the squared residuals; zero leaves a point out. By default they sum to 1,
        and are equal, or go as ``1 / sigma**2`` if sigma is given for each point. If you know
        each value's error, pass it as `sigma`, and not as ``weights=1 / sigma**2``: with weights
        alone, all operators but `Kriging` take the noise to be the same everywhere, and their error
        bars are then wrong.
    domain : Domain, optional
        By default the basis is orthonormal for the weighted points themselves. With a domain it is
        that domain's basis, the weights are scaled to sum to its volume, and the fit iterates.
    sigma, axis, robust, nan_policy, progress
        As in `Space.fit`.

    Returns
    -------
    Approximant
        Its `space` fits more fields on the same points, less any that every field missed.

    Warns
    -----
    AccuracyWarning
        If the fit can swing between the points, if they cover only part of the domain, or if the
        degree limits a kriging fit.
    """
    scene = None if domain is None else inner(check_domain(domain)).scene
    places = describe(points, count=count_of(values, axis), within=scene)
    nodes, ambient, samples = read_data(places, values, sigma, axis, nan_policy, robust)
    wanted, operator = with_defaults(degree, operator)
    if weights is not None and len(places.grid) > 1 and np.shape(weights) == places.grid:
        weights = np.ravel(weights)
    work = partial(fit_checked, nodes, ambient, samples, places.reordered(wanted), operator)
    return run_with_progress(progress, partial(work, weights=weights, domain=domain, robust=robust))


def read_data(
    places: Described, values: Any, sigma: Any, axis: int, nan_policy: str, robust: bool
) -> tuple[Array, Ambient, Samples]:
    """Check the values together with their points, which may be missing where the values are."""
    given, shape = places.found.data.shape, getattr(values, "shape", ())
    if len(given) not in (1, 2) or 0 in given or given[-1] > max(given[0], MOST_COORDINATES):
        read_points(places)  # It raises the error that explains the wrong shape.
    if len(places.grid) == 1 and len(given) == 2 and given[0] not in shape and given[1] in shape:
        raise ValueError(f"points must have shape (N, s), got {given}; pass points.T")
    samples = read_samples(values, places.grid or (1,), sigma, axis, nan_policy, robust)
    coordinates = Foreign(read_coordinates(places.found, samples.unused))
    return *read_points(places._replace(found=coordinates)), samples


def with_defaults(degree: Degree | None, operator: Operator | None) -> tuple[Degree, Operator]:
    """Check the degree and the operator of a scattered fit, and fill in their defaults."""
    if isinstance(degree, Operator):
        raise TypeError(f'degree must be an integer or "auto"; write operator={degree!r}')
    if operator is None:
        operator = Kriging() if degree is None else CLASSICAL
    if degree is None or isinstance(degree, str):
        checks.choice(
            "auto" if degree is None else degree, "degree, if it is not an integer,", ("auto",)
        )
        return "auto", check_operator(operator)
    return checks.degree(degree), check_operator(operator)


def fit_checked(
    points: Array,
    ambient: Ambient,
    samples: Samples,
    degree: Degree,
    operator: Operator,
    *,
    weights: ArrayLike | None = None,
    domain: Domain | None = None,
    robust: bool = False,
    use: str = "in hull",
    are_areas: bool = False,
) -> Approximant:
    """Do the work of `fit` on checked input.

    `use` says where the fit will be evaluated. The core warns if the leverage there is far above
    that at the points, since noise is then amplified. With `are_areas`, the weights are divided
    by the squares of a sigma that differs between the points.
    """
    if domain is not None:
        where = inner(check_domain(domain)).scene.ambient
        checks.points(points, where.dimension, on_sphere=where.is_sphere)
    checked_weights = (
        None
        if weights is None
        else read_weights(weights, len(points), strict=False, unused=samples.unused)
    )

    def work(given: Samples) -> core.Approximant:
        return core.fit(
            points,
            ambient,
            given,
            None if isinstance(degree, str) else degree,
            inner(operator),
            checked_weights,
            are_areas,
            None if domain is None else inner(domain).native,
            bool(robust),
            _USES.index(use),
        )

    fitted = run_fit(work, samples, operator)
    return approximant_of(space_of(fitted.native.space(), domain, like=ambient), fitted)
