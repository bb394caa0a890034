"""Scattered points on the sphere, through the double Fourier sphere and a non-uniform FFT.

Continued over the poles, a spherical polynomial is a trigonometric one in both angles. Its
coefficients come from equiangular rings; a window then interpolates an oversampled grid.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from .._memory import reserve
from .._native import core
from .._types import Array
from . import fourier
from .base import Transform

if TYPE_CHECKING:
    from .._bases import Basis


def nufft_pays(degree: int, points: int, fields: int) -> bool:
    """Compares rough times in nanoseconds with those of the direct sums."""
    size = (degree + 1) ** 2
    return fields * (6e5 + 150 * size + 50 * points) < points * size * (0.6 + 0.04 * fields)


def equiangular_rings(count: int, first: float, period: int) -> tuple[Array, Array]:
    """Radii and heights at colatitudes 2 pi (first + j) / period, with exact mirror images."""
    steps = first + np.arange(count)
    radii = np.sin(2 * np.pi / period * np.minimum(steps, period / 2 - steps))
    return radii, np.sin(2 * np.pi / period * (period / 4 - steps))


@lru_cache(maxsize=2)
def _ring_plan(degree: int, period: int) -> core.RingTransform:
    radii, heights = equiangular_rings(period // 2 + 1, 0, period)
    return core.RingTransform(degree, radii, heights, np.ones(len(radii)), 0.0)


class SphereNufft(Transform):
    """`weights` may have one entry for all."""

    def __init__(self, basis: Basis, points: Array, weights: Array) -> None:
        self._basis, self._points, self._weights = basis, points, weights
        self._degree = degree = basis.grading.degree
        self._coarse = fourier.fast_length(2 * degree + 2)
        width = core.SphereWindow.width
        self._fine = fourier.fast_length(
            max(math.ceil(2 * core.SphereWindow.oversampling * degree), 2 * width, self._coarse)
        )
        reserve(3 * self._fine**2 + 5 * len(points), f"a non-uniform FFT of degree {degree}")
        self._rings = _ring_plan(degree, self._coarse)
        self._window = core.SphereWindow(points, self._fine)
        self._corrections = self._window.corrections(degree)
        self._parity = 1.0 - 2.0 * (np.arange(degree + 1) % 2)
        self._rows = np.arange(-width // 2, self._fine // 2 + width // 2 + 1) % self._fine

    def _resample(self, circles: Array, length: int) -> Array:
        """Columns on meridian circles go to another length, with the window's effect undone."""
        from scipy import fft

        degree, threads = self._degree, fourier.workers(circles)
        modes = fft.fft(circles, axis=0, overwrite_x=True, workers=threads)
        factors = self._corrections[:, None] / self._coarse
        padded = np.zeros((length, degree + 1), np.complex128)
        np.multiply(modes[: degree + 1], factors, out=padded[: degree + 1])
        np.multiply(modes[len(modes) - degree :], factors[:0:-1], out=padded[length - degree :])
        result: Array = fft.ifft(padded, axis=0, norm="forward", overwrite_x=True, workers=threads)
        return result

    def synthesize(self, coefficients: Array) -> Array:
        values = np.empty((len(coefficients), len(self._points)))
        orders = self._degree + 1
        for field, row in zip(coefficients, values, strict=True):
            north = self._rings.synthesize(field[None], orders).view(np.complex128)
            circles = self._resample(
                np.concatenate([north, north[-2:0:-1] * self._parity]), self._fine
            )
            spectra = np.zeros(
                (len(self._rows), fourier.stored_orders(self._fine, orders)), complex
            )
            np.multiply(circles[self._rows], self._corrections, out=spectra[:, :orders])
            row[:] = self._window.interpolate(fourier.inverse(spectra.view(np.float64), self._fine))
        return values

    def analyze(self, values: Array) -> Array:
        coefficients = np.empty((len(values), self._basis.size))
        orders, margin, half = self._degree + 1, core.SphereWindow.width // 2, self._coarse // 2
        for field, row in zip(values, coefficients, strict=True):
            grid = self._window.spread(field, self._weights)
            spectra = fourier.forward(grid, orders).view(np.complex128)[:, :orders]
            circles = np.zeros((self._fine, orders), np.complex128)
            np.multiply(spectra[margin:], self._corrections, out=circles[: len(spectra) - margin])
            circles[-margin:] += spectra[:margin] * self._corrections
            circles = self._resample(circles, self._coarse)
            circles[1:half] += circles[:half:-1] * self._parity
            row[:] = self._rings.analyze(circles[: half + 1].view(np.float64))
        return coefficients

    def variances(self, noise: Array | None) -> Array:
        factors = self._weights**2 * (1.0 if noise is None else noise)
        factors = np.broadcast_to(factors, len(self._points))
        sampled = core.Sampled(self._basis.native, self._points)
        variances: Array = sampled.analyze(factors[None], np.ones(1), squared=True)[0]
        return variances
