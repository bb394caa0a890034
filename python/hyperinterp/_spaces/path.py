"""A fit along a range of lambda."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Path:
    """A regularisation path: the fits for n values of lambda, as `Space.path` returns them.

    The leading axes of the arrays are those of the batch.

    Attributes
    ----------
    lams : ndarray, shape (n,)
        The values of lambda.
    risk : ndarray, shape (..., n)
        Stein's estimate of each fit's squared L2 distance from the projection of the noise-free
        function onto the space. Being unbiased, it can be negative.
    sparsity : ndarray of int, shape (..., n)
        The number of non-zero coefficients of each fit.
    coefficients : ndarray, shape (..., n, d)
        The coefficients of each fit, from which you can make an `Approximant`.

    Examples
    --------
    A larger lambda leaves fewer coefficients.

    >>> space = hi.Space(hi.Interval(), 3)
    >>> values = space.synthesize([4, 3, 2, 1])
    >>> path = space.path(values, hi.Lasso(), lams=[0.5, 2.5, 4.5], sigma=0.1)
    >>> path.sparsity.tolist()
    [4, 2, 0]
    """

    lams: np.ndarray
    risk: np.ndarray
    sparsity: np.ndarray
    coefficients: np.ndarray

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the estimated risk and the sparsity against lambda. This needs matplotlib.

        The risk is a solid line with a dot at its minimum. The number of non-zero coefficients is
        dashed, with its own scale on the right.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw in. By default, those of a new figure.
        **style
            Options that are passed to matplotlib for the line of the risk.

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the risk.

        Examples
        --------
        >>> space = hi.Space(hi.Interval(), 60)
        >>> noisy = np.exp(space.nodes) + hi.gaussian_noise(61, 0.1, seed=0)
        >>> ax = space.path(noisy, hi.Hybrid(), sigma=0.1).plot()
        >>> ax.get_ylabel()
        'estimated risk (solid)'
        """
        from .._plotting.graphs import plot_path

        return plot_path(self.lams, self.risk, self.sparsity, ax, style)
