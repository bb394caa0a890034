"""The unit sphere, and its latitude-longitude grids."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks
from .._bases import Basis, HarmonicBasis
from .._grids import RingGrid
from .._memory import reserve
from .._native import core
from .._transforms.fourier import fast_length
from .._transforms.nufft import equiangular_rings
from .._types import Array, State
from ..rule import Rule
from .base import ClassicalDomain

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

GRID_KINDS = ("gauss", "equiangular", "equiangular-poles", "driscoll-healy")


class Sphere(ClassicalDomain, tag="sphere"):
    """The unit sphere, with the area measure and real spherical harmonics.

    Points are unit vectors; see `lonlat_to_xyz`. The default rule is a Gauss grid.
    """

    _on_sphere = True
    _box = np.array([[-1.0] * 3, [1.0] * 3])
    _degree_limit = 768

    @property
    def volume(self) -> float:
        """The area, 4 pi."""
        return 4 * math.pi

    def __repr__(self) -> str:
        return "Sphere()"

    def _state(self) -> State:
        return {}

    def _rule(self, exactness: int) -> Rule:
        return self.grid(exactness // 2 + 1, fast_length(exactness + 1))

    def _basis(self, degree: int) -> Basis:
        return HarmonicBasis(degree)

    def _contains(self, points: Array, slack: float) -> Array:
        return np.ones(len(points), bool)

    def contains(self, points: ArrayLike) -> Array:
        """Tell which points are unit vectors, to single precision.

        Parameters
        ----------
        points : array_like, shape (..., 3)

        Returns
        -------
        ndarray of bool, shape (...)
        """
        return has_unit_length(_checks.points(points, 3))

    @staticmethod
    def grid(
        latitudes: int,
        longitudes: int,
        kind: str = "gauss",
        *,
        first_longitude: float = 0,
        south_first: bool = False,
    ) -> Rule:
        """Make a latitude-longitude grid, with its exact weights.

        Parameters
        ----------
        latitudes, longitudes : int
            The shape. Longitude runs fastest, eastwards, and does not repeat the first meridian.
        kind : str
            ``"gauss"`` has Gauss-Legendre latitudes, and exactness ``2 * latitudes - 1``. The
            others are equally spaced, with about half that. ``"equiangular"`` has the centres of
            cells, and ``"equiangular-poles"`` includes both poles. ``"driscoll-healy"`` includes
            the first pole alone, whose row has weight zero.
        first_longitude : float
            In degrees.
        south_first : bool
            Whether rows run from south to north.

        Returns
        -------
        Rule
            Give it to `Space` to fit values on the grid, or to `Approximant.sample`. Its exactness
            is also below the number of longitudes.
        """
        kind = _checks.choice(kind, "kind", GRID_KINDS)
        count = _checks.count(latitudes, "latitudes", 1 if kind in GRID_KINDS[:2] else 2)
        length = _checks.count(longitudes, "longitudes", 1)
        reserve(4 * count * (length + 4), f"a {count} x {length} grid")
        radii, heights, weights, exactness = _latitudes(kind, count)
        rings = np.array(
            [radii, -heights if south_first else heights, weights * 2 * np.pi / length]
        )
        angle = math.radians(_checks.number(first_longitude, "first_longitude"))
        rule = RingGrid(rings, length, angle, min(exactness, length - 1))
        rule._source = Sphere()
        return rule


def _latitudes(kind: str, count: int) -> tuple[Array, Array, Array, int]:
    """Radii, heights and weights from the north, and their exactness in z."""
    if kind == "gauss":
        nodes, gaps, weights = core.gauss_jacobi(count, 0.0, 0.0)
        return np.sqrt(abs(gaps) * (2 - abs(gaps))), -nodes, weights, 2 * count - 1
    from scipy import fft

    moments = np.zeros(count)  # The integrals of the Chebyshev polynomials
    moments[::2] = 2 / (1 - np.arange(0, count, 2) ** 2)
    if kind == "equiangular":  # Fejér's first rule
        weights = fft.dct(moments, type=3) / count
        return *equiangular_rings(count, 0.5, 2 * count), weights, (count - 1) | 1
    if kind == "equiangular-poles":  # Clenshaw and Curtis
        weights = fft.dct(moments, type=1) / (count - 1)
        weights[[0, -1]] /= 2
        return *equiangular_rings(count, 0, 2 * count - 2), weights, (count - 1) | 1
    radii, heights = equiangular_rings(count, 0, 2 * count)  # Fejér's second rule
    k = np.arange(1, count)
    sums = fft.dst(k % 2 / k, type=1)
    return radii, heights, np.append(0, sums) * radii * 2 / count, (count - 2) | 1


def has_unit_length(points: Array) -> Array:
    """Which of the (..., 3) points are on the unit sphere."""
    unit: Array = abs(np.einsum("...i,...i->...", points, points) - 1) <= _checks.UNIT_TOLERANCE
    return unit


def lonlat_to_xyz(longitude: ArrayLike, latitude: ArrayLike) -> Array:
    """Convert longitudes and latitudes to unit vectors.

    Parameters
    ----------
    longitude, latitude : array_like
        In degrees. They are broadcast against each other.

    Returns
    -------
    ndarray, shape (..., 3)
    """
    east, north = _checks.finite(longitude, "longitude"), _checks.finite(latitude, "latitude")
    if (worst := _checks.peak(north)) > 90 + 1e-5:
        raise ValueError(
            f"latitude must be within 90 degrees of the equator, got one of size {worst:g}; "
            "longitude comes first"
        )
    east, north = np.broadcast_arrays(np.radians(east), np.radians(north))
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


def xyz_to_lonlat(points: ArrayLike) -> tuple[Array, Array]:
    """Convert vectors to longitudes and latitudes.

    Parameters
    ----------
    points : array_like, shape (..., 3)

    Returns
    -------
    longitude, latitude : ndarray, shape (...)
        In degrees, with longitudes in [-180, 180].
    """
    x, y, z = np.moveaxis(_checks.points(points, 3), -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
