"""The noise level of a field, from three sources that each err only upwards.

The residual is the most precise, but a rule may leave none, and it holds whatever the degree does
not resolve. The top coefficients need a spectrum that has reached the noise. Differences between
neighbouring nodes need a function that is locally smooth in most places. A later source replaces
an earlier one only where it is significantly lower.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ._arrays import norms
from ._types import Array
from .rule import Rule, polynomial_count

_SAMPLES = 8192
_SIGNIFICANCE = 2.5
#: A spectrum of fewer coefficients has no tail.
_SHORTEST = 8
#: A limit on the allowance for aliasing, which leaves data without noise alone.
_MOST_EXCESS = 6


class Stencils(NamedTuple):
    """Rows of node indices, and unit rows of factors that cancel local polynomials."""

    nodes: Array
    factors: Array


class Level(NamedTuple):
    """For each field: sigma, and the factor by which aliasing seems to add to it."""

    sigma: Array
    aliasing: Array | float = 1.0


class _Estimate(NamedTuple):
    sigma: Array
    #: The standard deviation of its logarithm.
    spread: float


def is_estimable(count: int, size: int) -> bool:
    """Whether `count` values say anything about their noise, beside `size` coefficients."""
    return count > size or size >= _SHORTEST


def robust_scale(values: Array) -> Array:
    """The root mean square of each row's Gaussian part, which a minority of large values spares."""
    sizes, is_complex = np.abs(values), values.dtype.kind == "c"
    scale = np.median(sizes, axis=1, keepdims=True) / (0.8326 if is_complex else 0.6745)
    # The mean square of a unit Gaussian within this reach.
    reach, share = (2.2, 0.9614) if is_complex else (2.8, 0.9554)
    for _ in range(2):
        ratios = np.minimum(sizes, 10 * scale) / np.maximum(scale, 1e-300)
        inside = ratios <= reach
        squares = (ratios**2 * inside).sum(axis=1) / np.maximum(inside.sum(axis=1), 1)
        scale = scale * np.sqrt(squares / share)[:, None]
    return scale[:, 0]


