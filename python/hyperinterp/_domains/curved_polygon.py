"""Regions with curved outlines."""

from __future__ import annotations

from typing import Any, NamedTuple, Self

import numpy as np

from .._base import checks
from .._base.handle import inner
from .._base.native import core
from .._base.types import Array, State
from . import outlines
from .curves import Curve, Segment
from .domain import Domain
from .tracing import trace

#: The ends of two curves are joined if they are closer than this fraction of the region's size. It
#: is a convention. A smaller one refuses ends that were computed or printed with a few digits lost,
#: and a larger one closes real gaps unnoticed.
CURVE_GAP = 1e-9
#: Bézier curves of a higher degree are refused, since their control points become ill-conditioned
#: as the degree grows. The limit is a convention, far above the cubics of drawing programs.
HIGHEST_CURVE_DEGREE = 32


class _Loops(NamedTuple):
    """For each loop, the control points (w x, w y, w) of its pieces, measured from the origin."""

    origin: Array
    loops: list[list[Array]]


class CurvedPolygon(Domain, tags=("curved polygon",)):
    """A region of the plane that is bounded by closed loops of curves, with the area measure.

    Its rules follow the curves themselves, and not a polygon that approximates them. The basis is
    computed for the region.

    Parameters
    ----------
    loops : sequence of loops, or one loop
        A loop is a sequence of `Segment`, `Arc`, `Bezier` and `Nurbs` pieces, each starting where
        the last one ended. A closed curve, or an (n, 2) array of vertices, is a loop too. Loops may
        run either way and must not cross. A loop inside another is a hole.

    Examples
    --------
    Half a disk of radius 2, less a round hole of radius 0.5, has the area ``1.75 pi``.

    >>> outline = [hi.Arc((0, 0), 2, 0, np.pi), hi.Segment((-2, 0), (2, 0))]
    >>> region = hi.CurvedPolygon([outline, hi.Arc((0, 1), 0.5)])
    >>> print(f"{region.volume / np.pi:.6f}")
    1.750000
    """

    def __init__(self, loops: Any) -> None:
        self._set_outline(_on_one_origin(_read_loops(loops)))

    def _set_outline(self, loops: _Loops) -> Self:
        origin, given = loops
        control = np.concatenate([piece for loop in given for piece in loop])
        checks.bounded(control[:, 2], "weights", strict=True)
        hull = control[:, :2] / control[:, 2:]
        checks.extent(origin + hull)
        if max(len(piece) for loop in given for piece in loop) > HIGHEST_CURVE_DEGREE + 1:
            raise ValueError("a curve's degree must be at most 32; split it, or use Nurbs")
        gap = CURVE_GAP * np.ptp(hull, axis=0).max() + 4 * np.spacing(np.abs(origin).max())
        self._origin = origin
        self._loops = [_close(loop, k, origin, gap) for k, loop in enumerate(given)]
        traced = trace(origin, self._loops)
        pieces = [piece for loop in self._loops for piece in loop]
        native = core.curved_polygon(pieces, origin, f"CurvedPolygon({len(given)} loops)")
        self._set_up(native, lambda: [origin + loop for loop in outlines.loops(traced)])
        return self

    def _state(self) -> State:
        return {"origin": self._origin, **outlines.to_state(self._loops)}

    @classmethod
    def _from_state(cls, state: State) -> CurvedPolygon:
        pieces = outlines.cut(checks.points(state["vertices"], 3), state["ring_sizes"])
        origin = checks.finite(state["origin"], "origin").reshape(2)
        return cls._blank()._set_outline(  # noqa: SLF001
            _Loops(origin, outlines.cut(pieces, state["polygon_sizes"]))
        )


def _on_one_origin(curves: list[list[Curve]]) -> _Loops:
    origin = inner(curves[0][0]).origin
    loops = [
        [
            piece + np.outer(piece[:, 2], [*(curve.origin - origin), 0])
            for curve in map(inner, loop)
            for piece in curve.controls
        ]
        for loop in curves
    ]
    return _Loops(origin, loops)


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
            vertices = outlines.ring(item)
            result.append([*map(Segment, vertices, np.roll(vertices, -1, axis=0))])
    return result


def _is_closed(curve: Curve) -> bool:
    control = np.concatenate(inner(curve).controls)
    points = control[:, :2] / control[:, 2:]
    return bool(np.abs(points[0] - points[-1]).max() <= CURVE_GAP * np.ptp(points, axis=0).max())


def _close(loop: list[Array], index: int, origin: Array, tolerance: float) -> list[Array]:
    """Copy the pieces of a loop, and move the start of each to the exact end of the one before."""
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
