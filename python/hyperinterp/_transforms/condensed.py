"""Sums over many scattered points, in O(d) a point.

The Chebyshev moments of the points in a box define signed weights on a small grid there, which
give every polynomial of that degree the same sum. That is accurate only where the basis stays
moderate on the whole box, so boxes are halved until it does, or until they hold few points.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .._arrays import ONE, slices
from .._native import core
from .._types import Array
from .sampled import SampledTransform

_SLAB = 2**20
#: The most that a box's weight times the square of a basis function may be. Rounding grows by it.
_GROWTH = 2e3


def condensing_pays(count: int, dimension: int, degree: int) -> bool:
    return degree >= 4 and bool(20 * (2 * degree + 1) ** dimension < min(count, _SLAB))


class _Condenser:
    """For one degree, on the box [-1, 1]^s."""

    def __init__(self, dimension: int, degree: int) -> None:
        self._degree = degree
        self._measures = np.tile([-1.0, 1.0, -0.5, -0.5], (dimension, 1))
        nodes, _, weights = core.gauss_jacobi(degree + 1, -0.5, -0.5)
        table = core.Sampled(core.product_basis(self._measures[:1], degree), nodes[:, None])
        tables = [table.vandermonde() * weights[:, None]] * dimension
        self._plan = core.TensorTransform(tables, [weights] * dimension)
        self._grid = np.stack(np.meshgrid(*[nodes] * dimension, indexing="ij"), -1).reshape(
            -1, dimension
        )

    def __len__(self) -> int:
        return len(self._grid)

    def nodes(self, box: Array) -> Array:
        return np.asarray(box[0] + (box[1] - box[0]) * (self._grid + 1) / 2)

    def weights(self, box: Array, points: Array, masses: Array) -> Array:
        basis = core.product_basis(np.column_stack([*box, self._measures[:, 2:]]), self._degree)
        moments = core.Sampled(basis, points).analyze(masses, ONE)
        return self._plan.synthesize(moments * np.prod(np.sqrt((box[1] - box[0]) / 2)))


class CondensedTransform(SampledTransform):
    """For a native basis that is near to orthonormal on the weighted points."""

    @cached_property
    def _condensers(self) -> list[_Condenser]:
        degree = self._basis.grading.degree
        return [_Condenser(self._points.shape[1], n) for n in (degree, 2 * degree)]

    def _condense(
        self, points: Array, masses: Array, weights: Array, power: int
    ) -> Iterator[tuple[Array, Array]]:
        """Nodes and rows of masses, with the same sums for products of `power` basis functions."""
        condenser = self._condensers[power - 1]
        if len(points) < 2 * len(condenser):
            yield points, masses
            return
        box = core.bounding_box(points)
        sizes = box[1] - box[0]
        # The grid's nodes are rounded to the coordinates, so those must resolve the box well.
        if (sizes <= 1e-2 * np.abs(box).max(axis=0)).any():
            yield points, masses
            return
        values = core.Sampled(self._basis.native, self._condensers[0].nodes(box)).vandermonde()
        share = weights.sum() if len(weights) > 1 else weights[0] * len(points)
        if core.largest_magnitude(values) <= (_GROWTH / share) ** 0.5:
            yield condenser.nodes(box), condenser.weights(box, points, masses)
            return
        axis = (sizes / self._extent).argmax()
        lower = points[:, axis] < box[:, axis].mean()
        for side in map(np.flatnonzero, (lower, ~lower)):
            some = weights.take(side) if len(weights) > 1 else weights
            yield from self._condense(points.take(side, 0), masses.take(side, 1), some, power)

    @cached_property
    def _extent(self) -> Array:
        return np.asarray(np.ptp(core.bounding_box(self._points), axis=0))

    def _slabs(self, fields: Array, factors: Array, power: int) -> Iterator[tuple[Array, Array]]:
        for part in slices(len(self._points), _SLAB):
            weights, scales = (
                each if len(each) == 1 else each[part] for each in (self._weights, factors)
            )
            pieces = self._condense(self._points[part], fields[:, part] * scales, weights, power)
            nodes, masses = zip(*pieces, strict=True)
            yield np.concatenate(nodes), np.concatenate(masses, axis=1)

    def analyze(self, values: Array) -> Array:
        if not 0 < len(values) <= 4:
            return super().analyze(values)
        slabs = self._slabs(values, self._weights, 1)
        sums = [
            core.Sampled(self._basis.native, nodes).analyze(masses, ONE) for nodes, masses in slabs
        ]
        return self._basis.from_native(np.sum(sums, axis=0))

    def native_gram(self, weights: Array) -> Array:
        gram = np.zeros((self._basis.size,) * 2)
        for nodes, (masses,) in self._slabs(
            np.broadcast_to(1.0, (1, len(self._points))), weights, 2
        ):
            for sign in (1, -1):
                if len(side := np.flatnonzero(sign * masses > 0)):
                    sampled = core.Sampled(self._basis.native, nodes.take(side, 0))
                    gram += sign * sampled.gram(sign * masses[side])
        return gram
