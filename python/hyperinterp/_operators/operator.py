"""What every operator provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.arrays import join_parts, split_parts
from .._base.handle import Handle
from .._base.native import core

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Operator(Handle["core.Operator"], ABC):
    """The base class of the methods that turn noisy values into a fit's coefficients.

    Give an operator to `Space.fit` or `fit`. All but `Kriging` start from the coefficients of the
    least-squares fit, and shrink them towards zero to remove noise. This class is abstract: use one
    of those below.

    See Also
    --------
    Classical : Shrinks nothing, which suits values without noise.
    Hybrid : Soft thresholding and a filter, for a sparse result.
    Lasso : Soft thresholding alone.
    Filtered : The filter alone, which damps the high degrees.
    HardThreshold : Removes small coefficients, and leaves the others as they are.
    Springback : Soft thresholding with less bias.
    Tikhonov : A quadratic penalty, such as one on roughness.
    EmpiricalBayes : Learns how to shrink from the coefficients, and has no parameters.
    Kriging : A Gaussian process, for scattered measurements with gaps between them.

    Examples
    --------
    The same noisy values, fitted with two operators. Shrinking removes much of the error.

    >>> space = hi.Space(hi.Sphere(), 20)
    >>> truth = np.exp(space.nodes[:, 2])
    >>> noisy = truth + hi.gaussian_noise(len(truth), 0.1, seed=0)
    >>> plain, shrunk = (space.fit(noisy, each) for each in (hi.Classical(), hi.Hybrid()))
    >>> bool((shrunk - space.fit(truth)).norm() < (plain - space.fit(truth)).norm() / 2)
    True
    """

    def __init__(self) -> None:
        self._inner = self._build()

    @abstractmethod
    def _build(self) -> core.Operator:
        """Make the core's operator from this one's checked arguments."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_inner"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._inner = self._build()

    def __call__(
        self, coefficients: ArrayLike, degrees: ArrayLike, variances: ArrayLike | None = None
    ) -> np.ndarray:
        """Shrink coefficients that you already have, without a space or values.

        The coefficients are taken to be those of an orthonormal basis. `Kriging` needs points, and
        cannot be called in this way.

        Parameters
        ----------
        coefficients : array_like, shape (..., d)
            Real or complex. Leading axes are a batch of fields.
        degrees : array_like of int, shape (d,)
            The degree of each coefficient's basis function. They must not decrease, as in
            `Space.degrees`. A filter takes the last one as the degree L.
        variances : array_like of shape (d,), or one number for all, optional
            The variance of the noise in each coefficient. An operator that tunes itself needs it.

        Returns
        -------
        ndarray, shape (..., d)
            The shrunk coefficients.

        Examples
        --------
        >>> hi.Lasso(1)([4, -3, 0.5], degrees=[0, 1, 2]).tolist()
        [3.0, -2.0, 0.0]
        """
        orders = np.asarray(degrees)
        if orders.ndim != 1 or orders.dtype.kind not in "iu" or not len(orders):
            raise TypeError(
                f"degrees must be a row of integers, got {orders.dtype} of shape {orders.shape}"
            )
        if orders[0] < 0 or (orders[1:] < orders[:-1]).any() or orders[-1] > 10**8:
            raise ValueError("degrees must be non-decreasing, and from 0 to 10**8")
        offsets = np.searchsorted(orders, np.arange(int(orders[-1]) + 2))
        array = checks.finite(coefficients, "coefficients", allow_complex=True)
        rows, _ = checks.fields(array, len(orders), "coefficients")
        if variances is None and self._inner.needs_noise():
            raise ValueError(f"{self!r} tunes itself to the noise, so it needs variances")
        noise = checks.bounded(
            checks.finite(0.0 if variances is None else variances, "variances"), "variances"
        )
        if noise.shape not in ((), (len(orders),)):
            raise ValueError(f"variances must have shape ({len(orders)},), got {noise.shape}")
        scale = float(noise.max())
        relative_variances = np.broadcast_to(noise / (scale or 1), len(orders))
        real, parts = split_parts(rows)
        shrunk = self._inner.shrink(
            real, parts, offsets, relative_variances, np.full(len(rows), scale**0.5)
        )
        return join_parts(shrunk, parts).reshape(array.shape)


def check_operator(operator: object) -> Operator:
    """Return the argument if it is an operator, and otherwise raise an error with advice."""
    if isinstance(operator, Operator):
        return operator
    if isinstance(operator, type) and issubclass(operator, Operator):
        raise TypeError(f"operator must be an instance: write {operator.__name__}()")
    raise TypeError(f"operator must be one such as Classical() or Hybrid(), got {operator!r}")
