"""What every operator provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from .. import _checks
from .._grading import Grading
from .._types import Array, ArrayMap

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Spectrum(Protocol):
    """Least-squares coefficients (k, d). Their variances are sigma[k]^2 * variances[l].

    The noise may be costly to find, so an operator reads it only if it needs it.
    """

    @property
    def coefficients(self) -> Array: ...
    @property
    def grading(self) -> Grading: ...
    @property
    def variances(self) -> Array: ...
    @property
    def sigma(self) -> Array: ...
    @property
    def aliasing(self) -> Array | float:
        """The factor on sigma that also covers the aliasing of what the degree does not resolve."""


class KnownSpectrum(NamedTuple):
    """A spectrum whose noise is given."""

    coefficients: Array
    grading: Grading
    variances: Array
    sigma: Array
    aliasing: Array | float = 1.0


class Uncertainty(NamedTuple):
    """How noise passes through an operator."""

    #: (k, d): the derivative of each shrunk coefficient by its own input.
    slopes: Array
    #: (k, d): the factor on each coefficient's noise in the standard error.
    gains: Array
    #: (k,): the estimated L2 distance from the noise-free projection.
    error: Array


class Penalty(NamedTuple):
    """The term that an operator's closed form adds to the least-squares problem."""

    #: Its proximal map.
    proximal: ArrayMap
    #: How far its curvature falls below zero.
    concavity: float


class Operator(ABC):
    """A way to shrink coefficients. Give one to `Space.fit` or `fit`."""

    #: Whether exactness L - 1 + floor(L / 2) is enough for the closed form.
    _accepts_low_exactness = False

    @property
    def _needs_noise(self) -> bool:
        return False

    @abstractmethod
    def _shrink(self, spectrum: Spectrum) -> tuple[Array, Array | None]:
        """The shrunk coefficients, and lambda for each field or for all, if there is one."""

    @abstractmethod
    def _uncertainty(self, spectrum: Spectrum, lam: Array | None) -> Uncertainty: ...

    def _penalty(self, grading: Grading, lam: Array | None, step: float) -> Penalty | None:
        """The penalty, times `step`. None if the operator acts on least-squares coefficients."""
        return None

    def __call__(
        self, coefficients: ArrayLike, degrees: ArrayLike, variances: ArrayLike | None = None
    ) -> Array:
        """Shrink coefficients directly.

        Parameters
        ----------
        coefficients : array_like, shape (..., d)
        degrees : array_like of int, shape (d,)
            Non-decreasing, as `Space.degrees` is.
        variances : array_like, shape (d,), or one number for all, optional
            The coefficients' noise. An operator that tunes itself needs it.

        Returns
        -------
        ndarray, shape (..., d)
        """
        orders = np.asarray(degrees)
        if orders.ndim != 1 or orders.dtype.kind not in "iu" or not len(orders):
            raise TypeError(
                f"degrees must be a row of integers, got {orders.dtype} of shape {orders.shape}"
            )
        if orders[0] < 0 or (orders[1:] < orders[:-1]).any() or orders[-1] > 10**8:
            raise ValueError("degrees must be non-decreasing, and from 0 to 10**8")
        grading = Grading(np.searchsorted(orders, np.arange(int(orders[-1]) + 2)))
        array = _checks.finite(coefficients, "coefficients", allow_complex=True)
        rows, _ = _checks.fields(array, grading.size, "coefficients")
        if variances is None and self._needs_noise:
            raise ValueError(f"{self!r} tunes itself to the noise, so it needs variances")
        noise = _checks.bounded(
            _checks.finite(0.0 if variances is None else variances, "variances"), "variances"
        )
        if noise.shape not in ((), (grading.size,)):
            raise ValueError(f"variances must have shape ({grading.size},), got {noise.shape}")
        scale = float(noise.max())
        shares = np.broadcast_to(noise / (scale or 1), grading.size)
        spectrum = KnownSpectrum(rows, grading, shares, np.full(len(rows), scale**0.5))
        return np.require(self._shrink(spectrum)[0].reshape(array.shape), requirements="O")


def check_operator(operator: object) -> Operator:
    """The operator, or an error that says what one is."""
    if isinstance(operator, Operator):
        return operator
    if isinstance(operator, type) and issubclass(operator, Operator):
        raise TypeError(f"operator must be an instance: write {operator.__name__}()")
    raise TypeError(f"operator must be one such as Classical() or Hybrid(), got {operator!r}")
