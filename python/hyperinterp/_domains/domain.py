"""What every domain provides."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base import checks
from .._base.ambient import Ambient
from .._base.axes import Meanings, check_axes
from .._base.handle import Handle, inner
from .._base.native import core
from .._base.runtime import run_with_progress
from .._base.saveable import Saveable, same_state
from .._base.scene import Scene
from .._base.types import Array, State
from .._rules.rule import Rule, rule_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


class DomainParts(NamedTuple):
    """The private part of a `Domain`."""

    native: core.Domain
    scene: Scene
    #: The degree at which `approximate` gives up by default.
    degree_limit: int
    #: The points and their weights if the domain is a `PointSet`, and otherwise None.
    rule: Rule | None


class Domain(Handle[DomainParts], Saveable):
    """The base class of regions: a set of points, with a measure to integrate by.

    The measure, such as length, area or volume, defines the inner product in which a `Space` is
    orthonormal, and the integrals and norms of its fits. Domains are immutable, and two are equal
    if they were given alike. This class is abstract: use one of those below.

    - `Interval`, `Box`, `Disk`, `Annulus` and `Sphere` have a known basis and fast transforms.
    - `Polygon`, `CurvedPolygon`, `UnionOfDisks`, `SphericalPolygon`, `Ball` and `Polyhedron` are
      the general regions, whose basis is computed.
    - `PointSet` is scattered points with weights.

    Examples
    --------
    >>> triangle = hi.Polygon([[0, 0], [4, 0], [0, 3]])
    >>> isinstance(triangle, hi.Domain), triangle.dimension, round(triangle.volume, 6)
    (True, 2, 6.0)
    """

    def _set_up(
        self,
        native: core.Domain,
        outline: Callable[[], list[Array]] = list,
        rule: Rule | None = None,
        unit: Any = None,
        axes: Meanings | None = None,
    ) -> None:
        """Finish a subclass's constructor.

        `outline` makes the loops that pictures draw. The coordinates have `axes`, or else `unit`.
        """
        name, (kind, dimension), box, limit = native.describe()
        ambient = Ambient(kind, dimension, axes or Meanings.in_unit(unit, dimension))
        points = None if rule is None else inner(rule).points()
        scene = Scene(name, ambient, box, partial(_contains, native), outline, points)
        self._inner = DomainParts(native, scene, limit, rule)

    def _whole_state(self) -> State:
        axes = self._inner.scene.ambient.axes
        return self._state() if axes is None else {**self._state(), "axes": axes}

    @classmethod
    def _from_whole_state(cls, state: State) -> Domain:
        domain: Domain = cls._from_state({key: state[key] for key in state if key != "axes"})
        return with_axes(domain, check_axes(state.get("axes"), domain.dimension))

    @property
    def dimension(self) -> int:
        """The number s of coordinates of a point. On the sphere it is 3."""
        return self._inner.scene.ambient.dimension

    @property
    def volume(self) -> float:
        """The measure of the whole domain, such as its area. The weights of its rules sum to it."""
        return self._inner.native.volume()

    def rule(
        self,
        exactness: int,
        *,
        compress: bool | None = None,
        progress: bool | Callable[[str, float], object] = False,
    ) -> Rule:
        """Make a quadrature rule for the domain, with positive weights and interior nodes.

        For every polynomial f up to the given degree, ``sum(rule.weights * f(rule.nodes))`` is the
        integral of f with the domain's measure.

        Parameters
        ----------
        exactness : int
            Polynomials up to this total degree are integrated exactly. A `Space` of degree L needs
            2 L.
        compress : bool, optional
            Whether to keep no more nodes than there are polynomials of that degree. By default a
            general region's rule is compressed up to exactness 60 on a surface and 20 in a solid,
            which serve spaces of degree 30 and 10. Up to exactness 80 and 24 it is compressed if it
            has over twice that many nodes, and beyond those if it has over 100 times as many. Grids
            are left whole, which keeps their fast transforms.
        progress : bool or callable
            True shows a bar. A function is called with a stage's name and the fraction done.

        Returns
        -------
        Rule
            The nodes and the weights.

        References
        ----------
        C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions", equations
        (2.5) and (2.6), where such a rule is said to be of PI-type.

        Examples
        --------
        The integral of ``x * y`` over the unit triangle is 1/24.

        >>> rule = hi.Polygon([[0, 0], [1, 0], [0, 1]]).rule(2)
        >>> x, y = rule.nodes.T
        >>> print(f"1/{1 / (rule.weights @ (x * y)):.6f}")
        1/24.000000
        """
        exactness = checks.count(exactness, "exactness")
        wanted = None if compress is None else bool(compress)
        return rule_of(
            run_with_progress(progress, lambda: self._inner.native.rule(exactness, wanted))
        )

    def contains(self, points: ArrayLike) -> np.ndarray:
        """Tell which points are in the domain.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval
            The points to test.

        Returns
        -------
        ndarray of bool, shape (...)
            True for each point inside. The boundary counts as inside, to within the rounding of the
            coordinates. On the sphere, only unit vectors are inside.

        Examples
        --------
        >>> hi.Disk().contains([[0, 0], [1, 0], [1, 1]]).tolist()
        [True, True, False]
        """
        scene = self._inner.scene
        ambient = scene.ambient
        converted = ambient.convert(points)
        if ambient.is_sphere and converted.data.shape[-1:] == (3,):
            ambient = Ambient("space", 3)  # A vector that is not of unit length raises no error.
        flat, shape = ambient.read(converted)
        return scene.contains(flat).reshape(shape)[()]

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the domain as a shaded region with its outline. This needs matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw in. By default, those of a new figure.
        **style
            Options that are passed to matplotlib, such as ``alpha``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn in.

        Examples
        --------
        >>> ax = hi.Annulus(0.5).plot(color="teal")
        >>> ax.figure.savefig("annulus.svg")
        """
        from .._plotting.maps import plot_domain

        return plot_domain(self._inner.scene, ax, style)

    def __eq__(self, other: object) -> bool:
        return same_state(self, other)

    def __hash__(self) -> int:
        return hash((self._tags, *self._inner.scene.box.flat))

    def __repr__(self) -> str:
        return self._inner.scene.name


def _contains(native: core.Domain, points: Array) -> Array:
    return native.contains(points.reshape(-1, points.shape[-1])).reshape(points.shape[:-1]) > 0


def with_axes(domain: Domain, axes: Meanings | None) -> Domain:
    """Return an equal domain that reads its points with these axes, if there are any."""
    parts = inner(domain)
    if axes is None or axes == parts.scene.ambient.axes:
        return domain
    scene = parts.scene._replace(ambient=parts.scene.ambient._replace(axes=axes))
    twin = domain._blank()  # noqa: SLF001
    vars(twin).update(vars(domain), _inner=parts._replace(scene=scene))
    return twin


def check_domain(domain: object) -> Domain:
    """Return the argument if it is a domain, and otherwise raise an error with advice."""
    if isinstance(domain, Domain):
        return domain
    if isinstance(domain, type) and issubclass(domain, Domain):
        raise TypeError(f"domain must be an instance: write {domain.__name__}(...)")
    raise TypeError(
        f"domain must be one such as Sphere() or Polygon(shape), got {type(domain).__name__}"
    )
