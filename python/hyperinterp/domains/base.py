"""What every domain provides."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _checks
from .._bases import Basis
from .._stored import Stored, same_state
from .._transforms.base import Transform
from .._types import Array, Progress
from ..rule import Rule
from ..runtime import run_with_progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


class Discretization(NamedTuple):
    """A rule and an orthonormal basis, with their transform if building them gave it."""

    rule: Rule
    basis: Basis
    transform: Transform | None = None


class Domain(Stored):
    """A region with a measure. Domains are immutable, and equal if they are given alike."""

    #: The lower and upper corners of a box that holds the domain.
    _box: Array
    #: Points are unit vectors.
    _on_sphere = False
    #: Points are plain numbers, with no axis of coordinates.
    _plain = False
    #: The degree at which `approximate` gives up by default.
    _degree_limit = 60

    @property
    def dimension(self) -> int:
        """The number of coordinates of a point."""
        return int(self._box.shape[1])

    @property
    @abstractmethod
    def volume(self) -> float:
        """The measure of the whole domain, which the weights of its rules sum to."""

    def rule(
        self, exactness: int, *, compress: bool | None = None, progress: Progress = False
    ) -> Rule:
        """Make a rule with positive weights and interior nodes.

        Parameters
        ----------
        exactness : int
            Polynomials up to this degree are integrated exactly.
        compress : bool, optional
            Whether to keep no more nodes than there are polynomials of that degree. By default a
            general region's rule is compressed up to exactness 60, and beyond that if it is too
            large to build a basis on. Grids are left whole, which keeps their fast transforms.
        progress : bool or callable
            True shows a bar. A function is called with a stage's name and the fraction done.

        Returns
        -------
        Rule
        """
        exactness = _checks.count(exactness, "exactness")

        def make() -> Rule:
            rule = self._rule(exactness)
            rule._source = self
            wanted = self._wants_compression(rule, exactness) if compress is None else compress
            return rule.compress(exactness) if wanted else rule

        return run_with_progress(progress, make)

    def contains(self, points: ArrayLike) -> Array:
        """Tell which points are in the domain.

        Parameters
        ----------
        points : array_like, shape (..., s)

        Returns
        -------
        ndarray of bool, shape (...)
            The boundary counts as inside, to within the rounding of the coordinates.
        """
        flat, shape = self._flatten(points)
        return self._contains(flat, 4e-16 * float(np.abs(self._box).max())).reshape(shape)[()]

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the domain.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            A new figure by default.
        **style
            Passed to matplotlib.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .._plotting import plot_domain

        return plot_domain(self, ax, style)

    def __eq__(self, other: object) -> bool:
        return same_state(self, other)

    def __hash__(self) -> int:
        return hash((type(self), *self._box.flat))

    def _flatten(self, points: ArrayLike, name: str = "points") -> tuple[Array, tuple[int, ...]]:
        """Checked points as (M, s), and the shape that they came in."""
        if self._plain:
            array = _checks.finite(points, name)
            return array.reshape(-1, 1), array.shape
        dimension = self._box.shape[1]
        array = _checks.points(points, dimension, on_sphere=self._on_sphere, name=name)
        return array.reshape(-1, dimension), array.shape[:-1]

    def _check_nodes(self, rule: Rule, name: str = "the rule's nodes") -> None:
        """Refuses nodes that are further outside than single precision explains."""
        if rule._source == self:
            return
        points = rule._points
        if points.shape[1] != self.dimension or self._on_sphere:
            _checks.points(points, self.dimension, on_sphere=self._on_sphere, name=name)
        inside = self._contains(points, 2e-7 * float(np.abs(self._box).max()))
        if not inside.all():
            raise ValueError(
                f"{np.count_nonzero(~inside)} of {name} are outside {self!r}, the first at "
                f"{points[inside.argmin()].tolist()}; keep those that domain.contains accepts"
            )

    def _is_exact(self, rule: Rule, degree: int) -> bool:
        """Whether the rule is known to integrate products of polynomials of the degree."""
        return rule._source == self and rule.exactness is not None and rule.exactness >= 2 * degree

    def _wants_compression(self, rule: Rule, exactness: int) -> bool:
        return False

    def _quick_rule(self, degree: int) -> Rule | None:
        """A rule for a space that is built once, if there is a quicker one than the default."""
        return None

    def _reference(self, rule: Rule, degree: int) -> Rule:
        """An exact rule for the degree, with other nodes than the space's."""
        step = 4 if rule.exactness in (2 * degree + 1, 2 * degree + 2, 2 * degree + 3) else 2
        return self.rule(2 * degree + step, compress=False)

    def _outline(self) -> list[Array]:
        """Closed loops of points along the boundary, for pictures."""
        return []

    @abstractmethod
    def _rule(self, exactness: int) -> Rule:
        """The uncompressed rule."""

    @abstractmethod
    def _contains(self, points: Array, slack: float) -> Array:
        """Which of the (M, s) points are within `slack` of the domain."""

    @abstractmethod
    def _discretize(self, degree: int, rule: Rule | None, method: str) -> Discretization:
        """The orthonormal basis, on the given rule or the default one."""


class ClassicalDomain(Domain):
    """A domain whose orthonormal basis is known in closed form."""

    @abstractmethod
    def _basis(self, degree: int) -> Basis: ...

    def _discretize(self, degree: int, rule: Rule | None, method: str) -> Discretization:
        if method != "recurrence":
            raise ValueError(
                f"method={method!r} is for general regions; {self!r} has a known basis"
            )
        basis = self._basis(degree)
        return Discretization(self.rule(2 * degree) if rule is None else rule, basis)


def check_domain(domain: object) -> Domain:
    """The domain, or an error that says what one is."""
    if isinstance(domain, Domain):
        return domain
    if isinstance(domain, type) and issubclass(domain, Domain):
        raise TypeError(f"domain must be an instance: write {domain.__name__}(...)")
    raise TypeError(
        f"domain must be one such as Sphere() or Polygon(shape), got {type(domain).__name__}"
    )


def in_box(box: Array, points: Array, slack: float) -> Array:
    """Which points are within `slack` of the box."""
    return np.asarray(((points >= box[0] - slack) & (points <= box[1] + slack)).all(axis=1))
