"""Fits to labelled arrays. They need the "xarray" extra."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

try:
    import xarray as xr
except ImportError:
    raise ImportError('hyperinterp.xarray needs xarray: install the "xarray" extra') from None

from ._base import checks, tuning
from ._base.ambient import lonlat_to_xyz
from ._base.types import Array
from ._domains.domain import Domain
from ._domains.sphere import GRID_KINDS, Sphere
from ._operators.kriging import Kriging
from ._operators.operator import Operator
from ._recipes import scattered
from ._spaces.approximant import Approximant
from ._spaces.space import Space

__all__ = ["fit"]


class _Grid(NamedTuple):
    """A global grid: the data's entry for each node, and the node for each entry."""

    space: Space
    entries: Array
    nodes: Array


def fit(
    data: xr.DataArray,
    degree: scattered.Degree | None = None,
    operator: Operator | None = None,
    *,
    dim: Hashable | Sequence[Hashable],
    domain: Domain | None = None,
    sigma: float | None = None,
    robust: bool = False,
    nan_policy: str = "raise",
    fill_gaps: bool = False,
    full_output: bool = False,
) -> Any:
    """Fit along named coordinates, and return the fitted values with the same labels.

    Parameters
    ----------
    data : xarray.DataArray
        Its other dimensions are a batch. For a Dataset, use ``dataset.map(fit, ...)``.
    degree, operator, domain, sigma, robust, nan_policy
        As in `hyperinterp.fit`, with one sigma for all.
    dim : name or sequence of names
        Dimensions, or coordinates along them. Times count in days from the earliest. A latitude
        and a longitude in degrees, known by their names or CF attributes, mean the sphere. If they
        form one of the grids of `Sphere.grid`, to a thousandth of a cell, the fit uses its exact
        weights and fast transform. Another latitude-longitude grid is weighted by area.
    fill_gaps : bool
        Whether to give the polynomial's value where `data` is NaN. Far from data, only `Kriging`
        keeps it from growing large.
    full_output : bool
        Whether to return the approximant too.

    Returns
    -------
    fitted : xarray.DataArray
        Lazy, if `data` is a Dask array and the approximant is not asked for.
    p : Approximant
        Only with `full_output`. Its batch has the other dimensions, in their order.
    """
    if not isinstance(data, xr.DataArray):
        raise TypeError(
            f"data must be a DataArray, got {type(data).__name__}; for a Dataset, use Dataset.map"
        )
    degree, operator = scattered.with_defaults(degree, operator)
    is_kriging = isinstance(operator, Kriging)
    level = None if sigma is None else checks.number(sigma, "sigma", minimum=0)
    names = list(dim) if isinstance(dim, list | tuple) else [dim]
    if not names or len(set(names)) < len(names) or set(names) - {*data.dims, *data.coords}:
        known = list(dict.fromkeys([*data.dims, *data.coords]))
        raise ValueError(f"dim must name distinct ones of {known}, got {dim!r}")
    axes = [data[name] for name in names]
    grid = weights = None
    if is_globe := sorted(map(_role, axes)) == ["latitude", "longitude"]:
        axes.sort(key=_role)
    spread = xr.broadcast(*axes)
    along, shape = spread[0].dims, spread[0].shape
    columns = [_numbers(axis.transpose(*along)) for axis in spread]
    if is_globe:
        points = lonlat_to_xyz(columns[1], columns[0])
        if axes[0].ndim == axes[1].ndim == 1 and len(along) == 2:
            weights = np.cos(np.radians(columns[0])).clip(0)
            weights /= weights.sum()
            if domain in (None, Sphere()) and (is_kriging or not isinstance(degree, str)):
                grid = _global_grid(
                    _numbers(axes[0]), _numbers(axes[1]), 0 if isinstance(degree, str) else degree
                )
            if is_kriging:  # To it, weights are precisions and not areas.
                domain, grid, weights = domain if grid is None else Sphere(), None, None
    else:
        points = columns[0] if len(columns) == 1 else np.column_stack(columns)
    options: dict[str, Any] = {"sigma": level, "robust": robust, "nan_policy": nan_policy}

    def fit_block(block: Array) -> tuple[Array, Approximant]:
        rows = block.reshape(*block.shape[: block.ndim - len(shape)], len(points))
        if grid is None:
            p = scattered.fit(
                points, rows, degree, operator, weights=weights, domain=domain, **options
            )
        else:
            p = grid.space.fit(rows[..., grid.entries], operator, **options)
        on_grid = grid is not None and p.space is grid.space
        fitted = (
            p.sample(p.space.rule).reshape(*p.shape, -1)[..., grid.nodes]
            if grid and on_grid
            else p(points)
        )
        if not fill_gaps:
            fitted[np.isnan(rows)] = np.nan
        return fitted.reshape(block.shape), p

    if data.chunks is None or full_output:
        ordered = data.transpose(..., *along)
        fitted, p = fit_block(ordered.values)
        result = ordered.copy(data=fitted).transpose(*data.dims).drop_encoding()
        return (result, p) if full_output else result
    if isinstance(degree, str) and not is_kriging:
        raise ValueError('degree="auto" would differ between chunks; choose it on one field first')
    return xr.apply_ufunc(
        lambda block: fit_block(block)[0],
        data.chunk(dict.fromkeys(along, -1)),
        input_core_dims=[along],
        output_core_dims=[along],
        dask="parallelized",
        output_dtypes=[complex if data.dtype.kind == "c" else float],
        keep_attrs=True,
    ).transpose(*data.dims)


def _role(axis: xr.DataArray) -> str:
    units = str(axis.attrs.get("units", "")).lower().replace("degrees", "degree")
    names = {str(axis.name).lower(), axis.attrs.get("standard_name")}
    for role, side in (("latitude", "north"), ("longitude", "east")):
        if names & {role, role[:3], f"{role[:3]}s"} or units in (
            f"degree_{side}",
            f"degree_{side[0]}",
        ):
            if units.startswith("rad"):
                raise ValueError(f"{axis.name} is in radians; convert it to degrees")
            return role
    return ""


def _numbers(axis: xr.DataArray) -> Array:
    values = axis.values.ravel()
    if values.dtype.kind in "mM":
        values = (values - values.min()) / np.timedelta64(1, "D")
    return checks.finite(values, f"the coordinate {axis.name}")


def _global_grid(north: Array, east: Array, degree: int) -> _Grid | None:
    """The grid that the coordinates form, in any order, with or without a repeated meridian."""
    rows = np.argsort(north)
    length = len(east) - bool(abs(np.ptp(east) - 360) < 1e-4)
    if len(north) < 2 or length < 2:
        return None
    steps = (east - east[0]) * length / 360
    meridians = np.rint(steps).astype(int) % length
    found, columns = np.unique(meridians, return_index=True)
    if len(found) < length or abs(steps - np.rint(steps)).max() > tuning.GRID_MISMATCH:
        return None
    for kind in GRID_KINDS:
        for south_first, order in ((False, rows[::-1]), (True, rows)):
            heights = Sphere.grid(len(north), 1, kind, south_first=south_first).nodes[:, 2]
            if abs(
                np.degrees(np.arcsin(heights)) - north[order]
            ).max() < 180 * tuning.GRID_MISMATCH / len(north):
                rule = Sphere.grid(
                    len(north), length, kind, first_longitude=east[0], south_first=south_first
                )
                return _Grid(
                    Space(Sphere(), degree, rule=rule),
                    np.add.outer(order * len(east), columns).ravel(),
                    np.add.outer(np.argsort(order) * length, meridians).ravel(),
                )
    return None
