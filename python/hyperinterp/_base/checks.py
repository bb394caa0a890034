"""Converts and checks the public arguments.

Each function takes the argument's name for its error message, and returns the checked value.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Collection
from typing import Any, TypeGuard

import numpy as np

from .foreign import Foreign, unwrap
from .native import core
from .types import Array
from .units import convert

_DOUBLE = np.dtype(np.float64)
#: NumPy's flags NPY_ARRAY_C_CONTIGUOUS (0x1) and NPY_ARRAY_ALIGNED (0x100).
_READY = 0x101
#: A domain must measure between this and its inverse across. Its squared area, the fourth power of
#: that length, then lies within 1e-200 to 1e200, well inside the range of a double.
SMALLEST_EXTENT = 1e-50


def _integer(value: Any, name: str) -> int:
    try:
        if isinstance(value, bool):
            raise TypeError
        return operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, got {value!r}") from None


def degree(value: Any, name: str = "degree") -> int | tuple[int, ...]:
    """Check a total degree, or a sequence with a degree for each axis."""
    if not (isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim == 1)):
        return count(value, name)
    if not len(value):
        raise ValueError(f"{name} must have an entry for each axis, and is empty")
    return tuple(count(each, f"each {name}") for each in value)


def count(value: Any, name: str, minimum: int = 0) -> int:
    """Require an integer from `minimum` to 2**31."""
    result = _integer(value, name)
    if result < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {result}")
    if result > 2**31:
        raise ValueError(f"{name} must be at most 2**31, got {result}")
    return result


def number(value: Any, name: str, *, minimum: float = -math.inf, strict: bool = False) -> float:
    """Require a finite real number of at least `minimum`, or above it if `strict`."""
    array = finite(value, name)
    if array.ndim:
        raise TypeError(f"{name} must be one number, got an array of shape {array.shape}")
    return float(bounded(array, name, minimum, strict=strict))


def choice(value: Any, name: str, options: Collection[str]) -> str:
    """Require one of the strings in `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def is_ready(value: Any) -> TypeGuard[Array]:
    """Tell whether the value is an array that the core can take without conversion."""
    return (
        type(value) is np.ndarray and value.dtype is _DOUBLE and value.flags.num & _READY == _READY
    )


def numeric(value: Any, name: str, *, allow_complex: bool = False) -> Array:
    """Convert to an aligned, C-contiguous array of doubles, which may share the input's memory."""
    if is_ready(value):
        return value
    array, mask, _ = read(value, name, allow_complex=allow_complex)
    if mask is not None:
        raise ValueError(f"{name} has {np.count_nonzero(mask)} masked entries; remove them")
    return np.asarray(array)


def read(
    value: Any,
    name: str,
    *,
    unit: Any = None,
    is_difference: bool = False,
    allow_complex: bool = False,
) -> Foreign:
    """Convert as `numeric` does, but keep the mask and the unit.

    If the value carries a unit and `unit` is given, the numbers are converted to `unit`. A
    difference, such as a sigma or a radius, does not get the offset of a temperature scale.
    """
    if is_ready(value):
        return Foreign(value)
    if type(value) is Foreign and (unit is None or value.unit is None) and is_ready(value.data):
        return value
    data, mask, own = value if isinstance(value, Foreign) else unwrap(value, name, is_difference)
    try:
        array = np.asarray(data)
        if array.dtype.kind == "O" and value is not None:
            array = array.astype(np.complex128)
            array = array if np.nan_to_num(array.imag).any() else array.real
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be a regular array of numbers ({error})") from None
    if array.dtype.kind == "c" and not allow_complex:
        raise TypeError(f"{name} must be real, got complex numbers")
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, got {type(value).__name__} of {array.dtype}")
    kind = np.complex128 if array.dtype.kind == "c" else np.float64
    array = np.require(array, kind, ["C", "A", "E"])
    if own is not None and unit is not None:
        array, own = np.asarray(convert(array, own, unit, name, is_difference=is_difference)), unit
    return Foreign(array, mask, own)


def in_common_unit(*, lengths: Collection[str] = (), **arguments: Any) -> tuple[list[Any], Any]:
    """Read places in the first unit that any of them carries. Return that unit too.

    The arguments that `lengths` names, such as a radius, are differences of places.
    """
    found, unit = [], None
    for name, value in arguments.items():
        found.append(read(value, name, unit=unit, is_difference=name in lengths))
        unit = found[-1].unit if unit is None else unit
    return found, unit


def angle(value: Any, name: str, unit: str) -> float:
    """Require one angle, and return it in `unit`, which is "degree" or "radian"."""
    return number(read(value, name, unit=unit), name)


def fill_gaps(found: Foreign, unused: Array | None, name: str) -> Array:
    """Require finite entries except where `unused` is true, and put zeros there."""
    array, mask, _ = found
    if unused is None or not unused.any():
        return finite(found, name)
    if mask is not None and (needed := mask & ~unused).any():
        raise ValueError(
            f"{name} may be masked only where the value is missing, but {describe(needed)} not"
        )
    return finite(np.where(unused, 0.0, array), name)


def largest_magnitude(array: Array) -> float:
    """Return the largest real or imaginary part in size, or NaN if any entry is not finite."""
    return core.largest_magnitude(
        array.reshape(-1).view(_DOUBLE) if array.dtype.kind == "c" else array
    )


def finite(value: Any, name: str, *, allow_complex: bool = False) -> Array:
    """Convert as `numeric` does, and refuse NaN and infinity."""
    array = numeric(value, name, allow_complex=allow_complex)
    if math.isnan(largest_magnitude(array)):
        raise ValueError(
            f"{name} must be finite, but {describe(~np.isfinite(array))} NaN or infinite"
        )
    return array


def bounded(array: Array, name: str, minimum: float = 0.0, *, strict: bool = False) -> Array:
    """Require that no entry is below `minimum`, or equal to it if `strict`."""
    if array.size and (array.min() <= minimum if strict else array.min() < minimum):
        need = f"above {minimum:g}" if strict else f"at least {minimum:g}"
        if minimum == 0:
            need = "positive" if strict else "non-negative"
        where = f" at index {int(array.argmin())}" if array.ndim == 1 else ""
        raise ValueError(f"{name} must be {need}, got {array.min():g}{where}")
    return array


def describe(bad: Array) -> str:
    """Say which entries are true, for a message: "2 of 9 (the first at index 4) are"."""
    if bad.ndim == 0:
        return "it is"
    first = tuple(int(i) for i in np.unravel_index(int(bad.argmax()), bad.shape))
    found = int(bad.sum())
    place = f"(the first at index {first[0] if len(first) == 1 else first})"
    return f"{found} of {bad.size} {place} {'is' if found == 1 else 'are'}"


def points(value: Any, dimension: int, *, on_sphere: bool = False, name: str = "points") -> Array:
    """Require a finite array of shape (..., dimension), of unit vectors if `on_sphere`."""
    array = finite(value, name)
    if array.shape[-1:] != (dimension,):
        fix = ""
        if array.ndim >= 2 and array.shape[0] == dimension:
            fix = f"; put the coordinates last, with {name}.T or np.stack([...], axis=-1)"
        if on_sphere and array.shape[-1:] == (2,) and (not fix or len(array) == 3):
            fix += "; convert longitudes and latitudes with hyperinterp.lonlat_to_xyz"
        raise ValueError(f"{name} must have shape (..., {dimension}), got {array.shape}{fix}")
    if on_sphere and (error := core.length_error(array.reshape(-1, 3))) > core.unit_tolerance:
        raise ValueError(
            f"{name} must be unit vectors, but a squared length differs from 1 by {error:.3g}; "
            "divide by the lengths, or convert degrees with hyperinterp.lonlat_to_xyz"
        )
    return array


def fields(
    array: Array, size: int, name: str, axis: int = -1, grid: tuple[int, ...] = ()
) -> tuple[Array, tuple[int, ...]]:
    """Reshape to one row of `size` entries for each field, and return the batch's shape too.

    A field runs along `axis`, or over the last axes if they have the shape `grid`.
    """
    if axis != -1 and array.ndim and not -array.ndim <= _integer(axis, "axis") < array.ndim:
        raise ValueError(f"axis is {axis}, but {name} has {array.ndim} axes")
    if array.ndim and array.shape[axis] == size:
        if axis != -1:
            array = np.ascontiguousarray(np.moveaxis(array, axis, -1))
        return array.reshape(-1, size), array.shape[:-1]
    if axis == -1 and len(grid) > 1 and array.shape[-len(grid) :] == grid:
        return array.reshape(-1, size), array.shape[: -len(grid)]
    fix = ""
    if array.shape == (size, 1):
        fix = f"; pass {name}.ravel() for one field"
    elif array.ndim == 2 and size in array.shape:
        fix = f"; leading axes are a batch, so pass {name}.T, or name the axis with axis= in a fit"
    elif len(grid) > 1:
        fix = f"; its last axes may also have the grid's shape {grid}"
    where = "its last axis" if axis == -1 else f"axis {axis}"
    raise ValueError(f"{name} must have {size} entries along {where}, got shape {array.shape}{fix}")


def extent(vertices: Array) -> None:
    """Refuse an outline that is too small or too large to compute with in double precision."""
    with np.errstate(over="ignore", invalid="ignore"):
        size = np.ptp(vertices, axis=0).max()
    if not SMALLEST_EXTENT < size < 1 / SMALLEST_EXTENT:
        raise ValueError(
            f"the domain measures {size:g} across in double precision, and must measure 1e-50 to "
            "1e50; rescale its coordinates, or move it to the origin"
        )
