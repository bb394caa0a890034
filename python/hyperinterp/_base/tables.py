"""Reads the columns of other packages' tables, without importing those packages."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any


def labelled_columns(points: Any, wanted: Collection[str | None]) -> list[tuple[Any, Any]] | None:
    """Return the label and the values of each column, or None if the points are no table.

    One row of a table counts too, if it has some of the `wanted` names.
    """
    if hasattr(type(points), "get_level_values") and points.nlevels > 1:  # A MultiIndex
        points = points.to_frame(index=False)
    if isinstance(points, list) and points and (keys := _labels_of_row(points[0], wanted)):
        if isinstance(points[0], tuple):
            return list(zip(keys, map(list, zip(*points, strict=True)), strict=True))
        return [(key, [row[key] for row in points]) for key in keys]
    if isinstance(points, tuple) and (keys := _labels_of_row(points, wanted)):
        return list(zip(keys, points, strict=True))
    if (labels := _labels(points, wanted)) is None:
        return None
    if hasattr(points, "isna"):  # pandas may repeat a label.
        return list(points.items())
    return [(label, points[label]) for label in labels]


def _labels(points: Any, wanted: Collection[str | None]) -> list[Any] | None:
    """Return the labels of a table's columns, or None if it is no table."""
    if hasattr(points, "__dask_graph__") and not hasattr(points, "dims"):
        return None
    if isinstance(points, Mapping) and not hasattr(points, "nnz"):  # A sparse matrix may be one.
        return list(getattr(points, "variables", points) if wanted else points)
    if hasattr(points, "isna") and hasattr(points, "iloc") and points.ndim == 1:
        # A Series may be one row of a DataFrame.
        has_names = len(wanted) > 1 and points.index.dtype.kind == "O"
        is_row = has_names and points.index.isin(list(wanted)).any()
        return list(points.index) if is_row else None
    for key in ("colnames", "column_names", "columns"):
        if not hasattr(points, "dims") and hasattr(type(points), key):
            return list(getattr(points, key))
    names = getattr(getattr(points, "dtype", None), "names", None)
    return None if names is None else list(names)


def _labels_of_row(row: Any, wanted: Collection[str | None]) -> list[Any] | None:
    """Return the labels of a mapping, or of a named tuple or a Series that has wanted names."""
    if isinstance(row, tuple):
        fields = list(getattr(row, "_fields", ()))
        return fields if set(fields) & set(wanted) else None
    is_record = isinstance(row, Mapping) or (hasattr(row, "isna") and getattr(row, "ndim", 0) == 1)
    return _labels(row, wanted) if is_record else None
