"""Work that passes one machine's memory. It needs the "dask" extra."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

try:
    import dask.array as da
    from dask.delayed import delayed
except ImportError:
    raise ImportError('hyperinterp.dask needs Dask: install the "dask" extra') from None

from ._adapters.dask_chunks import Chunk, Job, fit_chunks, read_chunk
from ._adapters.dask_kriging import krige_chunks
from ._base import checks
from ._base.handle import inner
from ._base.lazy_arrays import as_lazy, describe_lazily
from ._base.runtime import run_with_progress
from ._base.types import Array
from ._base.units import convert
from ._entry_points.fit import with_defaults
from ._operators.kriging import Kriging
from ._operators.operator import Operator, check_operator
from ._spaces.approximant import Approximant, approximant_of
from ._spaces.fitted_batch import batch_from_coefficients
from ._spaces.space import Space

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["evaluate", "fit", "fit_batch"]

#: One task of a tree reduction merges this many results. It is a convention: fewer make the tree
#: deeper, and more hold more results in memory at once. The fit changes only by rounding.
MERGED_TASKS = 8


def fit_batch(
    space: Space,
    values: Any,
    operator: Operator | None = None,
    *,
    sigma: ArrayLike | None = None,
    robust: bool = False,
    nan_policy: str = "raise",
) -> da.Array:
    """Fit a large batch of fields in one space, lazily.

    Each chunk of fields is fitted by `hyperinterp.Space.fit` when the result is computed. A single
    field must fit in memory, since chunks along the nodes are joined.

    Parameters
    ----------
    space : Space
        The space, with N nodes and d basis functions.
    values : dask.array.Array, shape (..., N)
        The values of each field at the space's nodes.
    operator : Operator, optional
        The method of fitting. The default is that of `hyperinterp.Space.fit`: plain least squares,
        except in the space of a kriging fit.
    sigma : float or array_like, optional
        The noise's standard deviation: a number, shape (N,) for each node, shape (..., 1) for each
        field, or the shape of the values. It may be lazy too. By default it is estimated.
    robust : bool
        Whether to find outliers, and replace them by what the other values predict.
    nan_policy : {"raise", "omit"}
        Whether NaN is an error, or a missing value that is left out.

    Returns
    -------
    dask.array.Array, shape (..., d)
        The coefficients of each field in the space's basis. Give them to `evaluate`, or compute
        them and make a `~hyperinterp.Approximant`.

    Examples
    --------
    Fit ``k * x**2`` for k from 1 to 4, two fields at a time. The integrals are ``9 * k``.

    >>> import dask.array as da
    >>> import hyperinterp.dask as hd
    >>> space = hi.Space(hi.Interval(0, 3), 2)
    >>> values = da.arange(1, 5, chunks=2)[:, None] * space.nodes**2
    >>> coefficients = hd.fit_batch(space, values)
    >>> hi.Approximant(space, coefficients.compute()).integral().round(6).tolist()
    [9.0, 18.0, 27.0, 36.0]
    """
    if operator is not None:
        check_operator(operator)
    array, unit = as_lazy(values, "values")
    array = _whole_fields(array, "values", len(space.rule))
    noise = None
    if sigma is not None:
        noise, own = as_lazy(sigma, "sigma")
        noise = noise * convert(1.0, own, unit, "sigma", is_difference=True)
        if noise.ndim == array.ndim > 1 and noise.shape != space.rule.shape:
            if noise.shape[:-1] != array.shape[:-1]:
                raise ValueError(f"sigma has shape {noise.shape}, and the values {array.shape}")
            noise = noise.rechunk((*array.chunks[:-1], -1))
        else:
            noise = delayed(noise.compute(), traverse=False)
    options = {"robust": robust, "nan_policy": nan_policy}
    work = partial(_fit_block, operator=operator, options=options)
    coefficients: da.Array = _map_fields(work, space, array, space.size, noise)
    return coefficients


def evaluate(space: Space, coefficients: Any, points: ArrayLike) -> da.Array:
    """Evaluate a large batch of polynomials at the same points, lazily.

    Parameters
    ----------
    space : Space
        The space whose d basis functions the coefficients refer to.
    coefficients : dask.array.Array, shape (..., d)
        The coefficients of each field, as `fit_batch` returns them.
    points : array_like, shape (..., s), or any shape on an interval
        Where to evaluate. The points are held in memory.

    Returns
    -------
    dask.array.Array
        The values. Their axes are those of the batch, and then those that run over the points.

    Examples
    --------
    Evaluate the fits to ``k * x**2`` at x = 2, for k from 1 to 4.

    >>> import dask.array as da
    >>> import hyperinterp.dask as hd
    >>> space = hi.Space(hi.Interval(0, 3), 2)
    >>> coefficients = hd.fit_batch(space, da.arange(1, 5, chunks=2)[:, None] * space.nodes**2)
    >>> hd.evaluate(space, coefficients, 2.0).compute().round(6).tolist()
    [4.0, 8.0, 12.0, 16.0]
    """
    flat, shape = inner(space).ambient.read(points)
    array = _whole_fields(as_lazy(coefficients, "coefficients")[0], "coefficients", space.size)
    values = _map_fields(partial(_evaluate_block, points=flat.copy()), space, array, len(flat))
    batch = values.ndim - 1
    shaped: da.Array = values.map_blocks(
        partial(_reshape_block, shape=shape),
        chunks=(*values.chunks[:-1], *shape),
        drop_axis=None if shape else batch,
        new_axis=list(range(batch + 1, batch + len(shape))) or None,
        meta=np.empty((0,) * (batch + len(shape)), values.dtype),
    )
    return shaped


def _reshape_block(block: Array, shape: tuple[int, ...]) -> Array:
    return block.reshape(block.shape[:-1] + shape)


def _fit_block(
    block: Array, space: Space, sigma: Any, operator: Operator | None, options: dict[str, Any]
) -> Array:
    p = space.fit(block, operator, sigma=sigma, **options)
    if p.space is not space:
        raise ValueError(
            "a field has gaps too wide for the space's basis; fit it alone, or lower the degree"
        )
    return p.coefficients.copy()


def _evaluate_block(block: Array, space: Space, points: Array) -> Array:
    p = approximant_of(space, batch_from_coefficients(space, block, allow_unfitted=True))
    return np.reshape(p(points), (*block.shape[:-1], len(points)))


def _whole_fields(array: Any, name: str, size: int) -> Any:
    if array.ndim and np.isnan(array.shape[-1]):
        raise ValueError(f"the length of {name} is unknown; call compute_chunk_sizes() on it")
    if array.shape[-1:] != (size,):
        raise ValueError(
            f"{name} must have {size} entries along its last axis, got shape {array.shape}"
        )
    return array.rechunk({-1: -1})


def _map_fields(work: Callable[..., Array], space: Space, array: Any, size: int, *more: Any) -> Any:
    meta = np.empty((0,) * array.ndim, complex if array.dtype.kind == "c" else float)
    # As a task of its own, the space goes to each worker once.
    shared = delayed(space, traverse=False)
    return array.map_blocks(work, shared, *more, chunks=(*array.chunks[:-1], size), meta=meta)


def fit(
    points: Any,
    values: Any,
    degree: int | Literal["auto"] | None = None,
    operator: Operator | None = None,
    *,
    weights: Any = None,
    sigma: float | None = None,
    nan_policy: str = "raise",
    progress: bool | Callable[[str, float], object] = False,
) -> Approximant:
    """Fit scattered data that need not fit in memory, by tree reductions over their chunks.

    This computes at once, on the current scheduler, and reads the data three or four times. The
    polynomial, its coefficients, lambda and sigma are those of `hyperinterp.fit`.

    `~hyperinterp.Kriging` reads the data twice. Beyond ``2**20`` points, it works on their means
    over at most that many cells. It then reads them once more, and warns if the means have lost
    detail.

    Parameters
    ----------
    points : dask.array.Array, shape (N, s) or (N,)
        N points with s coordinates each. They may be dates, or have a unit, or be a DataArray whose
        last dimension is labelled with their names. Points in memory may have any form that
        `hyperinterp.fit` takes.
    values : dask.array.Array, shape (..., N)
        The values at the points. Leading axes are a batch of fields, whose missing values must all
        be at the same points.
    degree : int or "auto", optional
        The total degree. Only kriging can choose its own, so any other operator needs a number.
    operator : Operator, optional
        The method of fitting. By default it is `~hyperinterp.Kriging` if no degree is given, and
        otherwise `~hyperinterp.Classical`, which is plain least squares.
    weights : dask.array.Array, shape (N,), optional
        The factors of the squared residuals; zero leaves a point out. By default they are equal.
    sigma : float, optional
        The noise's standard deviation, as one number for all values. By default it is estimated.
    nan_policy : {"raise", "omit"}
        Whether NaN is an error, or a missing value that is left out.
    progress : bool or callable
        True shows a bar. A function is called with a stage's name and the fraction done.

    Returns
    -------
    Approximant
        The fit, in memory. Its space keeps only a sample of the points, so it cannot give
        `~hyperinterp.Approximant.std`, except with kriging.

    Examples
    --------
    Fit a parabola to ``1 + x**2``, reading 500 points at a time.

    >>> import dask.array as da
    >>> import hyperinterp.dask as hd
    >>> x = da.linspace(0, 2, 2000, chunks=500)
    >>> p = hd.fit(x, 1 + x**2, 2)
    >>> print(f"{p(1.5):.4f}")
    3.2500
    """
    wanted, operator = with_defaults(degree, operator)
    if isinstance(wanted, tuple):
        raise ValueError("a fit in chunks needs one total degree; use hyperinterp.fit for a tuple")
    fields, unit = as_lazy(values, "values")
    places, axes = describe_lazily(points, fields.shape[-1] if fields.ndim else None)
    noise = None if sigma is None else checks.read(sigma, "sigma", unit=unit, is_difference=True)
    level = None if noise is None else checks.number(noise, "sigma", minimum=0)
    checked_weights = None if weights is None else as_lazy(weights, "weights")[0]
    if np.isnan(places.shape + fields.shape).any():
        raise ValueError("the chunks' sizes are unknown; call compute_chunk_sizes() on the arrays")
    count = places.shape[:1]
    if (
        places.ndim not in (1, 2)
        or fields.shape[-1:] != count
        or getattr(checked_weights, "shape", count) != count
    ):
        raise ValueError(
            "points, values and weights must have shapes (N, s), (..., N) and (N,); got "
            f"{places.shape}, {fields.shape} and {getattr(checked_weights, 'shape', None)}"
        )
    sizes = places.chunks[0]

    def blocks(array: Any, axis: int) -> Any:
        if array is None:
            return [None] * len(sizes)
        layout = [sizes if k == axis % array.ndim else -1 for k in range(array.ndim)]
        return array.rechunk(tuple(layout)).to_delayed().ravel()

    parts = zip(blocks(places, 0), blocks(fields, -1), blocks(checked_weights, 0), strict=True)
    chunks = [delayed(read_chunk)(*part, nan_policy) for part in parts]

    def reduce(summarize: Callable[[Chunk, int], Any], merge: Callable[[list[Any]], Any]) -> Any:
        shared = delayed(summarize, traverse=False)
        tasks = [shared(chunk, index) for index, chunk in enumerate(chunks)]
        while len(tasks) > 1:
            tasks = [
                delayed(merge)(tasks[i : i + MERGED_TASKS])
                for i in range(0, len(tasks), MERGED_TASKS)
            ]
        return tasks[0].compute()

    job = Job(reduce, fields.shape[:-1], places.ndim == 1, operator, weights is None, level, axes)
    if isinstance(operator, Kriging):
        return run_with_progress(progress, partial(krige_chunks, job, wanted))
    if isinstance(wanted, str):
        raise ValueError(
            f"{operator!r} needs a degree here; choose it on a sample, with hyperinterp.fit"
        )
    return run_with_progress(progress, partial(fit_chunks, job, wanted))
