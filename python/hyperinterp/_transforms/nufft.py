"""Scattered points on the sphere, through the double Fourier sphere and a non-uniform FFT.

Continued over the poles, a spherical polynomial is a trigonometric one in both angles. Its
coefficients come from equiangular rings; a window then interpolates an oversampled grid.
"""

from __future__ import annotations

import math
from functools import lru_cache, partial

import numpy as np

from .._arrays import slices
from .._memory import fits, reserve
from .._native import core
from .._types import Array, ArrayMap
from . import fourier
from .base import Transform
from .rings import RingTransform

#: Orders that one task resamples, within the cache.
_ORDERS = 32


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


def _join(orders: Array, rows: Array, length: int) -> Array:
    """Puts orders at rows of a circle and at their mirror images, two orders to a column.

    Even orders are even about the poles, and odd ones odd, so a pair can share its FFTs.
    """
    even, odd = orders[:, ::2], np.zeros_like(orders[:, ::2])
    odd[:, : orders.shape[1] // 2] = orders[:, 1::2]
    circles = np.zeros((length, even.shape[1]), np.complex128)
    circles[rows] = even + odd
    circles[-rows] += even - odd
    return circles


def _split(circles: Array, rows: Array, orders: Array) -> None:
    """The adjoint of _join, written to `orders`."""
    here, mirrored = circles[rows], circles[-rows]
    np.add(here, mirrored, out=orders[:, ::2])
    orders[:, 1::2] = (here - mirrored)[:, : orders.shape[1] // 2]


class SphereNufft(Transform):
    """`weights` may have one entry for all."""

    def __init__(self, degree: int, points: Array, weights: Array) -> None:
        self._degree, self._points, self._weights = degree, points, weights
        self._coarse = fourier.fast_length(2 * degree + 2)
        width = core.SphereWindow.width
        self._fine = fourier.fast_length(
            max(math.ceil(2 * core.SphereWindow.oversampling * degree), 2 * width + 4, self._coarse)
        )
        reserve(3 * self._fine**2 + 5 * len(points), f"a non-uniform FFT of degree {degree}")
        self._rings = _ring_plan(degree, self._coarse)
        self._window = core.SphereWindow(points, self._fine)
        self._corrections = self._window.corrections(degree)
        self._rows = np.arange(-width // 2, self._fine // 2 + width // 2 + 1) % self._fine
        self._parts = list(slices(degree + 1, _ORDERS))

    def _resample(self, circles: Array, length: int) -> Array:
        """Columns on meridian circles go to another length, with the window's effect undone."""
        from scipy import fft

        degree, factors = self._degree, self._corrections[:, None] / self._coarse
        modes = fft.fft(circles, axis=0, overwrite_x=True)
        padded = np.zeros((length, circles.shape[1]), np.complex128)
        np.multiply(modes[: degree + 1], factors, out=padded[: degree + 1])
        np.multiply(modes[len(modes) - degree :], factors[:0:-1], out=padded[length - degree :])
        result: Array = fft.ifft(padded, axis=0, norm="forward", overwrite_x=True)
        return result

    def _to_grid(self, north: Array, spectra: Array, task: int) -> None:
        part, half = self._parts[task], self._coarse // 2
        circles = _join(north[:, part], np.arange(half + 1), self._coarse)
        circles[::half] /= 2  # The poles are their own mirror images.
        _split(self._resample(circles, self._fine), self._rows, spectra[:, part])
        spectra[:, part] *= self._corrections[part] / 2

    def _from_grid(self, spectra: Array, north: Array, task: int) -> None:
        part, half = self._parts[task], self._coarse // 2
        circles = _join(spectra[:, part] * (self._corrections[part] / 2), self._rows, self._fine)
        _split(self._resample(circles, self._coarse), np.arange(half + 1), north[:, part])
        north[::half, part] /= 2

    def synthesize(self, coefficients: Array) -> Array:
        if len(coefficients) != 1:
            values = np.empty((len(coefficients), len(self._points)))
            for field, row in zip(coefficients, values, strict=True):
                row[:] = self.synthesize(field[None])
            return values
        orders = self._degree + 1
        north = self._rings.synthesize(coefficients, orders).view(np.complex128)
        spectra = np.zeros((len(self._rows), fourier.stored_orders(self._fine, orders)), complex)
        core.parallel_for(len(self._parts), partial(self._to_grid, north, spectra))
        return self._window.interpolate(fourier.inverse(spectra.view(np.float64), self._fine))

    def analyze(self, values: Array) -> Array:
        coefficients = np.empty((len(values), (self._degree + 1) ** 2))
        north = np.empty((self._coarse // 2 + 1, self._degree + 1), np.complex128)
        for field, row in zip(values, coefficients, strict=True):
            grid = self._window.spread(field, self._weights)
            spectra = fourier.forward(grid, self._degree + 1).view(np.complex128)
            core.parallel_for(len(self._parts), partial(self._from_grid, spectra, north))
            row[:] = self._rings.analyze(north.view(np.float64))
        return coefficients

    def prepare_gram(self, weights: Array) -> ArrayMap | None:
        """The Gram matrix sees the weights only through their moments up to degree 2 L.

        So a density of that degree can stand in for the points, on a grid of exactness 4 L.
        """
        doubled, count = 2 * self._degree, len(self._points)
        if not fits(20 * self._fine**2 + 10 * count):
            return None
        moments = SphereNufft(doubled, self._points, weights).analyze(np.ones((1, count)))
        heights, gaps, shares = core.gauss_jacobi(doubled + 1, 0.0, 0.0)
        length = fourier.fast_length(2 * doubled + 1)
        radii = np.sqrt(abs(gaps) * (2 - abs(gaps)))
        grid = (radii, -heights, shares * 2 * np.pi / length, length, 0.0)
        density = RingTransform(doubled, *grid).synthesize(moments)
        rings = RingTransform(self._degree, *grid)
        step = max(2**22 // density.size, 1)

        def apply(coefficients: Array) -> Array:
            images = np.empty(coefficients.shape)
            for part in slices(len(images), step):
                values = rings.synthesize(coefficients[part])
                values *= density
                images[part] = rings.analyze(values)
            return images

        return apply

    def variances(self, noise: Array | None) -> Array:
        factors = self._weights**2 * (1.0 if noise is None else noise)
        factors = np.broadcast_to(factors, len(self._points))
        sampled = core.Sampled(core.harmonic_basis(self._degree), self._points)
        variances: Array = sampled.analyze(factors[None], np.ones(1), squared=True)[0]
        return variances
