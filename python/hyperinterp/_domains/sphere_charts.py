"""Triangulates a region of the sphere in gnomonic projections, which keep great arcs straight."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from .._base.ambient import lonlat_to_xyz
from .._base.types import Array
from . import outlines
from .sphere_rings import REFERENCE, SAME_VERTEX, frame_at

#: The grid on each face of the cube has one cell for about this many edges of the outline. It is a
#: convention, which changes the nodes of a rule and not its exactness. Coarser cells give long
#: triangles along a coast, and finer ones give more triangles in the interior.
EDGES_IN_CELLS = 100
#: The number of points on the sphere at which the distance to the region is measured. They are
#: sqrt(4 pi / 2500) radians, or 4 degrees, apart. `widest_gap` adds a margin for that spacing, so
#: fewer points would give a looser bound, and with it a larger rule.
GAP_PROBES = 2500


def project(frame: Array, points: Array) -> Array:
    local = points @ frame.T
    flat: Array = local[..., :2] / local[..., 2:]
    return flat


def lift(frame: Array, flat: Array) -> Array:
    vectors = flat @ frame[:2] + frame[2]
    unit: Array = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return unit


def edges_of(rings: list[Array]) -> Array:
    """Return the edges as (n, 2, 3), directed so that a shared edge is the same in both rings."""
    edges: Array = np.concatenate(
        [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings]
    )
    rise = (edges[:, 1] - edges[:, 0]) @ REFERENCE
    edges[rise < 0] = edges[rise < 0, ::-1]
    return np.asarray(edges[np.abs(edges[:, 1] - edges[:, 0]).max(axis=1) > SAME_VERTEX])


def _charts(edges: Array) -> Iterator[tuple[Array, Array]]:
    """For each face of a tilted cube, yield its frame and the projected edges on or near it."""
    tilted = frame_at(REFERENCE)
    tilted[:2] = [[0.8, 0.6], [-0.6, 0.8]] @ tilted[:2]
    for face in range(6):
        frame = np.roll(tilted, face, axis=0) * (1 if face < 3 else -1)
        part = edges @ frame.T
        for wall in ([1, 0, 1.1], [-1, 0, 1.1], [0, 1, 1.1], [0, -1, 1.1]):
            heights = part @ wall
            part, heights = part[heights.max(axis=1) > 0], heights[heights.max(axis=1) > 0]
            for end in (0, 1) if (heights < 0).any() else ():
                out = heights[:, end] < 0
                fraction = heights[out, end] / (heights[out, end] - heights[out, 1 - end])
                part[out, end] += fraction[:, None] * (part[out, 1 - end] - part[out, end])
        yield frame, part[..., :2] / part[..., 2:]


def deepest_crossing(edges: Array) -> tuple[float, Array]:
    """Return how far any two edges pass through each other, and the place where they do.

    The depth is measured in the projection, so it is the angle in radians or somewhat more.
    """
    import shapely

    depth, place = 0.0, REFERENCE
    for frame, flat in _charts(edges):
        if len(flat) < 2:
            continue
        lines = np.asarray(shapely.linestrings(flat))
        first, second = shapely.STRtree(lines).query(lines, "crosses")
        if not len(first):
            continue

        def offsets(of: Array, about: Array) -> Array:
            along = (about[:, 1] - about[:, 0]) @ [1, 1j]
            return np.asarray(
                abs((((of - about[:, :1]) @ [1, 1j]) * (abs(along) / along)[:, None]).imag)
            )

        mine = offsets(flat[first], flat[second])
        depths = np.minimum(mine, offsets(flat[second], flat[first])).min(axis=1)
        if depths[worst := depths.argmax()] > depth:
            meeting = mine[worst, ::-1] @ flat[first[worst]] / mine[worst].sum()
            depth, place = depths[worst], lift(frame, meeting)
    return depth, place


def triangulate(edges: Array, contains: Callable[[Array], Array]) -> Array:
    """Cut the region into n small triangles, and return their corners as (3 n, 3).

    The edges must include the whole boundary, and `contains` tells which side is inside.
    """
    import shapely

    # A grid keeps the triangles along an intricate coast short.
    cuts = np.linspace(-1, 1, max(round(math.sqrt(len(edges) / EDGES_IN_CELLS)), 3) + 1)
    rulings = [[[cut, -1.05], [cut, 1.05]] for cut in cuts]
    rulings += [[end[::-1] for end in line] for line in rulings]
    corners = [np.empty((0, 3))]
    for frame, flat in _charts(edges):
        lines = shapely.union_all(shapely.linestrings(np.concatenate([flat, rulings])))
        pieces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
        places = shapely.get_coordinates(shapely.point_on_surface(pieces))
        kept = (abs(places).max(axis=1) < 1) & contains(lift(frame, places))
        cells = np.searchsorted(cuts, places) @ [len(cuts), 1]
        for cell in np.unique(cells[kept]):
            whole = shapely.simplify(shapely.union_all(pieces[kept & (cells == cell)]), 0)
            corners.append(lift(frame, outlines.triangles(whole)))
    return np.concatenate(corners)


def widest_gap(corners: Array, contains: Callable[[Array], Array]) -> float:
    """Estimate the largest angle from any point of the sphere to the region."""
    from scipy.spatial import KDTree

    steps = np.arange(GAP_PROBES)
    probes = lonlat_to_xyz(137.508 * steps, np.degrees(np.arcsin((2 * steps + 1) / len(steps) - 1)))
    inside = contains(probes)
    chord = np.max(KDTree(np.concatenate([corners, probes[inside]])).query(probes)[0])
    return min(2 * math.asin(min(chord / 2, 1)) + math.sqrt(4 / len(steps)), math.pi)
