"""The operator for real measurements, and the prior that it learns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base import checks
from .._base.foreign import unit_of
from .._base.native import core
from .._base.types import Array
from .._base.warnings import warn_accuracy
from .operator import Operator


@dataclass(frozen=True)
class Prior:
    """The model of a field that `Kriging` uses: a Gaussian process with an unknown constant mean.

    The covariance of the field at x and y is ``amplitude**2 * matern(r)``, where::

        r = norm(anisotropy @ (x - y)) / range
        matern(r) = 2**(1 - nu) / gamma(nu) * z**nu * K_nu(z),  with z = sqrt(2 * nu) * r

    Here nu is the smoothness, and ``K_nu`` is the modified Bessel function of the second kind. On
    the sphere, x and y are unit vectors. A kriging fit's `Approximant.prior` is the one that it
    learnt, and printing that gives a summary.

    Attributes
    ----------
    smoothness : float
        The Matérn order nu, from 0.3 to 50, or infinity. A larger one gives a smoother field: 0.5
        is the exponential covariance ``exp(-r)``, and infinity the Gaussian one.
    range : float
        The distance over which values are correlated, in the units of the points. It is
        scikit-learn's ``length_scale``.
    amplitude : float
        The field's standard deviation.
    noise : float
        The standard deviation of what is independent from one sample to the next. Where a fit is
        given sigma, this comes on top of that.
    anisotropy : array_like, shape (s, s), optional
        A matrix that stretches the coordinates, so that the range depends on the direction. By
        default it is the identity. A learnt one has determinant 1. It is held as nested tuples.

    References
    ----------
    The scikit-learn documentation of ``sklearn.gaussian_process.kernels.Matern``, which has the
    same parameters:
    https://scikit-learn.org/stable/modules/generated/sklearn.gaussian_process.kernels.Matern.html

    Examples
    --------
    With the exponential covariance and no noise, the fit to three points on ``y = x`` is
    ``sinh(x) / sinh(1)`` between them.

    >>> prior = hi.Prior(smoothness=0.5, range=1, amplitude=1, noise=0)
    >>> p = hi.fit([-1, 0, 1], [-1, 0, 1], operator=hi.Kriging(prior))
    >>> print(f"{p(0.5):.2f} {np.sinh(0.5) / np.sinh(1):.2f}")
    0.44 0.44
    """

    smoothness: float
    range: float
    amplitude: float
    noise: float
    anisotropy: Any = None

    def __post_init__(self) -> None:
        order = self.smoothness
        if not (isinstance(order, float) and order == math.inf):
            order = checks.number(order, "smoothness", minimum=0.3)
        if 50 < order < math.inf:
            raise ValueError(f"smoothness must be at most 50, or infinite; got {order:g}")
        for name in ("range", "amplitude", "noise"):
            if (unit := unit_of(getattr(self, name))) is not None:
                warn_accuracy(
                    f"the prior's {name} is in {unit}, but a Prior holds plain numbers; they must "
                    "be in the units of the points and the values that it is used with"
                )
        checked = {
            "smoothness": order,
            "range": checks.number(self.range, "range", minimum=0, strict=True),
            "amplitude": checks.number(self.amplitude, "amplitude", minimum=0),
            "noise": checks.number(self.noise, "noise", minimum=0),
            "anisotropy": None if self.anisotropy is None else _square(self.anisotropy),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        parts = [f"{name} {value:.3g}" for name, value in list(vars(self).items())[:4]]
        if self.anisotropy is not None and len(self.anisotropy) > 1:
            _, stretches, axes = np.linalg.svd(self.anisotropy)
            axes *= np.where(axes[:, :1] < 0, -1, 1)
            ranges = (
                f"{self.range / stretch:.3g} along ({', '.join(f'{x:.2g}' for x in axis)})"
                for stretch, axis in zip(stretches[::-1], axes[::-1], strict=True)
            )
            parts[1] += f" ({'; '.join(ranges)})"
        return f"Matérn prior: {', '.join(parts)}"


def _square(value: Any) -> tuple[tuple[float, ...], ...]:
    matrix = checks.finite(value, "anisotropy")
    if matrix.ndim != 2 or not 1 <= matrix.shape[0] == matrix.shape[1] <= 8:
        raise ValueError(f"anisotropy must be a square of 1 to 8 rows, got shape {matrix.shape}")
    if np.linalg.det(matrix) == 0:
        raise ValueError("anisotropy must not be singular; give a long range a small stretch")
    return tuple(map(tuple, matrix.tolist()))


def prior_of_row(row: Array) -> Prior:
    """Make a prior from the core's row: smoothness, range, amplitude, noise and anisotropy."""
    smoothness, length_scale, amplitude, noise = row[:4].tolist()
    return Prior(
        smoothness, length_scale, amplitude, noise, row[4:].reshape(math.isqrt(len(row) - 4), -1)
    )


class Kriging(Operator):
    """Kriging, or Gaussian process regression: the posterior mean under a smoothness prior.

    The field is modelled as a Gaussian process with an unknown constant mean m and a Matérn
    covariance; see `Prior`. Given the values y at the points, the fit is::

        p(x) = m + k(x) @ inv(K + D) @ (y - m)

    K holds the covariances between the points, ``k(x)`` those between x and the points, and the
    diagonal matrix D the variances of the noise. The mean m is estimated by generalised least
    squares. Beyond about a thousand points this is solved approximately, so that time and memory
    grow about linearly.

    It suits real measurements: clustered points, gaps between them, and rough fields. It is what
    `fit` does if given neither a degree nor an operator. Points may have up to eight coordinates,
    so time, height and other covariates are further columns, also after the three of a unit vector.

    With neither a degree nor a domain, the fit loses no accuracy to a polynomial's degree.
    Otherwise the posterior mean is turned into one polynomial. Its degree is then only a
    resolution, and may give far more coefficients than there are points. This operator needs the
    points, so it cannot be called on bare coefficients.

    Parameters
    ----------
    prior : Prior, optional
        A fixed prior, such as an earlier fit's `Approximant.prior`, which gives that Gaussian
        process alone. By default the smoothness, the range, the anisotropy and the noise are learnt
        for each field, a local feature such as a narrow peak gets a prior of its own, and error
        bars are scaled to the leave-one-out errors nearby.

    Examples
    --------
    There are no points between 2 and 4. The fit bridges that gap, and its error bars widen there.

    >>> x = np.concatenate([np.linspace(0, 2, 40), np.linspace(4, 6, 40)])
    >>> p = hi.fit(x, np.sin(x) + hi.gaussian_noise(80, 0.05, seed=0), operator=hi.Kriging())
    >>> bool(abs(p(3.0) - np.sin(3)) < 0.1), bool(p.std(3.0) > 1.5 * p.std(1.0))
    (True, True)
    """

    def __init__(self, prior: Prior | None = None) -> None:
        if prior is not None and not isinstance(prior, Prior):
            raise TypeError(
                f"prior must be one Prior, such as the prior of a fit to one real field; "
                f"got {type(prior).__name__}"
            )
        self._prior = prior
        super().__init__()

    @property
    def prior(self) -> Prior | None:
        """The prior that was given, or None if each fit learns its own."""
        return self._prior

    def __repr__(self) -> str:
        return f"Kriging({'' if self._prior is None else repr(self._prior)})"

    def _build(self) -> core.Operator:
        if (prior := self._prior) is None:
            return core.kriging(None)
        numbers = [prior.smoothness, prior.range, prior.amplitude, prior.noise]
        return core.kriging(np.append(numbers, prior.anisotropy or []))
