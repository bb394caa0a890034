"""The sphere and the disk on rings: an FFT along each ring, and a recurrence across them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._arrays import slices
from .._memory import reserve
from .._native import core
from .._types import Array
from . import fourier
from .base import Transform


class RingTransform(Transform):
    """Rings of `length` nodes on the unit sphere, or with no heights on the unit disk.

    The basis is divided by `scale`, the radius of the disk.
    """

    def __init__(
        self,
        degree: int,
        radii: Array,
        heights: Array,
        weights: Array,
        length: int,
        first_angle: float,
        scale: float = 1.0,
    ) -> None:
        # Short rings are treated as longer ones, of which they hold every few nodes.
        self._stride = -(-(2 * degree + 1) // length)
        self._length = length * self._stride
        reserve(
            (degree + 1) * (2 * degree + 3 * len(radii)) + 2 * len(radii) * self._length,
            f"a transform of degree {degree} on {len(radii)} rings",
        )
        self._plan = core.RingTransform(degree, radii, heights, weights / scale, first_angle)
        self._orders = degree + 1
        self._weights = weights
        self._first_angle = first_angle
        self._scale = scale
        self._size = (degree + 1) ** 2 if len(heights) else (degree + 1) * (degree + 2) // 2
        self._count = len(radii) * length
        #: Fields whose spectra stay in the cache, and fields that share one recurrence.
        self._cached = max(2**17 // (len(radii) * self._length), 1)
        self._group = max(8 if degree < 600 else 4, self._cached)

    def _in_groups(self, fields: Array, size: int, write: Callable[[Array, Array], None]) -> Array:
        """Many groups take a thread each. The threads share each of a few."""
        result = np.empty((len(fields), size))
        parts = list(slices(len(fields), self._group))
        if len(parts) >= 2 * core.free_threads():
            core.parallel_for(len(parts), lambda i: write(fields[parts[i]], result[parts[i]]))
        else:
            for part in parts:
                write(fields[part], result[part])
        return result

    def _analyze(self, values: Array) -> Array:
        rows = values.reshape(-1, self._length // self._stride)
        if self._stride > 1:
            rows, short = np.zeros((len(rows), self._length)), rows
            rows[:, :: self._stride] = short
        return self._plan.analyze(fourier.forward(rows, self._orders))

    def analyze(self, values: Array) -> Array:
        if len(values) <= self._group:
            return self._analyze(values)
        return self._in_groups(
            values, self._size, lambda part, out: np.copyto(out, self._analyze(part))
        )

    def _spectra(self, coefficients: Array) -> Array:
        if self._scale != 1.0:
            coefficients = coefficients / self._scale
        orders = fourier.stored_orders(self._length, self._orders)
        return self._plan.synthesize(coefficients, orders)

    def _values(self, spectra: Array) -> Array:
        rows = fourier.inverse(spectra, self._length)[:, :: self._stride]
        return np.ascontiguousarray(rows).reshape(-1, self._count)

    def _write_values(self, coefficients: Array, out: Array) -> None:
        spectra, rings = self._spectra(coefficients), len(self._weights)
        for part in slices(len(out), self._cached):
            out[part] = self._values(spectra[part.start * rings : part.stop * rings])

    def synthesize(self, coefficients: Array) -> Array:
        if len(coefficients) <= self._group:
            return self._values(self._spectra(coefficients))
        return self._in_groups(coefficients, self._count, self._write_values)

    def variances(self, noise: Array | None) -> Array:
        # cos^2 and sin^2 of m phi are (1 + cos 2 m phi) / 2 and (1 - cos 2 m phi) / 2.
        doubled = 2 * np.arange(self._orders)
        length = self._length // self._stride
        if noise is None:
            sums: Array = np.where(doubled % length == 0, float(length), 0.0)[None]
        else:
            sums = np.fft.fft(noise.reshape(-1, length))[:, doubled % length]
        waves = (sums * np.exp(-1j * self._first_angle * doubled)).real
        parts = np.stack([waves[:, :1] + waves, waves[:, :1] - waves], axis=-1)
        factors = (self._weights / self._scale) ** 2 / 2
        variances: Array = self._plan.analyze_squared(
            parts.reshape(len(waves), -1) * factors[:, None]
        )[0]
        return variances
