"""Reads the values to fit, with their noise and their weights, for every entry point."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import checks
from .arrays import ONE, split_parts
from .foreign import Foreign
from .no_data import Suspects, look_for_codes
from .types import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: Larger values are refused. A double ends at 1.8e308, which leaves a factor of 1e18 for sums.
LARGEST_VALUE = 1e290
#: The largest weight must lie between this and its inverse. Its square then lies within 1e-280 to
#: 1e280, which is inside the range of a double with room for sums.
SMALLEST_WEIGHT = 1e-140


class Samples(NamedTuple):
    """Checked values of k fields at N nodes. The core reads these attributes by name."""

    #: The values, of shape (parts * k, N). Missing ones are zero.
    rows: Array
    #: 2 for complex fields, each of which takes a row for its real and its imaginary part.
    parts: int
    #: The shape that the k fields came in.
    batch: tuple[int, ...]
    #: A mask of shape (k, N), or None if no value is missing.
    missing: Array | None = None
    #: The noise level of each field, or None if it is to be estimated.
    scale: Array | None = None
    #: The relative variances: value j of field i has the variance scale[i]^2 * profile[j]. There
    #: is one entry for all values, one for each node, or N for each field in turn.
    profile: Array = ONE
    #: Whether a field that cannot be fitted comes back as NaN.
    may_skip: bool = False
    #: For a robust fit, the values that look like codes for no data.
    suspects: Suspects | None = None

    @property
    def unused(self) -> Array | None:
        """A mask of the nodes at which every field is missing, or None if no value is missing."""
        return None if self.missing is None else np.asarray(self.missing.all(axis=0))

    def with_empty_fields_zeroed(self) -> tuple[Samples, Array | None]:
        """Put zeros for each field that has no values, so that the rest can be kriged.

        The second result marks the replaced fields, and is None if there are none.
        """
        if not self.may_skip or self.missing is None:
            return self, None
        if not (empty := np.asarray(self.missing.all(axis=1))).any():
            return self, None
        missing = np.where(
            empty[:, None], self.missing[empty.argmin()] & ~empty.all(), self.missing
        )
        rows = np.where(empty.repeat(self.parts)[:, None], 0.0, self.rows)
        return self._replace(rows=rows, missing=missing), empty


def read_samples(
    values: Any,
    grid: tuple[int, ...],
    sigma: ArrayLike | Foreign | None = None,
    axis: int = -1,
    nan_policy: str = "raise",
    robust: bool = False,
) -> Samples:
    """Check the values and their sigma. `grid` is the shape that the nodes form, or (N,)."""
    (array, gaps, unit), size = _read_values(values, nan_policy)

    def as_rows(each: Array) -> Array:
        return checks.fields(each, math.prod(grid), "values", axis, grid)[0]

    rows, batch = checks.fields(array, math.prod(grid), "values", axis, grid)
    missing = None if gaps is None else as_rows(gaps)
    samples = Samples(
        *split_parts(rows),
        batch,
        missing,
        may_skip=nan_policy == "omit" and bool(batch),
        suspects=look_for_codes(rows, missing, size, "values", robust=bool(robust)),
    )
    if sigma is None:
        return samples
    noise = checks.read(sigma, "sigma", unit=unit, is_difference=True)
    shape, count = noise.data.shape, math.prod(grid)
    if shape in ((), (*batch, 1)):
        unused = None if missing is None or not shape else missing.all(axis=1).reshape(shape)
        scale = checks.bounded(checks.fill_gaps(noise, unused, "sigma"), "sigma")
        return samples._replace(scale=np.broadcast_to(scale.ravel(), len(rows)))
    if shape in (grid, (count,)):
        unused = None if samples.unused is None else samples.unused.reshape(shape)
        sigmas = checks.bounded(checks.fill_gaps(noise, unused, "sigma"), "sigma").reshape(1, count)
    elif shape == array.shape:
        unused, sigmas = (
            missing,
            as_rows(checks.bounded(checks.fill_gaps(noise, gaps, "sigma"), "sigma")),
        )
    else:
        raise ValueError(
            f"sigma must be a number, one for each node with shape ({count},), one for each field "
            f"with shape {(*batch, 1)}, or have the shape of the values; got shape {shape}"
        )
    largest = sigmas.max(axis=1, keepdims=True, initial=0)
    relative = (np.where(largest > 0, sigmas, 1) / np.where(largest > 0, largest, 1)) ** 2
    if unused is not None:
        relative[unused.reshape(relative.shape)] = 1
    scale = np.broadcast_to(largest.ravel(), len(rows))
    return samples._replace(scale=scale, profile=relative.ravel() if largest.any() else ONE)


def count_of(values: Any, axis: int) -> int | None:
    """Return the number of values in each field, if their shape shows it."""
    shape = getattr(values, "shape", None)
    if shape is None:
        shape, first = [], values
        while isinstance(first, list | tuple) and first:
            shape, first = [*shape, len(first)], first[0]
        shape += getattr(first, "shape", ())
    return shape[axis] if isinstance(axis, int) and -len(shape) <= axis < len(shape) else None


def read_coordinates(points: Foreign, unused: Array | None) -> Array:
    """Check the points. If any coordinates are missing, `unused` points get a used one's."""
    array, mask, _ = points
    size = checks.largest_magnitude(array)
    if mask is not None or math.isnan(size):
        if unused is None:
            checks.finite(points, "points")
        else:
            rows = unused.reshape(-1, *[1] * (array.ndim - 1))
            filled = checks.fill_gaps(points, np.broadcast_to(rows, array.shape), "points")
            array = np.where(rows, filled[unused.argmin()], filled)
            size = checks.largest_magnitude(array)
    columns = np.atleast_2d(array.T)
    look_for_codes(
        columns, None if unused is None else np.broadcast_to(unused, columns.shape), size, "points"
    )
    return np.asarray(array)


