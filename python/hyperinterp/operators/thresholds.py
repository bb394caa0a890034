"""Operators that are the closed-form minimiser of a penalised least-squares problem."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._arrays import ONE, as_real, distances, read_only
from .._grading import Grading
from .._native import core
from .._types import Array
from .base import Operator, Penalty, Spectrum, Uncertainty
from .filters import Filter, call_on, check_filter, filter_factors

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    Weights = ArrayLike | Callable[[Any], Any]

_ZERO = np.zeros(1)


class Thresholding(Operator):
    """Coefficient l becomes h_l g(a_l, lam * penalty_l), for the kernel's function g."""

    _kind = core.Threshold.soft
    #: The name of the argument that gives the penalties.
    _weights_name = "mu"
    _weights: Array | Callable[[Any], Any] = ONE
    _filter: Filter | None = None
    _alpha = 0.0
    _tunable = True

    def __init__(self, lam: float | None = None) -> None:
        self._lam = None if lam is None else np.full(1, _checks.number(lam, "lam", minimum=0))

    @property
    def lam(self) -> float | None:
        """The given lambda, or None if it is chosen from the data."""
        return None if self._lam is None or not self._tunable else float(self._lam[0])

    def __repr__(self) -> str:
        parts = [] if self.lam is None else [f"lam={self.lam!r}"]
        if callable(self._weights) or self._weights.size > 1:
            parts.append(f"{self._weights_name}=...")
        elif self._weights[0] != 1:
            parts.append(f"{self._weights_name}={self._weights[0]}")
        if self._filter not in (None, "sin2"):
            parts.append(f"filter={getattr(self._filter, '__name__', repr(self._filter))}")
        if self._alpha:
            parts.append(f"alpha={self._alpha!r}")
        return f"{type(self).__name__}({', '.join(parts)})"

    @property
    def _needs_noise(self) -> bool:
        return self._lam is None

    def _hold_weights(self, weights: Weights) -> None:
        if callable(weights):
            self._weights = weights
            return
        name = self._weights_name
        array = _checks.bounded(_checks.finite(weights, name), name)
        if array.ndim > 1 or array.size == 0:
            raise ValueError(
                f"{name} must be a number, a row or a function, got shape {array.shape}"
            )
        self._weights = ONE if array.size == 1 and array.item() == 1 else read_only(array.flatten())

    def _penalties(self, grading: Grading) -> Array:
        name, weights = self._weights_name, self._weights
        if callable(weights):
            by_degree = call_on(weights, np.arange(grading.degree + 1.0), name)
            return grading.expand(_checks.bounded(by_degree, name))
        if len(weights) not in (1, grading.size):
            raise ValueError(
                f"{name} has {len(weights)} entries, but the space has {grading.size} functions; "
                "to give one for each degree, pass a function of the degree"
            )
        return weights

    def _factors(self, grading: Grading) -> Array:
        return ONE if self._filter is None else filter_factors(self._filter, grading)

    def _kernel_with(self, factors: Array, grading: Grading) -> core.Shrinkage:
        return core.Shrinkage(self._kind, self._penalties(grading), factors, self._alpha)

    def _kernel(self, grading: Grading) -> core.Shrinkage:
        """The grading keeps those of the operators whose only parameter is lambda."""
        if self._weights is not ONE or self._alpha or callable(self._filter):
            return self._kernel_with(self._factors(grading), grading)
        key = type(self), self._filter
        if (kernel := grading.cache.get(key)) is None:
            kernel = grading.cache[key] = self._kernel_with(self._factors(grading), grading)
        return kernel

    def _shrink(self, spectrum: Spectrum) -> tuple[Array, Array | None]:
        kernel, lam = self._kernel(spectrum.grading), self._lam
        if lam is None:
            lam = kernel.choose(*_parts(spectrum.coefficients), spectrum.variances, spectrum.sigma)
        return apply(kernel, spectrum.coefficients, lam), lam if self._tunable else None

    def _uncertainty(self, spectrum: Spectrum, lam: Array | None) -> Uncertainty:
        lam = _ZERO if lam is None else lam
        kernel, raw, sigma = self._kernel(spectrum.grading), spectrum.coefficients, spectrum.sigma
        slopes = kernel.slopes(*_parts(raw), lam)
        # Stein's estimate, which can fall below the variance that is certain to be there.
        change = distances(raw, apply(kernel, raw, lam))
        unit = np.maximum(np.maximum(change, sigma), 1e-300)
        noise = (sigma / unit) ** 2
        risk = (change / unit) ** 2 + noise * ((2 * slopes - 1) * spectrum.variances).sum(axis=1)
        floor = noise * (slopes**2 * spectrum.variances).sum(axis=1)
        return Uncertainty(slopes, slopes, unit * np.sqrt(np.maximum(risk, floor)))

    def _penalty(self, grading: Grading, lam: Array | None, step: float) -> Penalty | None:
        # The filter h is the penalty (1 / h - 1) b^2 / 2.
        factors = self._factors(grading)
        kernel = self._kernel_with(factors / (factors + step * (1 - factors)), grading)
        lam = _ZERO if lam is None else lam
        hard = self._kind == core.Threshold.hard
        scaled = lam * (step**0.5 if hard else step)
        concavity = (
            (np.inf if lam.any() else 0.0) if hard else float(lam.max(initial=0)) * self._alpha
        )
        return Penalty(lambda coefficients: apply(kernel, coefficients, scaled), concavity)

    def _risks(self, spectrum: Spectrum, lams: Array) -> Array:
        """Stein's estimate of the squared error, as (k, len(lams))."""
        kernel = self._kernel(spectrum.grading)
        rows, is_complex = _parts(spectrum.coefficients)
        risks = [
            kernel.risk(row, is_complex, spectrum.variances, sigma, lams)
            for row, sigma in zip(rows, spectrum.sigma, strict=True)
        ]
        return np.reshape(risks, (len(rows), len(lams)))

    def _default_lams(self, spectrum: Spectrum) -> Array:
        """From well below the noise to where every coefficient is gone."""
        penalties = self._penalties(spectrum.grading)
        used = penalties[penalties > 0] if penalties.any() else ONE
        high = max(float(np.abs(spectrum.coefficients).max(initial=0)), 1e-290) / used.min()
        if self._alpha:
            high = min(high, 0.99 / self._alpha)
        noise = spectrum.sigma.min(initial=np.inf) * np.sqrt(spectrum.variances.mean()) / used.max()
        return np.geomspace(np.clip(noise / 30, 1e-16 * high, high / 100), high, 120)

    def _check_lams(self, lams: Array) -> None:
        if (product := lams.max(initial=0) * self._alpha) >= 1:
            raise ValueError(
                f"lam * alpha must be below 1, or the problem has no minimum; got {product:g}"
            )


