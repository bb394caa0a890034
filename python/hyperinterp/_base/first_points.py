"""Reads the first points of a fit or a domain, and works out what their coordinates mean."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import checks, units
from .ambient import LINE, Ambient, as_columns, with_unit_vectors
from .axes import Meanings
from .columns import (
    LATITUDE,
    LONGITUDE,
    Column,
    Table,
    angles_among,
    column_of,
    is_transposed,
    joined,
)
from .dates import Dates
from .foreign import Foreign
from .geometries import unit_of_crs
from .meaning import DAY, DEGREE, Meaning, read_column
from .native import core
from .point_forms import has_entries, split
from .types import Array

if TYPE_CHECKING:
    from .scene import Scene


class Described(NamedTuple):
    """Points as plain numbers, with the meaning of those numbers."""

    #: Of shape (N, s), or (N,) on a line, if the points were given properly. Some may be missing.
    found: Foreign
    axes: Meanings | None
    #: The shape of the coordinate arrays, whose N points were put in one row.
    grid: tuple[int, ...]
    #: For each coordinate, its position among the given ones. A domain can change their order.
    order: tuple[int, ...] | None = None

    def reordered(self, degree: Any) -> Any:
        """Put a degree for each given coordinate in the order of the axes."""
        if self.order is None or not isinstance(degree, tuple) or len(degree) != len(self.order):
            return degree
        return tuple(degree[k] for k in self.order)


def describe(
    points: Any,
    name: str = "points",
    *,
    count: int | None = None,
    within: Scene | None = None,
    prefers_sphere: bool = False,
) -> Described:
    """Read points, and learn their axes.

    `count` is the number of values, which tells coordinate arrays from a list of points. What the
    domain `within` knows of its axes holds for the points too. A latitude and a longitude become a
    unit vector if that domain is on the sphere, or if there is none and `prefers_sphere` is true.
    """
    if isinstance(points, Described):
        return points
    known = None if within is None else within.ambient.axes
    on_sphere = prefers_sphere if within is None else within.ambient.is_sphere
    table = split(
        points,
        name,
        count=count,
        crs=known.crs if known else None,
        as_angles=on_sphere and bool(within),
    )
    if table is not None:
        return _describe_table(table, name, within, on_sphere)
    whole = read_column(points, name, known.each[0] if known else None)
    shape = whole.shape if isinstance(whole, Dates) else whole.data.shape
    if len(shape) == 1:
        column = column_of(points)._replace(values=whole)
        found, axes, grid, _ = _describe_table(Table([column]), name, within, False)
        mask = None if found.mask is None else found.mask[:, 0]
        return Described(Foreign(found.data[:, 0], mask), axes, grid)
    if isinstance(whole, Foreign) and whole.unit is None and not (known and known.changes_numbers):
        return Described(whole, known, shape[:1])
    if len(shape) != 2 or not shape[1] or is_transposed(shape):
        return Described(Foreign(np.zeros(shape)), None, shape[:1])  # The caller refuses the shape.
    return _describe_table(Table(as_columns(whole)), name, within, on_sphere)


def _describe_table(table: Table, name: str, within: Scene | None, on_sphere: bool) -> Described:
    columns = table.columns
    if not columns:
        raise ValueError(f"{name} must have shape (N, s) or (N,), and not be empty; got no columns")
    known = None if within is None else within.ambient.axes
    orders = [tuple(range(len(columns)))]
    if known is not None and len(known.each) == len(columns):
        orders = [tuple(known.match(table, name))]
    else:
        known = Meanings((Meaning(),) * len(columns))
    roles = [columns[k].role or prior.role for k, prior in zip(orders[0], known.each, strict=True)]
    angles = angles_among(roles)
    if not on_sphere or (within is not None and len(columns) != 2):
        angles = None
    plane = within if within and not angles and within.ambient.dimension == len(columns) else None
    if plane and table.roles == [LATITUDE, LONGITUDE] and not known.angles:
        orders.append(orders[0][::-1])  # The domain may have either of them first.

    def in_order(order: tuple[int, ...]) -> Described:
        spans = [None] * len(columns) if plane is None else plane.box.T
        learnt = {
            k: _learn(columns[k], columns[k].in_message(name), prior, span, bool(angles))
            for k, prior, span in zip(order, known.each, spans, strict=True)
        }
        meanings = [meaning for meaning, _ in learnt.values()]
        names = [meaning.name for meaning in meanings if meaning.name is not None]
        if len(set(names)) < len(names):
            meanings = [meaning._replace(name=None) for meaning in meanings]
        array, mask, _ = joined([learnt[k][1] for k in range(len(columns))], table, name)
        grid = array.shape[:-1]
        array = array.reshape(-1, len(columns))
        mask = None if mask is None else mask.reshape(array.shape)[:, order]
        array = array if order == tuple(sorted(order)) else np.ascontiguousarray(array[:, order])
        if angles:
            array, mask = with_unit_vectors(Foreign(array, mask).with_nan(), angles), None
        axes = Meanings(tuple(meanings), bool(angles), table.crs or known.crs)
        return Described(Foreign(array, mask), axes.unless_blank(), grid, order)

    choices = [*map(in_order, orders)]
    if plane is None or len(choices) == 1:
        return choices[0]
    return max(choices, key=lambda each: plane.contains(np.nan_to_num(each.found.data)).sum())


def _learn(
    column: Column, name: str, prior: Meaning, span: Array | None, has_unit_vectors: bool
) -> tuple[Meaning, Foreign]:
    """Return the meaning of one coordinate, and its numbers. What `prior` has is kept."""
    found = read_column(column.values, name, prior)
    meaning = prior._replace(name=column.name or prior.name, role=column.role or prior.role)
    is_angle = has_unit_vectors and meaning.role in (LATITUDE, LONGITUDE)
    if is_angle:
        meaning = meaning._replace(unit=DEGREE)
    elif isinstance(found, Dates) and prior.unit is None:
        meaning = meaning._replace(unit=DAY, origin=found.earliest())
    elif isinstance(found, Foreign) and prior.unit is None and found.unit is not None:
        meaning = meaning._replace(unit=units.reduced(found.unit))
    array, mask, _ = meaning.numbers(found, name)
    if not is_angle and meaning.window is None:
        meaning = meaning.with_window(array if mask is None else array[~mask], span)
    return meaning, Foreign(meaning.wrapped(array, keeps_upper_end=True), mask)


def read_scattered(points: Any, name: str = "points") -> tuple[Array, Ambient]:
    """Check points that have no domain. Return them as (N, s), with the space they lie in."""
    found, axes, _, _ = describe(points, name)
    array = checks.finite(found, name)
    if array.ndim not in (1, 2) or array.size == 0:
        raise ValueError(
            f"{name} must have shape (N, s) or (N,), and not be empty; got {array.shape}"
            + (f"; flatten a grid with {name}.reshape(-1, s)" if array.ndim > 2 else "")
        )
    if array.ndim == 1:
        return array[:, None], LINE._replace(axes=axes)
    return array, Ambient(*core.ambient_of(array), axes)


def axes_of_outline(shape: Any, x: Array) -> Meanings:
    """Describe the coordinates of a Shapely geometry, GeoJSON or a GeoDataFrame with these x."""
    if (system := getattr(shape, "crs", None)) is None:
        return Meanings((Meaning(role="x"), Meaning(role="y")))
    roles = (LONGITUDE, LATITUDE) if system.is_geographic else ("x", "y")
    first, second = (Meaning(None, role, unit_of_crs(system)) for role in roles)
    if x.size:
        first = first.with_window(x, np.array([x.min(), x.max()]))
    return Meanings((first, second), crs=system.to_string())


def read_corners(**corners: Any) -> tuple[list[Any], Meanings | None]:
    """Read an interval's ends or a box's corners, whose entries may be dates or have units."""
    name = " and ".join(corners)
    are_rows = [*map(has_entries, corners.values())]
    rows = [
        list(each) if is_row else [each]
        for each, is_row in zip(corners.values(), are_rows, strict=True)
    ]
    entries = [entry for row in rows for entry in row]
    is_regular = len(rows[0]) == len(rows[1]) and not any(map(has_entries, entries))
    if not is_regular or all(isinstance(entry, float | int | None) for entry in entries):
        return [*corners.values()], None  # The caller checks these.
    found, axes, _, _ = describe(Table([Column([*pair]) for pair in zip(*rows, strict=True)]), name)
    ends = checks.numeric(found, name)
    return [end if is_row else end[0] for end, is_row in zip(ends, are_rows, strict=True)], axes
