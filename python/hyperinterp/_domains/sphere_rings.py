"""Closed loops of great arcs, made from unit vectors or from an outline on a map.

A loop divides the sphere into two sides. The side that is meant is recorded by whether it contains
the fixed point REFERENCE.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.ambient import lonlat_to_xyz
from .._base.types import Array

#: An arbitrary point, unlikely to lie on any outline. It is part of the file format.
REFERENCE = lonlat_to_xyz(-137.50776405003785, -41.81031489577862)
#: Unit vectors that are closer than this are the same vertex, as at longitudes 180 and -180. It is
#: 45 times the machine epsilon, which covers the rounding of the conversion from degrees. A far
#: larger value would merge distinct vertices of a small region.
SAME_VERTEX = 1e-14
#: A vertex within this many degrees of a pole or of the date line lies on the edge of the map. It
#: is a convention, of about 10 cm on the Earth. A smaller one misses vertices that a file has
#: rounded, and a larger one takes real vertices for the map's edge.
MAP_EDGE = 1e-6
#: A parallel that runs across the whole map becomes this many great arcs, of d = 0.5 degrees each.
#: They miss at most d^2 / 6 = 1.3e-5 of the cap's area. More arcs would make more triangles.
PARALLEL_EDGES = 720
#: The points that are tested at a time, which bounds the list of their crossings.
TESTED_POINTS = 20_000


class Ring(NamedTuple):
    """A closed loop of unit vectors, with the side of it that counts as inside."""

    vertices: Array
    holds_reference: bool
    #: The reason why the other side might be meant, or "" if the side is clear.
    ambiguity: str = ""

    def area(self) -> float:
        without = abs(_signed_area(self.vertices))
        return float(4 * np.pi - without if self.holds_reference else without)

    def contains(self, points: Array) -> Array:
        return in_any_part([[self]], points)

    def flipped(self) -> Ring:
        return Ring(self.vertices, not self.holds_reference)


def in_any_part(parts: list[list[Ring]], points: Array) -> Array:
    """Tell which points are inside the first ring of some part, and inside none of its others.

    A point is on the same side of a ring as REFERENCE, unless the arc between the two crosses the
    ring an odd number of times. So only the rings that the arc crosses need to be looked at.
    """
    rings = [ring for part in parts for ring in part]
    part_of = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    # A ring bars a point from its part if it is an outer ring without the point, or a hole with it.
    bars = np.array(
        [ring.holds_reference == (k > 0) for part in parts for k, ring in enumerate(part)]
    )
    barring = np.bincount(part_of, bars)
    holding = np.full(len(points), np.count_nonzero(barring == 0), float)
    for first in range(0, len(points), TESTED_POINTS):
        ring, point = _parted(rings, points[first : first + TESTED_POINTS])
        pairs, pair_of = np.unique(point * len(parts) + part_of[ring], return_inverse=True)
        before = barring[pairs % len(parts)]
        after = before + np.bincount(pair_of, np.where(bars[ring], -1, 1))
        np.add.at(holding, first + pairs // len(parts), 1.0 * (after == 0) - (before == 0))
    return np.asarray(holding > 0)


def _parted(rings: list[Ring], points: Array) -> tuple[Array, Array]:
    """List the pairs of a ring and a point that it parts from REFERENCE, by their indices.

    With REFERENCE as the north pole, the arc from a point is its meridian. An edge can cross only
    the meridians between those of its ends, and sorting the points by longitude finds those.
    """
    frame = frame_at(REFERENCE)
    sizes = np.array([len(ring.vertices) for ring in rings])
    starts = np.concatenate([ring.vertices for ring in rings])
    following = np.arange(1, len(starts) + 1)
    following[sizes.cumsum() - 1] -= sizes
    longitudes, at_starts = (np.arctan2(x @ frame[1], x @ frame[0]) for x in (points, starts))
    order = longitudes.argsort()
    steps = at_starts[following] - at_starts
    wraps = abs(steps) > np.pi
    eastwards = (steps > 0) != wraps
    ranks = np.searchsorted(longitudes[order], at_starts)
    west = np.where(eastwards, ranks, ranks[following])
    counts = np.where(eastwards, ranks[following], ranks) - west + wraps * len(points)
    edge = np.repeat(np.arange(len(starts)), counts)
    point = order[(np.arange(len(edge)) + (west - counts.cumsum() + counts)[edge]) % len(points)]
    normals = np.cross(starts, starts[following] - starts)
    is_left = np.einsum("ij,ij->i", normals[edge], points[point] - starts[edge]) > 0
    crossed = is_left != eastwards[edge]
    ring = np.repeat(np.arange(len(rings)), sizes)[edge[crossed]]
    pairs, crossings = np.unique(point[crossed] * len(rings) + ring, return_counts=True)
    odd = pairs[crossings % 2 == 1]
    return odd % len(rings), odd // len(rings)


def _signed_area(vertices: Array) -> float:
    """Return the signed area of the side of the loop that does not contain REFERENCE.

    It is the sum over a fan of triangles from the antipode of REFERENCE to the edges.
    """
    following = np.roll(vertices, -1, axis=0)
    normals, cosines = np.cross(vertices, following - vertices), (vertices * following).sum(axis=1)
    halves = np.arctan2(-normals @ REFERENCE, 1 + cosines - (vertices + following) @ REFERENCE)
    return 2 * float(halves.sum())


def from_vectors(vertices: Array) -> Ring:
    """Make the ring whose inside is the smaller side of the loop."""
    if (np.linalg.norm(vertices + np.roll(vertices, -1, axis=0), axis=1) < 1e-7).any():
        raise ValueError("an edge joins opposite points of the sphere; add a vertex between them")
    ring = Ring(vertices, False)
    ring = ring if ring.area() <= 2 * np.pi else ring.flipped()
    if ring.area() > np.pi and frame_around(vertices) is None:
        return ring._replace(ambiguity="the outline does not fit in a hemisphere")
    return ring


def from_map(degrees: Array) -> Ring:
    """Make a ring from longitudes and latitudes, whose inside is what it encloses on the map.

    If an edge spans over 180 degrees of longitude, it crosses the date line, and the inside is the
    smaller side.
    """
    import shapely

    path = _along_the_frame(degrees)
    east, north = path.T
    ring = from_vectors(_without_detours(path))
    at_pole = (abs(north[1:]) >= 90 - MAP_EDGE) & (abs(north[:-1]) >= 90 - MAP_EDGE)
    if (jumps := abs(np.diff(east))[~at_pole]).max(initial=0) > 180:
        if jumps.max() < 360 - MAP_EDGE and shapely.Polygon(path).is_valid:
            return ring._replace(
                ambiguity="an edge spans over 180 degrees of longitude, and is taken the short way "
                "round (shapely.segmentize makes it follow the map)"
            )
        return ring
    drawn = -np.radians(np.diff(east)) @ np.sin(np.radians(north[1:] + north[:-1]) / 2)
    if ring.area() < np.pi:
        return Ring(ring.vertices, ring.holds_reference != (abs(drawn) > 2 * np.pi))
    return Ring(ring.vertices, bool(drawn * _signed_area(ring.vertices) < 0))


def _along_the_frame(degrees: Array) -> Array:
    """Close the path, and subdivide the edges that a single great arc cannot represent.

    Those are parallels across the whole map, edges between opposite points, and edges of half a
    turn of longitude, whose great arc would run over a pole.
    """
    path = degrees[np.any(degrees != np.roll(degrees, 1, axis=0), axis=1)]
    steps = np.roll(path, -1, axis=0) - path
    upright = abs(steps[:, 0]) < MAP_EDGE
    at_pole = abs(path[:, 1]) >= 90 - MAP_EDGE
    across = (abs(abs(steps[:, 0]) - 360) < MAP_EDGE) & np.roll(upright, 1) & np.roll(upright, -1)
    ends = lonlat_to_xyz(*path.T)
    opposite = np.linalg.norm(ends + np.roll(ends, -1, axis=0), axis=1) < 1e-7
    counts = np.where(across & ~at_pole, PARALLEL_EDGES, np.where(opposite, 4, 1))
    on_pole_or_equator = (abs(steps[:, 1]) < MAP_EDGE) & (at_pole | opposite)
    counts[(abs(abs(steps[:, 0]) - 180) < MAP_EDGE) & ~on_pole_or_equator] = PARALLEL_EDGES // 2
    return subdivided(path, counts)


def subdivided(ring: Array, counts: Array) -> Array:
    """Close the ring, and cut its edge i into ``counts[i]`` equal steps."""
    steps = np.roll(ring, -1, axis=0) - ring
    places = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
    fractions = places / counts.repeat(counts)
    path = ring.repeat(counts, axis=0) + fractions[:, None] * steps.repeat(counts, axis=0)
    return np.concatenate([path, path[:1]])


def _without_detours(path: Array) -> Array:
    """Convert to unit vectors, and drop the edges that the path retraces.

    On a map, an outline around a pole closes by running to the pole and back along the date line.
    """
    vectors, kept = lonlat_to_xyz(*path.T), list[Array]()
    apart = [abs(vectors[1:] - np.roll(vectors[1:], k, axis=0)).max(axis=1) for k in (1, 2)]
    if np.min(apart) > SAME_VERTEX:
        return vectors[:-1]
    for point in vectors:
        if (
            len(kept) > 1
            and np.abs(point - kept[-2]).max() < SAME_VERTEX < np.abs(point - kept[-1]).max()
        ):
            kept.pop()
        elif not kept or np.abs(point - kept[-1]).max() > SAME_VERTEX:
            kept.append(point)
    while len(kept) > 3 and np.abs(kept[0] - kept[-1]).max() < SAME_VERTEX:
        kept.pop()
        if np.abs(kept[1] - kept[-1]).max() < SAME_VERTEX:
            del kept[0]
    # The outline of the whole map is retraced entirely, and is then kept as it was.
    return np.array(kept) if len(kept) >= 3 else vectors


def frame_around(vertices: Array) -> Array | None:
    """Return orthonormal rows, the last of which is the centre of the smallest cap around them.

    The result is None if the vertices do not fit inside a hemisphere.
    """
    from scipy.optimize import nnls

    # That centre is the direction of the point of their convex hull that is nearest the origin.
    hull_weights = nnls(np.vstack([vertices.T, np.ones(len(vertices))]), [0, 0, 0, 1])[0]
    center = hull_weights @ vertices
    length = np.linalg.norm(center)
    if length < 1e-6 or (vertices @ center).min() < 1e-4 * length:
        return None
    return frame_at(center / length)


def frame_at(center: Array) -> Array:
    first = np.cross(np.eye(3)[np.abs(center).argmin()], center)
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(center, first), center])