def _parts(coefficients: Array) -> tuple[Array, bool]:
    is_complex = coefficients.dtype.kind == "c"
    return as_real(coefficients) if is_complex else coefficients, is_complex


def apply(kernel: core.Shrinkage, coefficients: Array, lam: Array) -> Array:
    """The fused kernel, on real or complex rows."""
    if coefficients.dtype.kind == "c":
        return kernel.apply(as_real(coefficients), True, lam).view(np.complex128)
    return kernel.apply(coefficients, False, lam)


class Classical(Thresholding):
    """Hyperinterpolation itself: the weighted least-squares fit, with nothing shrunk."""

    _tunable = False

    def __init__(self) -> None:
        super().__init__(0)

    def _shrink(self, spectrum: Spectrum) -> tuple[Array, Array | None]:
        return spectrum.coefficients, None

    def _penalty(self, grading: Grading, lam: Array | None, step: float) -> Penalty | None:
        return None


class Filtered(Thresholding):
    """Multiplies a coefficient of degree n by ``h(n / L)``.

    It reproduces polynomials up to degree L / 2, also on a rule of exactness
    ``L - 1 + floor(L / 2)``.

    Parameters
    ----------
    filter : {"sin2", "vallee-poussin", "smooth"} or callable
        The named ones are 1 up to 1/2, and fall to 0 at 1: as ``sin(pi x)**2``, linearly, or with
        every derivative continuous. A function maps [0, 1] into [0, 1].
    """

    _tunable = False
    _accepts_low_exactness = True

    def __init__(self, filter: Filter = "sin2") -> None:
        super().__init__(0)
        self._filter = check_filter(filter)


class Lasso(Thresholding):
    """Soft thresholding: the minimiser with the penalty ``lam * sum(mu * abs(b))``.

    Parameters
    ----------
    lam : float, optional
        By default, the value of least estimated risk.
    mu : float, array_like of shape (d,), or a function of the degree
        Non-negative. Zero spares a coefficient.
    """

    def __init__(self, lam: float | None = None, mu: Weights = 1) -> None:
        super().__init__(lam)
        self._hold_weights(mu)


class Hybrid(Thresholding):
    """Hybrid hyperinterpolation: `Lasso`, and then `Filtered`.

    Parameters
    ----------
    lam, mu
        As in `Lasso`.
    filter
        As in `Filtered`.
    """

    def __init__(self, lam: float | None = None, mu: Weights = 1, filter: Filter = "sin2") -> None:
        super().__init__(lam)
        self._hold_weights(mu)
        self._filter = check_filter(filter)


class Tikhonov(Thresholding):
    """Divides by ``1 + lam * b**2``: the minimiser with the penalty ``lam / 2 * sum((b * c)**2)``.

    Parameters
    ----------
    lam : float, optional
        By default, the value of least estimated risk.
    b : float, array_like of shape (d,), or a function of the degree
        Non-negative. It smooths only if it grows with the degree, like ``lambda n: n * (n + 1)``.
    """

    _kind = core.Threshold.ridge
    _weights_name = "b"

    def __init__(self, lam: float | None = None, b: Weights = 1) -> None:
        super().__init__(lam)
        self._hold_weights(b)

    def _penalties(self, grading: Grading) -> Array:
        return super()._penalties(grading) ** 2

    def _default_lams(self, spectrum: Spectrum) -> Array:
        penalties = self._penalties(spectrum.grading)
        used = penalties[penalties > 0] if penalties.any() else ONE
        return np.geomspace(1e-6 / used.max(), 1e3 / used.min(), 120)


class HardThreshold(Thresholding):
    """Keeps coefficients above ``lam``: the minimiser with ``lam**2 / 2`` for each one kept.

    Parameters
    ----------
    lam : float, optional
        By default, the value of least estimated risk.
    """

    _kind = core.Threshold.hard


class Springback(Thresholding):
    """The minimiser with the penalty ``lam * sum(abs(b) - alpha / 2 * b**2)``.

    That is the soft threshold divided by ``1 - lam * alpha``.

    Parameters
    ----------
    lam : float, optional
        By default, the value of least estimated risk. ``lam * alpha`` must be below 1.
    alpha : float
        Non-negative, in the inverse units of the coefficients.
    """

    _kind = core.Threshold.springback

    def __init__(self, lam: float | None = None, *, alpha: float) -> None:
        super().__init__(lam)
        self._alpha = _checks.number(alpha, "alpha", minimum=0)
        self._check_lams(_ZERO if self._lam is None else self._lam)
