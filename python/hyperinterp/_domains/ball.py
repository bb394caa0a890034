"""The ball."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._base import checks
from .._base.ambient import lonlat_to_xyz
from .._base.native import core
from .._base.types import Array, State
from .disk import read_center
from .domain import Domain

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Ball(Domain, tags=("ball",)):
    """A solid ball in three dimensions, with the volume measure.

    Its rule is an exact product of Gauss rules on concentric shells, and its basis is computed. For
    the surface alone, use `Sphere`.

    Parameters
    ----------
    center : array_like, shape (3,)
        The centre.
    radius : float
        The radius, which must be positive.

    Examples
    --------
    The integral of ``r**2`` over the unit ball is ``0.8 pi``.

    >>> p = hi.Space(hi.Ball(), 2).fit(lambda x: np.sum(x**2, axis=1))
    >>> print(f"{p.integral() / np.pi:.6f}")
    0.800000
    """

    def __init__(self, center: ArrayLike = (0, 0, 0), radius: float = 1) -> None:
        given, unit = checks.in_common_unit(center=center, radius=radius, lengths=["radius"])
        middle, size = (
            read_center(given[0], 3),
            checks.number(given[1], "radius", minimum=0, strict=True),
        )
        self._arguments = {"center": middle, "radius": size}
        self._set_up(core.ball(middle, size), partial(_faces, middle, size), unit=unit)

    def _state(self) -> State:
        return self._arguments


def _faces(center: Array, radius: float) -> list[Array]:
    grid = center + radius * lonlat_to_xyz(
        np.linspace(0, 360, 37), np.linspace(-90, 90, 19)[:, None]
    )
    corners = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1], grid[:-1, :-1]
    return list(np.stack(corners, axis=2).reshape(-1, 5, 3))
