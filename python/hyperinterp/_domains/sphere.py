"""The unit sphere, and its latitude-longitude grids."""

from __future__ import annotations

import math

from .._base import checks
from .._base.native import core
from .._base.types import State
from .._rules.rule import Rule, rule_of
from .domain import Domain

#: The core takes a kind as its index here, so the order must match the core's enumeration.
GRID_KINDS = ("gauss", "equiangular", "equiangular-poles", "driscoll-healy")


class Sphere(Domain, tags=("sphere",)):
    """The surface of the unit sphere, with the area measure and real spherical harmonics.

    Points are unit vectors; `lonlat_to_xyz` makes them from angles. The harmonics are orthonormal
    over the area of 4 pi, and have no Condon-Shortley sign. That of degree n and order m is at the
    index ``n**2 + n + m``. It goes as ``cos(m * longitude)`` for m >= 0, and as
    ``sin(-m * longitude)`` for m < 0. So a space of degree L has ``(L + 1)**2`` functions. The
    default rule is a Gauss grid; `Sphere.grid` makes others.

    See Also
    --------
    to_pyshtools : Convert the coefficients to pyshtools' convention.
    to_healpy : Convert them to healpy's.

    References
    ----------
    C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions", section 5.2.

    Examples
    --------
    The integral of ``exp(z)`` over the sphere is ``4 pi sinh(1)``.

    >>> p = hi.Space(hi.Sphere(), 10).fit(lambda x: np.exp(x[:, 2]))
    >>> print(f"{p.integral():.6f} {4 * np.pi * np.sinh(1):.6f}")
    14.768014 14.768014
    """

    def __init__(self) -> None:
        self._set_up(core.sphere())

    def _state(self) -> State:
        return {}

    @staticmethod
    def grid(
        latitudes: int,
        longitudes: int,
        kind: str = "gauss",
        *,
        first_longitude: float = 0,
        south_first: bool = False,
    ) -> Rule:
        """Make a latitude-longitude grid, as a quadrature rule with its exact weights.

        Parameters
        ----------
        latitudes, longitudes : int
            The numbers of rows and of columns. Each row is a circle of latitude. Longitude runs
            fastest, eastwards in equal steps, and does not repeat the first meridian.
        kind : {"gauss", "equiangular", "equiangular-poles", "driscoll-healy"}
            Where the latitudes are. "gauss" has Gauss-Legendre latitudes, and exactness
            ``2 * latitudes - 1``. The others are equally spaced, with about half that exactness.
            "equiangular" has the centres of cells, and "equiangular-poles" includes both poles.
            "driscoll-healy" includes the first pole alone, whose row has weight zero.
        first_longitude : float
            The longitude of the first column, in degrees.
        south_first : bool
            Whether rows run from south to north. By default they run from north to south.

        Returns
        -------
        Rule
            Its `Rule.shape` is (latitudes, longitudes). Give it to `Space` to fit values on the
            grid, or to `Approximant.sample` to evaluate a fit there. Its exactness is also below
            the number of longitudes.

        Examples
        --------
        Fit ``sin(latitude)**2`` on a grid of 10 degrees. Its mean over the sphere is 1/3.

        >>> grid = hi.Sphere.grid(19, 36, "equiangular-poles")
        >>> latitude = np.radians(np.linspace(90, -90, 19))
        >>> values = np.outer(np.sin(latitude) ** 2, np.ones(36))
        >>> p = hi.Space(hi.Sphere(), 8, rule=grid).fit(values)
        >>> print(f"{p.integral() / (4 * np.pi):.6f}")
        0.333333
        """
        kind = checks.choice(kind, "kind", GRID_KINDS)
        count = checks.count(latitudes, "latitudes", 1 if kind in GRID_KINDS[:2] else 2)
        length = checks.count(longitudes, "longitudes", 1)
        angle = math.radians(checks.angle(first_longitude, "first_longitude", "degree"))
        return rule_of(
            core.sphere_grid(GRID_KINDS.index(kind), count, length, angle, bool(south_first))
        )
