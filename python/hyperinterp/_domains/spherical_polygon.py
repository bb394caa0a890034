"""Polygons on the sphere."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from .._base import checks
from .._base.ambient import lonlat_to_xyz, xyz_to_lonlat
from .._base.native import core
from .._base.types import Array, State
from .._base.warnings import warn_accuracy
from . import outlines, sphere_charts
from .domain import Domain
from .sphere_rings import Ring, frame_around, from_map, from_vectors, in_any_part, subdivided

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: Edges that are straight on a map may cross once they become great arcs. A crossing is ignored if
#: its depth is below this fraction of the polygon's size. It is a convention: a smaller one warns
#: of harmless slivers along detailed coasts, and a larger one accepts outlines that fold.
SLIGHT_CROSSING = 1e-4
#: After a deeper crossing, the edges are cut into steps of this many degrees, so that they follow
#: the map. It is a convention. Longer steps may still cross, and shorter ones add vertices.
MAP_STEP = 0.5
#: The longest chord with which a great arc is drawn, on the unit sphere. That is 0.6 degrees, or
#: about one pixel of a map.
DRAWN_CHORD = 0.01


class _Shape(NamedTuple):
    """A union of parts, or its complement. A part is an outer ring followed by its holes."""

    parts: list[list[Ring]]
    is_complement: bool = False

    @property
    def polygons(self) -> list[list[Array]]:
        return [[ring.vertices for ring in part] for part in self.parts]

    def contains(self, points: Array) -> Array:
        return np.asarray(in_any_part(self.parts, points) != self.is_complement)


class SphericalPolygon(Domain, tags=("spherical polygon",)):
    """A region of any size on the unit sphere, with great-circle edges and the area measure.

    Its points are unit vectors, and areas are in steradians. The basis is computed for the region,
    so the coefficients are not those of spherical harmonics.

    Parameters
    ----------
    vertices : array_like of shape (n, 3), Shapely geometry, GeoDataFrame or GeoJSON mapping
        The outline. A ring of unit vectors, running either way, encloses the smaller side; see
        `lonlat_to_xyz`. A geometry is in degrees of longitude and latitude, may have holes and
        parts, and encloses what it does on the map.
    inside : array_like, shape (3,) or (2,), optional
        A point on the side of the outline that is meant: a unit vector, or a longitude and a
        latitude in degrees.

    Warns
    -----
    AccuracyWarning
        If either side could be meant, and `inside` is not given. Also if a geometry is valid on the
        map but not with great circles, in which case its edges follow the map.

    Examples
    --------
    The triangle between the north pole and a quarter of the equator is an eighth of the sphere.

    >>> octant = hi.SphericalPolygon(hi.lonlat_to_xyz([0, 90, 0], [0, 0, 90]))
    >>> print(f"{octant.volume / (4 * np.pi):.6f}")
    0.125000
    """

    def __init__(self, vertices: Any, *, inside: ArrayLike | None = None) -> None:
        self._set_outline(_choose_side(_read(vertices), inside))

    def _set_outline(self, shape: _Shape) -> Self:
        self._shape, rings = shape, [ring for part in shape.polygons for ring in part]
        name = (
            f"SphericalPolygon({sum(map(len, rings))} vertices)"
            + ".complement()" * shape.is_complement
        )
        corners, gap, edges = _in_one_chart(shape), None, sphere_charts.edges_of(rings)
        if corners is None:
            corners = sphere_charts.triangulate(edges, shape.contains)
            if not len(corners):
                raise ValueError("the region has no area")
            gap = sphere_charts.widest_gap(corners, shape.contains)
        native = core.triangles(corners, name, gap)
        self._set_up(native, partial(_outline, rings, native))
        return self

    def complement(self) -> SphericalPolygon:
        """Return the rest of the sphere, such as the ocean from the land.

        Returns
        -------
        SphericalPolygon
            The region on the other side of the same outline. The two areas sum to 4 pi.

        Examples
        --------
        >>> octant = hi.SphericalPolygon(hi.lonlat_to_xyz([0, 90, 0], [0, 0, 90]))
        >>> print(f"{octant.complement().volume / (4 * np.pi):.6f}")
        0.875000
        """
        rest = self._shape._replace(is_complement=not self._shape.is_complement)
        return self._blank()._set_outline(rest)  # noqa: SLF001

    def _state(self) -> State:
        sides = [ring.holds_reference for part in self._shape.parts for ring in part]
        state = outlines.to_state(self._shape.polygons)
        return {**state, "sides": np.array(sides, bool), "complement": self._shape.is_complement}

    @classmethod
    def _from_state(cls, state: State) -> SphericalPolygon:
        parts = [[*map(from_vectors, part)] for part in outlines.from_state(state, 3).polygons]
        if "sides" in state:
            sides = outlines.cut(state["sides"], state["polygon_sizes"])
            parts = [
                [Ring(ring.vertices, bool(side)) for ring, side in zip(*both, strict=True)]
                for both in zip(parts, sides, strict=True)
            ]
        shape = _Shape(parts, bool(state.get("complement")))
        return cls._blank()._set_outline(shape)  # noqa: SLF001


def _read(vertices: Any) -> _Shape:
    if not outlines.is_geometry(vertices):
        part = [from_vectors(outlines.ring(vertices, 3).copy())]
        if fault := _fault(part, 0):
            raise ValueError(f"the outline is not valid: {fault}")
        return _Shape([part])
    if not (polygons := outlines.read(_in_degrees(vertices))):
        raise ValueError("the shape is empty")
    return _Shape([*map(_read_part, polygons)])


def _read_part(rings: list[Array]) -> list[Ring]:
    import shapely

    outer, *holes = map(from_map, rings)
    if outer.ambiguity and holes and not outer.contains(holes[0].vertices).any():
        outer = outer.flipped()
    fault, drawn = (
        _fault([outer, *holes], SLIGHT_CROSSING),
        shapely.Polygon(rings[0], rings[1:]),
    )
    # Edges can also cross at a vertex. Shapely finds that, unless an edge crosses the date line.
    is_on_map = all(abs(np.diff(ring[:, 0])).max() <= 180 for ring in rings)
    if (
        not fault
        and is_on_map
        and not drawn.is_valid
        and _in_one_chart(_Shape([[outer, *holes]])) is None
    ):
        is_folded = abs(shapely.make_valid(drawn).area - drawn.area) > 1e-9 * drawn.area
        fault = outlines.describe_invalidity(drawn) if is_folded else ""
    if not fault:
        return [outer, *holes]
    if not drawn.is_valid:
        raise ValueError(
            f"the outline is not valid: {fault}; correct it, or try shapely.make_valid"
        )
    warn_accuracy(
        f"with great circles for edges, {fault}. That polygon's edges follow the map instead, as "
        f"shapely.segmentize(shape, {MAP_STEP}) would have them"
    )
    return [*map(from_map, outlines.read(shapely.segmentize(drawn, MAP_STEP))[0])]


def _fault(part: list[Ring], slack: float) -> str:
    """Say where a part crosses itself or has a hole outside it, or return "" if it is valid.

    Crossings of less than `slack` times the part's size are ignored.
    """
    edges = sphere_charts.edges_of([ring.vertices for ring in part])
    if not len(edges):
        return "it is a single point"
    depth, place = sphere_charts.deepest_crossing(edges)
    fault = "it crosses itself" if depth > slack * np.ptp(edges, axis=(0, 1)).max() + 1e-12 else ""
    outer, *holes = part
    if holes and not fault:
        inside = outer.contains(np.concatenate([hole.vertices for hole in holes]))
        starts = np.cumsum([0] + [len(hole.vertices) for hole in holes[:-1]])
        area = outer.area()
        for hole, enters in zip(holes, np.logical_or.reduceat(inside, starts), strict=True):
            if not (enters or hole.contains(outer.vertices).all()) or hole.area() > area:
                fault, place = "a hole lies outside it", hole.vertices[0]
    return fault and "{} at ({:.10g}, {:.10g})".format(fault, *xyz_to_lonlat(place))


def _choose_side(shape: _Shape, inside: ArrayLike | None) -> _Shape:
    """Take the side that contains `inside`. Without that point, warn if the side is ambiguous."""
    ambiguous = [k for k, part in enumerate(shape.parts) if part[0].ambiguity]
    if inside is None:
        if ambiguous:
            ring = shape.parts[ambiguous[0]][0]
            warn_accuracy(
                f"{ring.ambiguity}. The region is the smaller side, of area "
                f"{ring.area():.4g}; pass inside= to say which is meant"
            )
        return shape
    point = checks.finite(checks.read(inside, "inside", unit="degree"), "inside")
    if point.shape not in ((2,), (3,)):
        raise ValueError(
            f"inside must be a unit vector, or a longitude and a latitude; got shape {point.shape}"
        )
    point = (
        lonlat_to_xyz(*point)
        if len(point) == 2
        else checks.points(point, 3, on_sphere=True, name="inside")
    )
    if shape.contains(point[None])[0]:
        return shape
    for k in ambiguous:
        outer, *holes = shape.parts[k]
        other = _Shape([*shape.parts[:k], [outer.flipped(), *holes], *shape.parts[k + 1 :]])
        if not holes and other.contains(point[None])[0]:
            return other
    return shape._replace(is_complement=True)


def _in_one_chart(shape: _Shape) -> Array | None:
    """Triangulate a valid shape within a hemisphere in one projection. Otherwise return None."""
    rings = [ring for part in shape.parts for ring in part]
    if shape.is_complement or any(ring.area() > 2 * np.pi for ring in rings):
        return None
    if (frame := frame_around(np.concatenate([ring.vertices for ring in rings]))) is not None:
        with contextlib.suppress(ValueError):
            flat = [
                [sphere_charts.project(frame, ring) for ring in part] for part in shape.polygons
            ]
            return sphere_charts.lift(frame, outlines.triangles(outlines.assemble(flat)))
    return None


def _outline(rings: list[Array], native: core.Domain) -> list[Array]:
    """Return the stretches of the rings that separate the region from its outside, for pictures."""
    runs = []
    for ring in rings:
        steps = np.roll(ring, -1, axis=0) - ring
        counts = np.ceil(np.linalg.norm(steps, axis=1) / DRAWN_CHORD).astype(int)
        path = _unit(subdivided(ring, counts))
        middles, aside = (path[1:] + path[:-1]) / 2, 1e-5 * np.cross(path[:-1], path[1:])
        drawn = native.contains(_unit(middles + aside)) != native.contains(_unit(middles - aside))
        ends = np.flatnonzero(np.diff(drawn, prepend=False, append=False)).reshape(-1, 2)
        runs += [path[first : last + 1] for first, last in ends]
    return runs


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def _in_degrees(shape: Any) -> Any:
    """Convert a projected GeoDataFrame or GeoSeries to degrees, and refuse projected GeoJSON."""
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
