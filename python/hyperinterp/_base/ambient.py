"""The space that points lie in (the line, R^s or the sphere), and the reading of points."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import checks
from .axes import Axis, Meanings
from .columns import LATITUDE, LONGITUDE, Column, Table, angles_among
from .dates import Dates
from .foreign import Foreign
from .meaning import DEGREE, Meaning, read_column
from .point_forms import split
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
    #: What the coordinates mean, if the first points had more to them than numbers.
    axes: Meanings | None = None

    @property
    def is_sphere(self) -> bool:
        return self.kind == "sphere"

    @property
    def point_shape(self) -> tuple[int, ...]:
        return () if self.kind == "line" else (self.dimension,)

    @property
    def takes_plain_numbers(self) -> bool:
        """Whether an array of the right shape can go to the core as it is."""
        return self.axes is None or not self.axes.changes_numbers

    def public_axes(self) -> tuple[Axis, ...]:
        return (Axis(),) * self.dimension if self.axes is None else self.axes.public()

    def convert(self, points: Any, name: str = "points") -> Foreign:
        """Return points in any form as plain numbers, in the order and the units of the axes.

        Their shape is not checked, and a latitude and a longitude of the axes are still angles.
        """
        if self.takes_plain_numbers and _is_plain(points):
            return checks.read(points, name)
        axes = self.axes or Meanings((Meaning(),) * self.dimension)
        if self.kind == "line" and not _is_table_with(points, axes.names):
            meaning = axes.each[0]
            array, mask, _ = meaning.numbers(read_column(points, name, meaning), name)
            return Foreign(meaning.wrapped(array), mask)
        as_angles = self.is_sphere or axes.angles is not None
        width = len(axes.each)
        table = split(
            points, name, width=width, wanted=axes.names, crs=axes.crs, as_angles=as_angles
        )
        if table is None:
            whole = read_column(points, name, axes.each[0] if width == 1 else None)
            shape = whole.shape if isinstance(whole, Dates) else whole.data.shape
            is_labelled = isinstance(whole, Dates) or hasattr(points, "isna")
            if width == 1 and len(shape) < 2 and is_labelled:  # It is the one column itself.
                return axes.convert(Table([Column(whole)]), name)
            if shape[-1:] != (width,):
                return Foreign(np.zeros(shape)) if isinstance(whole, Dates) else whole
            if isinstance(whole, Foreign) and whole.unit is None and self.takes_plain_numbers:
                return whole
            table = Table(as_columns(whole))
        elif self.is_sphere and not axes.has_unit_vectors and angles_among(table.roles):
            angles = self._replace(axes=_ANGLES)
            return angles._with_unit_vectors(angles.convert(table, name))  # noqa: SLF001
        columns = [table.columns[k] for k in axes.match(table, name)]
        if len(columns) != width:
            axes = Meanings((Meaning(),) * len(columns))
        array, mask, _ = axes.convert(table._replace(columns=columns), name)
        if self.kind == "line" and len(columns) == 1:
            return Foreign(array[..., 0], None if mask is None else mask[..., 0])
        return Foreign(array, mask)

    def read(self, points: Any, name: str = "points") -> tuple[Array, tuple[int, ...]]:
        """Check the points. Return them as (M, s), with the shape of their leading axes."""
        given = self._with_unit_vectors(self.convert(points, name))
        if self.kind == "line":
            array = checks.finite(given, name)
            return array.reshape(-1, 1), array.shape
        array = checks.points(given, self.dimension, on_sphere=self.is_sphere, name=name)
        return array.reshape(-1, self.dimension), array.shape[:-1]

    def read_unchecked(self, points: Any) -> tuple[Array, tuple[int, ...]]:
        """Read as `read` does, but check only the shape. Masked coordinates become NaN."""
        array = self._with_unit_vectors(self.convert(points)).with_nan()
        if self.kind == "line":
            return array.reshape(-1, 1), array.shape
        if array.shape[-1:] != (self.dimension,):
            checks.points(np.zeros(array.shape), self.dimension, on_sphere=self.is_sphere)
        return array.reshape(-1, self.dimension), array.shape[:-1]

    def _angles_in(self, converted: Foreign) -> tuple[int, int] | None:
        """Return the positions of a latitude and a longitude that stand for a unit vector."""
        if self.axes is None or not self.axes.has_unit_vectors:
            return None
        return self.axes.angles if converted.data.shape[-1:] == (self.dimension - 1,) else None

    def _with_unit_vectors(self, converted: Foreign) -> Foreign:
        if (angles := self._angles_in(converted)) is None:
            return converted
        return Foreign(with_unit_vectors(converted.with_nan(), angles))

    def write_gradient(self, slopes: Array, converted: Foreign) -> Array:
        """Return gradients (..., s) as derivatives along the coordinates that `convert` gave."""
        if (angles := self._angles_in(converted)) is None:
            return slopes
        north, east = (np.radians(converted.data[..., k]) for k in angles)
        x, y, z, *rest = np.moveaxis(slopes, -1, 0)
        northward = z * np.cos(north) - np.sin(north) * (x * np.cos(east) + y * np.sin(east))
        eastward = np.cos(north) * (y * np.cos(east) - x * np.sin(east))
        for position, slope in sorted(zip(angles, (northward, eastward), strict=True)):
            rest.insert(position, slope * np.pi / 180)
        return np.stack(rest, axis=-1)

    def write(self, points: Array) -> Array:
        """Return points of shape (M, s) in the user's form, which on the line is (M,)."""
        return points[:, 0] if self.kind == "line" else points


