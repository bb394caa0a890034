"""The annulus, with annular Zernike polynomials."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._base import checks
from .._base.native import core
from .._base.types import State
from .disk import circle, read_center
from .domain import Domain

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Annulus(Domain, tags=("annulus",)):
    """The region between two concentric circles, with the area measure.

    The pupil of a telescope with a central obstruction is one. Its basis is Mahajan's annular
    Zernike polynomials, in the order of `Disk`, whose index functions apply.

    Parameters
    ----------
    inner, outer : float
        The radii, with ``0 <= inner < outer``.
    center : array_like, shape (2,)
        The centre of both circles.

    Examples
    --------
    The integral of ``r**2`` between the radii 1 and 2 is ``7.5 pi``.

    >>> p = hi.Space(hi.Annulus(1, 2), 2).fit(lambda x: np.sum(x**2, axis=1))
    >>> print(f"{p.integral() / np.pi:.6f}")
    7.500000
    """

    def __init__(self, inner: float, outer: float = 1, center: ArrayLike = (0, 0)) -> None:
        given, unit = checks.in_common_unit(
            outer=outer, inner=inner, center=center, lengths=["outer", "inner"]
        )
        outer = checks.number(given[0], "outer", minimum=0, strict=True)
        inner, middle = checks.number(given[1], "inner", minimum=0), read_center(given[2], 2)
        if inner >= outer:
            raise ValueError(f"inner must be below outer, got {inner} and {outer}")
        self._arguments = {"inner": inner, "outer": outer, "center": middle}
        x, y = middle
        loops = [circle(x, y, outer), circle(x, y, inner)[::-1]][: 2 if inner else 1]
        self._set_up(core.annulus(inner, np.append(middle, outer)), loops.copy, unit=unit)

    def _state(self) -> State:
        return self._arguments
