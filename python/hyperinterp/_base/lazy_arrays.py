"""Reads arrays that are held in chunks, such as Dask's, HDF5's and netCDF's, without loading them.

It needs Dask, so only `hyperinterp.dask` imports it.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from . import checks
from .ambient import Ambient
from .axes import Meanings
from .columns import LONGITUDE, Column, Table, column_of
from .first_points import describe
from .foreign import Foreign, unit_of
from .point_forms import split
from .types import Array

#: The range of a longitude is chosen from about this many points of each chunk, and its extremes.
SAMPLED_ROWS = 256

_to_dask: Callable[..., Any] = da.asanyarray


def _is_lazy(value: Any) -> bool:
    """Tell whether it is a Dask array, or one on disk that Dask can read in chunks."""
    if hasattr(value, "dims") or hasattr(value, "magnitude"):
        return getattr(value, "chunks", None) is not None
    return not hasattr(value, "isna") and (hasattr(value, "chunks") or hasattr(value, "ncattrs"))


def as_lazy(value: Any, name: str) -> tuple[Any, Any]:
    """Return a Dask array that keeps the mask, and the unit. Data in memory are copied."""
    unit = unit_of(value)
    if hasattr(value, "dims"):
        value = value.data
    if hasattr(value, "magnitude"):
        value, unit = value.magnitude, value.units
    if _is_lazy(value):
        return _to_dask(value), unit
    data, mask, own = checks.read(value, name, allow_complex=True)
    array = np.array(data) if mask is None else np.ma.array(data, mask=mask, copy=True)
    return _to_dask(array), unit if own is None else own


def describe_lazily(points: Any, count: int | None) -> tuple[Any, Meanings | None]:
    """Do the job of `describe`. Return a Dask array of plain numbers, and what those mean.

    Dates and longitudes take one pass over the points, to find their origin and their range.
    """
    parts = tuple(points.values()) if isinstance(points, dict) else points
    has_lazy_columns = isinstance(parts, tuple) and any(
        isinstance(each, da.Array) for each in parts
    )
    if has_lazy_columns or hasattr(points, "to_dask_array"):
        raise TypeError(
            "lazy points must be one Dask array of shape (N, s); make it with "
            "to_dask_array(lengths=True) or dask.array.stack(columns, axis=1)"
        )
    if not _is_lazy(points):
        found, axes, _, _ = describe(points, count=count)
        return as_lazy(found, "points")[0], axes
    array, unit = as_lazy(points, "points")
    if array.ndim not in (1, 2) or np.isnan(array.shape).any() or not array.size:
        return array, None  # The caller refuses the shape.
    is_line, is_dated = array.ndim == 1, array.dtype.kind in "mM"
    rows = array[:, None] if is_line else array.rechunk({1: -1})
    unnamed = Table([column_of(points)] if is_line else [Column(None)] * rows.shape[1])
    table = split(points, "points") or unnamed
    needs_pass = is_dated or LONGITUDE in table.roles
    sample = (
        rows.map_blocks(_thinned, meta=rows).compute()
        if needs_pass
        else np.zeros((1, rows.shape[1]))
    )
    columns = [
        column._replace(values=values if is_dated else Foreign(values, None, unit))
        for column, values in zip(table.columns, sample.T, strict=True)
    ]
    axes = describe(Table(columns)).axes
    if not needs_pass:
        return array, axes
    ambient = Ambient("space", len(columns), axes)
    numbers = rows.map_blocks(partial(_converted, ambient), meta=np.empty((0, 0)))
    return numbers[:, 0] if is_line else numbers, axes


def _thinned(rows: Array) -> Array:
    """Return a few rows, and the least and the greatest entry of each column."""
    if not len(rows):
        return rows
    extremes = [each.reduce(rows, keepdims=True) for each in (np.fmin, np.fmax)]
    return np.concatenate([rows[:: len(rows) // SAMPLED_ROWS + 1], *extremes])


def _converted(ambient: Ambient, rows: Array) -> Array:
    return ambient.read_unchecked(rows)[0]
