"""Fits to labelled arrays. They need the "xarray" extra."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, TypeVar, overload

try:
    import xarray as xr
except ImportError:
    raise ImportError('hyperinterp.xarray needs xarray: install the "xarray" extra') from None

from ._adapters.xarray_layout import Layout, lay_out
from ._base import checks
from ._base.foreign import unit_of
from ._base.types import Array
from ._base.units import convert
from ._base.warnings import warn_accuracy
from ._domains.domain import Domain
from ._entry_points.fit import with_defaults
from ._operators.kriging import Kriging
from ._operators.operator import Operator
from ._spaces.approximant import Approximant

__all__ = ["fit"]

Labelled = TypeVar("Labelled", xr.DataArray, xr.Dataset)


@overload
def fit(
    data: Labelled,
    degree: int | tuple[int, ...] | Literal["auto"] | None = None,
    operator: Operator | None = None,
    *,
    dim: Hashable | Sequence[Hashable],
    domain: Domain | None = None,
    sigma: Any = None,
    robust: bool = False,
    nan_policy: str = "raise",
    fill_gaps: bool = False,
    coords: Mapping[Any, Any] | xr.DataArray | xr.Dataset | None = None,
    full_output: Literal[False] = False,
) -> Labelled: ...
@overload
def fit(
    data: xr.DataArray,
    degree: int | tuple[int, ...] | Literal["auto"] | None = None,
    operator: Operator | None = None,
    *,
    dim: Hashable | Sequence[Hashable],
    domain: Domain | None = None,
    sigma: Any = None,
    robust: bool = False,
    nan_policy: str = "raise",
    fill_gaps: bool = False,
    coords: Mapping[Any, Any] | xr.DataArray | xr.Dataset | None = None,
    full_output: Literal[True],
) -> tuple[xr.DataArray, Approximant]: ...
@overload
def fit(
    data: xr.Dataset,
    degree: int | tuple[int, ...] | Literal["auto"] | None = None,
    operator: Operator | None = None,
    *,
    dim: Hashable | Sequence[Hashable],
    domain: Domain | None = None,
    sigma: Any = None,
    robust: bool = False,
    nan_policy: str = "raise",
    fill_gaps: bool = False,
    coords: Mapping[Any, Any] | xr.DataArray | xr.Dataset | None = None,
    full_output: Literal[True],
) -> tuple[xr.Dataset, dict[Hashable, Approximant]]: ...
@overload
def fit(
    data: Labelled,
    degree: int | tuple[int, ...] | Literal["auto"] | None = None,
    operator: Operator | None = None,
    *,
    dim: Hashable | Sequence[Hashable],
    domain: Domain | None = None,
    sigma: Any = None,
    robust: bool = False,
    nan_policy: str = "raise",
    fill_gaps: bool = False,
    coords: Mapping[Any, Any] | xr.DataArray | xr.Dataset | None = None,
    full_output: bool,
) -> Labelled | tuple[Labelled, Any]: ...
def fit(
    data: xr.DataArray | xr.Dataset,
    degree: int | tuple[int, ...] | Literal["auto"] | None = None,
    operator: Operator | None = None,
    *,
    dim: Hashable | Sequence[Hashable],
    domain: Domain | None = None,
    sigma: Any = None,
    robust: bool = False,
    nan_policy: str = "raise",
    fill_gaps: bool = False,
    coords: Mapping[Any, Any] | xr.DataArray | xr.Dataset | None = None,
    full_output: bool = False,
) -> xr.DataArray | xr.Dataset | tuple[Any, Any]:
    """Fit a labelled array along named coordinates, and return the fitted values with labels.

    This is `hyperinterp.fit` for xarray: the coordinates in `dim` give the points, and the data
    give the values. Use it to smooth, to fill in missing values, or to move data to another grid.

    Parameters
    ----------
    data : xarray.DataArray or xarray.Dataset
        The values. Dimensions other than those of `dim` are a batch of fields. Of a Dataset, each
        numeric variable that runs along all of `dim` is fitted, and cell bounds and the other
        variables are left as they are.
    degree : int, tuple of int or "auto", optional
        A total degree, or one for each name in `dim`, in that order. For a latitude and a
        longitude, a tuple needs a `~hyperinterp.Box` as the domain. With "auto" or nothing, the
        degree is chosen from the data.
    operator : Operator, optional
        The method of fitting. By default it is `~hyperinterp.Kriging` if no degree is given, and
        otherwise `~hyperinterp.Classical`, which is plain least squares.
    dim : name or sequence of names
        The dimensions to fit along, or coordinates along them. Times, of any calendar or zone,
        count in days from the earliest. A latitude and a longitude, known by their names or CF
        attributes, mean the sphere, unless `domain` is a plane one. A grid of them is weighted by
        its cells' areas. If the grid is global, the domain is `~hyperinterp.Sphere`; a grid of
        `hyperinterp.Sphere.grid` then has its exact weights. With neither a degree nor a domain,
        kriging takes the sphere together with further names, such as a time or a height. The
        approximant then takes points as the columns of `dim`, or as a unit vector followed by the
        further coordinates.
    domain : Domain, optional
        The region whose orthonormal basis the fit uses. By default the basis is orthonormal for the
        points themselves, except on a global grid.
    sigma : float or xarray.DataArray, optional
        The noise's standard deviation, which is broadcast against the data. By default it is
        estimated. If it differs between the points, they are weighted by ``1 / sigma**2``, and on a
        grid of latitudes and longitudes by their areas too.
    robust : bool
        Whether to find outliers, and replace them by what the other values predict.
    nan_policy : {"raise", "omit"}
        Whether NaN is an error, or a missing value that is left out of the fit.
    fill_gaps : bool
        Whether to fill in the missing values: to give the fit's value where `data` is NaN. Far from
        any data, only kriging keeps that value from growing large.
    coords : mapping, DataArray or Dataset, optional
        Other values for each name in `dim`, at which to evaluate the fit: this regrids. They may be
        single numbers, and dates may be text. Labels that depend on the old coordinates are
        dropped, and the data's other labels stay.
    full_output : bool
        Whether to return the approximant too.

    Returns
    -------
    fitted : xarray.DataArray or xarray.Dataset
        The fit's values, with the dimensions of `data`, or on `coords` if those are given. It is
        lazy if `data` is a Dask array and the approximant is not asked for.
    p : Approximant, or for a Dataset a dict of them by variable
        Only with `full_output`. Its batch has the other dimensions, in their order.

    Examples
    --------
    Fill in a missing value of ``x**2``, and then evaluate the fit on other coordinates.

    >>> import xarray as xr
    >>> import hyperinterp.xarray as hx
    >>> data = xr.DataArray([0, 1, np.nan, 9, 16], {"x": [0, 1, 2, 3, 4]})
    >>> filled = hx.fit(data, 2, dim="x", nan_policy="omit", fill_gaps=True)
    >>> print(f"{float(filled.sel(x=2)):.4f}")
    4.0000
    >>> finer = hx.fit(data, 2, dim="x", nan_policy="omit", coords={"x": [0.5, 2.5]})
    >>> finer.values.round(4).tolist()
    [0.25, 6.25]
    """
    if not isinstance(data, xr.DataArray | xr.Dataset):
        raise TypeError(f"data must be a DataArray or a Dataset, got {type(data).__name__}")
    degree, operator = with_defaults(degree, operator)
    names = list(dim) if isinstance(dim, list | tuple) else [dim]
    known = list(dict.fromkeys([*data.dims, *data.coords, *getattr(data, "variables", ())]))
    if not names or len(set(names)) < len(names) or set(names) - set(known):
        raise ValueError(f"dim must name distinct ones of {known}, got {dim!r}")
    keeps_posterior = isinstance(operator, Kriging) and degree == "auto" and domain is None
    layout = lay_out(data, names, domain, coords, keeps_posterior)
    degree = layout.work.places.reordered(degree)
    options = {"robust": robust, "nan_policy": nan_policy, "sigma": None}
    work = layout.work._replace(degree=degree, operator=operator, options=options, fill=fill_gaps)
    layout = layout._replace(work=work.prepared())
    if isinstance(data, xr.DataArray):
        result, p = _fit_array(data, layout, sigma, full_output)
        return (result, p) if full_output else result

    bounds = {
        source.get(key)
        for each in data.variables.values()
        for source in (each.attrs, each.encoding)
        for key in ("bounds", "climatology")
    }
    fits = {
        name: _fit_variable(each, layout, sigma, full_output)
        for name, each in data.data_vars.items()
        if name not in (*bounds, *names)
        and each.dtype.kind in "iufc"
        and set(layout.along) <= set(each.dims)
    }
    rest = data if coords is None else data.drop_dims(layout.along)
    whole = rest.assign({name: each for name, (each, _) in fits.items()})
    return (whole, {name: p for name, (_, p) in fits.items()}) if full_output else whole


def _fit_variable(
    data: xr.DataArray, layout: Layout, sigma: Any, full_output: bool
) -> tuple[xr.DataArray, Any]:
    """Fit one variable of a Dataset.

    One that is all NaN is fitted as a batch of one, so that it comes back as NaN and does not raise
    an error for the whole Dataset.
    """
    if data.ndim > len(layout.along) or data.chunks or not data.isnull().all():
        return _fit_array(data, layout, sigma, full_output)
    result, p = _fit_array(data.expand_dims("one field"), layout, sigma, full_output)
    return result.isel({"one field": 0}), p[0] if full_output else None


def _fit_array(
    data: xr.DataArray, layout: Layout, sigma: Any, full_output: bool
) -> tuple[xr.DataArray, Any]:
    work, along, onto, labels = layout
    unit, arrays = unit_of(data.data) or unit_of(data), [data]
    for key in {"_FillValue", "missing_value"} & set(data.attrs):
        if not data.chunks and data.isin(data.attrs[key]).any():
            warn_accuracy(
                f"data holds its {key}, {data.attrs[key]}, as a number; decode it with "
                'xarray.decode_cf, and pass nan_policy="omit"'
            )
    if isinstance(sigma, xr.DataArray):
        own = unit_of(sigma.data) or unit_of(sigma)
        factor = convert(1.0, own, unit, "sigma", is_difference=True)
        arrays.append((xr.align(data, sigma, join="exact")[1] * factor).broadcast_like(data))
    elif sigma is not None:
        level = checks.number(
            checks.read(sigma, "sigma", unit=unit, is_difference=True), "sigma", minimum=0
        )
        work = work._replace(options={**work.options, "sigma": level})
    found = []

    def run(*blocks: Array) -> Array:
        values, p = work.run(*blocks, alone=not full_output)
        found.extend([p] if full_output else [])
        return values

    if full_output:
        arrays = [each.compute() for each in arrays]
    elif any(each.chunks for each in arrays):
        if isinstance(work.degree, str) and not isinstance(work.operator, Kriging):
            raise ValueError(
                'degree="auto" would differ between chunks; choose it on one field first'
            )
        if any(math.isnan(size) for size in data.shape):
            raise ValueError(
                "the chunks' sizes are unknown; call compute_chunk_sizes() on the array"
            )
        arrays = [each.chunk(dict.fromkeys(along, -1)) for each in arrays]
    sizes = dict(zip(onto, work.target_shape, strict=False))
    result = xr.apply_ufunc(
        run,
        *arrays,
        input_core_dims=[along] * len(arrays),
        output_core_dims=[onto],
        exclude_dims=set(along if labels else ()),
        dask="parallelized",
        dask_gufunc_kwargs={"output_sizes": sizes},
        output_dtypes=[complex if data.dtype.kind == "c" else float],
        keep_attrs="override",
    )
    result = result.rename(data.name).assign_coords(labels)
    if unit_of(data.data) is not None:  # The result is plain numbers, so its label keeps the unit.
        result = result.assign_attrs(units=str(unit))
    order = data.dims if set(onto) == set(along) else result.dims
    return result.transpose(*order), found[0] if found else None
