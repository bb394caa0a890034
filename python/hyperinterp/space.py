"""A rule and an orthonormal basis, built once and used for many fits."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _checks, certificate
from ._arrays import by_parts, read_only
from ._bases import Basis
from ._evidence import Evidence, Noise, Samples, read_noise
from ._fitting import fit_fields, fit_with_gaps
from ._least_squares import LeastSquares, UndeterminedError
from ._memory import reserve
from ._stored import Stored
from ._transforms.base import Transform
from ._types import Array, Progress, State
from ._warnings import warn_accuracy
from .approximant import Approximant
from .certificate import Certificate
from .domains.base import Discretization, Domain, check_domain
from .domains.point_set import PointSet
from .operators.base import Operator, check_operator
from .operators.thresholds import Classical
from .path import Path, trace_path
from .rule import Rule
from .runtime import run_with_progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    Values = ArrayLike | Callable[[Array], ArrayLike]

CLASSICAL = Classical()


class Space(Stored, tag="space"):
    """Polynomials up to a degree on a domain, with an orthonormal basis and nodes to sample at.

    A space is immutable, and threads may share it.

    Parameters
    ----------
    domain : Domain
    degree : int
        The total degree L.
    rule : Rule, optional
        By default, the domain's rule of exactness 2 L. On a rule that is not that exact, fits
        iterate to the minimiser.
    method : {"recurrence", "qr"}
        How a general region's basis is built. "qr" is the paper's weighted QR of a Chebyshev
        Vandermonde matrix, which loses orthonormality near degree 20.
    progress : bool or callable
        True shows a bar. A function is called with a stage's name and the fraction done.

    Warns
    -----
    AccuracyWarning
        If a computed basis is not orthonormal to 1e-10 on other nodes than its own.
    """

    def __init__(
        self,
        domain: Domain,
        degree: int,
        *,
        rule: Rule | None = None,
        method: str = "recurrence",
        progress: Progress = False,
    ) -> None:
        check_domain(domain)
        degree = _checks.count(degree, "degree")
        _checks.choice(method, "method", ("recurrence", "qr"))
        if rule is not None:
            if not isinstance(rule, Rule):
                raise TypeError(f"rule must be a Rule(nodes, weights), got {type(rule).__name__}")
            domain._check_nodes(rule)
            _check_total_weight(domain, rule)
        built = run_with_progress(progress, lambda: domain._discretize(degree, rule, method))
        self._hold(domain, built, True if domain._is_exact(built.rule, degree) else None)

    def _hold(self, domain: Domain, built: Discretization, exact: bool | None) -> None:
        """`exact` is None if it has to be measured."""
        self._domain, self._rule, self._basis, self._exact = domain, built.rule, built.basis, exact
        self._count = len(built.rule)
        if built.transform is not None:
            self.__dict__["_transform"] = built.transform

    def _state(self) -> State:
        return {
            "domain": self._domain,
            "rule": self._rule,
            "basis": self._basis,
            "exact": self._exact,
        }

    @classmethod
    def _from_state(cls, state: State) -> Space:
        domain, rule, basis = check_domain(state["domain"]), state["rule"], state["basis"]
        if not (
            isinstance(rule, Rule)
            and isinstance(basis, Basis)
            and state["exact"] in (True, False, None)
        ):
            raise TypeError("a space needs a rule and a basis")
        if not domain.dimension == basis.native.dimension == rule._dimension:
            raise ValueError("the domain, the rule and the basis differ in dimension")
        if domain._on_sphere and not rule._is_grid:
            _checks.points(rule._points, 3, on_sphere=True, name="the rule's nodes")
        return cls._assemble(domain, Discretization(rule, basis), state["exact"])

    @classmethod
    def _assemble(cls, domain: Domain, built: Discretization, exact: bool | None) -> Space:
        space = cls.__new__(cls)
        space._hold(domain, built, exact)
        return space

    @cached_property
    def _transform(self) -> Transform:
        return self._rule._transform(self._basis)

    @cached_property
    def _problem(self) -> LeastSquares:
        return LeastSquares(self._transform, self._rule, self._basis.grading, self._exact)

    @property
    def domain(self) -> Domain:
        """The domain."""
        return self._domain

    @property
    def rule(self) -> Rule:
        """The rule."""
        return self._rule

    @property
    def degree(self) -> int:
        """The total degree L."""
        return self._basis.grading.degree

    @property
    def size(self) -> int:
        """The number d of basis functions."""
        return self._basis.size

    @property
    def nodes(self) -> Array:
        """Where to sample: shape (N, s), or (N,) on an interval."""
        points = self._rule._points
        return read_only(points[:, 0] if self._domain._plain else points)

    @property
    def weights(self) -> Array:
        """The nodes' weights: shape (N,)."""
        return self._rule.weights

    @property
    def degrees(self) -> Array:
        """The degree of each basis function, ascending: shape (d,)."""
        return self._basis.grading.degrees

    def __repr__(self) -> str:
        sizes = f"{self.size} functions, {self._count} nodes"
        return f"Space({self._domain!r}, degree={self.degree}, {sizes})"

    def analyze(self, values: ArrayLike) -> Array:
        """Take discrete inner products with the basis.

        On an exact rule these are the coefficients of the least-squares fit.

        Parameters
        ----------
        values : array_like, shape (..., N)

        Returns
        -------
        ndarray, shape (..., d)
        """
        self._rule._check_unchanged()
        array = _checks.numeric(values, "values", allow_complex=True)
        rows, batch = _checks.fields(array, self._count, "values", grid=self._rule._shape)
        coefficients = by_parts(self._transform.analyze, rows)
        # Any NaN or infinity reaches the constant term, which spares a pass over the values.
        if not np.isfinite(coefficients[:, 0]).all():
            _checks.finite(array, "values", allow_complex=True)
            raise ValueError("values are so large that their sums overflow; rescale them")
        return coefficients.reshape(*batch, self.size)

    def synthesize(self, coefficients: ArrayLike) -> Array:
        """Evaluate at the nodes.

        Parameters
        ----------
        coefficients : array_like, shape (..., d)

        Returns
        -------
        ndarray, shape (..., N)
        """
        self._rule._check_unchanged()
        array = _checks.finite(coefficients, "coefficients", allow_complex=True)
        rows, batch = _checks.fields(array, self.size, "coefficients")
        reserve(len(rows) * self._count, f"{len(rows)} fields of {self._count} values")
        return by_parts(self._transform.synthesize, rows).reshape(*batch, self._count)

    def vandermonde(self, points: ArrayLike) -> Array:
        """Evaluate every basis function.

        Parameters
        ----------
        points : array_like, shape (..., s)

        Returns
        -------
        ndarray, shape (..., d)
        """
        flat, shape = self._domain._flatten(points)
        return self._basis.vandermonde(flat).reshape(*shape, self.size)

    def certify(self) -> Certificate:
        """Measure the quality of the basis and of the rule.

        Returns
        -------
        Certificate
        """
        self._rule._check_unchanged()
        reference = self._domain._reference(self._rule, self.degree)
        orthonormality, safe_degree = certificate.measure_orthonormality(self._basis, reference)
        low, high = self._problem.eigenvalue_range(1e-4)
        return Certificate(
            orthonormality,
            certificate.exactness_error(self._rule, reference, 2 * self.degree),
            max(abs(1 - low), abs(high - 1)),
            safe_degree,
            getattr(self._basis.native, "extended_degree", 0) > 0,
        )

    def _read(self, values: Values, sigma: ArrayLike | None, axis: int, nan_policy: str) -> Samples:
        self._rule._check_unchanged()
        array, missing = _checks.samples(
            values(self.nodes) if callable(values) else values, nan_policy
        )
        if array.ndim == 0 and callable(values):
            array = np.full(self._count, array)
        grid = self._rule._shape
        rows, batch = _checks.fields(array, self._count, "values", axis, grid)
        if missing is not None:
            missing = _checks.fields(missing, self._count, "values", axis, grid)[0]
        return rows, missing, read_noise(sigma, grid, batch), batch

    def fit(
        self,
        values: Values,
        operator: Operator = CLASSICAL,
        *,
        sigma: ArrayLike | None = None,
        axis: int = -1,
        robust: bool = False,
        nan_policy: str = "raise",
    ) -> Approximant:
        """Fit values at the nodes.

        Parameters
        ----------
        values : array_like of shape (..., N), or a function of the nodes
            Real or complex. Other axes are a batch, whose fields each get their own lambda and
            sigma. On a grid, the last axes may have the grid's shape. Masked entries are left out.
        operator : Operator
        sigma : float or array_like, optional
            The noise's standard deviation: a number, shape (N,) for each node, or shape (..., 1)
            for each field. By default it is estimated.
        axis : int
            The axis of `values` that runs over the nodes.
        robust : bool
            Whether to find outliers, and replace them by what the other values predict.
        nan_policy : {"raise", "omit"}
            Whether NaN is an error, or is left out.

        Returns
        -------
        Approximant

        Warns
        -----
        AccuracyWarning
            If the nodes that have values cover only part of the domain. The fit is then made in
            the basis of those nodes, and belongs to another space.
        """
        check_operator(operator)
        rows, missing, noise, batch = self._read(values, sigma, axis, nan_policy)
        return self._fit(rows, missing, noise, batch, operator, robust)

    def _fit(
        self,
        rows: Array,
        missing: Array | None,
        noise: Noise,
        batch: tuple[int, ...],
        operator: Operator,
        robust: bool,
    ) -> Approximant:
        try:
            if missing is None:
                result = fit_fields(self._problem, rows, operator, noise, robust)
            else:
                result = fit_with_gaps(self._problem, rows, missing, operator, noise, robust)
        except UndeterminedError as error:
            kept = (self.weights > 0) & (True if missing is None else ~missing[0])
            if not isinstance(self._domain, PointSet):
                warn_accuracy(
                    f"{error}. The fit uses the basis that is orthonormal on those nodes: it holds "
                    "only near them, and its integral is their weighted sum"
                )
            own = PointSet._of(Rule._adopt(self.nodes[kept], self.weights[kept]))
            space = Space(own, self.degree)
            noise = Noise(noise.scale, None if noise.profile is None else noise.profile[kept])
            return space._fit(
                np.ascontiguousarray(rows[:, kept]), None, noise, batch, operator, robust
            )
        return Approximant._fitted(self, batch, *result)

    def path(
        self,
        values: Values,
        operator: Operator,
        lams: ArrayLike | None = None,
        *,
        sigma: ArrayLike | None = None,
        axis: int = -1,
    ) -> Path:
        """Fit for a range of lambda, in one analysis.

        Parameters
        ----------
        values, sigma, axis
            As in `fit`. Masked fields of a batch must all miss the same nodes.
        operator : Operator
            One that has a lambda. Its own value is ignored.
        lams : array_like, shape (n,), optional
            By default, 120 values that run from below the noise to above every coefficient.

        Returns
        -------
        Path
        """
        check_operator(operator)
        rows, missing, noise, batch = self._read(values, sigma, axis, "raise")
        if missing is not None and (missing != missing[0]).any():
            raise ValueError("the fields miss different nodes; take the path of each one alone")
        problem = self._problem if missing is None else self._problem.without(missing[0])
        return trace_path(Evidence(problem, rows, noise), operator, lams, batch)

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the nodes, coloured by their weights.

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
        from ._plotting import plot_nodes

        return plot_nodes(self._domain, self._rule, ax, style)


def _check_total_weight(domain: Domain, rule: Rule) -> None:
    if rule._source is None and not 0.9 < (total := rule.weights.sum()) / domain.volume < 1.1:
        warn_accuracy(
            f"the rule's weights sum to {total:.6g}, but the volume of {domain!r} is "
            f"{domain.volume:.6g}; scale them, or lambda and filters will act at another strength"
        )
