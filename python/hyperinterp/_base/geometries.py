"""Reads Shapely points and GeoSeries, and projects them to another reference system."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .columns import LATITUDE, LONGITUDE, Column, Table
from .foreign import Foreign
from .types import Array
from .units import Unit, reduced


def geometries_in(points: Any) -> Array | None:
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


def coordinates_of(
    shapes: Array, own: Any, name: str, width: int | None, crs: str | None, as_angles: bool
) -> Table:
    """Return the x, the y and any z of points in the reference system `own`. See `split`."""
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
