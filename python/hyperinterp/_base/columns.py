"""Takes points apart into their coordinates, in whatever form they are held.

The forms are a table, Shapely points, a tuple of coordinate arrays, and rows that mix dates or
quantities with numbers. A plain array is left whole.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Collection, Sequence
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from .foreign import Foreign, unit_of
from .tables import labelled_columns
from .types import Array
from .units import Unit, affine_map, reduced

LATITUDE, LONGITUDE = "latitude", "longitude"
#: For each role that a coordinate can have, the names that show it, and the pattern of its CF unit.
ROLES = {
    LATITUDE: ({"latitude", "lat", "lats"}, "deg(ree)?s?[_ ]?n(orth)?"),
    LONGITUDE: ({"longitude", "lon", "lons"}, "deg(ree)?s?[_ ]?e(ast)?"),
    "x": ({"x", "easting", "projection_x_coordinate"}, None),
    "y": ({"y", "northing", "projection_y_coordinate"}, None),
}
#: An array of shape (a, b) with b above both a and this is taken to be transposed.
MOST_COORDINATES = 6


class Column(NamedTuple):
    """One coordinate of all the points, as it was given."""

    values: Any
    name: str | None = None
    #: A key of `ROLES`, or "".
    role: str = ""


class Table(NamedTuple):
    """The coordinates of points. Only those that are needed get read."""

    columns: list[Column]
    #: Whether the user chose the names, as opposed to arrays that happen to carry some.
    has_header: bool = False
    #: The coordinate reference system of a GeoSeries, as text.
    crs: str | None = None
    #: For labelled arrays, the order of their dimensions in the result, if it is not their own.
    dims: list[Any] | None = None


def role_of(values: Any, name: object = None) -> str:
    """Return a coordinate's role, going by its name and its CF attributes, or ""."""
    attributes = getattr(values, "attrs", None)
    attributes = attributes if isinstance(attributes, dict) else {}
    units = str(attributes.get("units", "")).lower().strip()
    names = {str(name).lower(), str(attributes.get("standard_name"))}
    for role, (_, pattern) in ROLES.items():
        if pattern and re.fullmatch(pattern, units):
            return role
    role = next((role for role, (known, _) in ROLES.items() if names & known), "")
    unit = unit_of(values)
    is_length = unit is not None and affine_map(unit, "m") is not None
    return "" if role in (LATITUDE, LONGITUDE) and is_length else role


def column_of(values: Any, name: object = None) -> Column:
    """Make a column. By default it has the name that its array carries."""
    if name is None and not isinstance(values, Number):
        name = values.name if hasattr(values, "isna") or hasattr(values, "dims") else None
    return Column(values, None if name is None else str(name), role_of(values, name))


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
        points = _coordinates_in(points, name, width, wanted)
    if (labelled := labelled_columns(points, wanted)) is not None:
        return Table([column_of(values, label) for label, values in labelled], has_header=True)
    if getattr(getattr(points, "dtype", None), "kind", "O") != "O":
        return _labelled_last_axis(points, width)
    if (geometries := _geometries(points)) is not None:
        return _coordinates(geometries, getattr(points, "crs", None), name, width, crs, as_angles)
    if _are_coordinate_arrays(points, name, width, count) or _are_named(points, width, wanted):
        return Table([*map(column_of, points)])
    return _mixed_rows(points, width)


def _coordinates_in(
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


def _geometries(points: Any) -> Array | None:
    """Return the points as an array of Shapely's geometries, if they are such."""
    if (shapely := sys.modules.get("shapely")) is None:
        return None
    if isinstance(points, shapely.MultiPoint):
        return np.asarray(shapely.get_parts(points))
    if hasattr(points, "crs"):
        return np.asarray(points)
    first = points
    while isinstance(first, list | tuple) or getattr(first, "dtype", None) == np.dtype(object):
        entries = first if isinstance(first, list | tuple) else np.asarray(first).flat
        first = next((each for each in entries if each is not None), None)
    return np.asarray(points, object) if isinstance(first, shapely.Geometry) else None


def _coordinates(
    shapes: Array, own: Any, name: str, width: int | None, crs: str | None, as_angles: bool
) -> Table:
    import shapely

    kinds = shapely.get_type_id(shapes)
    if (others := ~np.isin(kinds, (shapely.GeometryType.POINT, -1))).any():
        raise TypeError(
            f"{name} must be Shapely points, but has a {shapes[others].flat[0].geom_type}; take "
            "its centroid, or shapely.get_coordinates of it"
        )
    # Missing and empty points give NaN.
    present = np.where(shapely.is_empty(shapes), np.array(None), shapes)
    x, y, z = (get(present) for get in (shapely.get_x, shapely.get_y, shapely.get_z))
    unit = None
    if own is not None:
        target = own if crs is None else type(own).from_user_input(crs)
        if as_angles and crs is None:
            is_from_greenwich = own.prime_meridian.longitude == 0
            target = own.geodetic_crs if is_from_greenwich else type(own).from_epsg(4326)
        if target != own:
            transformer = sys.modules["pyproj"].Transformer.from_crs(own, target, always_xy=True)
            x, y = transformer.transform(x, y)
        as_angles, crs, unit = target.is_geographic, target.to_string(), unit_of_crs(target)
    roles = (LONGITUDE, LATITUDE) if as_angles else ("x", "y")
    columns = [
        Column(Foreign(each, None, unit), None, role)
        for each, role in zip((x, y), roles, strict=True)
    ]
    if width != 2 and not np.isnan(z).all():
        columns.append(Column(z))
    return Table(columns, crs=crs)


def unit_of_crs(system: Any) -> Unit:
    """Return the unit of the horizontal axes of one of pyproj's coordinate reference systems."""
    axis = system.axis_info[0]
    base = reduced("rad" if system.is_geographic else "m").base
    return Unit(axis.unit_name, axis.unit_conversion_factor, 0.0, base)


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
    if is_plain or any(getattr(each, "ndim", 0) for each in row):
        return None

    def entries(items: Any, level: int, k: int) -> Any:
        if level > 1:
            return [entries(each, level - 1, k) for each in items]
        if not isinstance(items, list | tuple) or len(items) != len(row):
            raise TypeError("points must be a regular array, but their rows differ in length")
        return items[k]

    return Table([Column(entries(points, depth, k)) for k in range(len(row))])


def dimensions_of(columns: Sequence[Column]) -> list[Any] | None:
    """Return the dimensions of labelled columns, in the order in which they first appear."""
    arrays = [each.values for each in columns]
    dims = [dim for each in arrays for dim in getattr(each, "dims", ())]
    if not dims or any(np.ndim(each) for each in arrays if not hasattr(each, "dims")):
        return None
    return list(dict.fromkeys(dims))


def stack(arrays: Sequence[Array], table: Table, name: str) -> Array:
    """Broadcast an array for each column, and join them along a last axis.

    Labelled arrays are broadcast by the names of their dimensions, as xarray does.
    """
    if dims := table.dims or dimensions_of(table.columns):
        owns = [getattr(each.values, "dims", ()) for each in table.columns]
        arrays = [
            np.expand_dims(
                array.transpose([own.index(dim) for dim in dims if dim in own]),
                [k for k, dim in enumerate(dims) if dim not in own],
            )
            for array, own in zip(arrays, owns, strict=True)
        ]
    try:
        return np.stack(np.broadcast_arrays(*arrays), axis=-1)
    except ValueError:
        raise ValueError(
            f"the coordinates of {name} must broadcast together, got the shapes "
            f"{[each.shape for each in arrays]}; for a grid, pass np.meshgrid of them"
        ) from None
