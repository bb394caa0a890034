"""Regions with curved outlines."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._native import core
from .._types import Array, State
from ..curves import Curve, Segment
from . import _outlines
from .region import Region

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

#: Ends that are closer than this share of the region's size are joined.
_GAP = 1e-9
_STEPS = np.linspace(0, 1, 129)


class CurvedPolygon(Region, tag="curved polygon"):
    """A region bounded by closed loops of curves, with the area measure.

    Parameters
    ----------
    loops : sequence of loops, or one loop
        A loop is a sequence of `Segment`, `Arc`, `Bezier` and `Nurbs` pieces, each starting where
        the last one ended. A closed curve, or an (n, 2) array of vertices, is a loop too. Loops
        may run either way and must not cross. A loop inside another is a hole.
    """

    def __init__(self, loops: Any) -> None:
        curves = _read_loops(loops)
        origin = curves[0][0]._origin
        shifted = [
            [
                piece + np.outer(piece[:, 2], [*(curve._origin - origin), 0])
                for curve in loop
                for piece in curve._pieces
            ]
            for loop in curves
        ]
        self._hold(origin, shifted)

    def _hold(self, origin: Array, loops: list[list[Array]]) -> None:
        """The loops' homogeneous control points are measured from the origin."""
        control = np.concatenate([piece for loop in loops for piece in loop])
        _checks.bounded(control[:, 2], "weights", strict=True)
        hull = core.bounding_box(control[:, :2] / control[:, 2:])
        _checks.extent(origin + hull)
        if max(len(piece) for loop in loops for piece in loop) > 33:
            raise ValueError("a curve's degree must be at most 32; split it, or use Nurbs")
        tolerance = _GAP * np.ptp(hull, axis=0).max() + 4 * np.spacing(np.abs(origin).max())
        self._origin = origin
        self._loops = [_close(loop, k, origin, tolerance) for k, loop in enumerate(loops)]
        self._traced = self._trace()
        self._box = origin + np.reshape(self._traced.bounds, (2, 2))
        self._region = core.CurvedRegion([piece for loop in self._loops for piece in loop])

    def _trace(self) -> BaseGeometry:
        """A fine polygon along the outline, on which crossings are found."""
        import shapely

        def locate(place: Array) -> Array:
            return self._origin + place

        parts = []
        for loop in self._loops:
            steps = [_STEPS[:-1] if len(piece) > 2 else _STEPS[:1] for piece in loop]
            parts.append(
                shapely.Polygon(_outlines.ring(np.concatenate([*map(core.trace, loop, steps)])))
            )
            _outlines.require_valid(parts[-1], locate)
        for i, j in shapely.STRtree(parts).query(parts, "overlaps").T:
            shared = parts[i].intersection(parts[j]).area
            # Loops that only touch overlap a little once they are traced.
            if min(shared, parts[i].area - shared, parts[j].area - shared) > 1e-6 * min(
                parts[i].area, parts[j].area
            ):
                meeting = parts[i].exterior.intersection(parts[j].exterior)
                x, y = locate(shapely.get_coordinates(meeting)[0])
                raise ValueError(f"loops {i} and {j} cross near ({x:.6g}, {y:.6g})")
        whole: BaseGeometry = parts[0]
        for part in parts[1:]:
            whole = whole.symmetric_difference(part)
        if whole.is_empty:
            raise ValueError("the loops enclose no area; is one of them given twice?")
        return whole

    def __repr__(self) -> str:
        return f"CurvedPolygon({len(self._loops)} loops)"

    def _state(self) -> State:
        return {"origin": self._origin, **_outlines.to_state(self._loops)}

    @classmethod
    def _from_state(cls, state: State) -> CurvedPolygon:
        pieces = _outlines.cut(_checks.points(state["vertices"], 3), state["ring_sizes"])
        polygon = cls.__new__(cls)
        origin = _checks.finite(state["origin"], "origin").reshape(2)
        polygon._hold(origin, _outlines.cut(pieces, state["polygon_sizes"]))
        return polygon

    def _nodes_and_weights(self, exactness: int) -> tuple[Array, Array]:
        nodes, weights = self._region.rule(exactness)
        return nodes + self._origin, weights

    def _contains(self, points: Array, slack: float) -> Array:
        return self._region.contains(points - self._origin, 4 * slack)[0] > 0  # type: ignore[no-any-return]

    def _outline(self) -> list[Array]:
        return [self._origin + loop for loop in _outlines.loops(self._traced)]


def _read_loops(loops: Any) -> list[list[Curve]]:
    try:
        items = [loops] if isinstance(loops, Curve) else list(loops)
    except TypeError:
        raise TypeError(f"loops must be a sequence of loops of curves, got {loops!r}") from None
    if not items:
        raise ValueError("loops is empty")
    if all(isinstance(item, Curve) for item in items) and not all(map(_is_closed, items)):
        return [items]
    result: list[list[Curve]] = []
    for item in items:
        if isinstance(item, Curve):
            result.append([item])
        elif isinstance(item, list | tuple) and any(isinstance(piece, Curve) for piece in item):
            if strays := [piece for piece in item if not isinstance(piece, Curve)]:
                raise TypeError(f"a loop of curves also holds {strays[0]!r}; make that a Segment")
            result.append(list(item))
        else:
            vertices = _outlines.ring(item)
            result.append([*map(Segment, vertices, np.roll(vertices, -1, axis=0))])
    return result


def _is_closed(curve: Curve) -> bool:
    control = np.concatenate(curve._pieces)
    points = control[:, :2] / control[:, 2:]
    return bool(np.abs(points[0] - points[-1]).max() <= _GAP * np.ptp(points, axis=0).max())


def _close(loop: list[Array], index: int, origin: Array, tolerance: float) -> list[Array]:
    """Copies of the pieces, each of which starts exactly where the last one ends."""
    loop = [piece for piece in loop if np.ptp(piece[:, :2] / piece[:, 2:], axis=0).any()]
    if not loop:
        raise ValueError(f"loop {index} is a single point")
    closed = [piece.copy() for piece in loop]
    for before, after in zip(loop[-1:] + loop[:-1], closed, strict=True):
        end, start = before[-1, :2] / before[-1, 2], after[0, :2] / after[0, 2]
        if np.abs(end - start).max() > tolerance:
            raise ValueError(
                f"loop {index} has a gap: a piece ends at {(origin + end).tolist()} and the next "
                f"starts at {(origin + start).tolist()}; add a Segment, or reverse a piece"
            )
        after[0, :2] = end * after[0, 2]
    return closed
