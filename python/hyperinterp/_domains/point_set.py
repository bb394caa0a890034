"""Scattered points as a domain of their own."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._base.ambient import Ambient
from .._base.columns import is_transposed
from .._base.first_points import read_scattered
from .._base.handle import inner
from .._base.native import core
from .._base.samples import read_weights
from .._base.types import Array, State
from .._rules.rule import Rule, rule_of
from .domain import Domain

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class PointSet(Domain, tags=("point set",)):
    """Weighted points as a domain of their own, whose integrals are weighted sums.

    The basis of a `Space` on it is orthonormal for the inner product
    ``sum(weights * f(points) * g(points))``, and the space's nodes are the points themselves. `fit`
    makes one when it is given no domain. Make one yourself to build a basis before you have any
    values.

    Parameters
    ----------
    points : array_like of shape (N, s) or (N,), or Rule
        The points. Unit vectors in three dimensions are taken to lie on the sphere. Arrays of over
        ``2**22`` numbers are not copied, and must then not be changed while the space is still
        fitting. A rule brings its own weights.
    weights : array_like, shape (N,), optional
        The positive weight of each point. By default each is 1 / N, so that an integral is a mean.
        They are ignored if `points` is a rule.

    Examples
    --------
    The least-squares line through four points, and its mean over them:

    >>> space = hi.Space(hi.PointSet([0, 1, 2, 3]), 1)
    >>> p = space.fit([0, 1, 1, 2])
    >>> print(f"{p(0):.2f} + {p.gradient(0):.2f} x, mean {p.integral():.2f}")
    0.10 + 0.60 x, mean 1.00
    """

    def __init__(self, points: ArrayLike | Rule, weights: ArrayLike | None = None) -> None:
        axes = None
        if not isinstance(points, Rule):
            array, ambient = read_points(points)
            axes = ambient.axes
            given = 1 / len(array) if weights is None else weights
            checked_weights = read_weights(given, len(array), strict=True)
            points = rule_of(core.rule_on_points(array, checked_weights, ambient))
        self._set_up(core.point_set(inner(points)), rule=points, axes=axes)

    def _state(self) -> State:
        return {"rule": self._inner.rule}

    @classmethod
    def _from_state(cls, state: State) -> PointSet:
        if not isinstance(state["rule"], Rule):
            raise TypeError("a point set needs a rule")
        return cls(state["rule"])


def read_points(points: Any) -> tuple[Array, Ambient]:
    """Read scattered points as `read_scattered` does, and refuse an array that is transposed."""
    array, ambient = read_scattered(points)
    if is_transposed(array.shape):
        raise ValueError(f"points must have shape (N, s), got {array.shape}; pass points.T")
    return array, ambient
