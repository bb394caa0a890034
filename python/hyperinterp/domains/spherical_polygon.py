"""Polygons on the sphere."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._native import core
from .._types import Array, State
from . import _outlines
from .region import Region
from .sphere import has_unit_length, lonlat_to_xyz, xyz_to_lonlat

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class SphericalPolygon(Region, tag="spherical polygon"):
    """A polygon on the unit sphere, with great-circle edges and the area measure.

    It may cross the date line or hold a pole, and must fit inside a hemisphere.

    Parameters
    ----------
    vertices : array_like of shape (n, 3), Shapely geometry or GeoJSON mapping
        Unit vectors, running either way; see `lonlat_to_xyz`. A geometry is in degrees of longitude
        and latitude, and may have holes and parts.
    """

    _on_sphere = True
    _box = np.array([[-1.0] * 3, [1.0] * 3])
    _degree_limit = 30

    def __init__(self, vertices: Any) -> None:
        if _outlines.is_geometry(vertices):
            polygons = _outlines.read(vertices)
            self._hold([[_unit_ring(ring) for ring in rings] for rings in polygons])
        else:
            self._hold([[_outlines.ring(vertices, 3).copy()]])

    def _hold(self, polygons: list[list[Array]]) -> None:
        if not polygons:
            raise ValueError("the shape is empty")
        self._polygons = polygons
        self._frame = _frame(np.concatenate([ring for rings in polygons for ring in rings]))
        # The gnomonic projection makes great circles straight.
        flat = [[self._project(ring) for ring in rings] for rings in polygons]
        self._geometry = _outlines.assemble(flat, lambda place: xyz_to_lonlat(self._lift(place)))

    def _project(self, points: Array) -> Array:
        local = points @ self._frame.T
        flat: Array = local[:, :2] / local[:, 2:]
        return flat

    def _lift(self, flat: Array) -> Array:
        vectors = flat @ self._frame[:2] + self._frame[2]
        unit: Array = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
        return unit

    def __repr__(self) -> str:
        count = sum(len(ring) for rings in self._polygons for ring in rings)
        return f"SphericalPolygon({count} vertices)"

    def _state(self) -> State:
        return _outlines.to_state(self._polygons)

    @classmethod
    def _from_state(cls, state: State) -> SphericalPolygon:
        polygon = cls.__new__(cls)
        polygon._hold(_outlines.from_state(state, 3))
        return polygon

    @cached_property
    def _corners(self) -> Array:
        return self._lift(_outlines.triangles(self._geometry))

    def _nodes_and_weights(self, exactness: int) -> tuple[Array, Array]:
        return core.spherical_triangles_rule(self._corners, exactness)

    def contains(self, points: ArrayLike) -> Array:
        """Tell which points are unit vectors inside the polygon.

        Parameters
        ----------
        points : array_like, shape (..., 3)

        Returns
        -------
        ndarray of bool, shape (...)
        """
        array = _checks.points(points, 3)
        inside = self._contains(array.reshape(-1, 3), 1e-15).reshape(array.shape[:-1])
        result: Array = inside & has_unit_length(array)
        return result

    def _contains(self, points: Array, slack: float) -> Array:
        inside: Array = points @ self._frame[2] > 1e-9
        stretch = 1 + 2 * np.abs(self._geometry.bounds).max() ** 2
        inside[inside.copy()] = _outlines.within(
            self._geometry, self._project(points[inside]), slack * stretch
        )
        return inside

    def _outline(self) -> list[Array]:
        shares = np.linspace(0, 1, 16, endpoint=False)[:, None, None]
        loops = []
        for ring in map(self._lift, _outlines.loops(self._geometry)):
            chords = (ring[:-1] + shares * np.diff(ring, axis=0)).transpose(1, 0, 2)
            loop = np.concatenate([chords.reshape(-1, 3), ring[-1:]])
            loops.append(loop / np.linalg.norm(loop, axis=1, keepdims=True))
        return loops


def _unit_ring(ring: Array) -> Array:
    """Unit vectors, less the detours to a pole that make a map's outline close along its edge."""
    kept: list[Array] = []
    for point in lonlat_to_xyz(*ring.T):
        if (
            len(kept) > 1
            and np.abs(point - kept[-2]).max() < 1e-14 < np.abs(point - kept[-1]).max()
        ):
            kept.pop()
        elif not kept or np.abs(point - kept[-1]).max() > 1e-14:
            kept.append(point)
    while len(kept) > 3 and np.abs(kept[0] - kept[-1]).max() < 1e-14:
        kept.pop()
        if np.abs(kept[1] - kept[-1]).max() < 1e-14:
            del kept[0]
    return _outlines.ring(kept, 3)


def _frame(vertices: Array) -> Array:
    """Orthonormal rows, the last at the centre of the smallest cap that holds the vertices."""
    from scipy.optimize import nnls

    # That centre is the direction of the point of their convex hull that is nearest the origin.
    shares = nnls(np.vstack([vertices.T, np.ones(len(vertices))]), [0, 0, 0, 1])[0]
    center = shares @ vertices
    length = np.linalg.norm(center)
    if length < 1e-6 or (vertices @ center).min() < 1e-4 * length:
        raise ValueError("the vertices do not fit inside a hemisphere; split the polygon")
    center /= length
    first = np.cross(np.eye(3)[np.abs(center).argmin()], center)
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(center, first), center])
