"""The pieces that outline a `CurvedPolygon`. Each is held as rational Bézier curves."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base import checks
from .._base.handle import Handle
from .._base.native import core
from .._base.types import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Pieces(NamedTuple):
    """Rational Bézier curves."""

    origin: Array
    #: The control points (w x, w y, w) of each, measured from the origin.
    controls: list[Array]


class Curve(Handle[Pieces]):
    """A piece of an outline: a `Segment`, an `Arc`, a `Bezier` or a `Nurbs`."""

    def __repr__(self) -> str:
        origin, controls = self._inner
        ends = (controls[0][0], controls[-1][-1])
        start, end = ((origin + point[:2] / point[2]).tolist() for point in ends)
        return f"{type(self).__name__}(from {start} to {end})"

    def _homogeneous(self, points: ArrayLike, weights: ArrayLike | None) -> Pieces:
        control = checks.points(points, 2)
        if control.ndim != 2 or not len(control) >= 2:
            raise ValueError(f"points must have shape (n, 2) with n >= 2, got {control.shape}")
        checked_weights = (
            np.ones(len(control)) if weights is None else checks.finite(weights, "weights")
        )
        if checked_weights.shape != (len(control),):
            raise ValueError(
                f"weights must have shape ({len(control)},), got {checked_weights.shape}"
            )
        checks.bounded(checked_weights, "weights", strict=True)
        shifted = (control - control[0]) * checked_weights[:, None]
        return Pieces(control[0].copy(), [np.column_stack([shifted, checked_weights])])


class Bezier(Curve):
    """A Bézier curve, as a piece of the outline of a `CurvedPolygon`.

    It runs from the first control point to the last, and is drawn towards the others. With the
    control points ``P_i``, their weights ``w_i`` and the Bernstein polynomials ``B_i``, it is::

        sum_i w_i * B_i(t) * P_i / sum_i w_i * B_i(t),  for t from 0 to 1

    Parameters
    ----------
    points : array_like, shape (degree + 1, 2)
        The control points. A `CurvedPolygon` takes degrees up to 32.
    weights : array_like, shape (degree + 1,), optional
        Positive weights, for a rational curve. By default they are equal, which gives a polynomial
        curve.

    Examples
    --------
    This is the parabola ``1 - x**2``, and the area under it is 4/3.

    >>> parabola = hi.Bezier([(1, 0), (0, 2), (-1, 0)])
    >>> print(f"{hi.CurvedPolygon([parabola, hi.Segment((-1, 0), (1, 0))]).volume:.6f}")
    1.333333
    """

    def __init__(self, points: ArrayLike, weights: ArrayLike | None = None) -> None:
        self._inner = self._homogeneous(points, weights)


class Segment(Bezier):
    """A straight line between two points, as a piece of the outline of a `CurvedPolygon`.

    Parameters
    ----------
    start, end : array_like, shape (2,)
        The points where it begins and ends.

    Examples
    --------
    A diameter closes a half circle, which then has the area pi / 2.

    >>> half = hi.CurvedPolygon([hi.Arc((0, 0), 1, 0, np.pi), hi.Segment((-1, 0), (1, 0))])
    >>> print(f"{half.volume / np.pi:.6f}")
    0.500000
    """

    def __init__(self, start: ArrayLike, end: ArrayLike) -> None:
        (start, end), _ = checks.in_common_unit(start=start, end=end)
        super().__init__([checks.points(start, 2, name="start"), checks.points(end, 2, name="end")])


class Nurbs(Curve):
    """A B-spline or a rational B-spline (NURBS), as a piece of the outline of a `CurvedPolygon`.

    With the control points ``P_i``, their weights ``w_i`` and the B-splines ``B_i`` of the knots,
    it is::

        sum_i w_i * B_i(t) * P_i / sum_i w_i * B_i(t),  for t from knots[degree] to knots[n]

    Parameters
    ----------
    points : array_like, shape (n, 2)
        The control points.
    knots : array_like, shape (n + degree + 1,)
        The knots, which must not decrease. Their number sets the degree. Repeat the first and the
        last ``degree + 1`` times for a curve that ends at its outer control points.
    weights : array_like, shape (n,), optional
        Positive weights. By default they are equal, which gives a plain B-spline.

    Examples
    --------
    These weights give an exact quarter of a circle.

    >>> arc = hi.Nurbs([(1, 0), (1, 1), (0, 1)], [0, 0, 0, 1, 1, 1], [1, np.sqrt(0.5), 1])
    >>> sector = hi.CurvedPolygon([arc, hi.Segment((0, 1), (0, 0)), hi.Segment((0, 0), (1, 0))])
    >>> print(f"{sector.volume / np.pi:.6f}")
    0.250000
    """

    def __init__(
        self, points: ArrayLike, knots: ArrayLike, weights: ArrayLike | None = None
    ) -> None:
        origin, (control,) = self._homogeneous(points, weights)
        places, count = checks.finite(knots, "knots"), len(control)
        if places.ndim != 1 or not count + 2 <= len(places) <= 2 * count:
            raise ValueError(
                f"{count} control points need {count + 2} to {2 * count} knots, "
                f"got shape {places.shape}"
            )
        if (np.diff(places) < 0).any() or places[len(places) - count - 1] == places[count]:
            raise ValueError(f"knots must not decrease, and must span an interval; got {places}")
        self._inner = Pieces(origin, core.bezier_pieces(control, places))


class Arc(Curve):
    """An arc of a circle or an ellipse, as a piece of the outline of a `CurvedPolygon`.

    It is the curve ``center + (a * cos(t), b * sin(t))``, rotated about its centre.

    Parameters
    ----------
    center : array_like, shape (2,)
        The centre.
    radius : float, or a pair of floats
        The radius of a circle, or the semi-axes (a, b) of an ellipse.
    start, end : float
        The range of t, in radians, which may span up to a whole turn, as it does by default. The
        arc runs clockwise if ``end < start``.
    rotation : float
        The angle from the x axis to the first semi-axis, anticlockwise in radians.

    Examples
    --------
    An ellipse has the area ``pi * a * b``.

    >>> ellipse = hi.CurvedPolygon(hi.Arc((0, 0), (3, 2)))
    >>> print(f"{ellipse.volume / np.pi:.6f}")
    6.000000
    """

    def __init__(
        self,
        center: ArrayLike,
        radius: ArrayLike,
        start: float = 0,
        end: float = 2 * math.pi,
        *,
        rotation: float = 0,
    ) -> None:
        (center, radius), _ = checks.in_common_unit(
            center=center, radius=radius, lengths=["radius"]
        )
        start, end = checks.angle(start, "start", "radian"), checks.angle(end, "end", "radian")
        origin = checks.finite(center, "center").copy()
        axes = checks.bounded(checks.finite(radius, "radius"), "radius", strict=True)
        if origin.shape != (2,) or axes.shape not in ((), (2,)):
            raise ValueError(
                "center must be two numbers, and radius one or two; got shapes "
                f"{origin.shape} and {axes.shape}"
            )
        sweep = end - start
        if not 0 < abs(sweep) <= 2 * math.pi + 1e-12:
            raise ValueError(f"an arc must span up to 2 pi radians, got {start} to {end}")
        count = math.ceil(abs(sweep) / (math.pi / 2) - 1e-9) or 1
        angles = np.linspace(start, end, 2 * count + 1)
        weights = np.where(np.arange(len(angles)) % 2, math.cos(sweep / (2 * count)), 1.0)
        local = np.column_stack([np.cos(angles), np.sin(angles)]) * axes
        turned = local @ [1, 1j] * np.exp(1j * checks.angle(rotation, "rotation", "radian"))
        control = np.column_stack([turned.real, turned.imag, weights])
        self._inner = Pieces(origin, [control[2 * k : 2 * k + 3] for k in range(count)])
