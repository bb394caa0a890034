"""Quadrature rules."""

from __future__ import annotations

import math
import zlib
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _checks
from ._arrays import read_only
from ._memory import reserve
from ._native import core
from ._stored import Stored
from ._types import Array, Progress, State
from ._warnings import warn_accuracy
from .runtime import run_with_progress

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ._bases import Basis
    from ._transforms.base import Transform


class Rule(Stored, tag="rule"):
    """Nodes with positive weights.

    Parameters
    ----------
    nodes : array_like, shape (N, s) or (N,)
        They are copied.
    weights : array_like, shape (N,), or one number for all

    Attributes
    ----------
    nodes, weights : ndarray
        Read-only.
    exactness : int or None
        The degree that the rule was made to integrate. None for a rule of your own.
    shape : tuple of int
        The shape of the grid that the nodes form, or (N,).
    """

    _is_grid = False

    def __init__(self, nodes: ArrayLike, weights: ArrayLike) -> None:
        array = _checks.finite(nodes, "nodes")
        if array.ndim not in (1, 2) or array.size == 0:
            raise ValueError(
                f"nodes must have shape (N, s) or (N,), and not be empty; got {array.shape}"
            )
        masses = _checks.bounded(_checks.finite(weights, "weights"), "weights", strict=True)
        if masses.shape not in ((), (len(array),)):
            fix = "; pass nodes.T" if masses.shape == array.shape[1:] else ""
            raise ValueError(
                f"weights must have one entry for each of the {len(array)} nodes, "
                f"got shape {masses.shape}{fix}"
            )
        self._hold(array.copy(), masses.flatten(), None)

    def _hold(self, nodes: Array, weights: Array, exactness: int | None) -> None:
        self._describe((len(nodes),), nodes.ndim == 1, exactness)
        self.__dict__.update(_points=nodes.reshape(len(nodes), -1), _weights=weights)

    def _describe(self, shape: tuple[int, ...], plain: bool, exactness: int | None) -> None:
        self._shape, self._plain, self._exactness = shape, plain, exactness
        #: The domain on which the exactness is known to hold.
        self._source: object = None
        self._checksum: int | None = None

    @staticmethod
    def _adopt(nodes: Array, weights: Array, exactness: int | None = None) -> Rule:
        """A rule on arrays that need no check and no copy."""
        rule = Rule.__new__(Rule)
        rule._hold(nodes, weights, exactness)
        return rule

    @staticmethod
    def _borrow(nodes: Array, weights: Array) -> Rule:
        """A rule on the user's checked arrays. Large ones are watched, and not copied."""
        if nodes.size <= 2**22:
            return Rule._adopt(nodes.copy(), weights.copy())
        rule = Rule._adopt(nodes, weights)
        rule._checksum = rule._digest()
        return rule

    def _digest(self) -> int:
        return zlib.crc32(self._weights.data, zlib.crc32(self._points.data))

    def _check_unchanged(self) -> None:
        if self._checksum is not None and self._checksum != self._digest():
            raise ValueError(
                "the points or weights of this space were changed after it was built (arrays this "
                "large are not copied); fit again, from a copy if they will change"
            )

    @cached_property
    def _points(self) -> Array:
        """The nodes as (N, s). A grid makes them when they are first needed."""
        raise NotImplementedError

    @cached_property
    def _weights(self) -> Array:
        """The weights, or one for all."""
        raise NotImplementedError

    @property
    def _dimension(self) -> int:
        return int(self._points.shape[1])

    def _line(self) -> Array:
        """For a grid, a coordinate along its last axis."""
        return np.arange(float(self._shape[-1]))

    @property
    def nodes(self) -> Array:
        """The nodes."""
        return read_only(self._points[:, 0] if self._plain else self._points)

    @property
    def weights(self) -> Array:
        """The weights."""
        return np.broadcast_to(self._weights, len(self))

    @property
    def exactness(self) -> int | None:
        """The degree that the rule was made to integrate."""
        return self._exactness

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the grid that the nodes form."""
        return self._shape

    def __len__(self) -> int:
        return math.prod(self._shape)

    def __repr__(self) -> str:
        return f"Rule({len(self)} nodes, exactness={self._exactness})"

    def _state(self) -> State:
        self._check_unchanged()
        return {"nodes": self.nodes, "weights": self._weights, "exactness": self._exactness}

    @classmethod
    def _from_state(cls, state: State) -> Any:
        weights = state["weights"]
        rule = Rule(state["nodes"], weights[0] if weights.shape == (1,) else weights)
        if state["exactness"] is not None:
            rule._exactness = _checks.count(state["exactness"], "exactness")
        return rule

    def _transform(self, basis: Basis) -> Transform:
        """The fastest way to apply the basis at these nodes."""
        return basis.at(self._points, self._weights)

    def _on_sphere(self) -> bool:
        return core.length_error(self._points) < 1e-13

    def compress(self, exactness: int, *, progress: Progress = False) -> Rule:
        """Select few of the nodes, with positive weights that keep the moments.

        Parameters
        ----------
        exactness : int
            Polynomials up to this degree keep their weighted sums.
        progress : bool or callable
            True shows a bar. A function is called with a stage's name and the fraction done.

        Returns
        -------
        Rule
            It has no more nodes than there are independent polynomials of that degree on the
            nodes. Even weights are preferred, since they pass on less noise.

        Warns
        -----
        AccuracyWarning
            If the moments of orthonormal polynomials are not kept to 1e-10.
        """
        exactness = _checks.count(exactness, "exactness")
        kept = self.weights > 0
        points, weights = self._points, self.weights
        if not kept.all():
            points, weights = points[kept], weights[kept]
        on_sphere = self._on_sphere()
        size = min(polynomial_count(points.shape[1], exactness, on_sphere), len(points))
        reserve(
            size * min(14 * size, 5 * len(points)) + 4 * len(points),
            f"compression at exactness {exactness}",
        )
        chosen, weights, error = run_with_progress(
            progress, lambda: core.compress(points, weights, exactness, on_sphere)
        )
        if not error <= 1e-10:
            warn_accuracy(
                f"compression at exactness {exactness} keeps the moments only to {error:.1e}; "
                "lower the exactness, or use the rule without compression"
            )
        known = None if self._exactness is None else min(self._exactness, exactness)
        rule = Rule._adopt(points[chosen, 0] if self._plain else points[chosen], weights, known)
        rule._source = self._source
        return rule


def polynomial_count(dimension: int, degree: int, on_sphere: bool = False) -> int:
    """The dimension of the polynomials of a degree."""
    return (degree + 1) ** 2 if on_sphere else math.comb(degree + dimension, dimension)


def spherical_design(t: int) -> Rule:
    """Compute an equal-weight rule on the unit sphere.

    Parameters
    ----------
    t : int
        The exactness.

    Returns
    -------
    Rule
        About t^2 / 2 + t nodes, with weights that sum to 4 pi. The error on every orthonormal
        harmonic is below 1e-13. Each call gives the same nodes; builds for different instruction
        sets may find different designs. The time grows as t^6.
    """
    t = _checks.count(t, "t")
    reserve(t**4, f"a spherical {t}-design")
    nodes = _design(t)
    return Rule._adopt(nodes, np.full(1, 4 * np.pi / len(nodes)), t)


@lru_cache(maxsize=16)
def _design(t: int) -> Array:
    return core.spherical_design(t)
