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
    """A quadrature rule: nodes with positive weights, whose weighted sum stands for an integral.

    The integral of f is approximated by ``sum(weights * f(nodes))``. A rule has exactness n if that
    is exact for all polynomials of total degree up to n. `Domain.rule`, `Sphere.grid` and
    `spherical_design` make such rules. Construct one yourself to use your own nodes in a `Space`. A
    rule is immutable, and ``len(rule)`` is its number N of nodes.

    Parameters
    ----------
    nodes : array_like, shape (N, s) or (N,)
        N points with s coordinates each. They are copied.
    weights : array_like of shape (N,), or one number for all
        The positive weight of each node. They must be given.

    References
    ----------
    C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions", equations
    (2.5) and (2.6).

    Examples
    --------
    Simpson's rule integrates ``x**3`` over [0, 2] exactly.

    >>> rule = hi.Rule([0, 1, 2], [1 / 3, 4 / 3, 1 / 3])
    >>> print(f"{rule.weights @ rule.nodes**3:.6f}")
    4.000000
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
        """The points at which the rule samples: shape (N, s), or (N,) on a line; read-only."""
        return self._ambient.write(self._inner.points())

    @property
    def weights(self) -> np.ndarray:
        """The weight of each node: shape (N,), read-only."""
        return np.broadcast_to(self._inner.weights()[0], len(self))

    @property
    def exactness(self) -> int | None:
        """The degree up to which the rule was made to be exact. None for a rule of your own."""
        return self._exactness

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the grid that the nodes form, or (N,) if they form none."""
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
        """Select a few of the nodes, with new positive weights that integrate polynomials alike.

        The new rule has the same moments as this one: it gives the same weighted sum for every
        polynomial up to a degree. Use it when each sample is costly.

        Parameters
        ----------
        exactness : int
            Polynomials up to this total degree keep their weighted sums.
        progress : bool or callable
            True shows a bar. A function is called with a stage's name and the fraction done.

        Returns
        -------
        Rule
            It has no more nodes than there are independent polynomials of that degree on the nodes.
            Even weights are preferred, since they pass on less noise.

        Warns
        -----
        AccuracyWarning
            If the moments of orthonormal polynomials are not kept to 1e-10.

        Examples
        --------
        At most five of 1,000 nodes give the same mean of ``x**4``.

        >>> rule = hi.Rule(np.linspace(0, 1, 1000), 1 / 1000)
        >>> small = rule.compress(4)
        >>> len(small) <= 5
        True
        >>> print(f"{rule.weights @ rule.nodes**4:.6f} {small.weights @ small.nodes**4:.6f}")
        0.200300 0.200300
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
    """Compute a spherical t-design: a quadrature rule on the unit sphere with equal weights.

    The mean of any polynomial of degree up to t over its nodes is that polynomial's mean over the
    sphere. A `Space` of degree L needs t = 2 L. The time to compute it grows as ``t**6``.

    Parameters
    ----------
    t : int
        The degree up to which the rule is exact.

    Returns
    -------
    Rule
        About ``t**2 / 2 + t`` unit vectors, with weights that sum to 4 pi. The error on every
        orthonormal spherical harmonic is below 1e-13. Each call gives the same nodes; builds for
        different instruction sets may find different designs.

    References
    ----------
    C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions", section 5.2.
    Designs are due to Delsarte, Goethals and Seidel (1977), as cited in the paper.

    Examples
    --------
    The mean of ``z**4`` over the sphere is 1/5.

    >>> design = hi.spherical_design(4)
    >>> print(f"{np.mean(design.nodes[:, 2] ** 4):.10f}")
    0.2000000000
    """
    t = checks.count(t, "t")
    core.reserve(t**4, f"a spherical {t}-design")
    nodes = _design(t)
    return rule_of(core.Cubature(nodes, 4 * np.pi / len(nodes), SPHERE, t))


@lru_cache(maxsize=16)
def _design(t: int) -> Array:
    return core.spherical_design(t)
