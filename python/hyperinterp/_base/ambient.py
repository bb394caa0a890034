"""The space that points lie in (the line, R^s or the sphere), and the reading of points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import checks
from .native import core
from .types import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Ambient(NamedTuple):
    """The space that points lie in.

    Its kind is "line" if they are plain numbers, "sphere" if they are unit vectors, and otherwise
    "space".
    """

    kind: str
    dimension: int
    #: The unit that the coordinates first came in, to which later ones are converted.
    unit: Any = None
    #: If the first three coordinates are a unit vector, a point may instead have a latitude and a
    #: longitude among its other coordinates. These are their two positions.
    angles: tuple[int, int] | None = None

    @property
    def is_sphere(self) -> bool:
        return self.kind == "sphere"

    @property
    def point_shape(self) -> tuple[int, ...]:
        return () if self.kind == "line" else (self.dimension,)

    def read_as(self, other: Ambient) -> Ambient:
        """Return this space, with the unit and the angles that points have in the other."""
        return self._replace(
            unit=self.unit if other.unit is None else other.unit, angles=other.angles
        )

    def read(self, points: ArrayLike, name: str = "points") -> tuple[Array, tuple[int, ...]]:
        """Check the points. Return them as (M, s), with the shape of their leading axes."""
        given = points if self.unit is None else checks.read(points, name, unit=self.unit)
        if self.kind == "line":
            array = checks.finite(given, name)
            return array.reshape(-1, 1), array.shape
        if self.angles is not None and self._has_angles(points):
            given = with_unit_vectors(checks.finite(given, name), self.angles)
        array = checks.points(given, self.dimension, on_sphere=self.is_sphere, name=name)
        return array.reshape(-1, self.dimension), array.shape[:-1]

    def read_unchecked(self, points: ArrayLike) -> tuple[Array, tuple[int, ...]]:
        """Read as `read` does, but check only the shape. Masked coordinates become NaN."""
        array, mask, _ = checks.read(points, "points", unit=self.unit)
        if mask is not None:
            array = np.where(mask, np.nan, array)
        if self.kind == "line":
            return array.reshape(-1, 1), array.shape
        if array.shape[-1:] != (self.dimension,):
            checks.points(np.zeros(array.shape), self.dimension, on_sphere=self.is_sphere)
        return array.reshape(-1, self.dimension), array.shape[:-1]

    def _has_angles(self, points: Any) -> bool:
        return bool(np.shape(points)[-1:] == (self.dimension - 1,))

    def write_gradient(self, slopes: Array, points: ArrayLike) -> Array:
        """Return gradients (..., s) as derivatives along the coordinates of the points."""
        if self.angles is None or not self._has_angles(points):
            return slopes
        north, east = (np.radians(checks.finite(points, "points")[..., k]) for k in self.angles)
        x, y, z, *rest = np.moveaxis(slopes, -1, 0)
        northward = z * np.cos(north) - np.sin(north) * (x * np.cos(east) + y * np.sin(east))
        eastward = np.cos(north) * (y * np.cos(east) - x * np.sin(east))
        for position, slope in sorted(zip(self.angles, (northward, eastward), strict=True)):
            rest.insert(position, slope * np.pi / 180)
        return np.stack(rest, axis=-1)

    def write(self, points: Array) -> Array:
        """Return points of shape (M, s) in the user's form, which on the line is (M,)."""
        return points[:, 0] if self.kind == "line" else points


LINE = Ambient("line", 1)
SPHERE = Ambient("sphere", 3)


def with_unit_vectors(points: Array, angles: tuple[int, int]) -> Array:
    """Replace the latitude and the longitude at these positions by a leading unit vector.

    A point that lacks either angle gets NaN.
    """
    north, east = (points[..., k] for k in angles)
    gaps = ~np.isfinite(north + east)
    vectors = lonlat_to_xyz(np.where(gaps, 0, east), np.where(gaps, 0, north))
    vectors[gaps] = np.nan
    return np.concatenate([vectors, np.delete(points, angles, axis=-1)], axis=-1)


def read_scattered(points: Any, name: str = "points") -> tuple[Array, Ambient]:
    """Check points that have no domain. Return them as (N, s), with the space they lie in."""
    array = checks.finite(points, name)
    if array.ndim not in (1, 2) or array.size == 0:
        raise ValueError(
            f"{name} must have shape (N, s) or (N,), and not be empty; got {array.shape}"
            + (f"; flatten a grid with {name}.reshape(-1, s)" if array.ndim > 2 else "")
        )
    return (array[:, None], LINE) if array.ndim == 1 else (array, Ambient(*core.ambient_of(array)))


def lonlat_to_xyz(longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
    """Convert longitudes and latitudes to unit vectors.

    Parameters
    ----------
    longitude, latitude : array_like
        In degrees, unless they carry another unit. They are broadcast against each other.

    Returns
    -------
    ndarray, shape (..., 3)
        It is masked where either angle is.
    """
    (east, no_east), (north, no_north) = (
        _degrees(longitude, "longitude"),
        _degrees(latitude, "latitude"),
    )
    if (worst := checks.largest_magnitude(north)) > 90 + 1e-5:
        raise ValueError(
            f"latitude must be within 90 degrees of the equator, got one of size {worst:g}; "
            "longitude comes first"
        )
    east, north = np.broadcast_arrays(np.radians(east), np.radians(north))
    points = np.stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1
    )
    if not (mask := no_east | no_north).any():
        return points
    return np.ma.array(points, mask=np.broadcast_to(mask[..., None], points.shape).copy())


def _degrees(angle: ArrayLike, name: str) -> tuple[Array, Array]:
    found = checks.read(angle, name, unit="degree")
    mask = np.zeros((), bool) if found.mask is None else found.mask
    return checks.fill_gaps(found, found.mask, name), mask


def xyz_to_lonlat(points: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Convert vectors to longitudes and latitudes.

    Parameters
    ----------
    points : array_like, shape (..., 3)

    Returns
    -------
    longitude, latitude : ndarray, shape (...)
        In degrees, with longitudes in [-180, 180].
    """
    x, y, z = np.moveaxis(checks.points(points, 3), -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
