"""Fits to data that were sampled anywhere."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal

import numpy as np

from . import _checks
from ._arrays import distances
from ._evidence import Evidence, Noise, Samples, read_noise
from ._grading import Grading
from ._least_squares import UndeterminedError
from ._robust import replace_outliers
from ._types import Array
from .approximant import Approximant
from .domains.base import Domain, check_domain
from .domains.point_set import SWING_LIMIT, PointSet, read_points, read_weights
from .operators.base import KnownSpectrum, Operator, check_operator
from .rule import Rule, polynomial_count
from .space import CLASSICAL, Space

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: The most basis functions that degree="auto" tries.
_AUTO_SIZE = 2500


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
    nodes = read_points(points)
    samples = read_samples(nodes, values, sigma, axis, nan_policy)
    return fit_checked(
        nodes, samples, degree, operator, weights=weights, domain=domain, robust=robust
    )


def read_samples(
    nodes: Array, values: ArrayLike, sigma: ArrayLike | None, axis: int, nan_policy: str
) -> Samples:
    """Checks the values and the noise at scattered points."""
    array, gaps = _checks.samples(values, nan_policy)
    if nodes.ndim == 2 and len(nodes) not in array.shape and nodes.shape[1] in array.shape:
        raise ValueError(f"points must have shape (N, s), got {nodes.shape}; pass points.T")
    rows, batch = _checks.fields(array, len(nodes), "values", axis)
    missing = None if gaps is None else _checks.fields(gaps, len(nodes), "values", axis)[0]
    return rows, missing, read_noise(sigma, (len(nodes),), batch), batch


def fit_checked(
    nodes: Array,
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
    rows, missing, noise, batch = samples
    if weights is None and noise.profile is not None:
        precisions = 1 / _checks.bounded(
            noise.profile, "sigma, which sets the weights,", strict=True
        )
        masses = precisions / precisions.sum()
    else:
        masses = read_weights(weights, len(nodes), strict=False)
    if missing is not None or masses.min() == 0:
        kept = np.broadcast_to(masses > 0, len(nodes)) & (
            True if missing is None else ~missing.all(axis=0)
        )
        if not kept.any():
            raise ValueError("there are no values to fit: all are missing, or have no weight")
        nodes, rows = nodes[kept], np.ascontiguousarray(rows[:, kept])
        masses = masses if len(masses) == 1 else masses[kept]
        if weights is None:
            masses = masses / np.broadcast_to(masses, len(nodes)).sum()
        missing = missing[:, kept] if missing is not None and missing[:, kept].any() else None
        noise = Noise(noise.scale, None if noise.profile is None else noise.profile[kept])
    if domain is not None:
        masses = masses * (check_domain(domain).volume / np.broadcast_to(masses, len(nodes)).sum())
    rule = Rule._borrow(nodes, masses)
    if domain is not None:
        domain._check_nodes(rule, "points")
        rule._source = domain
    if isinstance(degree, str):
        _checks.choice(degree, "degree, if it is not an integer,", ("auto",))
        degree = _choose_degree(PointSet._of(rule), rows, missing, operator, noise, robust)
    if domain is not None:
        space = Space(domain, degree, rule=rule)
    elif used_between:
        space = Space(PointSet._of(rule), degree)
    else:
        own = PointSet._of(rule)
        space = Space._assemble(own, own._build(_checks.count(degree, "degree")), True)
    return space._fit(rows, missing, noise, batch, operator, robust)


def _choose_degree(
    points: PointSet,
    rows: Array,
    missing: Array | None,
    operator: Operator,
    noise: Noise,
    robust: bool,
) -> int:
    """Bases of lower degree are the first part of a higher one, so one space ranks them all."""
    count = len(points._own) if missing is None else int((~missing).sum(axis=1).min())
    best, top = 0, 0
    while best >= 0.7 * top - 1:
        wanted = max(top + top // 2, top + 2)
        while polynomial_count(points.dimension, wanted, points._on_sphere) > min(
            count // 2, _AUTO_SIZE
        ):
            wanted -= 1
            if wanted <= top:
                return best
        try:
            built = points._build(wanted)
        except ValueError:  # The points are repeated, and too few are distinct.
            break
        if top and points._swing(built.basis) > SWING_LIMIT:
            break
        space = Space._assemble(points, built, True)
        top = wanted
        risks = np.zeros(top + 1)
        for k, row in enumerate(rows):
            problem = space._problem if missing is None else space._problem.without(missing[k])
            field, level = row[None], noise.of_fields(np.array([k]))
            try:
                if robust:
                    field = replace_outliers(problem, field, level)[0]
                risks += _risks(Evidence(problem, field, level), operator, count)
            except UndeterminedError:
                return best
        best = int(risks.argmin())
    return best


def _risks(evidence: Evidence, operator: Operator, count: int) -> Array:
    """Stein's estimate for each degree, in units of the noise, and up to a constant."""
    raw, offsets, variances = evidence.coefficients, evidence.grading.offsets, evidence.variances
    sigma = np.maximum(
        evidence.sigma, 1e-14 * np.abs(raw).max() / math.sqrt(variances.mean()) + 1e-300
    )
    risks = np.empty(len(offsets) - 1)
    for degree, size in enumerate(offsets[1:]):
        head = np.ascontiguousarray(raw[:, :size])
        spectrum = KnownSpectrum(head, Grading(offsets[: degree + 2]), variances[:size], sigma)
        shrunk, lam = operator._shrink(spectrum)
        freedom = (operator._uncertainty(spectrum, lam).slopes * variances[:size]).sum()
        misfit = distances(raw, np.pad(shrunk, ((0, 0), (0, raw.shape[1] - size)))) / sigma
        # The factor above Stein's 2 is for the error between the points, and for picking a minimum.
        risks[degree] = misfit.item() ** 2 + (2.4 + 2 * size / (count - size)) * freedom
    return risks / variances.mean()  # type: ignore[no-any-return]
