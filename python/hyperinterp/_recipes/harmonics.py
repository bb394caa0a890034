"""Spherical harmonic coefficients in the layouts of pyshtools and healpy."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._base import checks
from .._base.native import core
from .._base.stored import inner
from .._base.types import Array
from .._spaces.approximant import Approximant

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def _read(source: Approximant | ArrayLike) -> tuple[Array, int]:
    if isinstance(source, Approximant):
        if not inner(source.space).basis.is_harmonic():
            raise ValueError(
                f"a fit on {source.space.domain!r} is not in spherical harmonics; that takes data "
                "on the whole of Sphere()"
            )
        source = source.coefficients
    array = checks.finite(source, "coefficients", allow_complex=True)
    size = array.shape[-1] if array.ndim else 0
    if size == 0 or math.isqrt(size) ** 2 != size:
        raise ValueError(
            f"coefficients must have (L + 1)**2 entries on their last axis, got shape {array.shape}"
        )
    return array, math.isqrt(size) - 1


def _pyshtools_factors(degree: int, normalization: str, csphase: int) -> tuple[Array, Array, Array]:
    """Degrees, orders, and what turns our coefficients into theirs."""
    checks.choice(normalization, "normalization", ("4pi", "ortho", "schmidt"))
    if csphase not in (1, -1):
        raise ValueError(f"csphase must be 1 or -1, got {csphase!r}")
    n, m = np.tril_indices(degree + 1)
    squares = {"ortho": 4 * np.pi + 0 * n, "4pi": 1.0 + 0 * n, "schmidt": 2.0 * n + 1}[
        normalization
    ]
    return n, m, np.sqrt(squares / (4 * np.pi)) * float(csphase) ** m


def to_pyshtools(
    p: Approximant | ArrayLike, *, normalization: str = "4pi", csphase: int = 1
) -> Array:
    """Convert coefficients to pyshtools' array ``cilm``.

    Parameters
    ----------
    p : Approximant on the sphere, or its coefficients
    normalization : {"4pi", "ortho", "schmidt"}
    csphase : {1, -1}
        -1 includes the Condon-Shortley sign. Both defaults are those of pyshtools.

    Returns
    -------
    ndarray, shape (..., 2, L + 1, L + 1)
        Cosine and sine terms, by degree and order. For a complex fit they are pyshtools' complex
        coefficients, of positive and of negative order.
    """
    array, degree = _read(p)
    n, m, factors = _pyshtools_factors(degree, normalization, csphase)
    cilm = np.zeros((*array.shape[:-1], 2, degree + 1, degree + 1), array.dtype)
    first, second = (
        array[..., n * n + n + m] * factors,
        array[..., n * n + n - m] * factors * (m > 0),
    )
    if array.dtype.kind == "c":
        share = np.where(m > 0, math.sqrt(0.5), 1)
        first, second = (
            (first - 1j * second) * share,
            (first + 1j * second) * share * (m > 0) * (-1.0) ** m,
        )
    cilm[..., 0, n, m], cilm[..., 1, n, m] = first, second
    return cilm


def from_pyshtools(cilm: ArrayLike, *, normalization: str = "4pi", csphase: int = 1) -> Array:
    """Convert pyshtools' array ``cilm`` to coefficients.

    Parameters
    ----------
    cilm : array_like, shape (..., 2, L + 1, L + 1)
    normalization, csphase
        As in `to_pyshtools`.

    Returns
    -------
    ndarray, shape (..., (L + 1)**2)
    """
    array = checks.finite(cilm, "cilm", allow_complex=True)
    if array.ndim < 3 or array.shape[-3:-1] != (2, array.shape[-1]) or array.shape[-1] == 0:
        raise ValueError(f"cilm must have shape (..., 2, L + 1, L + 1), got {array.shape}")
    n, m, factors = _pyshtools_factors(array.shape[-1] - 1, normalization, csphase)
    first, second = array[..., 0, n, m], array[..., 1, n, m]
    if array.dtype.kind == "c":
        share, second = np.where(m > 0, math.sqrt(0.5), 1), second * (m > 0) * (-1.0) ** m
        first, second = (first + second) * share, 1j * (first - second) * share
    coefficients = np.empty((*array.shape[:-3], array.shape[-1] ** 2), array.dtype)
    coefficients[..., n * n + n - m] = second / factors
    coefficients[..., n * n + n + m] = first / factors
    return coefficients


def _healpy_factors(degree: int) -> tuple[Array, Array, Array]:
    m, n = np.triu_indices(degree + 1)
    return n, m, np.where(m == 0, 1.0, (-1.0) ** m / math.sqrt(2))


def to_healpy(p: Approximant | ArrayLike) -> Array:
    """Convert coefficients to healpy's array ``alm``, which ducc0 also uses.

    Parameters
    ----------
    p : Approximant on the sphere, or its coefficients

    Returns
    -------
    ndarray of complex, shape (..., (L + 1) (L + 2) / 2)
        For orthonormal complex harmonics with the Condon-Shortley sign, and orders m >= 0, with
        the degree running fastest. healpy holds real fields alone, so a complex fit gives a pair
        along a first axis: ``real, imag = to_healpy(p)``.
    """
    array, degree = _read(p)
    if array.dtype.kind == "c":
        array = np.stack([array.real, array.imag])
    n, m, factors = _healpy_factors(degree)
    alm: Array = (array[..., n * n + n + m] - 1j * (m > 0) * array[..., n * n + n - m]) * factors
    return np.ascontiguousarray(alm)


def from_healpy(alm: ArrayLike, mmax: int | None = None, *, imag: ArrayLike | None = None) -> Array:
    """Convert healpy's array ``alm`` to coefficients.

    Parameters
    ----------
    alm : array_like of complex, shape (..., (M + 1) (2 L + 2 - M) / 2)
    mmax : int, optional
        The highest order M. By default it is the degree L.
    imag : array_like, optional
        The ``alm`` of the imaginary part of a complex field.

    Returns
    -------
    ndarray, shape (..., (L + 1)**2)
    """
    array = checks.finite(alm, "alm", allow_complex=True)
    size = array.shape[-1] if array.ndim else 0
    order = (math.isqrt(8 * size + 1) - 3) // 2 if mmax is None else checks.count(mmax, "mmax")
    degree = (2 * size // (order + 1) + order) // 2 - 1 if size else -1
    if not 0 <= order <= degree or (order + 1) * (2 * degree + 2 - order) != 2 * size:
        raise ValueError(
            "alm must have (M + 1) (2 L + 2 - M) / 2 entries on its last axis, where M is mmax or "
            f"else the degree L; got shape {array.shape} and mmax={mmax}"
        )
    core.reserve(4.0 * (degree + 1) ** 2 * (array.size // size), f"degree {degree}")
    n, m, factors = (each[:size] for each in _healpy_factors(degree))
    coefficients = np.zeros((*array.shape[:-1], (degree + 1) ** 2))
    coefficients[..., n * n + n - m] = -array.imag / factors
    coefficients[..., n * n + n + m] = array.real / factors
    return coefficients if imag is None else coefficients + 1j * from_healpy(imag, mmax)
