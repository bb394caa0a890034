"""Closed loops of great arcs, made from unit vectors or from an outline on a map.

A loop divides the sphere into two sides. The side that is meant is recorded by whether it contains
the fixed point REFERENCE.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.ambient import lonlat_to_xyz
from .._base.arrays import BLOCK_SIZE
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


class Ring(NamedTuple):
    """A closed loop of unit vectors, with the side of it that counts as inside."""

    vertices: Array
    holds_reference: bool
    #: The reason why the other side might be meant, or "" if the side is clear.
    ambiguity: str = ""

    def area(self) -> float:
        without = abs(_signed_area(self.vertices, REFERENCE[None])[0])
        return float(4 * np.pi - without if self.holds_reference else without)

    def contains(self, points: Array) -> Array:
        middle = self.vertices.sum(axis=0)
        reach = (self.vertices @ middle).min()
        # All that lies outside a small cap around the ring is on one side.
        near = points @ middle >= reach - 1e-9 if reach > 1e-3 else np.ones(len(points), bool)
        far = REFERENCE if near.all() else points[near.argmin()]
        areas = _signed_area(self.vertices, np.concatenate([[REFERENCE, far], points[near]]))
        sides = (np.rint((areas[1:] - areas[0]) / (4 * np.pi)) % 2 == 1) != self.holds_reference
        inside = np.full(len(points), sides[0])
        inside[near] = sides[1:]
        return inside

    def flipped(self) -> Ring:
        return Ring(self.vertices, not self.holds_reference)


def _signed_area(vertices: Array, points: Array) -> Array:
    """For each point, return the signed area of the side of the loop that does not contain it.

    It is the sum over a fan of triangles from the point's antipode to the edges.
    """
    following = np.roll(vertices, -1, axis=0)
    normals, cosines = np.cross(vertices, following - vertices), (vertices * following).sum(axis=1)
    blocks = np.array_split(-points, len(points) * len(vertices) // BLOCK_SIZE + 1)
    halves: Array = np.concatenate(
        [
            np.arctan2(p @ normals.T, 1 + cosines + p @ (vertices + following).T).sum(axis=1)
            for p in blocks
        ]
    )
    return 2 * halves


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
    return Ring(ring.vertices, bool(drawn * _signed_area(ring.vertices, REFERENCE[None])[0] < 0))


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
    fractions = np.concatenate([np.arange(count) / max(count, 1) for count in counts])
    path = ring.repeat(counts, axis=0) + fractions[:, None] * steps.repeat(counts, axis=0)
    return np.concatenate([path, path[:1]])


def _without_detours(path: Array) -> Array:
    """Convert to unit vectors, and drop the edges that the path retraces.

    On a map, an outline around a pole closes by running to the pole and back along the date line.
    """
    vectors, kept = lonlat_to_xyz(*path.T), list[Array]()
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
