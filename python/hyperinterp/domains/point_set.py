"""Scattered points as a domain of their own."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks, _own_basis
from .._arrays import ONE, norms, slices
from .._bases import Basis
from .._least_squares import too_few_points
from .._native import core
from .._types import Array, State
from .._warnings import warn_accuracy
from ..rule import Rule, polynomial_count
from .base import Discretization, Domain, in_box

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: A fit that can be this many times larger between neighbouring points than at them is warned of.
SWING_LIMIT = 10.0
_SWING_SAMPLE = 4000


class PointSet(Domain, tag="point set"):
    """Weighted points, with their own discrete measure. `fit` makes one when it has no domain.

    Parameters
    ----------
    points : array_like, shape (N, s) or (N,)
        Unit vectors in three dimensions are taken to lie on the sphere. Arrays of over 2**22
        numbers are not copied, and must then not be changed while the space is still fitting.
    weights : array_like, shape (N,), optional
        Positive; 1 / N each by default.
    """

    def __init__(self, points: ArrayLike, weights: ArrayLike | None = None) -> None:
        array = read_points(points)
        self._hold(Rule._borrow(array, read_weights(weights, len(array), strict=True)))

    def _hold(self, rule: Rule) -> None:
        self._own, self._plain = rule, rule._plain
        self._box = core.bounding_box(rule._points)
        if (self._box[0] != self._box[1]).any():
            _checks.extent(self._box)
        self._on_sphere = lies_on_sphere(self._box, core.length_error(rule._points))

    @classmethod
    def _of(cls, rule: Rule) -> PointSet:
        domain = cls.__new__(cls)
        domain._hold(rule)
        return domain

    @cached_property
    def volume(self) -> float:
        """The sum of the weights."""
        return float(self._own.weights.sum())

    def __repr__(self) -> str:
        return f"PointSet({len(self._own)} points)"

    def _state(self) -> State:
        return {"rule": self._own}

    @classmethod
    def _from_state(cls, state: State) -> PointSet:
        return cls._of(state["rule"])

    def _rule(self, exactness: int) -> Rule:
        return self._own

    def _contains(self, points: Array, slack: float) -> Array:
        return in_box(self._box, points, slack)

    def _is_exact(self, rule: Rule, degree: int) -> bool:
        return rule is self._own

    def _discretize(self, degree: int, rule: Rule | None, method: str) -> Discretization:
        if method != "recurrence":
            raise ValueError(f"method={method!r} is for general regions, and not for points")
        built = self._build(degree)
        if (swing := self._swing(built.basis)) > SWING_LIMIT:
            warn_accuracy(
                f"at degree {degree} the fit can swing between the points: noise is amplified "
                f"{swing:.3g} times more there than at any point; lower the degree, or add points "
                "where they are sparse"
            )
        return built if rule is None or rule is self._own else Discretization(rule, built.basis)

    def _build(self, degree: int) -> Discretization:
        count = len(self._own)
        scarce = count < polynomial_count(self.dimension, degree, self._on_sphere)
        # Each degree adds a function until the points are used up, so more degrees tell nothing.
        reach = min(degree, count)
        basis, transform = _own_basis.for_points(self._own, reach, self._box, self._on_sphere)
        if scarce and (allowed := self._highest_degree(basis)) < degree:
            raise too_few_points(count, degree, allowed)
        return Discretization(self._own, basis, transform)

    def _highest_degree(self, basis: Basis) -> int:
        """The last degree that was not cut short for want of points."""
        offsets = basis.grading.offsets
        blocks = np.diff(offsets)
        last = int(np.flatnonzero(blocks)[-1])
        if last == 0 or (basis.size < len(self._own) and last == basis.grading.degree):
            return last
        if last == 1:
            return int(basis.size > self.dimension or basis.size < len(self._own))
        # Blocks that have been whole so far would have gone on so. On a curve or a surface they
        # stay shorter, but they never shrink.
        if offsets[last] == _whole_size(basis, last - 1):
            return last - (basis.size < _whole_size(basis, last))
        return last - int(blocks[last] < blocks[last - 1])

    def _swing(self, basis: Basis) -> float:
        """The norm of the basis midway from the most exposed points, over its most at a point."""
        if basis.grading.degree < 2 or basis.grading.offsets[3] < _whole_size(basis, 2):
            return 1.0  # Between points on a curve there is no telling where the curve runs.
        points = self._own._points
        if len(points) > _SWING_SAMPLE:
            points = points[np.random.default_rng(0).integers(len(points), size=_SWING_SAMPLE)]
        points = np.unique(points, axis=0)

        def sizes(at: Array) -> Array:
            return np.concatenate([norms(basis.vandermonde(at[i])) for i in slices(len(at), 512)])

        at_points = sizes(points)
        exposed = points[np.argsort(at_points)[-128:]]
        scale = np.maximum(np.ptp(self._box, axis=0), 1e-300)
        gaps = sum(
            ((points[:, k] - exposed[:, k, None]) / scale[k]) ** 2 for k in range(self.dimension)
        )
        neighbours = min(2 * self.dimension + 1, len(points))
        near = np.argpartition(gaps, neighbours - 1)[:, :neighbours]
        middles = (exposed[:, None] + points[near]).reshape(-1, self.dimension) / 2
        if self._on_sphere:
            middles = middles[np.abs(middles).max(axis=1) > 0.1]
        return float(sizes(middles).max() / at_points.max())


def _whole_size(basis: Basis, degree: int) -> int:
    """The dimension of the polynomials on the plane or the sphere that the points span."""
    axes = int(basis.grading.offsets[2]) - 1
    return polynomial_count(axes, degree, axes == 3 and getattr(basis.native, "on_sphere", False))


def lies_on_sphere(box: Array, length_error: float) -> bool:
    """A small cluster that merely lies at distance 1 is not a patch of the sphere."""
    unit = length_error < _checks.UNIT_TOLERANCE / 8
    return bool(unit and np.ptp(box, axis=0).max() > 1e-3)


def read_points(points: Any) -> Array:
    """Checked scattered points, as (N, s) or (N,)."""
    array = _checks.finite(points, "points")
    if array.ndim not in (1, 2) or array.size == 0:
        raise ValueError(
            f"points must have shape (N, s) or (N,), and not be empty; got {array.shape}"
            + ("; flatten a grid with points.reshape(-1, s)" if array.ndim > 2 else "")
        )
    if array.ndim == 2 and array.shape[1] > max(len(array), 6):
        raise ValueError(f"points must have shape (N, s), got {array.shape}; pass points.T")
    return array


def read_weights(weights: ArrayLike | None, count: int, *, strict: bool) -> Array:
    """Checked weights for each point, or one for all."""
    if weights is None:
        return ONE / count
    array = _checks.bounded(_checks.finite(weights, "weights"), "weights", strict=strict)
    if array.shape not in ((), (count,)):
        raise ValueError(f"weights must have shape ({count},), got {array.shape}")
    if not 1e-140 < array.max() < 1e140:
        raise ValueError(
            f"the largest of the weights is {array.max():g}; it must be from 1e-140 to 1e140"
        )
    return array.ravel()
