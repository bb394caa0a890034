"""A fit along a range of lambda."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _checks
from ._evidence import Evidence
from ._memory import reserve
from ._types import Array
from .operators.base import Operator
from .operators.thresholds import Thresholding, apply

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Path:
    """What `Space.path` found. Leading axes are those of the batch.

    Attributes
    ----------
    lams : ndarray, shape (n,)
    risk : ndarray, shape (..., n)
        Stein's estimate of the squared L2 distance from the noise-free projection. Being unbiased,
        it can be negative.
    sparsity : ndarray of int, shape (..., n)
        The number of non-zero coefficients.
    coefficients : ndarray, shape (..., n, d)
    """

    lams: Array
    risk: Array
    sparsity: Array
    coefficients: Array

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the estimated risk and the sparsity against lambda.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            A new figure by default.
        **style
            Passed to matplotlib.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ._plotting import plot_path

        return plot_path(self, ax, style)


def trace_path(
    evidence: Evidence, operator: Operator, lams: ArrayLike | None, batch: tuple[int, ...]
) -> Path:
    if not (isinstance(operator, Thresholding) and operator._tunable):
        raise ValueError(f"{operator!r} has no lambda; use an operator such as Hybrid()")
    if lams is None:
        grid = operator._default_lams(evidence)
    else:
        grid = _checks.bounded(_checks.finite(lams, "lams"), "lams").copy()
        if grid.ndim != 1:
            raise ValueError(f"lams must be a row of numbers, got shape {grid.shape}")
        operator._check_lams(grid)
    raw, problem = evidence.coefficients, evidence.problem
    reserve(raw.nbytes / 7 * len(grid), f"a path of {len(grid)} values of lambda")
    kernel = operator._kernel(evidence.grading)
    coefficients = np.empty((len(raw), len(grid), raw.shape[1]), raw.dtype)
    for i, lam in enumerate(grid[:, None]):
        closed = apply(kernel, raw, lam)
        coefficients[:, i] = (
            closed if problem.exact else problem.minimize(operator, lam, evidence.products, closed)
        )
    shape = (*batch, len(grid))
    return Path(
        grid,
        operator._risks(evidence, grid).reshape(shape),
        np.count_nonzero(coefficients, axis=2).reshape(shape),
        coefficients.reshape(*shape, raw.shape[1]),
    )
