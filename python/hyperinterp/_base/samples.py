"""The one reader of values to fit, whatever the entry point."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import checks, tuning
from .arrays import ONE, split_parts
from .types import Array
from .warnings import warn_accuracy

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Samples(NamedTuple):
    """Checked values of k fields at N nodes, in the form that the core takes."""

    #: (parts k, N). Missing values are zero.
    rows: Array
    #: 2 for complex fields, each of which takes a row for its real and its imaginary part.
    parts: int
    #: The shape that the k fields came in.
    batch: tuple[int, ...]
    #: (k, N), or None.
    missing: Array | None = None
    #: Value j of field k has variance scale[k]^2 * profile[j]. Without a scale it is estimated.
    scale: Array | None = None
    profile: Array = ONE


def read_samples(
    values: Any,
    grid: tuple[int, ...],
    sigma: ArrayLike | None = None,
    axis: int = -1,
    nan_policy: str = "raise",
) -> Samples:
    """Values at nodes that form a grid of this shape, or a row."""
    array, gaps = read_values(values, nan_policy)
    rows, batch = checks.fields(array, math.prod(grid), "values", axis, grid)
    missing = (
        None if gaps is None else checks.fields(gaps, math.prod(grid), "values", axis, grid)[0]
    )
    return Samples(*split_parts(rows), batch, missing, *_read_noise(sigma, grid, batch))


def _read_noise(
    sigma: ArrayLike | None, grid: tuple[int, ...], batch: tuple[int, ...]
) -> tuple[Array | None, Array]:
    if sigma is None:
        return None, ONE
    array = checks.bounded(checks.finite(sigma, "sigma"), "sigma")
    count, fields = math.prod(grid), math.prod(batch)
    if array.shape in ((), (*batch, 1)):
        return np.broadcast_to(array.ravel(), fields), ONE
    if array.shape not in (grid, (count,)):
        raise ValueError(
            f"sigma must be a number, one for each node with shape ({count},), or one for each "
            f"field with shape {(*batch, 1)}; got shape {array.shape}"
        )
    largest = float(array.max())
    return np.full(fields, largest), (array.ravel() / largest) ** 2 if largest else ONE


def read_weights(weights: ArrayLike, count: int, *, strict: bool) -> Array:
    """Checked weights for each point, or one for all."""
    array = checks.bounded(checks.finite(weights, "weights"), "weights", strict=strict)
    if array.shape not in ((), (count,)):
        raise ValueError(f"weights must have shape ({count},), got {array.shape}")
    if not tuning.SMALLEST_WEIGHT < array.max() < 1 / tuning.SMALLEST_WEIGHT:
        raise ValueError(
            f"the largest of the weights is {array.max():g}; it must be from 1e-140 to 1e140"
        )
    return array.ravel()


def read_values(value: Any, nan_policy: str) -> tuple[Array, Array | None]:
    """Values to fit, and where they are missing. Missing entries come back as zeros."""
    if nan_policy != "raise":
        checks.choice(nan_policy, "nan_policy", ("raise", "omit"))
    missing = None
    if type(value) is not np.ndarray:
        if isinstance(value, list | tuple) and any(np.ma.isMaskedArray(item) for item in value):
            value = np.ma.stack(value)
        if np.ma.is_masked(value):
            value, missing = value.filled(0), np.ma.getmaskarray(value)
    array = checks.numeric(value, "values", allow_complex=True)
    largest = checks.peak(array)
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
        largest = checks.peak(array)
    if largest > tuning.SMALLEST_SENTINEL:
        _look_for_sentinels(array, largest)
    return array, missing


def _look_for_sentinels(array: Array, largest: float) -> None:
    if largest > tuning.LARGEST_VALUE:
        raise ValueError(f"values reach {largest:.3g}, where sums overflow; rescale or mask them")
    sizes = np.abs(array)
    huge = sizes > largest / tuning.SENTINEL_GAP
    if (
        not huge.all()
        and sizes[huge].min() > tuning.SENTINEL_AGREEMENT * largest
        and sizes[~huge].max() > 0
    ):
        warn_accuracy(
            f"values: {checks.describe(huge)} {array[huge][0]:.5g}, and the rest at most "
            f"{sizes[~huge].max():.3g} in size. If that marks missing data, mask those entries, "
            'or make them NaN and pass nan_policy="omit"'
        )