def read_weights(
    weights: ArrayLike, count: int, *, strict: bool, unused: Array | None = None
) -> Array:
    """Check the weights, of which there is one for each point or one for all."""
    found = checks.read(weights, "weights")
    if found.data.shape not in ((), (count,)):
        raise ValueError(f"weights must have shape ({count},), got {found.data.shape}")
    is_whole = not found.data.ndim or (
        found.mask is None and (found.data >= 0).all() and np.isfinite(found.data).all()
    )
    array = checks.fill_gaps(found, None if is_whole else unused, "weights")
    checks.bounded(array, "weights", strict=strict)
    if not SMALLEST_WEIGHT < array.max() < 1 / SMALLEST_WEIGHT:
        raise ValueError(
            f"the largest of the weights is {array.max():g}; it must be from 1e-140 to 1e140"
        )
    return array.ravel()


def _read_values(value: Any, nan_policy: str) -> tuple[Foreign, float]:
    """Check the values to fit, and find their largest size. Missing ones are zeroed and masked."""
    if nan_policy != "raise":
        checks.choice(nan_policy, "nan_policy", ("raise", "omit"))
    array, missing, unit = checks.read(value, "values", allow_complex=True)
    if missing is not None:
        array = np.where(missing, 0.0, array)
    largest = checks.largest_magnitude(array)
    if math.isnan(largest):
        gaps = np.isnan(array)
        if np.isinf(array).any():
            raise ValueError(
                f"values must be finite, but {checks.describe(np.isinf(array))} infinite"
            )
        if nan_policy == "raise":
            raise ValueError(
                f"values must be finite, but {checks.describe(gaps)} NaN; pass "
                'nan_policy="omit" to fit the rest'
            )
        array, missing = np.where(gaps, 0.0, array), gaps if missing is None else gaps | missing
        largest = checks.largest_magnitude(array)
    if largest > LARGEST_VALUE:
        raise ValueError(f"values reach {largest:.3g}, where sums overflow; rescale or mask them")
    return Foreign(array, missing, unit), largest
