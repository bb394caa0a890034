"""Quadrature rules."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Self

import numpy as np

from .._base import checks
from .._base.ambient import SPHERE, Ambient
from .._base.first_points import read_scattered
from .._base.handle import Handle
from .._base.native import core
from .._base.runtime import run_with_progress
from .._base.saveable import Saveable
from .._base.types import Array, State
from . import grids

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Rule(Handle["core.Cubature"], Saveable, tags=("rule", "gauss grid", "ring grid")):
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

    def __init__(self, nodes: ArrayLike, weights: ArrayLike | None = None) -> None:
        self._set_up(_checked(nodes, weights, None))

    def _set_up(self, native: core.Cubature) -> Self:
        self._inner = native
        ambient, shape, self._exactness = native.describe()
        self._ambient, self._shape = Ambient(*ambient), tuple(shape.tolist())
        return self

    @property
    def nodes(self) -> np.ndarray:
        """The nodes."""
        return self._ambient.write(self._inner.points())

    @property
    def weights(self) -> np.ndarray:
        """The weights."""
        return np.broadcast_to(self._inner.weights()[0], len(self))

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

    def _tag(self, state: State) -> str:
        return "gauss grid" if "axes" in state else "ring grid" if "rings" in state else "rule"

    def _state(self) -> State:
        self._inner.check_unchanged()
        if (grid := self._inner.grid()) is not None:
            return grids.state_of(grid)
        weights = self._inner.weights()[0]
        return {"nodes": self.nodes, "weights": weights, "exactness": self._exactness}

    @classmethod
    def _from_state(cls, state: State) -> Rule:
        if "nodes" not in state:
            grid = grids.gauss_grid(state) if "axes" in state else grids.ring_grid(state)
            return cls._blank()._set_up(grid)  # noqa: SLF001
        weights, exactness = state["weights"], state["exactness"]
        known = None if exactness is None else checks.count(exactness, "exactness")
        return cls._blank()._set_up(  # noqa: SLF001
            _checked(state["nodes"], weights[0] if weights.shape == (1,) else weights, known)
        )

    def compress(
        self, exactness: int, *, progress: bool | Callable[[str, float], object] = False
    ) -> Rule:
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
        exactness = checks.count(exactness, "exactness")
        return rule_of(run_with_progress(progress, lambda: self._inner.compressed(exactness)))


def rule_of(native: core.Cubature) -> Rule:
    """Wrap a rule of the core, which needs no checks."""
    return Rule._blank()._set_up(native)  # noqa: SLF001


def _checked(nodes: ArrayLike, weights: ArrayLike | None, exactness: int | None) -> core.Cubature:
    if weights is None:
        raise TypeError("a Rule needs weights: one for each node, or one number for all")
    points, ambient = read_scattered(nodes, "nodes")
    checked_weights = checks.bounded(checks.finite(weights, "weights"), "weights", strict=True)
    if checked_weights.shape not in ((), (len(points),)):
        fix = "; pass nodes.T" if checked_weights.shape == ambient.point_shape else ""
        raise ValueError(
            f"weights must have one entry for each of the {len(points)} nodes, "
            f"got shape {checked_weights.shape}{fix}"
        )
    return core.Cubature(points, checked_weights, ambient, exactness)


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
    t = checks.count(t, "t")
    core.reserve(t**4, f"a spherical {t}-design")
    nodes = _design(t)
    return rule_of(core.Cubature(nodes, 4 * np.pi / len(nodes), SPHERE, t))


@lru_cache(maxsize=16)
def _design(t: int) -> Array:
    return core.spherical_design(t)
