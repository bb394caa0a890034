"""The sphere and the disk on rings: an FFT along each ring, and a recurrence across them."""

from __future__ import annotations

import numpy as np

from .._arrays import slices
from .._memory import reserve
from .._native import core
from .._types import Array, ArrayMap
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
        self._group = max(8 if degree < 600 else 4, 2**19 // (len(radii) * self._length))

    def _in_groups(self, function: ArrayMap, fields: Array) -> Array:
        """A few fields at a time keep their spectra in the cache."""
        first = function(fields[: self._group])
        if len(fields) <= self._group:
            return first
        result = np.empty((len(fields), first.shape[1]))
        for part in slices(len(fields), self._group):
            result[part] = function(fields[part]) if part.start else first
        return result

    def _rows(self, values: Array) -> Array:
        rows = values.reshape(-1, self._length // self._stride)
        if self._stride == 1:
            return rows
        padded = np.zeros((len(rows), self._length))
        padded[:, :: self._stride] = rows
        return padded

    def _analyze(self, values: Array) -> Array:
        return self._plan.analyze(fourier.forward(self._rows(values), self._orders))

    def _synthesize(self, coefficients: Array) -> Array:
        if self._scale != 1.0:
            coefficients = coefficients / self._scale
        orders = fourier.stored_orders(self._length, self._orders)
        rows = fourier.inverse(self._plan.synthesize(coefficients, orders), self._length)
        count = len(self._weights) * self._length // self._stride
        return np.ascontiguousarray(rows[:, :: self._stride]).reshape(len(coefficients), count)

    def analyze(self, values: Array) -> Array:
        return self._in_groups(self._analyze, values)

    def synthesize(self, coefficients: Array) -> Array:
        return self._in_groups(self._synthesize, coefficients)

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
