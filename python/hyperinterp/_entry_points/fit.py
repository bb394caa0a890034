"""Fits to data that were sampled anywhere."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._base import checks
from .._base.ambient import Ambient
from .._base.columns import is_transposed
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
    """Fit a smooth function to values that were measured at scattered points.

    With only points and values, the fit is by `Kriging`: it learns the smoothness and the noise
    from the data, and stays bounded in the gaps between the points. With a degree L, it is the
    polynomial p of that degree that minimises the weighted sum of squares::

        sum_j weights[j] * abs(p(points[j]) - values[j])**2

    An operator such as `Hybrid` or `EmpiricalBayes` then shrinks that polynomial's coefficients, to
    remove noise. If you can choose where to sample, use a `Space` instead.

    Parameters
    ----------
    points : array_like of shape (N, s) or (N,), table, Shapely points, or tuple of arrays
        N points with s coordinates each. A table may be a DataFrame or a dictionary of columns, and
        coordinates may be dates or quantities with units. The fit remembers what they mean, as its
        `Approximant.axes`. With the arrays of a ``meshgrid``, the values may have their shape.
        Repeated points, and points on a curve or a surface, lower the dimension of the space.
    values : array_like, shape (..., N)
        Real or complex. Leading axes are a batch of fields on the same points. Masked entries are
        missing values, and are left out. Where every field's value is missing, the point and its
        weight may be missing too.
    degree : int, tuple of int or "auto", optional
        A total degree, or one for each coordinate, which needs a `Box` or no domain. With "auto" or
        nothing, it is the degree at which more no longer helps. Without a domain, `Kriging` then
        keeps its posterior mean itself, if no polynomial of moderate degree is close to that.
    operator : Operator, optional
        The method of fitting. By default it is `Kriging` if no degree is given either. With a
        degree, even "auto", the default is `Classical`, which is plain least squares.
    weights : array_like, shape (N,), optional
        The factors of the squared residuals; zero leaves a point out. By default they sum to 1, and
        are equal, or go as ``1 / sigma**2`` if sigma is given for each point. If you know each
        value's error, pass it as `sigma`, and not as ``weights=1 / sigma**2``: with weights alone,
        all operators but `Kriging` take the noise to be the same everywhere, and their error bars
        are then wrong.
    domain : Domain, optional
        The region that the fit is for. By default the basis is orthonormal for the weighted points
        themselves. With a domain it is that domain's basis, the weights are scaled to sum to its
        volume, and the fit is found by iteration.
    sigma : float or array_like, optional
        The noise's standard deviation: a number, shape (N,) for each point, shape (..., 1) for each
        field, or the shape of the values. By default it is estimated.
    axis : int
        The axis of `values` that runs over the points.
    robust : bool
        Whether to find outliers, and replace them by what the other values predict.
    nan_policy : {"raise", "omit"}
        Whether NaN is an error, or a missing value that is left out. With "omit", a field of a
        batch that cannot be fitted comes back as NaN, and a warning counts such fields.
    progress : bool or callable
        True shows a bar. A function is called with a stage's name and the fraction done.

    Returns
    -------
    Approximant
        The fit, which you call to evaluate it. Its `Approximant.space` fits more fields on the same
        points, less any at which every field's value was missing.

    Warns
    -----
    AccuracyWarning
        If the polynomial can grow large between the points, if they cover only part of the domain,
        or if the degree limits the accuracy of a kriging fit.

    See Also
    --------
    Space.fit : Fit values at the nodes of a quadrature rule.
    approximate : Approximate a function that you can call.

    Examples
    --------
    Kriging recovers a surface from 150 noisy values, and estimates their noise.

    >>> random = np.random.default_rng(0)
    >>> points = random.uniform(-1, 1, (150, 2))
    >>> values = np.sin(2 * points[:, 0]) + points[:, 1] + random.normal(0, 0.1, 150)
    >>> p = hi.fit(points, values)
    >>> print(f"fit {p([0.5, 0.15]):.1f}, truth {np.sin(1) + 0.15:.1f}, noise {p.sigma:.1f}")
    fit 1.0, truth 1.0, noise 0.1

    With a degree, the fit is by least squares. These values lie on ``1 + x**2``.

    >>> p = hi.fit([0, 1, 2, 3], [1, 2, 5, 10], 2)
    >>> print(f"{p(1.5):.4f}")
    3.2500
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
    if len(given) not in (1, 2) or 0 in given or is_transposed(given):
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
