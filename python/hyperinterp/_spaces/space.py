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
    """The polynomials up to a degree on a domain, with an orthonormal basis and nodes to sample at.

    Build a space once, sample your function at its `nodes`, and give the values to `fit`. The d
    basis functions ``phi_l`` are in order of degree, and are orthonormal for the domain's measure,
    which is not scaled to 1. The N nodes ``x_j`` and their weights ``w_j`` are a quadrature rule.
    By default that is exact to twice the degree, so the basis is orthonormal on the nodes too::

        sum_j w_j * phi_k(x_j) * phi_l(x_j) = 1 if k == l else 0

    A least-squares fit is then just a weighted sum, which is called hyperinterpolation. A space is
    immutable, and threads may share it.

    Parameters
    ----------
    domain : Domain
        The region, with its measure.
    degree : int or tuple of int
        The total degree L. On a `Box` or a `PointSet` it may be a degree for each axis. The space
        then holds all the products up to those, as NumPy's ``chebvander2d`` has them.
    rule : Rule, optional
        The nodes and their weights. By default, the domain's rule of exactness 2 L. On a rule that
        is not that exact, a fit is found by iteration.
    method : {"recurrence", "qr"}
        How a general region's basis is built. "recurrence" multiplies the functions of one degree
        by each coordinate, and orthonormalises the products. "qr" is the paper's weighted QR
        factorisation of a Chebyshev Vandermonde matrix, which loses orthonormality near degree 20,
        and needs one total degree.
    progress : bool or callable
        True shows a bar. A function is called with a stage's name and the fraction done.

    Warns
    -----
    AccuracyWarning
        If a computed basis is not orthonormal to 1e-10 on other nodes than its own.

    References
    ----------
    C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions": section 2 for
    the basis and the rule, and section 5.1 for the QR factorisation.

    Examples
    --------
    There are 66 polynomials up to degree 10 in the plane. They give ``exp(x + y)`` on a triangle to
    six digits.

    >>> space = hi.Space(hi.Polygon([[0, 0], [1, 0], [0, 1]]), 10)
    >>> space.size
    66
    >>> x, y = space.nodes.T
    >>> p = space.fit(np.exp(x + y))
    >>> print(f"{p([0.2, 0.3]):.6f} {np.exp(0.5):.6f}")
    1.648721 1.648721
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
        """The region that the polynomials are on, with its measure."""
        return self._inner.domain

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The name, the unit, the time origin and the period of each coordinate."""
        return self._inner.ambient.public_axes()

    @property
    def rule(self) -> Rule:
        """The quadrature rule that gives the space's nodes and weights."""
        return self._inner.rule

    @property
    def degree(self) -> int:
        """The highest total degree L of a basis function."""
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
        """The points at which `fit` needs values: shape (N, s), or (N,) on an interval."""
        return self._inner.ambient.write(inner(self.rule).points())

    @property
    def weights(self) -> np.ndarray:
        """The quadrature weight of each node: shape (N,)."""
        return self.rule.weights

    @property
    def degrees(self) -> np.ndarray:
        """The total degree of each basis function, in ascending order: shape (d,)."""
        return read_only(np.repeat(np.arange(self.degree + 1), np.diff(self._inner.offsets)))

    @property
    def powers(self) -> np.ndarray:
        """The exponents of each basis function's leading monomial: shape (d, s).

        On a box, they are the degrees of the function's factors along each axis. The Zernike
        polynomials and the spherical harmonics go by degree and order instead, so for them this
        raises a `ValueError`.
        """
        return read_only(leading_powers(self._inner))

    def __repr__(self) -> str:
        sizes = f"{self.size} functions, {len(self.rule)} nodes"
        return f"Space({self.domain!r}, degree={self.axis_degrees or self.degree}, {sizes})"

    def analyze(self, values: ArrayLike) -> np.ndarray:
        """Transform values at the nodes to coefficients, by discrete inner products with the basis.

        For the nodes ``x_j``, the weights ``w_j`` and the basis ``phi_l``, the result is::

            a_l = sum_j w_j * values[j] * phi_l(x_j)

        On a rule that is exact to twice the degree, these are the coefficients of the least-squares
        fit, and this undoes `synthesize`. On any other rule, use `fit`.

        Parameters
        ----------
        values : array_like, shape (..., N)
            Real or complex values at the nodes, with no missing values. Leading axes are a batch.

        Returns
        -------
        ndarray, shape (..., d)
            The inner products.

        References
        ----------
        C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions", equations
        (2.7) and (2.9).

        Examples
        --------
        On [-1, 1], x is ``sqrt(2 / 3)`` times the basis function of degree 1.

        >>> space = hi.Space(hi.Interval(), 2)
        >>> bool(np.allclose(space.analyze(space.nodes), [0, np.sqrt(2 / 3), 0]))
        True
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
        """Transform coefficients to the values of their polynomial at the nodes.

        The value at the node ``x_j`` is ``sum_l coefficients[l] * phi_l(x_j)``, where ``phi_l`` is
        the basis.

        Parameters
        ----------
        coefficients : array_like, shape (..., d)
            Real or complex. Leading axes are a batch.

        Returns
        -------
        ndarray, shape (..., N)
            The values at the nodes.

        Examples
        --------
        The first basis function is the constant ``1 / sqrt(volume)``.

        >>> hi.Space(hi.Interval(0, 4), 2).synthesize([1, 0, 0]).round(6).tolist()
        [0.5, 0.5, 0.5]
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
        """Evaluate every basis function at some points, which gives the Vandermonde matrix.

        That matrix, times a fit's coefficients, gives its values.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval
            Where to evaluate.

        Returns
        -------
        ndarray, shape (..., d)
            The value of each basis function at each point.

        Examples
        --------
        On the space's own rule, the Gram matrix of the basis is the identity.

        >>> space = hi.Space(hi.Disk(), 3)
        >>> A = space.vandermonde(space.nodes)
        >>> bool(np.allclose(A.T @ (space.weights[:, None] * A), np.eye(10)))
        True
        """
        flat, shape = self._inner.ambient.read(points)
        core.reserve(len(flat) * self.size, f"a {len(flat)} x {self.size} Vandermonde matrix")
        return self._inner.basis.vandermonde(flat).reshape(*shape, self.size)

    def certify(self) -> Certificate:
        """Measure how orthonormal the basis is, and how exact the rule is.

        A computed basis always looks orthonormal on the rule that built it, so this tests it on
        another one.

        Returns
        -------
        Certificate
            The measured errors, and the highest degree that is safe to use.

        Examples
        --------
        >>> certificate = hi.Space(hi.Polygon([[0, 0], [1, 0], [0, 1]]), 8).certify()
        >>> certificate.orthonormality < 1e-10, certificate.safe_degree
        (True, 8)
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
        """Fit a polynomial of this space to values at its nodes.

        By default the polynomial p minimises ``sum(weights * abs(p(nodes) - values)**2)``. An
        operator such as `Hybrid` or `EmpiricalBayes` shrinks its coefficients, to remove noise.

        Parameters
        ----------
        values : array_like of shape (..., N), or a function of the nodes
            Real or complex. Other axes are a batch, whose fields each get their own lambda and
            sigma. On a grid, the last axes may have the grid's shape. Masked entries are missing
            values, and are left out.
        operator : Operator, optional
            The method of fitting. By default it is `Classical`, and in the space of a kriging fit
            without a domain, `Kriging`.
        sigma : float or array_like, optional
            The noise's standard deviation: a number, shape (N,) for each node, shape (..., 1) for
            each field, or the shape of the values. By default it is estimated.
        axis : int
            The axis of `values` that runs over the nodes.
        robust : bool
            Whether to find outliers, and replace them by what the other values predict.
            `Approximant.outliers` shows which they were.
        nan_policy : {"raise", "omit"}
            Whether NaN is an error, or a missing value that is left out. With "omit", a field of a
            batch that cannot be fitted comes back as NaN, and a warning counts such fields.
        progress : bool or callable
            True shows a bar. A function is called with a stage's name and the fraction done.

        Returns
        -------
        Approximant
            The fit, with a field for each of the batch.

        Warns
        -----
        AccuracyWarning
            If the nodes that have values cover only part of the domain. The fit is then made in the
            basis of those nodes, and belongs to another space.

        Examples
        --------
        Recover ``exp(z)`` on the sphere from noisy values, together with their noise level.

        >>> space = hi.Space(hi.Sphere(), 30)
        >>> noise = hi.gaussian_noise(len(space.nodes), 0.1, seed=0)
        >>> p = space.fit(np.exp(space.nodes[:, 2]) + noise, hi.EmpiricalBayes())
        >>> print(f"{p([1, 0, 0]):.1f}, noise {p.sigma:.1f}")
        1.0, noise 0.1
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
        """Fit the same values for a range of lambda, and estimate the error of each fit.

        This regularisation path shows how sparsity trades against accuracy. The values are
        transformed to coefficients only once.

        Parameters
        ----------
        values : array_like of shape (..., N), or a function of the nodes
            The values at the nodes. Other axes are a batch. Masked entries are missing values,
            which must be at the same nodes in every field.
        operator : Operator
            One that has a lambda, such as `Hybrid` or `Lasso`. Its own lambda is ignored.
        lams : array_like, shape (n,), optional
            The values of lambda. By default, 120 that run from below the noise to above every
            coefficient.
        sigma : float or array_like, optional
            The noise's standard deviation, in any shape that `fit` takes. By default it is
            estimated.
        axis : int
            The axis of `values` that runs over the nodes.

        Returns
        -------
        Path
            The coefficients, their sparsity and the estimated squared error, for each lambda.

        Examples
        --------
        The estimated error is least near the lambda that `fit` chooses.

        >>> space = hi.Space(hi.Sphere(), 20)
        >>> noisy = np.exp(space.nodes[:, 2]) + hi.gaussian_noise(len(space.nodes), 0.1, seed=0)
        >>> path = space.path(noisy, hi.Hybrid())
        >>> bool(0.5 < path.lams[path.risk.argmin()] / space.fit(noisy, hi.Hybrid()).lam < 2)
        True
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
        """Draw the nodes, coloured by their weights. This needs matplotlib.

        On an interval, the weights are drawn against the nodes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw in. By default, those of a new figure.
        **style
            Options that are passed to matplotlib, such as ``marker``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn in.

        Examples
        --------
        >>> ax = hi.Space(hi.Interval(), 20).plot()
        >>> ax.get_xlabel(), ax.get_ylabel()
        ('node', 'weight')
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
