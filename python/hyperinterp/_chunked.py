"""A fit to scattered data that are seen a chunk at a time.

One pass counts the points, and one draws a sample by leverage, which gives a well-conditioned
basis. A third sums that basis's Gram matrix and its products with the values.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from . import _checks
from ._arrays import ONE, by_parts, distances, norms
from ._bases import Basis, RecurrenceBasis
from ._fitting import report_on
from ._native import core
from ._noise_level import Level, estimate_sigma, is_estimable, stencil_pool, stencils_for
from ._own_basis import ROUNDING_LIMIT, mix_for
from ._types import Array
from .approximant import Approximant
from .domains.base import Discretization
from .domains.point_set import PointSet, lies_on_sphere
from .operators.base import KnownSpectrum, Operator
from .rule import Rule, polynomial_count
from .space import Space

#: Points in the sample, for each basis function.
_OVERSAMPLING = 12


class Chunk(NamedTuple):
    """Checked points (n, s), values (k, n) and positive weights (n,)."""

    points: Array
    values: Array
    weights: Array


#: Takes a function of a chunk and its index, and one that merges a list of that function's results.
Reduce = Callable[[Callable[[Chunk, int], Any], Callable[[list[Any]], Any]], Any]


def read_chunk(points: Any, values: Any, weights: Any, nan_policy: str) -> Chunk:
    places = _checks.finite(points, "points")
    places = places[:, None] if places.ndim == 1 else places
    array, gaps = _checks.samples(values, nan_policy)
    shape = (math.prod(array.shape[:-1]), len(places))
    masses = np.ones(len(places)) if weights is None else _checks.finite(weights, "weights")
    kept = _checks.bounded(masses, "weights") > 0
    if gaps is not None:
        if ((gaps := gaps.reshape(shape)) != gaps[0]).any():
            raise ValueError("the fields miss different points; fit each one alone")
        kept &= ~gaps[0]
    if kept.all():
        return Chunk(places, array.reshape(shape), masses)
    return Chunk(places[kept], np.ascontiguousarray(array.reshape(shape)[:, kept]), masses[kept])


class _Census(NamedTuple):
    size: int
    total: float
    lightest: float
    heaviest: float
    #: The points that are extreme along each axis.
    corners: Array
    length_error: float


def _census(chunk: Chunk, index: int) -> list[_Census | None]:
    points, _, weights = chunk
    if not len(points):
        return [None]
    corners = points[[*points.argmin(axis=0), *points.argmax(axis=0)]]
    figures = weights.sum(), weights.min(), weights.max()
    return [_Census(len(points), *figures, corners, core.length_error(points))]


def _join(lists: list[list[Any]]) -> list[Any]:
    return [item for each in lists for item in each]


def _sample(degree: int, on_sphere: bool, parts: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    points, weights = (np.concatenate(each) for each in zip(*parts, strict=True))
    if len(points) <= 2 * _OVERSAMPLING * polynomial_count(points.shape[1], degree, on_sphere):
        return points, weights
    leverage = np.empty(len(points))

    def accept(native: core.Basis) -> float:
        ones = np.ones((1, native.offsets[-1]))
        leverage[:] = weights * core.Sampled(native, points).synthesize(ones, squared=True)[0]
        return float(leverage.sum())

    core.sketch_basis(points, weights, degree, on_sphere, ROUNDING_LIMIT, accept)
    chances = np.minimum(_OVERSAMPLING * leverage, 1)
    kept = np.random.default_rng(len(points)).random(len(points)) < chances
    return points[kept], weights[kept] / chances[kept]


def _sample_chunk(degree: int, on_sphere: bool, chunk: Chunk, index: int) -> tuple[Array, Array]:
    return _sample(degree, on_sphere, [(chunk.points, chunk.weights)])


class _Sums(NamedTuple):
    gram: Array
    #: With squared weights; zero if the weights are even.
    noise_gram: Array
    squared_weights: float
    products: Array
    norms: Array
    #: The points and values in the pool of the noise estimate.
    pool: list[tuple[Array, Array]]


def _sum_chunk(
    basis: Basis, scale: float, even: bool, pools: list[Array], chunk: Chunk, index: int
) -> _Sums:
    sampled, weights = core.Sampled(basis.native, chunk.points), chunk.weights * scale
    return _Sums(
        sampled.gram(weights),
        np.zeros(1) if even else sampled.gram(weights**2),
        np.sum(weights**2),
        by_parts(lambda rows: sampled.analyze(rows, weights), chunk.values),
        norms(chunk.values, weights),
        [(chunk.points[pools[index]], chunk.values[:, pools[index]])],
    )


def _add(parts: list[_Sums]) -> _Sums:
    *summed, lengths, pools = zip(*parts, strict=True)
    gram, noise_gram, squares, products = (np.sum(each, axis=0) for each in summed)
    return _Sums(gram, noise_gram, squares, products, np.hypot.reduce(lengths), _join(list(pools)))


def _residual(basis: Basis, coefficients: Array, scale: float, chunk: Chunk, index: int) -> Array:
    fitted = by_parts(lambda rows: basis.evaluator(rows)(chunk.points), coefficients)
    return distances(chunk.values, fitted, chunk.weights * scale)


def _hypot(parts: list[Array]) -> Array:
    return np.asarray(np.hypot.reduce(parts))


def fit_chunks(
    reduce: Reduce,
    batch: tuple[int, ...],
    plain: bool,
    degree: int,
    operator: Operator,
    normalize: bool,
    sigma: float | None,
) -> Approximant:
    """The fit that `hyperinterp.fit` would make. With `normalize`, the weights sum to 1."""
    censuses = reduce(_census, _join)
    if not any(censuses):
        raise ValueError("there are no values to fit: all are missing, or have no weight")
    counts, totals, lightest, heaviest, corners, errors = zip(*filter(None, censuses), strict=True)
    count, total, even = sum(counts), math.fsum(totals), min(lightest) == max(heaviest)
    scale = 1 / total if normalize else 1.0
    box = core.bounding_box(np.concatenate(corners))
    on_sphere = lies_on_sphere(box, max(errors))

    points, weights = reduce(
        partial(_sample_chunk, degree, on_sphere), partial(_sample, degree, on_sphere)
    )
    domain = PointSet(points[:, 0] if plain else points, weights * (total * scale / weights.sum()))
    sketch = Space(domain, degree)._basis
    assert isinstance(sketch, RecurrenceBasis)

    starts = np.cumsum([0, *(census.size if census else 0 for census in censuses)])
    pool = stencil_pool(count)
    pools = [
        part - first
        for part, first in zip(
            np.split(pool, pool.searchsorted(starts[1:-1])), starts, strict=False
        )
    ]
    sums: _Sums = reduce(partial(_sum_chunk, sketch, scale, even, pools), _add)
    basis = RecurrenceBasis(sketch.native, box, mix_for(sums.gram))
    raw = by_parts(basis.from_native, sums.products)
    variances = np.full(basis.size, scale * max(heaviest))
    if not even:
        variances = basis.from_native(basis.from_native(sums.noise_gram).T).diagonal().copy()

    if sigma is None:
        residual, expected = None, total * scale - variances.sum()
        freedom = (1 - basis.size / count) * (total * scale) ** 2 / float(sums.squared_weights)
        if freedom > 0 and expected > 0:
            left = 1 - (norms(raw) / np.maximum(sums.norms, 1e-300)) ** 2
            if (left > 1e-5).all():  # Otherwise Pythagoras' theorem cancels too many digits.
                residual = sums.norms * np.sqrt(left / expected)
            else:
                residual = reduce(partial(_residual, basis, raw, scale), _hypot) / expected**0.5
        places, values = zip(*sums.pool, strict=True)
        stencils = partial(stencils_for, Rule._adopt(np.concatenate(places), ONE), None)
        level = estimate_sigma(
            np.concatenate(values, axis=1), raw, variances, residual, freedom, stencils
        )
    else:
        level = Level(np.full(len(raw), sigma))
    spectrum = KnownSpectrum(raw, basis.grading, variances, *level)
    coefficients, lam = operator._shrink(spectrum)
    known = sigma is not None or is_estimable(count, basis.size)
    report = replace(report_on(spectrum, operator, lam, known), gains=None)
    space = Space._assemble(domain, Discretization(domain._own, basis), None)
    return Approximant._fitted(space, batch, coefficients, lam, lambda: report)
