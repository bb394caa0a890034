"""Polygons."""

from __future__ import annotations

from functools import partial
from typing import Any, Self

import numpy as np

from .._base import checks
from .._base.axes import Meanings
from .._base.first_points import axes_of_outline
from .._base.native import core
from .._base.types import State
from . import outlines
from .domain import Domain


class Polygon(Domain, tags=("polygon",)):
    """A polygon in the plane, with any holes and parts, and the area measure.

    It need not be convex. The basis is computed for the region.

    Parameters
    ----------
    shape : array_like of shape (n, 2), Shapely geometry or GeoJSON mapping
        One ring of vertices, or a geometry, which may have holes and parts. Vertices may run either
        way, and may repeat. GeoJSON may be a geometry, a Feature or a FeatureCollection, whose
        polygons are united. Its coordinates are taken as plane ones; for a region of the globe, use
        `SphericalPolygon`.

    Raises
    ------
    ValueError
        If an outline crosses itself. The message says where.

    Examples
    --------
    A square of side 3, with a hole of side 1:

    >>> import shapely
    >>> frame = hi.Polygon(shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2))
    >>> round(frame.volume, 6), frame.contains([[0.5, 0.5], [1.5, 1.5]]).tolist()
    (8.0, [True, False])
    """

    def __init__(self, shape: Any) -> None:
        axes: Meanings | None
        if outlines.is_geometry(shape):
            given = outlines.read(shape)
            x = np.concatenate([np.empty(0), *(rings[0][:, 0] for rings in given)])
            axes = axes_of_outline(shape, x)
        else:
            given = [[outlines.ring(shape)]]
            axes = Meanings.in_unit(checks.read(shape, "shape").unit, 2)
        rings = outlines.Rings([[ring.copy() for ring in rings] for rings in given])
        self._set_outline(rings, axes)

    def _set_outline(self, shape: outlines.Rings, axes: Meanings | None = None) -> Self:
        self._polygons = shape.polygons
        if self._polygons:
            checks.extent(np.concatenate([rings[0] for rings in self._polygons]))
        geometry = outlines.assemble(self._polygons)
        native = core.triangles(
            outlines.triangles(geometry), f"Polygon({shape.vertices} vertices)", None
        )
        self._set_up(native, partial(outlines.loops, geometry), axes=axes)
        return self

    def _state(self) -> State:
        return outlines.to_state(self._polygons)

    @classmethod
    def _from_state(cls, state: State) -> Polygon:
        return cls._blank()._set_outline(outlines.from_state(state, 2))  # noqa: SLF001
