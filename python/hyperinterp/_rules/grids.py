"""Rebuilds grids from a file, and reads values on a grid of the sphere."""

from __future__ import annotations

import numpy as np

from .._base import checks
from .._base.ambient import LINE, Ambient
from .._base.foreign import Foreign
from .._base.native import core
from .._base.types import State


def state_of(grid: State) -> State:
    """Turn the core's description of a grid into arrays. Short axes are padded with zeros."""
    if "rings" in grid:
        return {**grid, "rings": np.array(grid["rings"])}
    counts = np.array([len(axis[0]) for axis in grid["axes"]])
    axes = np.zeros((len(counts), 3, counts.max()))
    for padded, axis, count in zip(axes, grid["axes"], counts, strict=True):
        padded[:, :count] = axis
    return {**grid, "axes": axes} | ({"counts": counts} if np.ptp(counts) else {})


def gauss_grid(state: State) -> core.Cubature:
    measures = checks.points(state["measures"], 4, name="measures")
    axes = checks.finite(state["axes"], "axes")
    if axes.shape[:-1] != (len(measures), 3) or axes.size == 0:
        raise ValueError(f"a grid's axes cannot have shape {axes.shape}")
    counts = state.get("counts", [axes.shape[-1]] * len(axes))
    cut = [axis[:, : checks.count(n, "counts", 1)] for axis, n in zip(axes, counts, strict=True)]
    return core.gauss_grid(measures, cut, LINE if state["plain"] else Ambient("space", len(axes)))


def ring_grid(state: State) -> core.Cubature:
    rings = checks.finite(state["rings"], "rings")
    if rings.shape[:-1] != (3,) or rings.size == 0:
        raise ValueError(f"a grid's rings cannot have shape {rings.shape}")
    disk = None if state["disk"] is None else checks.finite(state["disk"], "disk")
    if disk is not None:
        checks.bounded(disk[2], "a grid's radius", strict=True)
    return core.ring_grid(
        rings,
        checks.count(state["length"], "length", 1),
        checks.number(state["first_angle"], "first_angle"),
        checks.count(state["exactness"], "exactness"),
        disk,
    )


def without_repeats(values: Foreign, shape: tuple[int, ...]) -> Foreign:
    """Drop a last meridian that repeats the first, as pyshtools' extended grids have it.

    If the values repeat a meridian and the grid has a distinct one in its place, raise an error.
    """
    array, (rows, columns) = values.data, shape
    if array.ndim < 2 or array.size == 0 or columns < 4:
        return values
    is_extended = array.shape[-2:] == (rows, columns + 1)
    if not (is_extended or array.shape[-2:] == shape):
        return values
    first, second, last_but_one, last = (array[..., k] for k in (0, 1, -2, -1))
    rounding = 1e-12 * np.abs(first).max()
    with np.errstate(all="ignore"):
        if not np.abs(first - last).max() <= rounding:
            return values
        if is_extended:
            mask = None if values.mask is None else values.mask[..., :-1]
            return values._replace(data=np.ascontiguousarray(array[..., :-1]), mask=mask)
        # In a flat, symmetric or stepped field the two meridians can be equal by chance. So
        # the error below also requires that the neighbouring meridians differ.
        steps = np.abs([second - first, last_but_one - last, second - last_but_one])
    if (
        values.mask is None
        and np.mean(steps > 1e3 * rounding) > 0.75
        and len(np.unique(first)) > rows // 3 + 1
    ):
        raise ValueError(
            "the last meridian of the values repeats the first, as in pyshtools' extended grids, "
            "and the grid's does not. Expand with extend=False, and make the grid for that shape"
        )
    return values
