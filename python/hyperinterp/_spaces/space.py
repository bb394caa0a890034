"""A rule and an orthonormal basis, built once and used for many fits."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._base import checks
from .._base.ambient import Ambient
from .._base.arrays import join_parts, read_only, split_parts
from .._base.axes import Axis, check_axes
from .._base.foreign import Foreign
from .._base.handle import Handle, inner
from .._base.native import core
from .._base.runtime import run_with_progress
from .._base.samples import Samples, read_samples
from .._base.saveable import Saveable
from .._base.types import Array, State
from .._domains.domain import Domain, check_domain
from .._operators.kriging import Kriging
from .._operators.operator import Operator, check_operator
from .._operators.thresholds import CLASSICAL
from .._rules.grids import without_repeats
from .._rules.rule import Rule
from .approximant import Approximant, approximant_of
from .certificate import Certificate
from .evaluator import Evaluator
from .fitted_batch import run_fit
from .path import Path
from .plan import Plan, plan_of
from .powers import leading_powers
from .saved_basis import SavedBasis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


class Space(Handle[Plan], Saveable, tags=("space",)):
    """Polynomials up to a degree on a domain, with an orthonormal basis and nodes to sample at.

    A space is immutable, and threads may share it.

    Parameters
    ----------
    domain : Domain
    degree : int or tuple of int
        The total degree L. On a `Box` or a `PointSet` it may be a degree for each axis. The space
        then holds all the products up to those, as NumPy's ``chebvander2d`` has them.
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
        degree: int | Sequence[int],
        *,
        rule: Rule | None = None,
        method: str = "recurrence",
        progress: bool | Callable[[str, float], object] = False,
    ) -> None:
        native = inner(check_domain(domain)).native
        checked = checks.degree(degree)
        by_qr = checks.choice(method, "method", ("recurrence", "qr")) == "qr"
        if rule is not None and not isinstance(rule, Rule):
            raise TypeError(f"rule must be a Rule(nodes, weights), got {type(rule).__name__}")
        nodes = None if rule is None else inner(rule)
        if nodes is not None:
            check_dimension(domain, nodes, "the rule's nodes")

        def build() -> core.Space:
            if isinstance(checked, int):
                return core.Space(native, checked, nodes, by_qr)
            if by_qr:
                raise ValueError('method="qr" needs one total degree')
            return core.Space.by_axis(native, checked, nodes)

        self._set_up(plan_of(run_with_progress(progress, build), domain, rule))

    def _set_up(self, plan: Plan) -> Self:
        self._inner = plan
        return self

    def _state(self) -> State:
        plan = self._inner
        exact = plan.native.parts()[3]
        return {
            "domain": plan.domain,
            "rule": plan.rule,
            "basis": SavedBasis(plan.basis),
            "exact": exact,
            "axes": plan.ambient.axes,
        }

    @classmethod
    def _from_state(cls, state: State) -> Space:
        domain, rule, basis = check_domain(state["domain"]), state["rule"], state["basis"]
        exact = state["exact"]
        if not (
            isinstance(rule, Rule)
            and isinstance(basis, SavedBasis)
            and exact in (True, False, None)
        ):
            raise TypeError("a space needs a rule and a basis")
        native = core.Space.of_parts(inner(domain).native, inner(rule), basis.native, exact)
        ambient = inner(domain).scene.ambient
        axes = check_axes(state.get("axes"), ambient.dimension)
        return space_of(native, domain, rule, ambient._replace(axes=axes))

    @property
    def domain(self) -> Domain:
        """The domain."""
        return self._inner.domain

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The name, the unit, the time origin and the period of each coordinate."""
        return self._inner.ambient.public_axes()

    @property
    def rule(self) -> Rule:
        """The rule."""
        return self._inner.rule

    @property
    def degree(self) -> int:
        """The highest total degree L."""
        return len(self._inner.offsets) - 2

    @property
    def axis_degrees(self) -> tuple[int, ...] | None:
        """The degree along each axis, or None if the space is one of total degree."""
        return self._inner.axis_degrees

    @property
    def size(self) -> int:
        """The number d of basis functions."""
        return int(self._inner.offsets[-1])

    @property
    def nodes(self) -> np.ndarray:
        """Where to sample: shape (N, s), or (N,) on an interval."""
        return self._inner.ambient.write(inner(self.rule).points())

    @property
    def weights(self) -> np.ndarray:
        """The nodes' weights: shape (N,)."""
        return self.rule.weights

    @property
    def degrees(self) -> np.ndarray:
        """The degree of each basis function, ascending: shape (d,)."""
        return read_only(np.repeat(np.arange(self.degree + 1), np.diff(self._inner.offsets)))

    @property
    def powers(self) -> np.ndarray:
        """The exponents of each basis function's leading monomial: shape (d, s).

        On a box, they are the degrees of its factors. The disk's and the sphere's bases have none.
        """
        return read_only(leading_powers(self._inner))

    def __repr__(self) -> str:
        sizes = f"{self.size} functions, {len(self.rule)} nodes"
        return f"Space({self.domain!r}, degree={self.axis_degrees or self.degree}, {sizes})"

    def analyze(self, values: ArrayLike) -> np.ndarray:
        """Take discrete inner products with the basis.

        On an exact rule these are the coefficients of the least-squares fit.

        Parameters
        ----------
        values : array_like, shape (..., N)

        Returns
        -------
        ndarray, shape (..., d)
        """
        if checks.is_ready(values) and values.shape == (self._inner.node_count,):
            found: Array = self._inner.native.analyze(values[None])[0]
            if math.isfinite(found[0]):
                return found
        array = checks.numeric(self._on_nodes(values), "values", allow_complex=True)
        rows, batch = checks.fields(array, len(self.rule), "values", grid=self.rule.shape)
        real, parts = split_parts(rows)
        coefficients = self._inner.native.analyze(real)
        # Any NaN or infinity shows in the constant term, so the values need no separate check.
        if not np.isfinite(coefficients[:, 0]).all():
            checks.finite(array, "values", allow_complex=True)
            raise ValueError("values are so large that their sums overflow; rescale them")
        return join_parts(coefficients, parts).reshape(*batch, self.size)

    def synthesize(self, coefficients: ArrayLike) -> np.ndarray:
        """Evaluate at the nodes.

        Parameters
        ----------
        coefficients : array_like, shape (..., d)

        Returns
        -------
        ndarray, shape (..., N)
        """
        array = checks.finite(coefficients, "coefficients", allow_complex=True)
        if array.shape == (self.size,) and array.dtype.kind == "f":
            values: Array = self._inner.native.synthesize(array[None])[0]
            return values
        rows, batch = checks.fields(array, self.size, "coefficients")
        core.reserve(len(rows) * len(self.rule), f"{len(rows)} fields of {len(self.rule)} values")
        real, parts = split_parts(rows)
        return join_parts(self._inner.native.synthesize(real), parts).reshape(
            *batch, len(self.rule)
        )

    def vandermonde(self, points: ArrayLike) -> np.ndarray:
        """Evaluate every basis function.

        Parameters
        ----------
        points : array_like, shape (..., s)

        Returns
        -------
        ndarray, shape (..., d)
        """
        flat, shape = self._inner.ambient.read(points)
        core.reserve(len(flat) * self.size, f"a {len(flat)} x {self.size} Vandermonde matrix")
        return self._inner.basis.vandermonde(flat).reshape(*shape, self.size)

    def certify(self) -> Certificate:
        """Measure the quality of the basis and of the rule.

        Returns
        -------
        Certificate
        """
        return Certificate(*self._inner.native.certify())

    def _on_nodes(self, values: Any) -> Any:
        shape = self._inner.rule.shape
        if len(shape) != 2 or not self._inner.ambient.is_sphere:
            return values
        if type(values) is np.ndarray and values.shape[-1:] == (shape[0] * shape[1],):
            return values
        found: Foreign = checks.read(values, "values", allow_complex=True)
        return without_repeats(found, self.rule.shape)

    def _read(
        self,
        values: ArrayLike | Callable[[Array], ArrayLike],
        sigma: ArrayLike | None,
        axis: int,
        nan_policy: str,
        robust: bool = False,
    ) -> Samples:
        axes = self._inner.ambient.axes
        if isinstance(values, Approximant | Evaluator) and axes and not axes.has_unit_vectors:
            # The other fit may have its coordinates in other units, or in another order.
            nodes: Any = axes.table(inner(self.rule).points())
            values = values(nodes if any(each != Axis() for each in values.axes) else self.nodes)
        elif callable(values):
            values = values(self.nodes)
            if np.ndim(values) == 0:
                values = np.full(len(self.rule), values)
        return read_samples(
            self._on_nodes(values) if axis == -1 else values,
            self.rule.shape,
            sigma,
            axis,
            nan_policy,
            robust,
        )

    def fit(
        self,
        values: ArrayLike | Callable[[np.ndarray], ArrayLike],
        operator: Operator | None = None,
        *,
        sigma: ArrayLike | None = None,
        axis: int = -1,
        robust: bool = False,
        nan_policy: str = "raise",
        progress: bool | Callable[[str, float], object] = False,
    ) -> Approximant:
        """Fit values at the nodes.

        Parameters
        ----------
        values : array_like of shape (..., N), or a function of the nodes
            Real or complex. Other axes are a batch, whose fields each get their own lambda and
            sigma. On a grid, the last axes may have the grid's shape. Masked entries are left out.
        operator : Operator, optional
            By default `Classical`, and in the space of a kriging fit without a domain, `Kriging`.
        sigma : float or array_like, optional
            The noise's standard deviation: a number, shape (N,) for each node, shape (..., 1)
            for each field, or the shape of the values. By default it is estimated.
        axis : int
            The axis of `values` that runs over the nodes.
        robust : bool
            Whether to find outliers, and replace them by what the other values predict.
        nan_policy : {"raise", "omit"}
            Whether NaN is an error, or is left out. With "omit", a field of a batch that cannot be
            fitted comes back as NaN, and a warning counts those.
        progress : bool or callable
            As in `Space`.

        Returns
        -------
        Approximant

        Warns
        -----
        AccuracyWarning
            If the nodes that have values cover only part of the domain. The fit is then made in
            the basis of those nodes, and belongs to another space.
        """
        native = self._inner.native
        if operator is None:
            operator = CLASSICAL if native.is_orthonormal() else Kriging()
        shrink = inner(check_operator(operator))
        samples = self._read(values, sigma, axis, nan_policy, robust)

        def work(given: Samples) -> core.Approximant:
            return run_with_progress(progress, lambda: native.fit(given, shrink, bool(robust)))

        fit = run_fit(work, samples, operator)
        if native.holds(fit.native):
            return approximant_of(self, fit)
        like = self._inner.ambient
        return approximant_of(space_of(fit.native.space(), self.domain, self.rule, like), fit)

    def path(
        self,
        values: ArrayLike | Callable[[np.ndarray], ArrayLike],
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
        samples = self._read(values, sigma, axis, "raise")
        grid = None if lams is None else checks.bounded(checks.finite(lams, "lams"), "lams")
        if grid is not None and grid.ndim != 1:
            raise ValueError(f"lams must be a row of numbers, got shape {grid.shape}")
        grid, risks, rows = self._inner.native.path(samples, inner(operator), grid)
        shape = (*samples.batch, len(grid))
        coefficients = join_parts(
            rows.reshape(len(samples.rows), len(grid), self.size), samples.parts
        )
        coefficients = coefficients.reshape(*shape, self.size)
        return Path(
            grid, risks.reshape(shape), np.count_nonzero(coefficients, axis=-1), coefficients
        )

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
        from .._plotting.maps import plot_nodes

        scene = inner(self.domain).scene
        return plot_nodes(scene, inner(self.rule).points(), self.weights, ax, style)


def space_of(
    native: core.Space,
    domain: Domain | None = None,
    rule: Rule | None = None,
    like: Ambient | None = None,
) -> Space:
    """Wrap a space of the core. The other arguments are those of `plan_of`."""
    return Space._blank()._set_up(plan_of(native, domain, rule, like))  # noqa: SLF001


def check_dimension(domain: Domain, rule: core.Cubature, name: str) -> None:
    """Refuse nodes whose number of coordinates differs from the domain's, with advice."""
    ambient = inner(domain).scene.ambient
    if rule.describe()[0][1] != ambient.dimension:
        checks.points(rule.points(), ambient.dimension, on_sphere=ambient.is_sphere, name=name)