def estimate_sigma(
    values: Array,
    coefficients: Array,
    variances: Array,
    residual: Array | None,
    freedom: float,
    stencils: Callable[[], Stencils | None],
) -> Level:
    """`residual` is the estimate from that many degrees of freedom."""
    size = coefficients.shape[1]
    if size < _SHORTEST:
        estimates = [] if residual is None else [_Estimate(residual, (2 * freedom) ** -0.5)]
        doubtful = np.ones(len(values), bool)
    else:
        tail = _band(coefficients, variances, size - max(size // 4, 4), size)
        if residual is None or freedom < min(size // 4, 16):
            estimates = [tail if size < 40 else _floor(coefficients, variances)]
            if residual is not None:
                estimates.append(_Estimate(residual, (2 * freedom) ** -0.5))
        else:
            # A robust scale of few numbers is too often low to overrule the residual lightly.
            estimates = [
                _Estimate(residual, (2 * freedom) ** -0.5),
                _Estimate(tail.sigma, 2 * tail.spread),
            ]
        # White noise, of any distribution, is as strong in the middle degrees as anywhere else.
        middle = _band(coefficients, variances, size // 4, size // 2)
        doubtful = np.any(
            [_is_below(a, b) for a in (*estimates, tail) for b in (*estimates, tail, middle)],
            axis=0,
        )
    if not estimates:
        return Level(np.zeros(len(values)))
    if doubtful.any() and (local := stencils()) is not None:
        differences = np.einsum("kij,ij->ki", values[:, local.nodes], local.factors)
        independent = min(len(local.nodes), values.shape[1] / 3)
        estimates.append(
            _Estimate(np.where(doubtful, robust_scale(differences), np.inf), independent**-0.5)
        )
    sigma = estimates[0].sigma
    for later in estimates[1:]:
        sigma = np.where(
            _is_below(later, _Estimate(sigma, estimates[0].spread)), later.sigma, sigma
        )
    # What the first source holds beyond the noise is unresolved, and aliases onto the coefficients.
    total = estimates[0].sigma
    if residual is None:
        top = _standardized(coefficients, variances, size - size // 4, size)
        total = np.where(sigma < total, norms(top) / math.sqrt(top.shape[1]), sigma)
    excess = np.minimum(total, _MOST_EXCESS * sigma) / np.maximum(sigma, 1e-300)
    return Level(sigma, np.maximum(excess, 1) ** 0.75)


def _standardized(coefficients: Array, variances: Array, first: int, end: int) -> Array:
    """A sample of a range of the coefficients, in units of their noise for a sigma of 1."""
    part = slice(first, end, (end - first) // _SAMPLES | 1)
    scaled: Array = coefficients[:, part] / np.sqrt(np.maximum(variances[part], 1e-300))
    return scaled


def _band(coefficients: Array, variances: Array, first: int, end: int) -> _Estimate:
    scaled = _standardized(coefficients, variances, first, end)
    return _Estimate(robust_scale(scaled), 0.85 * scaled.shape[1] ** -0.5)


def _floor(coefficients: Array, variances: Array) -> _Estimate:
    """The level of noise under a signal that falls as a power, averaged over such signals."""
    size = coefficients.shape[1]
    index = np.arange(size // 4, size, size // _SAMPLES | 1)
    scaled = np.abs(coefficients[:, index]) / np.sqrt(np.maximum(variances[index], 1e-300))
    parts = np.array_split(scaled, min(len(index) // 24, 6), axis=1)
    capped = np.hstack([np.minimum(part, 4 * robust_scale(part)[:, None]) for part in parts])
    unit = capped.max(axis=1, keepdims=True)
    # Each row is a signal's power over the noise's, plus 1.
    heights, slopes = np.meshgrid(2.0 ** np.arange(-16, 2), [2, 3, 5, 8, 14, 24])
    shapes = 1 + heights.reshape(-1, 1) * (index / size) ** -slopes.reshape(-1, 1)
    levels = np.maximum(
        (capped / np.maximum(unit, 1e-300)) ** 2 @ (1 / shapes.T) / len(index), 1e-300
    )
    fits = -(len(index) * np.log(levels) + np.log(shapes).sum(axis=1)) / 2
    weights = np.exp(fits - fits.max(axis=1, keepdims=True))
    sigma = unit[:, 0] * np.exp((weights * np.log(levels)).sum(axis=1) / weights.sum(axis=1) / 2)
    return _Estimate(sigma, 0.85 * (len(index) / 3) ** -0.5)


def _is_below(a: _Estimate, b: _Estimate) -> Array:
    return a.sigma * math.exp(_SIGNIFICANCE * math.hypot(a.spread, b.spread)) < b.sigma


def stencils_for(rule: Rule, missing: Array | None) -> Stencils | None:
    """Stencils about a sample of the nodes, or None if there are too few."""
    if len(rule) < 40:
        return None
    random = np.random.default_rng(0)
    if rule._is_grid and rule.shape[-1] >= 16:
        # Along a line of the grid, a divided difference of order 6.
        line = rule._line()
        starts = random.choice(len(rule), min(len(rule), _SAMPLES), replace=False)
        nodes = starts[starts % len(line) + 7 <= len(line), None] + np.arange(7)
        places = line[nodes % len(line)]
        gaps = (places[:, :, None] - places[:, None]) / np.ptp(places, axis=1)[:, None, None]
        factors = 1 / (gaps + np.eye(7)).prod(axis=2)
    else:
        nodes, factors = _scattered_stencils(rule, random)
    usable = np.ones(len(nodes), bool) if missing is None else ~missing[nodes].any(axis=1)
    if usable.sum() < 20:
        return None
    return Stencils(
        nodes[usable], (factors / np.linalg.norm(factors, axis=1, keepdims=True))[usable]
    )


def stencil_pool(count: int) -> Array:
    """The indices of the scattered nodes that stencils are made of, ascending."""
    if count <= 2**16:
        return np.arange(count)
    return np.unique(np.random.default_rng(1).integers(count, size=2**16))


def _scattered_stencils(rule: Rule, random: np.random.Generator) -> tuple[Array, Array]:
    from scipy.spatial import KDTree

    pool = stencil_pool(len(rule))
    points = rule._points[pool]
    points = (points - points[0]) / np.maximum(np.ptp(points, axis=0), 1e-300)
    dimension, on_sphere = points.shape[1], rule._on_sphere()
    order = {1: 5, 2: 3, 3: 2}.get(dimension, 1)
    width = polynomial_count(dimension, order, on_sphere) + 1
    if len(pool) < 2 * width:
        return np.empty((0, width), int), np.empty((0, width))
    centres = points[random.choice(len(pool), min(len(pool), 2048), replace=False)]
    near = np.asarray(KDTree(points).query(centres, width)[1])
    offsets = points[near] - centres[:, None]
    offsets /= np.maximum(np.abs(offsets).max(axis=(1, 2), keepdims=True), 1e-300)
    padded = np.concatenate([np.ones((*near.shape, 1)), offsets], axis=2)
    products = list(combinations_with_replacement(range(dimension + 1), order))
    monomials = padded[:, :, products].prod(axis=3)
    return pool[near], np.linalg.svd(monomials)[0][:, :, -1]
