"""Small array helpers."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ._native import core
from ._types import Array, ArrayMap

ONE: Array = np.ones(1)


def read_only(array: Array) -> Array:
    """A view that cannot be written to."""
    view = array.view()
    view.flags.writeable = False
    return view


def by_parts(function: ArrayMap, fields: Array) -> Array:
    """Applies a real linear map to fields that may be complex."""
    if fields.dtype.kind != "c":
        return function(fields)
    both = function(np.concatenate([fields.real, fields.imag]))
    result: Array = both[: len(fields)] + 1j * both[len(fields) :]
    return result


def as_real(fields: Array) -> Array:
    """Rows of complex numbers as rows of their parts in turn, with no copy."""
    return np.ascontiguousarray(fields).view(np.float64)


def distances(a: Array, b: Array, weights: Array = ONE) -> Array:
    """sqrt(sum w |a - b|^2) for each row, at any scale."""
    if a.dtype.kind != "c":
        return core.weighted_distance(a, b, weights)
    result: Array = np.hypot(distances(a.real, b.real, weights), distances(a.imag, b.imag, weights))
    return result


def norms(fields: Array, weights: Array = ONE) -> Array:
    """sqrt(sum w |f|^2) for each row, at any scale."""
    return distances(fields, np.empty((len(fields), 0)), weights)


def slices(count: int, step: int) -> Iterator[slice]:
    """Slices that cover range(count)."""
    step = max(step, 1)
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


def random_signs(*shape: int, seed: int = 0) -> Array:
    """The same random signs on every call."""
    return np.random.default_rng(seed).integers(0, 2, shape) * 2.0 - 1.0
