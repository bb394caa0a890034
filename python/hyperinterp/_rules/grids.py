"""Grids, from the state that a file holds."""

from __future__ import annotations

from .._base import checks
from .._base.ambient import LINE, Ambient
from .._base.native import core
from .._base.types import State


def gauss_grid(state: State) -> core.Cubature:
    measures = checks.points(state["measures"], 4, name="measures")
    axes = checks.finite(state["axes"], "axes")
    if axes.shape[:-1] != (len(measures), 3) or axes.size == 0:
        raise ValueError(f"a grid's axes cannot have shape {axes.shape}")
    return core.gauss_grid(measures, axes, LINE if state["plain"] else Ambient("space", len(axes)))


def ring_grid(state: State) -> core.Cubature:
    rings = checks.finite(state["rings"], "rings")
    if rings.shape[:-1] != (3,) or rings.size == 0:
        raise ValueError(f"a grid's rings cannot have shape {rings.shape}")
    return core.ring_grid(
        rings,
        checks.count(state["length"], "length", 1),
        checks.number(state["first_angle"], "first_angle"),
        checks.count(state["exactness"], "exactness"),
        None if state["disk"] is None else checks.finite(state["disk"], "disk"),
    )
