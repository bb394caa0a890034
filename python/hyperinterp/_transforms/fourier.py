"""Real FFTs along rings. A spectrum is a row of real and imaginary parts in turn."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from .._native import core
from .._types import Array

#: Up to this length, one matrix product is quicker than a call to the FFT.
_SHORT = 128


def workers(array: Array) -> int:
    """Threads for a SciPy transform of the array."""
    return core.free_threads() if array.size > 2**16 else 1


def fast_length(least: int) -> int:
    """The smallest even number from `least` on whose only factors are 2, 3 and 5."""
    best = 2 * max(least, 1)
    fives = 2
    while fives < best:
        length = fives
        while length < best:
            best = min(best, length << (-(-max(least, 1) // length) - 1).bit_length())
            length *= 3
        fives *= 5
    return best


@lru_cache(maxsize=32)
def _matrices(length: int, orders: int) -> tuple[Array, Array]:
    angles = np.outer(np.arange(length), np.arange(orders)) % length * (2 * np.pi / length)
    forward = np.exp(-1j * angles).view(np.float64)
    inverse = 2 * forward.T
    inverse[0] = 1
    return forward, np.ascontiguousarray(inverse)


def forward(rows: Array, orders: int) -> Array:
    """At least the first `orders` sums of f exp(-i m phi). Needs 2 * orders - 1 samples."""
    if rows.shape[1] <= _SHORT:
        return core.matmul(rows, _matrices(rows.shape[1], orders)[0])
    from scipy import fft

    return fft.rfft(rows, workers=workers(rows)).view(np.float64)


def stored_orders(length: int, orders: int) -> int:
    """The orders that inverse() expects, when those from `orders` on are zero."""
    return orders if length <= _SHORT else length // 2 + 1


def inverse(spectra: Array, length: int) -> Array:
    """The real values whose spectra these are, times `length`."""
    if length <= _SHORT:
        return core.matmul(spectra, _matrices(length, spectra.shape[1] // 2)[1])
    from scipy import fft

    rows: Array = fft.irfft(
        spectra.view(np.complex128), length, norm="forward", workers=workers(spectra)
    )
    return rows
