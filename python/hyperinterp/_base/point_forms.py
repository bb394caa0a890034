"""Takes points apart into their coordinates, in whatever form they are held.

The forms are a table, Shapely points, a tuple of coordinate arrays, and rows that mix dates or
quantities with numbers. A plain array is left whole.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from numbers import Number
from typing import Any

import numpy as np

from .columns import MOST_COORDINATES, Column, Table, column_of
from .foreign import Foreign
from .geometries import coordinates_of, geometries_in
from .tables import labelled_columns


def split(
    points: Any,
    name: str,
    *,
    width: int | None = None,
    count: int | None = None,
    wanted: Collection[str | None] = (),
    crs: str | None = None,
    as_angles: bool = False,
) -> Table | None:
    """Return the coordinates of the points, or None if they are one array.

    `width` is the number of coordinates, if a fit already exists, and `wanted` has their names.
    Otherwise `count` may give the number of points. Geometries are projected to `crs`, or with
    `as_angles` are read as longitudes and latitudes.
    """
    if isinstance(points, Table):
        return points
    if isinstance(points, Foreign | Number):
        return None
    if hasattr(type(points), "active_geometry_name"):
        points = _table_or_geometry(points, name, width, wanted)
    if (labelled := labelled_columns(points, wanted)) is not None:
        return Table([column_of(values, label) for label, values in labelled], has_header=True)
    if getattr(getattr(points, "dtype", None), "kind", "O") != "O":
        return _labelled_last_axis(points, width)
    if (geometries := geometries_in(points)) is not None:
        return coordinates_of(geometries, getattr(points, "crs", None), name, width, crs, as_angles)
    if _are_coordinate_arrays(points, name, width, count) or _are_named(points, width, wanted):
        return Table([*map(column_of, points)])
    return _mixed_rows(points, width)


def _table_or_geometry(
    frame: Any, name: str, width: int | None, wanted: Collection[str | None]
) -> Any:
    """Return a GeoDataFrame itself if it has the wanted columns, and otherwise its geometry."""
    if wanted and set(wanted) <= set(map(str, frame.columns)):
        return frame
    if width is None and len(frame.columns) > 1:
        raise TypeError(
            f"{name} is a GeoDataFrame with several columns; pass its .geometry, or a table of "
            "only the coordinates"
        )
    return frame.geometry


def _labelled_last_axis(points: Any, width: int | None) -> Table | None:
    """Split a DataArray whose last dimension is labelled with the names of the coordinates."""
    if not hasattr(points, "dims") or points.ndim < (1 if width else 2):
        return None
    labels = points[points.dims[-1]].values if points.dims[-1] in points.coords else np.empty(0)
    if labels.dtype.kind not in "OU" or len(labels) > (width or MOST_COORDINATES):
        return None
    return Table([column_of(points[..., k], each) for k, each in enumerate(labels)])


def _are_coordinate_arrays(points: Any, name: str, width: int | None, count: int | None) -> bool:
    """Tell whether it holds an array for each coordinate, and cannot be a list of points."""
    if not isinstance(points, list | tuple) or not 0 < len(points) <= (width or 32):
        return False
    if any(isinstance(each, tuple) for each in points):
        return False
    try:
        shapes = {np.shape(each) if not hasattr(each, "shape") else each.shape for each in points}
    except (TypeError, ValueError):
        return False
    shape = max(shapes, key=len)
    # NumPy 1 gives the arrays of a meshgrid in a list.
    is_grid = len(shape) > 1 and all(hasattr(each, "shape") for each in points)
    if not shape or not (isinstance(points, tuple) or is_grid):
        return False
    if width is None:
        is_long = shape[0] > max(len(points), MOST_COORDINATES)
        return is_grid or (count != len(points) and (is_long or count == shape[0]))
    if len(points) < width:
        return False
    if len(shapes) > 1 or shape[-1] != width:
        return True
    if is_grid and width > 1 and len(shape) == width and min(shape) > 1 and _is_meshgrid(points):
        raise ValueError(
            f"{name} may be {width} coordinate arrays of shape {shape}, or arrays of points with "
            f"{width} coordinates. Pass np.stack({name}, axis=-1) for the first, or "
            f"np.array({name}) for the second"
        )
    return False


def _are_named(points: Any, width: int | None, wanted: Collection[str | None]) -> bool:
    """Tell whether it is a tuple of arrays that carry the names of the coordinates."""
    if not isinstance(points, tuple) or len(points) != width:
        return False
    labels = [getattr(each, "name", None) for each in points]
    return all(isinstance(label, str) and label in wanted for label in labels)


def _is_meshgrid(arrays: Sequence[Any]) -> bool:
    """Tell whether each array varies along one axis only, and each along another."""
    varying = [
        [k for k in range(each.ndim) if (each != each.take([0], k)).any()]
        for each in map(np.asarray, arrays)
    ]
    return sorted(varying) == [[k] for k in range(len(arrays))]


def has_entries(value: Any) -> bool:
    """Tell whether it is an array or a sequence of any kind, and not a single value."""
    if hasattr(value, "ndim"):
        return bool(value.ndim)
    return hasattr(value, "__len__") and not isinstance(value, str | bytes)


def _mixed_rows(points: Any, width: int | None) -> Table | None:
    """Split rows whose entries are not all plain numbers, such as ``[date, 3 * km]``."""
    if hasattr(points, "shape") and getattr(points, "dtype", None) == np.dtype(object):
        points = np.asarray(points).tolist()
    row, depth = points, 1
    while isinstance(row, list | tuple) and row and isinstance(row[0], list | tuple):
        row, depth = row[0], depth + 1
    if not isinstance(row, list | tuple) or depth < (1 if width else 2):
        return None
    is_plain = all(
        isinstance(each, Number) and not isinstance(each, np.timedelta64) for each in row
    )
    if is_plain or any(map(has_entries, row)):
        return None

    def entries(items: Any, level: int, k: int) -> Any:
        if level > 1:
            return [entries(each, level - 1, k) for each in items]
        if not isinstance(items, list | tuple) or len(items) != len(row):
            raise TypeError("points must be a regular array, but their rows differ in length")
        return items[k]

    return Table([Column(entries(points, depth, k)) for k in range(len(row))])
