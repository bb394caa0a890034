"""Fits scattered data that are read one chunk at a time, by reductions over the chunks."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base import checks
from .._base.ambient import LINE, Ambient
from .._base.axes import Meanings
from .._base.handle import inner
from .._base.native import core
from .._base.samples import Samples, read_coordinates, read_samples
from .._base.types import Array
from .._domains.point_set import PointSet
from .._operators.operator import Operator
from .._rules.rule import rule_of
from .._spaces.approximant import Approximant, approximant_of
from .._spaces.fitted_batch import FittedBatch
from .._spaces.saved_basis import SavedBasis
from .._spaces.space import Space, space_of


class Chunk(NamedTuple):
    """Checked points (n, s), values (parts k, n) and positive weights (n,)."""

    points: Array
    values: Array
    weights: Array


#: A map and reduce over the chunks. Its first argument is called with each chunk and that chunk's
#: index, and its second merges a list of such results into one.
Reduce = Callable[[Callable[[Chunk, int], Any], Callable[[list[Any]], Any]], Any]


def read_chunk(points: Any, values: Any, weights: Any, nan_policy: str) -> Chunk:
    given = checks.read(points, "points")
    samples = read_samples(values, (len(points),), nan_policy=nan_policy) if len(points) else None
    places = read_coordinates(given, None if samples is None else samples.unused)
    places = places[:, None] if places.ndim == 1 else places
    if samples is None:
        parts = 2 if np.iscomplexobj(values) else 1
        return Chunk(places, np.empty((parts * math.prod(np.shape(values)[:-1]), 0)), np.empty(0))
    checked_weights = (
        np.ones(len(places))
        if weights is None
        else checks.fill_gaps(checks.read(weights, "weights"), samples.unused, "weights")
    )
    kept = checks.bounded(checked_weights, "weights") > 0
    if samples.missing is not None:
        if (samples.missing != samples.missing[0]).any():
            raise ValueError("the fields miss different points; fit each one alone")
        kept &= ~samples.missing[0]
    if kept.all():
        return Chunk(places, samples.rows, checked_weights)
    return Chunk(places[kept], np.ascontiguousarray(samples.rows[:, kept]), checked_weights[kept])


class _ChunkSummary(NamedTuple):
    """The number of points in one chunk, the sum and the range of its weights, and its extent."""

    size: int
    total: float
    lightest: float
    heaviest: float
    #: The points that are extreme along each axis, or furthest from being unit vectors.
    corners: Array


def _summarize_chunk(chunk: Chunk, index: int) -> list[_ChunkSummary | None]:
    points, _, weights = chunk
    if not len(points):
        return [None]
    lengths = np.einsum("ij,ij->i", points, points)
    extreme = [
        *points.argmin(axis=0),
        *points.argmax(axis=0),
        lengths.argmin(),
        lengths.argmax(),
        len(points) // 2,
    ]
    return [
        _ChunkSummary(len(points), weights.sum(), weights.min(), weights.max(), points[extreme])
    ]


def _join(lists: list[list[Any]]) -> list[Any]:
    return [item for each in lists for item in each]


def _thin(degree: int, ambient: Ambient, parts: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    points, weights = (np.concatenate(each) for each in zip(*parts, strict=True))
    return core.thin_by_leverage(points, weights, degree, ambient)


def _thin_chunk(degree: int, ambient: Ambient, chunk: Chunk, index: int) -> tuple[Array, Array]:
    return _thin(degree, ambient, [(chunk.points, chunk.weights)])


class _Sums(NamedTuple):
    #: Arrays from the core, which add over chunks. The last holds norms, which add in squares.
    totals: tuple[Any, ...]
    #: The sample of points and values from which the noise level is estimated.
    pool: list[tuple[Array, Array]]


def _sum_chunk(
    sketch: SavedBasis, scale: float, even: bool, pools: list[Array], chunk: Chunk, index: int
) -> _Sums:
    totals = core.sum_chunk(sketch.native, chunk.points, chunk.values, chunk.weights * scale, even)
    return _Sums(totals, [(chunk.points[pools[index]], chunk.values[:, pools[index]])])


def _add(parts: list[_Sums]) -> _Sums:
    *summed, norms = zip(*(part.totals for part in parts), strict=True)
    totals = (*(np.sum(each, axis=0) for each in summed), np.hypot.reduce(norms))
    return _Sums(totals, _join([part.pool for part in parts]))


def _residual(p: Approximant, scale: float, chunk: Chunk, index: int) -> Array:
    fitted = inner(p).native.evaluate(chunk.points)
    return core.weighted_distance(chunk.values, fitted, chunk.weights * scale)


class Job(NamedTuple):
    """The arguments of a fit in chunks."""

    reduce: Reduce
    batch: tuple[int, ...]
    #: Whether points are plain numbers.
    plain: bool
    operator: Operator
    #: Whether the weights are to sum to 1.
    normalize: bool
    sigma: float | None
    axes: Meanings | None


class DataSummary(NamedTuple):
    """What the first pass over all the chunks finds."""

    #: The number of points in each chunk.
    sizes: list[int]
    #: The sum of the weights.
    total: float
    #: The factor that every weight is multiplied by.
    scale: float
    #: Whether all the weights are equal.
    even: bool
    ambient: Ambient
    box: Array


def summarize_data(job: Job) -> DataSummary:
    summaries = job.reduce(_summarize_chunk, _join)
    if not any(summaries):
        raise ValueError("there are no values to fit: all are missing, or have no weight")
    _, totals, lightest, heaviest, corners = zip(*filter(None, summaries), strict=True)
    total, extreme = math.fsum(totals), np.concatenate(corners)
    return DataSummary(
        [summary.size if summary else 0 for summary in summaries],
        total,
        1 / total if job.normalize else 1.0,
        min(lightest) == max(heaviest),
        (LINE if job.plain else Ambient(*core.ambient_of(extreme)))._replace(axes=job.axes),
        np.array([extreme.min(axis=0), extreme.max(axis=0)]),
    )


def parts_of(rows: Array, batch: tuple[int, ...]) -> int:
    return 2 if len(rows) > math.prod(batch) else 1


def fit_chunks(job: Job, degree: int) -> Approximant:
    """Compute the fit that `hyperinterp.fit` would give.

    One pass thins the points by leverage, to a sample whose orthonormal basis (the sketch) is well
    conditioned on all of them. The next sums the normal equations in that basis.
    """
    reduce, batch, _, operator, _, sigma, _ = job
    sizes, total, scale, even, ambient, box = summarize_data(job)
    points, weights = reduce(partial(_thin_chunk, degree, ambient), partial(_thin, degree, ambient))
    weights = weights * (total * scale / weights.sum())
    sketch = inner(Space(PointSet(rule_of(core.Cubature(points, weights, ambient, None))), degree))

    starts = np.cumsum([0, *sizes])
    pool = core.noise_pool(sum(sizes))
    pieces = np.split(pool, pool.searchsorted(starts[1:-1]))
    pools = [piece - first for piece, first in zip(pieces, starts, strict=False)]
    sums: _Sums = reduce(partial(_sum_chunk, SavedBasis(sketch.basis), scale, even, pools), _add)

    def wrap(native: core.Approximant) -> Approximant:
        space = space_of(native.space(), sketch.domain, sketch.rule, ambient)
        return approximant_of(space, FittedBatch(native, batch, operator))

    def residuals(native: core.Approximant) -> Any:
        return reduce(partial(_residual, wrap(native), scale), np.hypot.reduce)

    places, values = zip(*sums.pool, strict=True)
    rows, fields = np.ascontiguousarray(np.concatenate(values, axis=1)), math.prod(batch)
    level = None if sigma is None else np.full(fields, sigma)
    samples = Samples(rows, parts_of(rows, batch), batch, None, level)
    return wrap(
        core.finish_chunks(
            sketch.native,
            box,
            sums.totals,
            np.concatenate(places),
            samples,
            inner(operator),
            residuals,
        )
    )
