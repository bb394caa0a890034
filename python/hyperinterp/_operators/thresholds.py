"""Operators that are the closed-form minimiser of a penalised least-squares problem."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.native import core
from .._base.types import Array
from .operator import Operator

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    Weights = ArrayLike | Callable[[Any], Any]
    Filter = str | Callable[[Any], Any]

#: The core takes a kind and a filter as indices, so both orders must match its enumerations.
_KINDS = ("soft", "hard", "springback", "ridge")
_FILTERS = ("sin2", "vallee-poussin", "smooth")


class Thresholding(Operator):
    """The base of the operators that map a coefficient a_l to h_l g(a_l, lam * weight_l).

    Here h is the filter, and g is the shrinkage function that `_kind` names.
    """

    _kind = "soft"
    #: The name of the argument that gives the penalties.
    _weights_name = "mu"
    #: False for the operators whose lambda is always zero.
    _tunable = True

    def __init__(
        self,
        lam: float | None,
        weights: Weights = 1,
        filter: Filter | None = None,
        alpha: float = 0,
    ) -> None:
        self._lam = None if lam is None else checks.number(lam, "lam", minimum=0)
        self._weights = weights if callable(weights) else _read_weights(weights, self._weights_name)
        self._filter, self._alpha = filter, checks.number(alpha, "alpha", minimum=0)
        super().__init__()

    def _build(self) -> core.Operator:
        weights: Any = self._weights
        if callable(weights):
            weights = partial(_call_on, weights, self._weights_name)
        shape: Any = self._filter
        if shape is not None:
            shape = partial(_call_on, shape, "filter") if callable(shape) else _FILTERS.index(shape)
        kind = _KINDS.index(self._kind)
        return core.thresholding(kind, self._tunable, self._lam, weights, shape, self._alpha)

    @property
    def lam(self) -> float | None:
        """The lambda that was given, or None if it is chosen from the data or there is none."""
        return self._lam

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


def _read_weights(weights: ArrayLike, name: str) -> Array:
    array = checks.bounded(checks.finite(weights, name), name)
    if array.ndim > 1 or array.size == 0:
        raise ValueError(f"{name} must be a number, a row or a function, got shape {array.shape}")
    return array.flatten()


def _read_filter(filter: Filter) -> Filter:
    return filter if callable(filter) else checks.choice(filter, "filter", _FILTERS)


def _call_on(function: Callable[[Any], Any], name: str, arguments: Array) -> Array:
    """Evaluate a user's function at each argument, whether it takes arrays or only numbers."""
    try:
        result = function(arguments.copy())
    except (TypeError, ValueError):
        result = [function(argument) for argument in arguments.tolist()]
    values = checks.finite(result, f"the values of {name}")
    if values.shape not in ((), arguments.shape):
        raise ValueError(f"{name} must give one number for each argument, got shape {values.shape}")
    return np.broadcast_to(values, arguments.shape)


class Classical(Thresholding):
    """Hyperinterpolation itself: the weighted least-squares fit, with nothing shrunk.

    Hyperinterpolation expands a function f in the orthonormal polynomials ``phi_l`` of degree at
    most L, and computes each coefficient's integral by a quadrature rule with nodes ``x_j`` and
    weights ``w_j``::

        a_l = sum_j w_j * f(x_j) * phi_l(x_j)
        p(x) = sum_l a_l * phi_l(x)

    If the rule is exact to degree 2 L, then p minimises ``sum_j w_j * (p(x_j) - f(x_j))**2``, and
    no linear system has to be solved. On any other rule, the fit iterates to that minimiser. Every
    polynomial of degree L is reproduced, and so is all the noise up to that degree.

    This is the default operator wherever a degree is given.

    References
    ----------
    C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions", equation (2.9)
    and Lemma 2.1. The method is Sloan's (1995), as cited in the paper.

    Examples
    --------
    At degree 12, the exponential is recovered to ten digits.

    >>> p = hi.Space(hi.Interval(), 12).fit(np.exp, hi.Classical())
    >>> print(f"{p(1.0):.10f} {np.e:.10f}")
    2.7182818285 2.7182818285
    """

    _tunable = False

    def __init__(self) -> None:
        super().__init__(None)


