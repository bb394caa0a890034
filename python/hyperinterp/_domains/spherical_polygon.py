"""Polygons on the sphere."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from .._base import tuning
from .._base.ambient import lonlat_to_xyz, xyz_to_lonlat
from .._base.native import core
from .._base.types import Array, State
from . import outlines
from .domain import Domain


class SphericalPolygon(Domain, tags=("spherical polygon",)):
    """A polygon on the unit sphere, with great-circle edges and the area measure.

    It may cross the date line or hold a pole, and must fit inside a hemisphere.

    Parameters
    ----------
    vertices : array_like of shape (n, 3), Shapely geometry or GeoJSON mapping
        Unit vectors, running either way; see `lonlat_to_xyz`. A geometry is in degrees of longitude
        and latitude, and may have holes and parts.
    """

    def __init__(self, vertices: Any) -> None:
        rings = vertices if isinstance(vertices, outlines.Rings) else _read(vertices)
        self._polygons = rings.polygons
        if not self._polygons:
            raise ValueError("the shape is empty")
        frame = _frame(np.concatenate([ring for part in self._polygons for ring in part]))
        # The gnomonic projection makes great circles straight.
        flat = [[_project(frame, ring) for ring in part] for part in self._polygons]
        geometry = outlines.assemble(flat, lambda place: xyz_to_lonlat(_lift(frame, place)))
        corners = _lift(frame, outlines.triangles(geometry))
        native = core.triangles(corners, f"SphericalPolygon({rings.vertices} vertices)")
        super().__init__(native, partial(_outline, frame, geometry))

    def _state(self) -> State:
        return outlines.to_state(self._polygons)

    @classmethod
    def _from_state(cls, state: State) -> SphericalPolygon:
        return cls(outlines.from_state(state, 3))


def _read(vertices: Any) -> outlines.Rings:
    if not outlines.is_geometry(vertices):
        return outlines.Rings([[outlines.ring(vertices, 3).copy()]])
    return outlines.Rings(
        [[*map(_unit_ring, part)] for part in outlines.read(_in_degrees(vertices))]
    )


def _in_degrees(shape: Any) -> Any:
    """A GeoDataFrame or a GeoSeries is taken out of its projection."""
    if (system := getattr(shape, "crs", None)) is not None and hasattr(shape, "to_crs"):
        plain = system if system.is_geographic else system.geodetic_crs
        if plain is None:
            raise ValueError(f"the shape's system, {system.name}, has no longitude and latitude")
        if plain.axis_info[0].unit_name != "degree":
            plain = "EPSG:4326"
        return shape if plain is system else shape.to_crs(plain)
    named = str(shape.get("crs") or "") if isinstance(shape, Mapping) else ""
    if named and not re.search(r"CRS:?84|\b(4326|4269|4258)\b", named):
        raise ValueError(f"the shape's crs is {named}; convert it to longitude and latitude")
    return shape


def _project(frame: Array, points: Array) -> Array:
    local = points @ frame.T
    flat: Array = local[:, :2] / local[:, 2:]
    return flat


def _lift(frame: Array, flat: Array) -> Array:
    vectors = flat @ frame[:2] + frame[2]
    unit: Array = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return unit


def _outline(frame: Array, geometry: Any) -> list[Array]:
    shares = np.linspace(0, 1, 16, endpoint=False)[:, None, None]
    loops = []
    for flat in outlines.loops(geometry):
        ring = _lift(frame, flat)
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
            and np.abs(point - kept[-2]).max() < tuning.SAME_VERTEX < np.abs(point - kept[-1]).max()
        ):
            kept.pop()
        elif not kept or np.abs(point - kept[-1]).max() > tuning.SAME_VERTEX:
            kept.append(point)
    while len(kept) > 3 and np.abs(kept[0] - kept[-1]).max() < tuning.SAME_VERTEX:
        kept.pop()
        if np.abs(kept[1] - kept[-1]).max() < tuning.SAME_VERTEX:
            del kept[0]
    return outlines.ring(kept, 3)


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
