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
from ._base.ambient import Ambient
from ._base.axes import Meanings
from ._base.first_points import describe
from ._base.foreign import unit_of
from ._base.handle import inner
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

_to_dask: Callable[..., Any] = da.asanyarray

#: One task of a tree reduction merges this many results. It is a convention: fewer make the tree
#: deeper, and more hold more results in memory at once. The fit changes only by rounding.
MERGED_TASKS = 8


def _is_lazy(value: Any) -> bool:
    """Tell whether it is a Dask array, or one on disk that Dask can read in chunks."""
    if hasattr(value, "dims") or hasattr(value, "magnitude"):
        return getattr(value, "chunks", None) is not None
    return not hasattr(value, "isna") and (hasattr(value, "chunks") or hasattr(value, "ncattrs"))


def _as_lazy(value: Any, name: str) -> tuple[Any, Any]:
    """Return a Dask array that keeps the mask, and the unit. Data in memory are copied."""
    unit = unit_of(value)
    if hasattr(value, "dims"):
        value = value.data
    if hasattr(value, "magnitude"):
        value, unit = value.magnitude, value.units
    if _is_lazy(value):
        return _to_dask(value), unit
    data, mask, own = checks.read(value, name, allow_complex=True)
    array = np.array(data) if mask is None else np.ma.array(data, mask=mask, copy=True)
    return _to_dask(array), unit if own is None else own


def _lazy_points(points: Any, count: int | None) -> tuple[Any, Meanings | None]:
    """Return the points as a Dask array of plain numbers, and what those mean."""
    if not _is_lazy(points):
        found, axes, _, _ = describe(points, count=count)
        return _as_lazy(found, "points")[0], axes
    array, unit = _as_lazy(points, "points")
    if array.ndim not in (1, 2):
        return array, None
    if array.dtype.kind not in "mM":
        return array, Meanings.in_unit(unit, 1 if array.ndim == 1 else array.shape[1])
    firsts = [
        each[each == each].min().compute() for each in (array.T if array.ndim > 1 else [array])
    ]
    axes = describe(np.array([firsts])).axes
    ambient = Ambient("line" if array.ndim == 1 else "space", len(firsts), axes)
    whole_rows = array.rechunk({1: -1}) if array.ndim > 1 else array
    return whole_rows.map_blocks(partial(_convert_block, ambient), dtype=float), axes


def _convert_block(ambient: Ambient, block: Array) -> Any:
    return ambient.convert(block).data


def fit_batch(
    space: Space,
    values: Any,
    operator: Operator | None = None,
    *,
    sigma: ArrayLike | None = None,
    robust: bool = False,
    nan_policy: str = "raise",
) -> Any:
    """Fit a batch of fields in one space, lazily.

    Parameters
    ----------
    space : Space
    values : dask.array.Array, shape (..., N)
    operator, sigma, robust, nan_policy
        As in `Space.fit`. Sigma may be lazy too.

    Returns
    -------
    dask.array.Array, shape (..., d)
        The coefficients.
    """
    if operator is not None:
        check_operator(operator)
    array, unit = _as_lazy(values, "values")
    array = _whole_fields(array, "values", len(space.rule))
    noise = None
    if sigma is not None:
        noise, own = _as_lazy(sigma, "sigma")
        noise = noise * convert(1.0, own, unit, "sigma", is_difference=True)
        if noise.ndim == array.ndim > 1 and noise.shape != space.rule.shape:
            if noise.shape[:-1] != array.shape[:-1]:
                raise ValueError(f"sigma has shape {noise.shape}, and the values {array.shape}")
            noise = noise.rechunk((*array.chunks[:-1], -1))
        else:
            noise = delayed(noise.compute(), traverse=False)
    options = {"robust": robust, "nan_policy": nan_policy}
    work = partial(_fit_block, operator=operator, options=options)
    return _map_fields(work, space, array, space.size, noise)


def evaluate(space: Space, coefficients: Any, points: ArrayLike) -> Any:
    """Evaluate a batch of fields, lazily.

    Parameters
    ----------
    space : Space
    coefficients : dask.array.Array, shape (..., d)
    points : array_like, shape (..., s)

    Returns
    -------
    dask.array.Array
        The batch's axes, and then those of the points.
    """
    flat, shape = inner(space).ambient.read(points)
    array = _whole_fields(_as_lazy(coefficients, "coefficients")[0], "coefficients", space.size)
    values = _map_fields(partial(_evaluate_block, points=flat.copy()), space, array, len(flat))
    batch = values.ndim - 1
    return values.map_blocks(
        partial(_reshape_block, shape=shape),
        chunks=(*values.chunks[:-1], *shape),
        drop_axis=None if shape else batch,
        new_axis=list(range(batch + 1, batch + len(shape))) or None,
        meta=np.empty((0,) * (batch + len(shape)), values.dtype),
    )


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

    `Kriging` reads the data twice. Beyond 2**20 points, it works on their means over at most that
    many cells. It then reads them once more, and warns if the means have lost detail.

    Parameters
    ----------
    points : dask.array.Array, shape (N, s) or (N,)
    values : dask.array.Array, shape (..., N)
    degree, operator, weights, sigma, nan_policy, progress
        As in `hyperinterp.fit`, with one sigma for all. Fields must miss the same points. Only
        `Kriging` chooses its degree.

    Returns
    -------
    Approximant
        Its space keeps only a sample of the points, so it has no `std`, except with `Kriging`.
    """
    wanted, operator = with_defaults(degree, operator)
    if isinstance(wanted, tuple):
        raise ValueError("a fit in chunks needs one total degree; use hyperinterp.fit for a tuple")
    fields, unit = _as_lazy(values, "values")
    places, axes = _lazy_points(points, fields.shape[-1] if fields.ndim else None)
    noise = None if sigma is None else checks.read(sigma, "sigma", unit=unit, is_difference=True)
    level = None if noise is None else checks.number(noise, "sigma", minimum=0)
    checked_weights = None if weights is None else _as_lazy(weights, "weights")[0]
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