class Filtered(Thresholding):
    """Filtered hyperinterpolation, which damps the upper half of the degrees.

    In a space of degree L, each least-squares coefficient ``a_l`` of degree ``n_l`` becomes::

        c_l = h(n_l / L) * a_l

    The filter h is 1 up to 1/2, and falls to 0 at 1. This reduces both noise and the oscillations
    near a jump. The operator is linear, and has no parameter to choose. It reproduces polynomials
    up to degree L / 2, also on a rule whose exactness is only ``L - 1 + floor(L / 2)``. So take
    twice the degree that the function needs.

    Parameters
    ----------
    filter : {"sin2", "vallee-poussin", "smooth"} or callable
        How h falls between 1/2 and 1: as ``sin(pi * x)**2``, as the straight line ``2 - 2 * x``, or
        with every derivative continuous. A function of your own must map [0, 1] into [0, 1].

    References
    ----------
    C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions", section 2.1,
    with the filter "sin2" in equation (2.12). The method is Sloan and Womersley's, as cited in the
    paper.

    Examples
    --------
    The factors for L = 6:

    >>> hi.Filtered()(np.ones(7), degrees=np.arange(7)).round(4).tolist()
    [1.0, 1.0, 1.0, 1.0, 0.75, 0.25, 0.0]
    """

    _tunable = False

    def __init__(self, filter: str | Callable[[Any], Any] = "sin2") -> None:
        super().__init__(None, filter=_read_filter(filter))


class Lasso(Thresholding):
    """Lasso hyperinterpolation, which removes small coefficients and shrinks the others.

    Each least-squares coefficient ``a_l`` is moved towards zero by soft thresholding::

        c_l = sign(a_l) * max(abs(a_l) - lam * mu_l, 0)

    These coefficients minimise half the weighted sum of squared residuals, plus the penalty
    ``lam * sum(mu * abs(c))``. Those that are mostly noise become exactly zero, so the result is
    sparse. A complex coefficient is shrunk in modulus.

    Parameters
    ----------
    lam : float, optional
        The regularisation parameter lambda, in the units of the coefficients. By default it
        minimises Stein's unbiased estimate of the squared error, for each field.
    mu : float, array_like of shape (d,), or a function of the degree
        The non-negative factor on lambda for each coefficient. Zero leaves a coefficient as it is.

    References
    ----------
    C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions", equation
    (2.15) and Theorem 2.1. The method is An and Wu's, as cited in the paper.

    Examples
    --------
    >>> hi.Lasso(1)([4, -3, 0.5], degrees=[0, 1, 2]).tolist()
    [3.0, -2.0, 0.0]

    Leave the constant term as it is:

    >>> hi.Lasso(1, mu=[0, 1, 1])([4, -3, 0.5], degrees=[0, 1, 2]).tolist()
    [4.0, -2.0, 0.0]
    """

    def __init__(self, lam: float | None = None, mu: ArrayLike | Callable[[Any], Any] = 1) -> None:
        super().__init__(lam, mu)


class Hybrid(Thresholding):
    """Hybrid hyperinterpolation, which denoises by soft thresholding and then by a filter.

    Let ``phi_l`` be the orthonormal polynomials of degree ``n_l <= L`` on the domain, and let
    ``x_j`` and ``w_j`` be the nodes and the positive weights of a quadrature rule that is exact to
    degree 2 L. From noisy values ``f_j`` at the nodes, the fit p is made in three steps::

        a_l = sum_j w_j * f_j * phi_l(x_j)                (hyperinterpolation)
        s_l = sign(a_l) * max(abs(a_l) - lam * mu_l, 0)   (soft thresholding)
        c_l = h(n_l / L) * s_l                            (filtering)

        p(x) = sum_l c_l * phi_l(x)

    A smooth function has few large coefficients, while noise is spread thinly over all of them.
    Soft thresholding, which alone is `Lasso`, sets the small ones to zero. The filter h, which
    alone is `Filtered`, leaves the degrees up to L / 2 as they are, and damps the higher ones until
    nothing is left at L. It does so even without noise, so take twice the degree that the function
    needs.

    Parameters
    ----------
    lam : float, optional
        The regularisation parameter lambda, in the units of the coefficients. A larger one gives
        fewer non-zero coefficients, and zero gives `Filtered`. By default it minimises Stein's
        unbiased estimate of the squared error, for each field; the fit's `Approximant.lam` has the
        value.
    mu : float, array_like of shape (d,), or a function of the degree
        The non-negative factor on lambda for each coefficient. Zero exempts a coefficient from
        thresholding.
    filter : {"sin2", "vallee-poussin", "smooth"} or callable
        How h falls from 1 at 1/2 to 0 at 1: as the paper's ``sin(pi * x)**2``, as the straight line
        ``2 - 2 * x``, or with every derivative continuous. A function of your own must map [0, 1]
        into [0, 1].

    See Also
    --------
    Space.path : The estimated error and the sparsity for a range of lambda.

    Notes
    -----
    With ``h_l = h(n_l / L)``, the coefficients c are the exact minimiser of a least-squares problem
    with a quadratic and an absolute-value penalty::

        1/2 * sum_j w_j * (p(x_j) - f_j)**2
            + 1/2 * sum_l (1 / h_l - 1) * c_l**2
            + lam * sum_l mu_l * abs(c_l)

    So no system has to be solved. The order of the steps matters: filtering first gives another
    result. On a rule that is not exact, a fit with a given lambda iterates to this minimiser. A
    complex coefficient is shrunk in modulus. The automatic choice of lambda is this library's, and
    not the paper's.

    References
    ----------
    C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions". Equation (3.5)
    defines the operator, Theorem 3.1 shows that it solves the problem (3.1), and Theorem 4.1 bounds
    its error.

    Examples
    --------
    With L = 4, each coefficient moves by 1 towards zero. The filter then halves that of degree 3,
    and removes that of degree 4.

    >>> hi.Hybrid(lam=1)([4, -3, 0.5, 2, 2], degrees=[0, 1, 2, 3, 4]).round(6).tolist()
    [3.0, -2.0, 0.0, 0.5, 0.0]

    On the sphere, with lambda chosen from the data, most coefficients are dropped, and the error is
    under a third of the noise.

    >>> space = hi.Space(hi.Sphere(), 20)
    >>> truth = np.exp(space.nodes[:, 2])
    >>> p = space.fit(truth + hi.gaussian_noise(len(truth), 0.1, seed=0), hi.Hybrid())
    >>> bool(np.count_nonzero(p.coefficients) < space.size / 4)
    True
    >>> bool(np.std(p(space.nodes) - truth) < 0.1 / 3)
    True
    """

    def __init__(
        self,
        lam: float | None = None,
        mu: ArrayLike | Callable[[Any], Any] = 1,
        filter: str | Callable[[Any], Any] = "sin2",
    ) -> None:
        super().__init__(lam, mu, _read_filter(filter))


