"""The result of a fit as the core holds it, and the fields that could not be fitted."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base import checks
from .._base.arrays import split_parts
from .._base.handle import inner
from .._base.native import core
from .._base.samples import Samples
from .._base.types import Array
from .._base.warnings import warn_accuracy
from .._operators.kriging import Kriging
from .._operators.operator import Operator
from .report import Report

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .space import Space

_IS_SILENCED = ContextVar("is_silenced", default=False)


class FittedBatch(NamedTuple):
    """The private part of an `Approximant`."""

    native: core.Approximant
    batch: tuple[int, ...]
    #: The operator that made it, or its name.
    operator: Operator | str
    #: Which fields could not be fitted. The core holds zeros for those.
    unfitted: Array | None = None


def run_fit(
    work: Callable[[Samples], core.Approximant], samples: Samples, operator: Operator
) -> FittedBatch:
    """Call `work` on the samples, and warn of the fields that it could not fit."""
    given, skipped = (
        samples.with_empty_fields_zeroed() if isinstance(operator, Kriging) else (samples, None)
    )
    native = work(given)
    if samples.suspects is not None and not _are_outliers(samples.suspects.mask, samples, native):
        warn_accuracy(samples.suspects.message)
    if samples.may_skip and len(indices := native.unfitted()):
        skipped = np.isin(np.arange(math.prod(samples.batch)), indices)
    if skipped is not None:
        warn_unfitted(skipped.reshape(samples.batch))
    return FittedBatch(native, samples.batch, operator, skipped)


def _are_outliers(marked: Array, samples: Samples, native: core.Approximant) -> bool:
    """Tell whether a robust fit has replaced all the marked values."""
    if (outliers := native.report()["outliers"]) is None:
        return False
    if outliers.size < marked.size and samples.unused is not None:
        marked = marked[:, ~samples.unused]
    return outliers.size == marked.size and bool(outliers.reshape(marked.shape)[marked].all())


def batch_from_coefficients(
    space: Space,
    coefficients: ArrayLike,
    report: Report | None = None,
    *,
    allow_unfitted: bool = False,
) -> FittedBatch:
    """Check the coefficients. With `allow_unfitted`, a row of NaN is an unfitted field."""
    array = checks.numeric(coefficients, "coefficients", allow_complex=True)
    # A kriging fit stores only the leading coefficients, and the core checks their number.
    is_kriged = getattr(getattr(report, "kriging", None), "fields", None) is not None
    size = array.shape[-1] if is_kriged and array.ndim else space.size
    rows, batch = checks.fields(array, size, "coefficients")
    unfitted = None
    if allow_unfitted and (blank := np.asarray(np.isnan(rows).all(axis=1))).any():
        rows, unfitted = np.where(blank[:, None], 0.0, rows), blank
    checks.finite(rows.reshape(array.shape), "coefficients", allow_complex=True)
    if report is not None:
        report.check(len(rows), space.size, len(space.rule))
    native = core.Approximant(inner(space).native, *split_parts(rows), report)
    return FittedBatch(native, batch, "" if report is None else report.operator, unfitted)


@contextmanager
def silence_unfitted() -> Iterator[None]:
    """Suppress the warning of unfitted fields, for a caller that retries them and warns itself."""
    token = _IS_SILENCED.set(True)
    try:
        yield
    finally:
        _IS_SILENCED.reset(token)


def warn_unfitted(skipped: Array) -> None:
    if skipped.any() and not _IS_SILENCED.get():
        warn_accuracy(
            f"of the fields, {checks.describe(skipped)} left as NaN, with no values, too few for "
            "this degree, or values too close together"
        )
