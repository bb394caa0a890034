"""Reads other packages' arrays with their masks and units, without importing those packages."""

from __future__ import annotations

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from .types import Array
from .units import affine_map


class Foreign(NamedTuple):
    """An array taken apart into data that NumPy can read, a mask and a unit."""

    data: Any
    mask: Array | None = None
    #: A unit of astropy, pint or unyt, or the text of a "units" attribute.
    unit: Any = None

    def with_nan(self) -> Any:
        """Return the data, with NaN in place of the masked entries."""
        return self.data if self.mask is None else np.where(self.mask, np.nan, self.data)


def unwrap(value: Any, name: str, is_difference: bool = False) -> Foreign:
    """Take the mask and the unit off an array, or off each array in nested lists.

    Those in a list are converted to the first one's unit, as differences if `is_difference`.
    """
    if type(value) is np.ndarray:
        is_boxed = value.dtype.kind == "O" and value.ndim
        return unwrap(value.tolist(), name, is_difference) if is_boxed else Foreign(value)
    if isinstance(value, int | float | complex | np.generic | str):
        return Foreign(value)
    if isinstance(value, list | tuple):
        return Foreign(value) if _is_plain(value) else _stack(value, name, is_difference)
    if hasattr(value, "__dask_graph__") and value.__dask_graph__() is not None:
        raise TypeError(f"{name} is a lazy Dask array; use hyperinterp.dask, or compute it first")
    if type(value).__name__ == "NAType":
        return Foreign(0.0, np.ones((), bool))
    if hasattr(value, "isna") and hasattr(value, "to_numpy"):
        return _from_pandas(value, name)
    unit = unit_of(value)
    if hasattr(value, "ncattrs"):
        data, mask = value[...], None
    elif hasattr(value, "unmasked"):
        data, mask = value.unmasked, value.mask
    elif hasattr(value, "_mask") and isinstance(value, np.ndarray):
        data, mask = np.ma.getdata(value), np.ma.getmask(value)
        unit, data = unit or unit_of(data), np.asarray(data)
    elif hasattr(value, "magnitude") and unit is not None:
        data, mask = value.magnitude, None
    elif hasattr(value, "uncertainty") or (hasattr(value, "dims") and hasattr(value, "data")):
        data, mask = value.data, value.mask if hasattr(type(value), "mask") else None
    elif hasattr(value, "nlat") and getattr(value, "extend", False):
        # A pyshtools grid repeats its first meridian, and the equiangular one adds the south pole.
        data, mask = value.data[: -1 if value.grid == "DH" else None, :-1], None
    elif hasattr(value, "nlat"):
        data, mask = value.data, None
    else:
        return Foreign(value if unit is None else np.asarray(value), None, unit)
    found = unwrap(data, name)
    if mask is not None and np.any(mask):
        mask = np.broadcast_to(np.asarray(mask) != 0, np.shape(found.data))
        found = found._replace(mask=mask if found.mask is None else mask | found.mask)
    return found if found.unit is not None else found._replace(unit=unit)


def unit_of(value: Any) -> Any:
    """Return the unit that an array carries, or None."""
    if isinstance(attributes := getattr(value, "attrs", None), dict):
        return attributes.get("units") or None
    for key in () if hasattr(value, "isna") else ("unit", "units"):
        if (unit := getattr(value, key, None)) is not None and str(unit):
            return unit
    return None


def _is_plain(items: Any) -> bool:
    while True:
        kinds = set(map(type, items))
        if not kinds or not kinds <= {list, tuple}:
            plain = int | float | complex | np.generic | str | None
            if np.ndarray in kinds and any(
                type(each) is np.ndarray and each.dtype.hasobject for each in items
            ):
                return False
            return all(kind is np.ndarray or issubclass(kind, plain) for kind in kinds)
        items = list(chain.from_iterable(items))


def _stack(items: Any, name: str, is_difference: bool) -> Foreign:
    parts = [unwrap(item, name, is_difference) for item in items]
    unit = next((part.unit for part in parts if part.unit is not None), None)
    # Fields of one batch may be of unlike kinds, and each is then left in its own unit.
    maps = [affine_map(part.unit, unit) for part in parts]
    data = [
        part.data
        if each is None or each == (1, 0)
        else np.multiply(part.data, each[0]) + (0 if is_difference else each[1])
        for part, each in zip(parts, maps, strict=True)
    ]
    if all(part.mask is None for part in parts) or len({np.shape(each) for each in data}) > 1:
        return Foreign(data, None, None if None in maps else unit)
    clear = np.zeros(np.shape(data[0]), bool)
    mask = np.array([clear if part.mask is None else part.mask for part in parts])
    return Foreign(data, mask, None if None in maps else unit)


def _from_pandas(value: Any, name: str) -> Foreign:
    """Unwrap a pandas object. NA becomes a masked entry, and NaN in a float column stays NaN."""
    kinds = list(value.dtypes) if value.ndim == 2 else [value.dtype]
    if all(isinstance(kind, np.dtype) for kind in kinds):
        return unwrap(value.to_numpy(), name)
    if any(getattr(kind, "kind", "O") not in "biufc" for kind in kinds):
        return unwrap(value.to_numpy(object), name)
    nullable = [not isinstance(kind, np.dtype) and "Sparse" not in str(kind) for kind in kinds]
    mask = np.asarray(value.isna()) & np.array(nullable)
    number = complex if any(kind.kind == "c" for kind in kinds) else float
    return Foreign(value.to_numpy(number, na_value=np.nan), mask if mask.any() else None)
