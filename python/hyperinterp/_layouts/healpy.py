"""Conversions to and from the array ``alm`` of healpy and ducc0."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._base import checks
from .._base.native import core
from .._base.types import Array
from .._spaces.approximant import Approximant
from .coefficients import read_harmonics

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def _healpy_factors(degree: int) -> tuple[Array, Array, Array]:
    m, n = np.triu_indices(degree + 1)
    return n, m, np.where(m == 0, 1.0, (-1.0) ** m / math.sqrt(2))


def to_healpy(p: Approximant | ArrayLike) -> np.ndarray:
    """Convert a fit on the sphere to healpy's array ``alm``, which ducc0 also uses.

    That array is for orthonormal complex harmonics with the Condon-Shortley sign. It holds the
    orders m >= 0 in turn, with the degree n running fastest. From this library's real coefficients
    c, its entries are::

        alm(n, 0) = c(n, 0)
        alm(n, m) = (-1)**m * (c(n, m) - 1j * c(n, -m)) / sqrt(2)

    healpy need not be installed.

    Parameters
    ----------
    p : Approximant, or array_like of shape (..., (L + 1)**2)
        A fit of degree L on the whole `Sphere`, or its coefficients.

    Returns
    -------
    ndarray of complex, shape (..., (L + 1) (L + 2) / 2)
        The array ``alm``. healpy holds real fields alone, so a complex fit gives a pair along a
        first axis: ``real, imag = to_healpy(p)``.

    See Also
    --------
    from_healpy : The inverse conversion.

    Examples
    --------
    The field x has one entry, of degree 1 and order 1, which is ``-sqrt(2 pi / 3)``.

    >>> alm = hi.to_healpy(hi.Space(hi.Sphere(), 1).fit(lambda x: x[:, 0]))
    >>> print(f"{alm[2].real:.6f} {-np.sqrt(2 * np.pi / 3):.6f}")
    -1.447203 -1.447203
    """
    array, degree = read_harmonics(p)
    if array.dtype.kind == "c":
        array = np.stack([array.real, array.imag])
    n, m, factors = _healpy_factors(degree)
    alm: Array = (array[..., n * n + n + m] - 1j * (m > 0) * array[..., n * n + n - m]) * factors
    return np.ascontiguousarray(alm)


def from_healpy(
    alm: ArrayLike, mmax: int | None = None, *, imag: ArrayLike | None = None
) -> np.ndarray:
    """Convert healpy's array ``alm`` to coefficients in the basis of the `Sphere`.

    This is the inverse of `to_healpy`, which gives the formula. healpy need not be installed.

    Parameters
    ----------
    alm : array_like of complex, shape (..., (M + 1) (2 L + 2 - M) / 2)
        The coefficients of orthonormal complex harmonics, for the orders 0 to M in turn, with the
        degree running fastest up to L.
    mmax : int, optional
        The highest order M. By default it is the degree L. Higher orders get zeros.
    imag : array_like, optional
        For a complex field, the ``alm`` of its imaginary part, in the same shape.

    Returns
    -------
    ndarray, shape (..., (L + 1)**2)
        The coefficients, for an `Approximant` in ``Space(Sphere(), L)``.

    Examples
    --------
    The harmonic of degree 1 and order 0 is ``sqrt(3 / (4 pi))`` at the north pole.

    >>> p = hi.Approximant(hi.Space(hi.Sphere(), 1), hi.from_healpy([0, 1, 0]))
    >>> print(f"{p([0, 0, 1]):.6f} {np.sqrt(3 / (4 * np.pi)):.6f}")
    0.488603 0.488603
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
