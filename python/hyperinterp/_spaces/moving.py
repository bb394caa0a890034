"""Moving fitted polynomials to another space: that of a sum, a derivative or an antiderivative."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._base.axes import Meanings
from .._base.handle import inner
from .._base.native import core
from .._base.saveable import same_state
from .._base.types import Array
from .._domains.domain import Domain
from .._domains.interval import Interval
from .._domains.point_set import PointSet
from .plan import plan_of
from .saved_basis import SavedBasis

if TYPE_CHECKING:
    from .space import Space


def space_of(native: core.Approximant, like: Space, domain: Domain | None = None) -> Space:
    """Return the space of a result of the core, which reads its points as `like` does."""
    plan = inner(like)
    if plan.native.holds(native):
        return like
    raised = plan_of(native.space(), domain or plan.domain, plan.rule, plan.ambient)
    return like._blank()._set_up(raised)  # noqa: SLF001


def antiderivative_of(native: core.Approximant, space: Space) -> tuple[Space, core.Approximant]:
    """Integrate. For points on a line, the result is on the interval that they span."""
    result = native.antiderivative()
    if (axes := inner(space).ambient.axes) is not None:
        space = _with_axes(space, axes.without_periods())  # An integral grows with every turn.
    if not isinstance(space.domain, PointSet):
        return space_of(result, space), result
    lower, upper = inner(space.domain).scene.box[:, 0]
    interval = Interval(lower, upper, alpha=-0.5, beta=-0.5)
    _, rule, basis, exact = result.space().parts()
    on_interval = core.Space.of_parts(inner(interval).native, rule, basis, exact)
    result = core.Approximant(on_interval, result.coefficients(), result.parts(), None)
    return space_of(result, space, interval), result


def share_a_basis(first: Space, second: Space) -> bool:
    """Say whether coefficients mean the same in both spaces."""
    a, b = inner(first).basis, inner(second).basis
    return a is b or same_state(SavedBasis(a), SavedBasis(b))


def in_common_space(
    spaces: tuple[Space, Space], natives: tuple[core.Approximant, core.Approximant]
) -> tuple[Space, list[core.Approximant]]:
    """Return a space that holds both, and the polynomials of each in it."""
    first, second = spaces
    if first.domain != second.domain:
        raise ValueError(
            f"approximants must share a basis or a domain, got {first!r} and {second!r}; "
            "refit one with space.fit(p)"
        )
    both = core.common_space(inner(first).native, inner(second).native)
    moved = [each.in_space(both) for each in natives]
    return space_of(moved[0], second if inner(second).native.holds(moved[0]) else first), moved


def with_shared_axes(space: Space, first: Space, second: Space) -> Space:
    """Give the space of a sum the meaning that both of its terms have for their coordinates."""
    a, b = inner(first).ambient.axes, inner(second).ambient.axes
    return _with_axes(space, a.shared_with(b) if a and b and a != b else a or b)


def _with_axes(space: Space, axes: Meanings | None) -> Space:
    plan = inner(space)
    if axes == plan.ambient.axes:
        return space
    changed = plan_of(plan.native, plan.domain, plan.rule, plan.ambient._replace(axes=axes))
    return space._blank()._set_up(changed)  # noqa: SLF001


def constant_in(space: Space, value: complex) -> Array:
    """Return the coefficients of a constant."""
    unit = space.domain.volume**0.5
    if not inner(space).native.is_orthonormal():
        unit = 1 / space.vandermonde(space.nodes[0])[0]
    return np.asarray(np.eye(1, space.size)[0] * value * unit)
