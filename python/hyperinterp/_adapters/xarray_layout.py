"""Finds the points of a labelled array, and those of the target that it is regridded to."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._base import checks
from .._base.ambient import Ambient
from .._base.columns import LATITUDE, LONGITUDE, Table, column_of, dimensions_of
from .._base.dates import NAIVE, Dates, zone_of
from .._base.first_points import describe
from .._base.foreign import Foreign, unit_of
from .._base.handle import inner
from .._base.meaning import DEGREE, Meaning, read_column
from .._base.types import Array
from .._base.units import convert
from .._domains.domain import Domain, check_domain
from .._domains.sphere import Sphere
from .latlon_grids import cell_areas, globe_of
from .xarray_blocks import BlockFit


class Layout(NamedTuple):
    work: BlockFit
    #: The dimensions that the points run along, in the data and in the result.
    along: list[Hashable]
    onto: list[Hashable]
    #: The coordinates of the result, if they are new.
    labels: dict[Hashable, xr.DataArray]


def lay_out(
    data: Any, names: list[Hashable], domain: Domain | None, coords: Any, keeps_posterior: bool
) -> Layout:
    """Find the points. Only a fit that may keep its posterior takes the sphere and further axes."""
    scene = None if domain is None else inner(check_domain(domain)).scene
    columns = [column_of(data[name], name) for name in names]
    prefers_sphere = len(names) == 2 or keeps_posterior
    are_angles = sorted(each.role for each in columns) == [LATITUDE, LONGITUDE]
    is_sphere = are_angles and (scene is None or scene.ambient.is_sphere)
    # On the sphere a grid has its latitudes first, whatever the order of the names.
    step = -1 if is_sphere and columns[0].role == LONGITUDE else 1
    along = dimensions_of(columns[::step]) or []
    places = describe(Table(columns, dims=along), within=scene, prefers_sphere=prefers_sphere)
    points = places.found.data[:, 0] if len(names) == 1 else places.found.data
    flat = places._replace(found=Foreign(points), grid=points.shape[:1])
    work = BlockFit(flat, places.grid, domain)
    if is_sphere and len(along) == 2 and all(each.values.ndim == 1 for each in columns):
        work = _with_areas(work, data, [each.values for each in columns[::step]])
    if coords is None:
        return Layout(work, along, along, {})

    meanings = {each.name: each for each in places.axes.each} if places.axes else {}
    labels = {name: _new_axis(coords, data[name], meanings[str(name)]) for name in names}
    columns = [columns[k]._replace(values=labels[name]) for k, name in enumerate(names)]
    onto = dimensions_of(columns[::step]) or []
    if isinstance(data, xr.DataArray) and (clash := set(onto) & (set(data.dims) - set(along))):
        raise ValueError(f"coords runs along {clash}, which the data have as a batch; rename it")
    ambient = Ambient(
        "line" if points.ndim == 1 else "space", places.found.data.shape[1], places.axes
    )
    targets, shape = ambient.read_unchecked(Table(columns, dims=onto))
    work = work._replace(targets=ambient.write(targets), target_shape=shape)
    return Layout(work, along, onto, labels)


def _with_areas(work: BlockFit, data: Any, axes: list[xr.DataArray]) -> BlockFit:
    """Weight a grid of latitudes and longitudes by its cells' areas, and see if it is global."""
    north, east = (
        checks.finite(checks.read(axis, name, unit=DEGREE), name)
        for axis, name in zip(axes, (f"the coordinate {axis.name}" for axis in axes), strict=True)
    )
    areas, is_global = cell_areas(north, east, [_bounds(data, axis) for axis in axes])
    work = work._replace(weights=areas / areas.sum())
    if is_global and work.domain in (None, Sphere()):
        return work._replace(domain=Sphere(), globe=globe_of(north, east, areas))
    return work


def _bounds(data: Any, axis: xr.DataArray) -> Array | None:
    name = axis.attrs.get("bounds", axis.encoding.get("bounds"))
    if name not in getattr(data, "variables", ()) or data[name].shape != (len(axis), 2):
        return None
    edges = checks.finite(data[name].values, str(name))
    return np.asarray(convert(edges, unit_of(axis), DEGREE, f"the coordinate {axis.name}"))


def _new_axis(coords: Any, old: xr.DataArray, meaning: Meaning) -> xr.DataArray:
    """Return the target's values for one name of `dim`, without the target's other labels."""
    source = coords.coords if isinstance(coords, xr.DataArray) else coords
    if old.name not in source:
        raise ValueError(f"coords must have values for {old.name!r}, and has {list(source)}")
    new, name = source[old.name], f"the coordinate {old.name}"
    attributes = dict(old.attrs)
    if isinstance(new, tuple) and len(new) > 1 and np.ndim(new[1]):  # xarray's (dims, values)
        new = xr.DataArray(xr.Variable(*new))
    if isinstance(new, xr.DataArray):
        dims, unit = new.dims, unit_of(new) or unit_of(old)
        indexes = {dim: new[dim].variable for dim in dims if dim in new.coords and dim != old.name}
        attributes = {**new.attrs, **({"units": unit} if unit else {})}
        new = new.variable
    else:
        if np.ndim(new) > 1:
            raise ValueError(f"coords[{old.name!r}] has several axes; name them, with a DataArray")
        dims, indexes = (old.name,)[: np.ndim(new)], {}
        if unit_of(new) is not None and meaning.origin is None:
            new = checks.read(new, name, unit=unit_of(old) or meaning.unit).data
    if meaning.origin is not None:
        new = _as_times(new, old, read_column(new, name, meaning), name)
    attributes.pop("bounds", None)
    return xr.DataArray(new, indexes, dims, old.name, attributes)


def _as_times(new: Any, old: xr.DataArray, found: Foreign | Dates, name: str) -> Any:
    """Require times for a time axis. Text becomes dates in the axis's calendar and zone."""
    if not isinstance(found, Dates):
        raise TypeError(f"{name} must hold times of one calendar, like the data's; got numbers")
    if not isinstance(next(iter(np.ravel(new[:1] if np.ndim(new) else new)), None), str):
        return new
    if (zone := zone_of(old)) is None:
        return found.write()
    dates = pd.DatetimeIndex(np.ravel(found.write()))
    dates = dates.tz_localize(zone if found.clock == NAIVE else "UTC").tz_convert(zone)
    return dates if found.shape else dates[0]
