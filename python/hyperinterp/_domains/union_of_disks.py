"""Unions of disks."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._base import checks
from .._base.native import core
from .._base.types import Array, State
from . import outlines
from .disk import circle
from .domain import Domain

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class UnionOfDisks(Domain, tags=("union of disks",)):
    """The region of the plane that any number of disks cover, with the area measure.

    The disks may overlap, nest, repeat, touch, lie apart or enclose holes. An overlap counts once.
    The basis is computed for the region.

    Parameters
    ----------
    centers : array_like, shape (n, 2)
        The centre of each disk.
    radii : array_like of shape (n,), or one number for all
        Their positive radii.

    References
    ----------
    C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions", section 5.1,
    whose test region is a union of 38 disks.

    Examples
    --------
    Two unit disks, each through the other's centre, cover an area of ``4 pi / 3 + sqrt(3) / 2``.

    >>> region = hi.UnionOfDisks([[0, 0], [1, 0]], 1)
    >>> print(f"{region.volume:.6f} {4 * np.pi / 3 + np.sqrt(3) / 2:.6f}")
    5.054816 5.054816
    """

    def __init__(self, centers: ArrayLike, radii: ArrayLike) -> None:
        (centers, radii), unit = checks.in_common_unit(
            centers=centers, radii=radii, lengths=["radii"]
        )
        middles = checks.points(centers, 2, name="centers").reshape(-1, 2)
        sizes = checks.bounded(checks.finite(radii, "radii"), "radii", strict=True)
        if len(middles) == 0 or sizes.shape not in ((), (len(middles),)):
            raise ValueError(
                "there must be at least one centre, and one radius for each or for all; got "
                f"{len(middles)} centers and radii of shape {sizes.shape}"
            )
        self._disks = np.column_stack([middles, np.broadcast_to(sizes, len(middles))])
        self._set_up(core.union_of_disks(self._disks), partial(_outline, self._disks), unit=unit)

    def _state(self) -> State:
        return {"centers": self._disks[:, :2], "radii": self._disks[:, 2]}


def _outline(disks: Array) -> list[Array]:
    import shapely

    return outlines.loops(shapely.union_all([shapely.Polygon(circle(*disk)) for disk in disks]))
