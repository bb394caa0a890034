"""Unions of disks."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .. import _checks
from .._native import core
from .._types import Array, State
from . import _outlines
from .disk import circle
from .region import Region

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class UnionOfDisks(Region, tag="union of disks"):
    """The union of any disks, with the area measure.

    Parameters
    ----------
    centers : array_like, shape (n, 2)
    radii : array_like, shape (n,), or one number for all
    """

    def __init__(self, centers: ArrayLike, radii: ArrayLike) -> None:
        middles = _checks.points(centers, 2, name="centers").reshape(-1, 2)
        sizes = _checks.bounded(_checks.finite(radii, "radii"), "radii", strict=True)
        if len(middles) == 0 or sizes.shape not in ((), (len(middles),)):
            raise ValueError(
                "there must be at least one centre, and one radius for each or for all; got "
                f"{len(middles)} centers and radii of shape {sizes.shape}"
            )
        self._disks = np.column_stack([middles, np.broadcast_to(sizes, len(middles))])
        reach = self._disks[:, 2:]
        self._box = np.array([(middles - reach).min(axis=0), (middles + reach).max(axis=0)])
        _checks.extent(self._box)

    def __repr__(self) -> str:
        return f"UnionOfDisks({len(self._disks)} disks)"

    def _state(self) -> State:
        return {"centers": self._disks[:, :2], "radii": self._disks[:, 2]}

    def _nodes_and_weights(self, exactness: int) -> tuple[Array, Array]:
        return core.disk_union_rule(self._disks, exactness)

    def _contains(self, points: Array, slack: float) -> Array:
        return core.disk_union_contains(self._disks, points, slack)[0] > 0  # type: ignore[no-any-return]

    def _outline(self) -> list[Array]:
        import shapely

        disks = [shapely.Polygon(circle(*disk)) for disk in self._disks]
        return _outlines.loops(shapely.union_all(disks))
