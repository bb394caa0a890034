"""The disk, with Zernike polynomials."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._base import checks
from .._base.native import core
from .._base.types import Array, State
from .domain import Domain

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def circle(x: float, y: float, radius: float) -> Array:
    """Return a closed loop of points on a circle."""
    angles = np.linspace(0, 2 * np.pi, 257)
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)])


def read_center(center: object, dimension: int) -> Array:
    """Check a centre, and return a copy of it."""
    middle = checks.finite(center, "center")
    if middle.shape != (dimension,):
        raise ValueError(f"center must have shape ({dimension},), got {middle.shape}")
    return middle.copy()


class Disk(Domain, tags=("disk",)):
    """A disk in the plane, with the area measure and the Zernike polynomials.

    The basis is in the OSA/ANSI order: by degree n, and within that by azimuthal order
    m = -n, -n + 2, ..., n. It is orthonormal over the area, so divide the coefficients by
    ``sqrt(disk.volume)`` to get the root-mean-square ones of optics. The default rule has its nodes
    on concentric circles.

    Parameters
    ----------
    center : array_like, shape (2,)
        The centre.
    radius : float
        The radius, which must be positive.

    Examples
    --------
    Recover a defocus of 0.25, which is the Zernike term ``sqrt(3) * (2 * r**2 - 1)``.

    >>> space = hi.Space(hi.Disk(), 4)
    >>> p = space.fit(0.25 * np.sqrt(3) * (2 * np.sum(space.nodes**2, axis=1) - 1))
    >>> print(f"{p.coefficients[hi.Disk.osa_index(2, 0)] / np.sqrt(np.pi):.6f}")
    0.250000
    """

    def __init__(self, center: ArrayLike = (0, 0), radius: float = 1) -> None:
        (center, radius), unit = checks.in_common_unit(
            center=center, radius=radius, lengths=["radius"]
        )
        middle = read_center(center, 2)
        radius = checks.number(radius, "radius", minimum=0, strict=True)
        self._disk = disk = np.append(middle, radius)
        self._set_up(core.disk(disk), lambda: [circle(*disk)], unit=unit)

    def _state(self) -> State:
        return {"center": self._disk[:2], "radius": float(self._disk[2])}

    @staticmethod
    def osa_index(n: ArrayLike, m: ArrayLike) -> np.ndarray:
        """Give the OSA/ANSI index of a Zernike polynomial, which is its place in the basis.

        The index is ``(n * (n + 2) + m) / 2``.

        Parameters
        ----------
        n, m : int or array_like of int
            The degree and the azimuthal order, with ``abs(m) <= n`` and an even ``n - m``.
            Orders m >= 0 go with the cosine, and m < 0 with the sine.

        Returns
        -------
        int or ndarray
            The index, from 0, in the broadcast shape of `n` and `m`.

        Examples
        --------
        Defocus, and spherical aberration:

        >>> hi.Disk.osa_index([2, 4], [0, 0]).tolist()
        [4, 12]
        """
        degree, order = _orders(n, m)
        index: Array = (degree * (degree + 2) + order) // 2
        return index

    @staticmethod
    def noll_index(n: ArrayLike, m: ArrayLike) -> np.ndarray:
        """Give Noll's index of a Zernike polynomial, which counts by degree and then by ``abs(m)``.

        Parameters
        ----------
        n, m : int or array_like of int
            The degree and the azimuthal order, with ``abs(m) <= n`` and an even ``n - m``.
            Orders m >= 0 go with the cosine, and m < 0 with the sine.

        Returns
        -------
        int or ndarray
            The index, from 1, in the broadcast shape of `n` and `m`. Where m is not zero, cosines
            have even indices, and sines odd ones.

        Examples
        --------
        Defocus, and spherical aberration:

        >>> hi.Disk.noll_index([2, 4], [0, 0]).tolist()
        [4, 11]
        """
        degree, order = _orders(n, m)
        first = degree * (degree + 1) // 2 + abs(order)
        index: Array = first + ((order == 0) | ((first % 2 == 0) != (order > 0)))
        return index

    @staticmethod
    def fringe_index(n: ArrayLike, m: ArrayLike) -> np.ndarray:
        """Give the Fringe (University of Arizona) index of a Zernike polynomial.

        The index is ``(1 + (n + abs(m)) / 2)**2 - 2 * abs(m)``, plus 1 if m is negative.

        Parameters
        ----------
        n, m : int or array_like of int
            The degree and the azimuthal order, with ``abs(m) <= n`` and an even ``n - m``.
            Orders m >= 0 go with the cosine, and m < 0 with the sine.

        Returns
        -------
        int or ndarray
            The index, from 1, in the broadcast shape of `n` and `m`. Each cosine comes before its
            sine. The numbering goes on past 36, so (12, 0) is 49, where the 37-term set has it
            last.

        Examples
        --------
        Defocus, and spherical aberration:

        >>> hi.Disk.fringe_index([2, 4], [0, 0]).tolist()
        [4, 9]
        """
        degree, order = _orders(n, m)
        index: Array = (1 + (degree + abs(order)) // 2) ** 2 - 2 * abs(order) + (order < 0)
        return index

    @staticmethod
    def orders(degree: int) -> tuple[np.ndarray, np.ndarray]:
        """List the degree and the azimuthal order of each Zernike polynomial in the basis.

        Parameters
        ----------
        degree : int
            The highest degree L, which gives ``d = (L + 1) * (L + 2) / 2`` polynomials.

        Returns
        -------
        n, m : ndarray of int, shape (d,)
            The degrees and the orders. They let you reorder coefficients:
            ``coefficients[..., np.argsort(Disk.noll_index(n, m))]`` is in Noll's order.

        Examples
        --------
        >>> n, m = hi.Disk.orders(2)
        >>> n.tolist(), m.tolist()
        ([0, 1, 1, 2, 2, 2], [0, -1, 1, -2, 0, 2])
        """
        core.reserve(2 * checks.count(degree, "degree") ** 2, f"degree {degree}")
        n, k = np.tril_indices(degree + 1)
        return n, 2 * k - n


def _orders(n: ArrayLike, m: ArrayLike) -> tuple[Array, Array]:
    degree, order = np.asarray(n), np.asarray(m)
    if degree.dtype.kind not in "iu" or order.dtype.kind not in "iu":
        raise TypeError(f"n and m must be integers, got {degree.dtype} and {order.dtype}")
    degree, order = degree.astype(np.int64), order.astype(np.int64)
    if ((abs(order) > degree) | ((degree - order) % 2 == 1)).any():
        raise ValueError(
            f"Zernike orders need |m| <= n and an even n - m, got n={degree}, m={order}"
        )
    return degree, order