class Tikhonov(Thresholding):
    """Tikhonov regularisation, or ridge regression, which scales every coefficient down.

    Each least-squares coefficient ``a_l`` becomes::

        c_l = a_l / (1 + lam * b_l**2)

    These coefficients minimise half the weighted sum of squared residuals, plus the penalty
    ``lam / 2 * sum((b * c)**2)``. None is set to zero, so the result is not sparse.

    Parameters
    ----------
    lam : float, optional
        The regularisation parameter lambda. By default it minimises Stein's unbiased estimate of
        the squared error, for each field.
    b : float, array_like of shape (d,), or a function of the degree
        The non-negative weight of each coefficient in the penalty. The fit is smoothed only if it
        grows with the degree, like ``lambda n: n * (n + 1)``, which on the sphere penalises the
        Laplacian.

    Examples
    --------
    With ``b = n``, the factors are ``1 / (1 + n**2)``.

    >>> hi.Tikhonov(1, b=lambda n: n)(np.ones(4), degrees=[0, 1, 2, 3]).round(6).tolist()
    [1.0, 0.5, 0.2, 0.1]
    """

    _kind = "ridge"
    _weights_name = "b"

    def __init__(self, lam: float | None = None, b: ArrayLike | Callable[[Any], Any] = 1) -> None:
        super().__init__(lam, b)


class HardThreshold(Thresholding):
    """Hard thresholding, which removes small coefficients and leaves the others as they are.

    Each least-squares coefficient ``a_l`` becomes::

        c_l = a_l if abs(a_l) > lam else 0

    These coefficients minimise half the weighted sum of squared residuals, plus ``lam**2 / 2`` for
    each one that is kept. That problem is not convex, so on a rule that is not exact the minimiser
    may be a local one.

    Parameters
    ----------
    lam : float, optional
        The threshold, in the units of the coefficients. By default it minimises a smoothed form of
        Stein's estimate of the squared error, for each field.

    Examples
    --------
    >>> hi.HardThreshold(1)([4, -3, 0.5], degrees=[0, 1, 2]).tolist()
    [4.0, -3.0, 0.0]
    """

    _kind = "hard"

    def __init__(self, lam: float | None = None) -> None:
        super().__init__(lam)


class Springback(Thresholding):
    """Soft thresholding that scales the surviving coefficients up again, to offset its bias.

    Each least-squares coefficient ``a_l`` becomes::

        c_l = sign(a_l) * max(abs(a_l) - lam, 0) / (1 - lam * alpha)

    These coefficients minimise half the weighted sum of squared residuals, plus the springback
    penalty ``lam * sum(abs(c) - alpha / 2 * c**2)``. A coefficient of size ``1 / alpha`` comes back
    unchanged, and a larger one grows.

    Parameters
    ----------
    lam : float, optional
        The threshold, in the units of the coefficients. ``lam * alpha`` must be below 1. By default
        it minimises Stein's unbiased estimate of the squared error, for each field.
    alpha : float
        The strength of the correction: non-negative, and in the inverse units of the coefficients.
        Zero gives `Lasso`.

    References
    ----------
    C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions", section 6,
    which suggests this penalty as further work.

    Examples
    --------
    >>> hi.Springback(1, alpha=0.2)([5, -3, 0.5], degrees=[0, 1, 2]).round(6).tolist()
    [5.0, -2.5, 0.0]
    """

    _kind = "springback"

    def __init__(self, lam: float | None = None, *, alpha: float) -> None:
        super().__init__(lam, alpha=alpha)


#: The default wherever a degree is given.
CLASSICAL = Classical()