LINE = Ambient("line", 1)
SPHERE = Ambient("sphere", 3)
_ANGLES = Meanings((Meaning(None, LATITUDE, DEGREE), Meaning(None, LONGITUDE, DEGREE)), True)


def _is_plain(points: Any) -> bool:
    """Tell at little cost whether it is numbers, in one of the forms that carry nothing more."""
    if type(points) is np.ndarray:
        return points.dtype.kind in "fiub"
    if type(points) is Foreign:
        return points.unit is None
    entries = points if type(points) in (list, tuple) else [points]
    return all(type(each) in (int, float) for each in entries)


def _is_table_with(points: Any, names: list[str | None]) -> bool:
    """Tell whether points on a line are one column of a table, and not the whole array."""
    columns = getattr(points, "columns", ())
    has_the_column = len(columns) > 1 and any(each in columns for each in names)
    return has_the_column or isinstance(points, Table | Mapping)


def as_columns(whole: Foreign | Dates) -> list[Column]:
    """Split one array of points along its last axis."""
    if isinstance(whole, Dates):
        return [Column(whole.take((..., k))) for k in range(whole.shape[-1])]
    array, mask, unit = whole
    return [
        Column(Foreign(array[..., k], None if mask is None else mask[..., k], unit))
        for k in range(array.shape[-1])
    ]


def with_unit_vectors(points: Array, angles: tuple[int, int]) -> Array:
    """Replace the latitude and the longitude at these positions by a leading unit vector.

    A point that lacks either angle gets NaN.
    """
    north, east = (points[..., k] for k in angles)
    gaps = ~np.isfinite(north + east)
    vectors = lonlat_to_xyz(np.where(gaps, 0, east), np.where(gaps, 0, north))
    vectors[gaps] = np.nan
    return np.concatenate([vectors, np.delete(points, angles, axis=-1)], axis=-1)


def lonlat_to_xyz(longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
    """Convert longitudes and latitudes to unit vectors, which are the points of the `Sphere`.

    The vector is ``(cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat))``.

    Parameters
    ----------
    longitude, latitude : array_like
        In degrees, unless they carry another unit. They are broadcast against each other. A
        latitude must be between -90 and 90 degrees.

    Returns
    -------
    ndarray, shape (..., 3)
        The unit vectors. The array is masked where either angle is.

    See Also
    --------
    xyz_to_lonlat : The inverse conversion.

    Examples
    --------
    >>> x, y, z = hi.lonlat_to_xyz(90, 30)
    >>> print(f"{abs(x):.3f} {y:.3f} {z:.3f}")
    0.000 0.866 0.500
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
    """Convert Cartesian vectors to the longitudes and latitudes of their directions.

    The longitude is ``arctan2(y, x)``, and the latitude is ``arctan2(z, hypot(x, y))``.

    Parameters
    ----------
    points : array_like, shape (..., 3)
        The vectors, which need not have unit length.

    Returns
    -------
    longitude, latitude : ndarray, shape (...)
        In degrees, with longitudes in [-180, 180] and latitudes in [-90, 90].

    See Also
    --------
    lonlat_to_xyz : The inverse conversion.

    Examples
    --------
    >>> longitude, latitude = hi.xyz_to_lonlat([0, -1, 1])
    >>> print(f"{longitude:.1f} {latitude:.1f}")
    -90.0 45.0
    """
    x, y, z = np.moveaxis(checks.points(points, 3), -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
