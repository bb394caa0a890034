"""Conversions to and from the array ``cilm`` of pyshtools."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._base import checks
from .._base.types import Array
from .._spaces.approximant import Approximant
from .coefficients import read_harmonics

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def _pyshtools_factors(degree: int, normalization: str, csphase: int) -> tuple[Array, Array, Array]:
    """Return the degrees, the orders, and the factors from our coefficients to pyshtools'."""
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
) -> np.ndarray:
    """Convert a fit on the sphere to pyshtools' array ``cilm`` of harmonic coefficients.

    The defaults are those of pyshtools, which need not be installed.

    Parameters
    ----------
    p : Approximant, or array_like of shape (..., (L + 1)**2)
        A fit of degree L on the whole `Sphere`, or its coefficients.
    normalization : {"4pi", "ortho", "schmidt"}
        The scale of the result's harmonics. The integral of the square of one of degree n is 4 pi,
        1, or ``4 pi / (2 * n + 1)``, in that order.
    csphase : {1, -1}
        1 leaves out the Condon-Shortley sign ``(-1)**m``, and -1 includes it.

    Returns
    -------
    ndarray, shape (..., 2, L + 1, L + 1)
        ``cilm[0, n, m]`` is the cosine term of degree n and order m, and ``cilm[1, n, m]`` the sine
        term. For a complex fit they are pyshtools' complex coefficients, of positive and of
        negative order.

    See Also
    --------
    from_pyshtools : The inverse conversion.

    References
    ----------
    The SHTOOLS documentation on real spherical harmonics:
    https://shtools.github.io/SHTOOLS/fortran-real-spherical-harmonics.html

    Examples
    --------
    In Schmidt's normalisation, the harmonics of degrees 0 and 1 are 1, z, x and y.

    >>> p = hi.Space(hi.Sphere(), 1).fit(lambda x: 2 + 3 * x[:, 0] + 4 * x[:, 1])
    >>> cilm = hi.to_pyshtools(p, normalization="schmidt")
    >>> print(f"{cilm[0, 0, 0]:.4f} {cilm[0, 1, 1]:.4f} {cilm[1, 1, 1]:.4f}")
    2.0000 3.0000 4.0000
    """
    array, degree = read_harmonics(p)
    n, m, factors = _pyshtools_factors(degree, normalization, csphase)
    cilm = np.zeros((*array.shape[:-1], 2, degree + 1, degree + 1), array.dtype)
    first, second = (
        array[..., n * n + n + m] * factors,
        array[..., n * n + n - m] * factors * (m > 0),
    )
    if array.dtype.kind == "c":
        scale = np.where(m > 0, math.sqrt(0.5), 1)
        first, second = (
            (first - 1j * second) * scale,
            (first + 1j * second) * scale * (m > 0) * (-1.0) ** m,
        )
    cilm[..., 0, n, m], cilm[..., 1, n, m] = first, second
    return cilm


def from_pyshtools(cilm: ArrayLike, *, normalization: str = "4pi", csphase: int = 1) -> np.ndarray:
    """Convert pyshtools' array ``cilm`` to coefficients in the basis of the `Sphere`.

    This is the inverse of `to_pyshtools`. The defaults are those of pyshtools, which need not be
    installed.

    Parameters
    ----------
    cilm : array_like, shape (..., 2, L + 1, L + 1)
        The cosine and then the sine terms, by degree and order. A complex array holds the terms of
        positive and then of negative order.
    normalization : {"4pi", "ortho", "schmidt"}
        The scale of the harmonics that `cilm` is for. The integral of the square of one of degree n
        is 4 pi, 1, or ``4 pi / (2 * n + 1)``, in that order.
    csphase : {1, -1}
        1 if those harmonics leave out the Condon-Shortley sign ``(-1)**m``, and -1 if they include
        it.

    Returns
    -------
    ndarray, shape (..., (L + 1)**2)
        The coefficients, for an `Approximant` in ``Space(Sphere(), L)``.

    References
    ----------
    The SHTOOLS documentation on real spherical harmonics:
    https://shtools.github.io/SHTOOLS/fortran-real-spherical-harmonics.html

    Examples
    --------
    In Schmidt's normalisation, these terms are the field ``2 + 3 * z``.

    >>> cilm = np.zeros((2, 2, 2))
    >>> cilm[0, :, 0] = 2, 3
    >>> coefficients = hi.from_pyshtools(cilm, normalization="schmidt")
    >>> print(f"{hi.Approximant(hi.Space(hi.Sphere(), 1), coefficients)([0, 0, 1]):.6f}")
    5.000000
    """
    array = checks.finite(cilm, "cilm", allow_complex=True)
    if array.ndim < 3 or array.shape[-3:-1] != (2, array.shape[-1]) or array.shape[-1] == 0:
        raise ValueError(f"cilm must have shape (..., 2, L + 1, L + 1), got {array.shape}")
    n, m, factors = _pyshtools_factors(array.shape[-1] - 1, normalization, csphase)
    first, second = array[..., 0, n, m], array[..., 1, n, m]
    if array.dtype.kind == "c":
        scale, second = np.where(m > 0, math.sqrt(0.5), 1), second * (m > 0) * (-1.0) ** m
        first, second = (first + second) * scale, 1j * (first - second) * scale
    coefficients = np.empty((*array.shape[:-3], array.shape[-1] ** 2), array.dtype)
    coefficients[..., n * n + n - m] = second / factors
    coefficients[..., n * n + n + m] = first / factors
    return coefficients
