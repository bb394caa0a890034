"""The coordinates of points as columns, each with its name and its role, such as longitude."""

from __future__ import annotations

import re
from collections.abc import Sequence
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from .foreign import Foreign, unit_of
from .types import Array
from .units import affine_map

LATITUDE, LONGITUDE = "latitude", "longitude"
#: For each role that a coordinate can have, the names that show it, and the pattern of its CF unit.
ROLES = {
    LATITUDE: ({"latitude", "lat", "lats"}, "deg(ree)?s?[_ ]?n(orth)?"),
    LONGITUDE: ({"longitude", "lon", "lons"}, "deg(ree)?s?[_ ]?e(ast)?"),
    "x": ({"x", "easting", "projection_x_coordinate"}, None),
    "y": ({"y", "northing", "projection_y_coordinate"}, None),
}
#: An axis of an array that is longer than this probably runs over points, and not coordinates.
MOST_COORDINATES = 6


class Column(NamedTuple):
    """One coordinate of all the points, as it was given."""

    values: Any
    name: str | None = None
    #: A key of `ROLES`, or "".
    role: str = ""

    def in_message(self, argument: str) -> str:
        """Name the column in a message about an argument."""
        return argument if self.name is None else f"the coordinate {self.name}"


class Table(NamedTuple):
    """The coordinates of points. Only those that are needed get read."""

    columns: list[Column]
    #: Whether the user chose the names, as opposed to arrays that happen to carry some.
    has_header: bool = False
    #: The coordinate reference system of a GeoSeries, as text.
    crs: str | None = None
    #: For labelled arrays, the order of their dimensions in the result, if it is not their own.
    dims: list[Any] | None = None

    @property
    def roles(self) -> list[str]:
        return [each.role for each in self.columns]


def is_transposed(shape: tuple[int, ...]) -> bool:
    """Tell whether an array of this shape seems to have a row for each coordinate."""
    return shape[-1] > max(shape[0], MOST_COORDINATES)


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


def angles_among(roles: Sequence[str]) -> tuple[int, int] | None:
    """Return the positions of the latitude and the longitude, if there is one of each."""
    if roles.count(LATITUDE) == roles.count(LONGITUDE) == 1:
        return roles.index(LATITUDE), roles.index(LONGITUDE)
    return None


def column_of(values: Any, name: object = None) -> Column:
    """Make a column. By default it has the name that its array carries."""
    if name is None and not isinstance(values, Number):
        name = values.name if hasattr(values, "isna") or hasattr(values, "dims") else None
    return Column(values, None if name is None else str(name), role_of(values, name))


def dimensions_of(columns: Sequence[Column]) -> list[Any] | None:
    """Return the dimensions of labelled columns, in the order in which they first appear."""
    arrays = [each.values for each in columns]
    dims = [dim for each in arrays for dim in getattr(each, "dims", ())]
    if not dims or any(np.ndim(each) for each in arrays if not hasattr(each, "dims")):
        return None
    return list(dict.fromkeys(dims))


def joined(parts: Sequence[Foreign], table: Table, name: str) -> Foreign:
    """Join the converted columns of a table, and their masks, along a last axis."""
    array = _stack([part.data for part in parts], table, name)
    if all(part.mask is None for part in parts):
        return Foreign(array)
    masks = [np.zeros(part.data.shape, bool) if part.mask is None else part.mask for part in parts]
    return Foreign(array, _stack(masks, table, name))


def _stack(arrays: Sequence[Array], table: Table, name: str) -> Array:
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
