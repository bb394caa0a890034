"""Rules whose nodes form a grid, and so have fast transforms."""

from __future__ import annotations

import math
from functools import cached_property, reduce
from typing import Any

import numpy as np

from . import _checks
from ._bases import Basis, HarmonicBasis, ProductBasis, ZernikeBasis
from ._memory import reserve
from ._native import core
from ._transforms.base import Transform
from ._transforms.products import CosineTransform, TensorTransform
from ._transforms.rings import RingTransform
from ._transforms.sampled import SampledTransform
from ._types import Array, State
from .rule import Rule


class _Grid(Rule):
    _is_grid = True

    @classmethod
    def _from_state(cls, state: State) -> Any:
        grid = cls(**state)
        if any(each.min() < 0 or not each.any() for each in grid._weight_factors()):
            raise ValueError("a grid's weights must be positive")
        return grid

    def _weight_factors(self) -> list[Array]:
        """The rows whose outer product has the weights."""
        raise NotImplementedError

    def _reserve(self, dimension: int) -> None:
        reserve((dimension + 1) * len(self), f"a grid of shape {self.shape}")


class GaussGrid(_Grid, tag="gauss grid"):
    """The product of Gauss rules, with the last axis fastest.

    A row of `measures` is lower, upper, alpha, beta. `axes` has, for each axis on [-1, 1], its
    nodes, their signed gaps to the nearer end, and its weights.
    """

    def __init__(self, measures: Array, axes: Array, plain: bool) -> None:
        self._measures = _checks.points(measures, 4, name="measures")
        self._axes = _checks.finite(axes, "axes")
        if self._axes.shape[:-1] != (len(measures), 3) or self._axes.size == 0:
            raise ValueError(f"a grid's axes cannot have shape {self._axes.shape}")
        count = self._axes.shape[2]
        self._describe((count,) * len(measures), bool(plain), 2 * count - 1)
        self._reserve(len(measures))
        self._halves = (self._measures[:, 1] - self._measures[:, 0]) / 2
        self._axis_weights = list(self._axes[:, 2] * self._halves[:, None])

    @staticmethod
    def of(measures: Array, exactness: int, plain: bool) -> GaussGrid:
        count = exactness // 2 + 1
        reserve((len(measures) + 1) * count ** len(measures) + 12 * count, f"exactness {exactness}")
        rules = {key: core.gauss_jacobi(count, *key) for key in set(map(tuple, measures[:, 2:]))}
        return GaussGrid(measures, np.array([rules[a, b] for a, b in measures[:, 2:]]), plain)

    def _state(self) -> State:
        return {"measures": self._measures, "axes": self._axes, "plain": self._plain}

    def _weight_factors(self) -> list[Array]:
        return self._axis_weights

    @property
    def _dimension(self) -> int:
        return len(self.shape)

    def _line(self) -> Array:
        return self._axes[-1, 0]  # type: ignore[no-any-return]

    @cached_property
    def _points(self) -> Array:
        lines = (
            self._measures[:, :2].mean(axis=1)[:, None] + self._halves[:, None] * self._axes[:, 0]
        )
        return np.stack(np.meshgrid(*lines, indexing="ij", copy=False), -1).reshape(len(self), -1)

    @cached_property
    def _weights(self) -> Array:
        weights: Array = reduce(np.multiply.outer, self._axis_weights).ravel()
        return weights

    def _transform(self, basis: Basis) -> Transform:
        if not (
            isinstance(basis, ProductBasis)
            and basis.mix is None
            and np.array_equal(basis.measures, self._measures)
        ):
            return super()._transform(basis)
        degree, count = basis.grading.degree, self.shape[0]
        if len(self.shape) > 1:
            return TensorTransform(
                self._measures, degree, list(self._axes[:, 1]), self._axis_weights
            )
        if (self._measures[0, 2:] == -0.5).all() and degree < count:
            return CosineTransform(degree, count, float(self._weights[0]))
        sampled = core.Sampled(core.gap_basis(self._measures[0], degree), self._axes[0, 1, :, None])
        return SampledTransform(basis, sampled, self._points, self._weights)


class RingGrid(_Grid, tag="ring grid"):
    """Rings of `length` equally spaced nodes: on the unit sphere, or in `disk` (x, y, radius).

    `rings` has the radii (as a share of the disk's), the heights, and the weight of one node.
    """

    def __init__(
        self,
        rings: Array,
        length: int,
        first_angle: float,
        exactness: int,
        disk: Array | None = None,
    ) -> None:
        self._rings = _checks.finite(rings, "rings")
        if self._rings.shape[:-1] != (3,) or self._rings.size == 0:
            raise ValueError(f"a grid's rings cannot have shape {self._rings.shape}")
        self._first_angle = _checks.number(first_angle, "first_angle")
        self._disk = None if disk is None else _checks.finite(disk, "disk").reshape(3)
        shape = (self._rings.shape[1], _checks.count(length, "length", 1))
        self._describe(shape, False, _checks.count(exactness, "exactness"))
        self._reserve(3)

    def _state(self) -> State:
        return {
            "rings": self._rings,
            "length": self.shape[1],
            "first_angle": self._first_angle,
            "exactness": self._exactness,
            "disk": self._disk,
        }

    def _weight_factors(self) -> list[Array]:
        return [self._rings[2]]

    @property
    def _dimension(self) -> int:
        return 3 if self._disk is None else 2

    @cached_property
    def _points(self) -> Array:
        radii, heights, _ = self._rings
        angles = self._first_angle + 2 * math.pi / self.shape[1] * np.arange(self.shape[1])
        points = np.empty((*self.shape, self._dimension))
        points[..., 0] = np.outer(radii, np.cos(angles))
        points[..., 1] = np.outer(radii, np.sin(angles))
        if self._disk is None:
            points[..., 2] = heights[:, None]
        else:
            points = self._disk[:2] + self._disk[2] * points
        return points.reshape(len(self), -1)

    @cached_property
    def _weights(self) -> Array:
        return np.repeat(self._rings[2], self.shape[1])

    def _transform(self, basis: Basis) -> Transform:
        radii, heights, weights = self._rings
        degree, length = basis.grading.degree, self.shape[1]
        if self._disk is None:
            if isinstance(basis, HarmonicBasis):
                return RingTransform(degree, radii, heights, weights, length, self._first_angle)
        elif isinstance(basis, ZernikeBasis) and np.array_equal(basis.disk, self._disk):
            return RingTransform(
                degree, radii, heights[:0], weights, length, self._first_angle, self._disk[2]
            )
        return super()._transform(basis)
