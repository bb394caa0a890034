"""Fits to data that were sampled anywhere."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from .._base import checks
from .._base.ambient import LINE, Ambient
from .._base.native import core
from .._base.samples import Samples, read_samples, read_weights
from .._base.stored import inner
from .._base.types import Array
from .._domains.domain import Domain, check_domain
from .._domains.point_set import read_points
from .._operators.operator import Operator, check_operator
from .._operators.thresholds import CLASSICAL
from .._spaces.approximant import Approximant, Fit
from .._spaces.space import space_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def fit(
    points: ArrayLike,
    values: ArrayLike,
    degree: int | Literal["auto"],
    operator: Operator = CLASSICAL,
    *,
    weights: ArrayLike | None = None,
    domain: Domain | None = None,
    sigma: ArrayLike | None = None,
    axis: int = -1,
    robust: bool = False,
    nan_policy: str = "raise",
) -> Approximant:
    """Fit a polynomial to scattered data.

    Parameters
    ----------
    points : array_like, shape (N, s) or (N,)
        Repeated points, and points on a curve or a surface, lower the dimension of the space.
    values : array_like, shape (..., N)
        Real or complex. Masked entries are left out.
    degree : int or "auto"
        "auto" takes the degree of least estimated risk.
    operator : Operator
    weights : array_like, shape (N,), optional
        The factors of the squared residuals; zero leaves a point out. By default they sum to 1,
        and are equal, or go as ``1 / sigma**2`` if sigma is given for each point.
    domain : Domain, optional
        By default the basis is orthonormal for the weighted points themselves. With a domain it is
        that domain's basis, the weights are scaled to sum to its volume, and the fit iterates.
    sigma, axis, robust, nan_policy
        As in `Space.fit`.

    Returns
    -------
    Approximant
        Its `space` fits more fields on the same points, less any that every field missed.

    Warns
    -----
    AccuracyWarning
        If the fit can swing between the points, or if they cover only part of the domain.
    """
    nodes, ambient = read_points(points)
    if (
        (shape := getattr(values, "shape", ()))
        and len(nodes) not in shape
        and ambient != LINE
        and nodes.shape[1] in shape
    ):
        raise ValueError(f"points must have shape (N, s), got {nodes.shape}; pass points.T")
    samples = read_samples(values, (len(nodes),), sigma, axis, nan_policy)
    return fit_checked(
        nodes, ambient, samples, degree, operator, weights=weights, domain=domain, robust=robust
    )


def fit_checked(
    points: Array,
    ambient: Ambient,
    samples: Samples,
    degree: int | Literal["auto"],
    operator: Operator,
    *,
    weights: ArrayLike | None = None,
    domain: Domain | None = None,
    robust: bool = False,
    used_between: bool = True,
) -> Approximant:
    """`fit`, on checked input. A fit that is not `used_between` the points may swing there."""
    check_operator(operator)
    if isinstance(degree, str):
        checks.choice(degree, "degree, if it is not an integer,", ("auto",))
    if domain is not None:
        where = inner(check_domain(domain)).scene.ambient
        checks.points(points, where.dimension, on_sphere=where.is_sphere)
    fitted = core.fit(
        points,
        ambient,
        samples,
        None if isinstance(degree, str) else checks.count(degree, "degree"),
        inner(operator),
        None if weights is None else read_weights(weights, len(points), strict=False),
        None if domain is None else inner(domain).native,
        bool(robust),
        bool(used_between),
    )
    return Approximant(space_of(fitted.space(), domain), Fit(fitted, samples.batch, operator))
