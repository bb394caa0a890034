"""The private part of a `Space`."""

from __future__ import annotations

from typing import NamedTuple

from .._base.ambient import Ambient
from .._base.handle import inner
from .._base.native import core
from .._base.types import Array
from .._domains.domain import Domain, with_axes
from .._domains.point_set import PointSet
from .._rules.rule import Rule, rule_of


class Plan(NamedTuple):
    """The core's space, together with the Python objects for its domain and its rule."""

    native: core.Space
    domain: Domain
    rule: Rule
    basis: core.Basis
    ambient: Ambient
    #: Functions offsets[n], ..., offsets[n + 1] - 1 have degree n.
    offsets: Array
    node_count: int
    axis_degrees: tuple[int, ...] | None


def plan_of(
    native: core.Space,
    domain: Domain | None = None,
    rule: Rule | None = None,
    like: Ambient | None = None,
) -> Plan:
    """Describe a space of the core, reusing `domain` and `rule` if they wrap its own.

    A fit can end up in another space than it was given. That space's domain is then a `PointSet`.
    Points are read with the axes of `like`, or else with the domain's.
    """
    its_domain, its_rule, basis, _ = native.parts()
    if rule is None or inner(rule) is not its_rule:
        own = inner(domain).rule if domain is not None else None
        rule = own if own is not None and inner(own) is its_rule else rule_of(its_rule)
    axes = None if like is None else like.axes
    if domain is None or inner(domain).native is not its_domain:
        domain = PointSet(rule)
    domain = with_axes(domain, axes)
    return Plan(
        native,
        domain,
        rule,
        basis,
        inner(domain).scene.ambient,
        basis.offsets(),
        len(rule),
        tuple(basis.axis_degrees().tolist()) or None,
    )
