"""Polygons."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .. import _checks
from .._native import core
from .._types import Array, State
from . import _outlines
from .region import Region


class Polygon(Region, tag="polygon"):
    """A polygon with any holes and parts, and the area measure.

    Parameters
    ----------
    shape : array_like of shape (n, 2), Shapely geometry or GeoJSON mapping
        Vertices may run either way, and may repeat. GeoJSON may be a geometry, a Feature or a
        FeatureCollection, whose polygons are united. Its coordinates are taken as plane ones.

    Raises
    ------
    ValueError
        If an outline crosses itself. The message says where.
    """

    def __init__(self, shape: Any) -> None:
        self._hold(
            _outlines.read(shape) if _outlines.is_geometry(shape) else [[_outlines.ring(shape)]]
        )

    def _hold(self, polygons: list[list[Array]]) -> None:
        self._polygons = [[ring.copy() for ring in rings] for rings in polygons]
        if polygons:
            _checks.extent(core.bounding_box(np.concatenate([rings[0] for rings in polygons])))
        self._geometry = _outlines.assemble(polygons)
        self._box = np.reshape(self._geometry.bounds, (2, 2))

    def __repr__(self) -> str:
        return f"Polygon({sum(len(ring) for rings in self._polygons for ring in rings)} vertices)"

    def _state(self) -> State:
        return _outlines.to_state(self._polygons)

    @classmethod
    def _from_state(cls, state: State) -> Polygon:
        polygon = cls.__new__(cls)
        polygon._hold(_outlines.from_state(state, 2))
        return polygon

    @cached_property
    def _corners(self) -> Array:
        return _outlines.triangles(self._geometry)

    def _nodes_and_weights(self, exactness: int) -> tuple[Array, Array]:
        return core.triangles_rule(self._corners, exactness)

    def _contains(self, points: Array, slack: float) -> Array:
        return _outlines.within(self._geometry, points, slack)

    def _outline(self) -> list[Array]:
        return _outlines.loops(self._geometry)
