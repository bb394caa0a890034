"""A fitted polynomial."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from numbers import Number
from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np

from .._base import checks
from .._base.arrays import join_parts, read_only
from .._base.axes import Axis
from .._base.handle import Handle, inner
from .._base.native import core
from .._base.runtime import run_with_progress
from .._base.saveable import Saveable
from .._base.types import Array, State
from .._operators.kriging import Prior, prior_of_row
from .._rules.rule import Rule
from .evaluator import Evaluator, compiled
from .fitted_batch import FittedBatch, batch_from_coefficients
from .moving import (
    antiderivative_of,
    constant_in,
    in_common_space,
    share_a_basis,
    space_of,
    with_shared_axes,
)
from .plan import Plan
from .report import KrigedFields, KrigingData, Report
from .tables import Tabulator

if TYPE_CHECKING:
    from collections.abc import Callable

    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from .space import Space

#: Up to this many basis functions, a single point is evaluated by a shortcut that does not release
#: the GIL. It is a convention, which keeps other threads from waiting for long.
QUICK_POINT_SIZE = 2000


class Approximant(Handle[FittedBatch], Saveable, tags=("approximant",)):
    """The result of a fit: a polynomial in a space, or a batch of them.

    It is the function ``p(x) = sum_l coefficients[l] * phi_l(x)``, where ``phi_l`` is the space's
    basis. Call it to evaluate it. `fit`, `Space.fit` and `approximate` return one, and you can make
    one from coefficients. Each function of a batch is called a field. An approximant is immutable.

    Approximants on one domain can be added and subtracted, whatever their degrees. They can be
    scaled or shifted by a number, and a batch can be indexed like an array. Such results carry no
    lambda, sigma or error, except that a field of a kriging fit keeps all that it had in its batch.

    If no polynomial of moderate degree is close enough to a kriging fit, the fit keeps its
    posterior mean itself, and its repr says "posterior kept". Calling it, `gradient`, `sample`,
    `plot`, `std` and indexing then use that mean. Arithmetic, `derivative`, `laplacian`,
    `spectrum`, `to_chebyshev` and `to_monomials` use the `coefficients` of a polynomial that
    approximates it.

    Parameters
    ----------
    space : Space
        The space, with d basis functions.
    coefficients : array_like, shape (..., d)
        Real or complex coefficients in the space's orthonormal basis. They are copied. Leading axes
        are a batch.

    Examples
    --------
    On [-1, 1], the basis function of degree 1 is ``sqrt(3 / 2) * x``.

    >>> x = hi.Approximant(hi.Space(hi.Interval(), 1), [0, np.sqrt(2 / 3)])
    >>> print(f"{x(0.5):.6f}")
    0.500000

    Add it to a fit of another degree:

    >>> p = hi.approximate(np.exp, hi.Interval()) - 2 * x
    >>> print(f"{p(1.0):.6f} {np.e - 2:.6f}")
    0.718282 0.718282
    """

    __array_ufunc__ = None  # So that a NumPy scalar on the left defers to __rmul__.

    def __init__(self, space: Space, coefficients: ArrayLike) -> None:
        if not (isinstance(space, Handle) and isinstance(inner(space), Plan)):
            raise TypeError(f"space must be a Space, got {type(space).__name__}")
        self._set_up(space, batch_from_coefficients(space, coefficients))

    def _set_up(self, space: Space, fitted: FittedBatch) -> Self:
        self._space, self._plan, self._inner = space, inner(space), fitted
        self._native, self._batch, _, self._unfitted = self._inner
        self._parts = self._native.parts()
        self._is_quick = (
            not self._batch
            and self._unfitted is None
            and self._parts == 1
            and self._plan.ambient.takes_plain_numbers
            and self._plan.offsets[-1] <= QUICK_POINT_SIZE
        )
        return self

    @cached_property
    def _report(self) -> Report:
        return Report(str(self._inner.operator), **self._native.report())

    def _state(self) -> State:
        data, tables = self._native.kriging(), self._native.kriged_fields()
        fields = None if tables is None else KrigedFields(tables)
        kriging = None if data is None else KrigingData(**data, fields=fields)
        report = replace(self._report, held_out=self._native.held_out_error(), kriging=kriging)
        stored = self._native.stored_coefficients()
        coefficients = self._shaped(stored, stored.shape[1:])
        return {"space": self._space, "coefficients": coefficients, "report": report}

    @classmethod
    def _from_state(cls, state: State) -> Approximant:
        return cls._blank()._set_up(  # noqa: SLF001
            state["space"],
            batch_from_coefficients(
                state["space"], state["coefficients"], state["report"], allow_unfitted=True
            ),
        )

    def _shaped(self, rows: Array, shape: tuple[int, ...]) -> Array:
        """Reshape the core's rows to the batch's axes and `shape`, and join complex parts."""
        return self._with_nan_if_unfitted(join_parts(rows, self._parts)).reshape(
            self._batch + shape
        )[()]

    def _with_nan_if_unfitted(self, rows: Array) -> Array:
        """Given a row or a number for each field, put NaN for the fields that were not fitted."""
        if self._unfitted is None:
            return rows
        return np.where(self._unfitted.reshape(-1, *[1] * (rows.ndim - 1)), np.nan, rows)

    def _check_memory(self, each: int, what: str) -> None:
        count = math.prod(self._batch)
        core.reserve(count * each * self._parts, f"{count} {what}")

    @property
    def space(self) -> Space:
        """The space that the polynomial is in. It can fit more fields on the same nodes."""
        return self._space

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The name, the unit, the time origin and the period of each coordinate."""
        return self._plan.ambient.public_axes()

    @property
    def degree(self) -> int:
        """The highest total degree L of the space, whether or not the fit has terms of it."""
        return self._space.degree

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch: () for one field."""
        return self._batch

    @property
    def coefficients(self) -> np.ndarray:
        """The coefficients in the space's orthonormal basis: shape (..., d), read-only.

        If a kriging fit has kept its posterior mean, they are those of that mean's
        hyperinterpolant. It is made when first needed, and an `AccuracyWarning` says how far it is
        from the fit.
        """
        return read_only(self._shaped(self._native.coefficients(), (self._space.size,)))

    @overload
    def _per_field(self, values: Array) -> float | Array: ...
    @overload
    def _per_field(self, values: None) -> None: ...
    def _per_field(self, values: Array | None) -> float | Array | None:
        if values is None:
            return None
        values = self._with_nan_if_unfitted(values)
        return values.reshape(self._batch).copy() if self._batch else values.item()

    @property
    def lam(self) -> float | np.ndarray | None:
        """The regularisation parameter lambda of each field, as given or as chosen from the data.

        It is a number for one field, an array for a batch, and None if the operator has no lambda.
        """
        return self._per_field(self._native.lambdas())

    @property
    def sigma(self) -> float | np.ndarray | None:
        """The standard deviation of the noise in each field, as given or as estimated.

        It is a number for one field, an array for a batch, and None if it is not known. If it was
        given for each node, it has a last axis over the nodes.
        """
        report = self._report
        if report.profile is not None and report.sigma is not None:
            if len(report.profile) > len(self._space.rule):
                sigmas = report.sigma[:, None] * np.sqrt(
                    report.profile.reshape(len(report.sigma), -1)
                )
                return self._with_nan_if_unfitted(sigmas).reshape(*self._batch, -1)
            of_nodes: Array = report.sigma.max(initial=0) * np.sqrt(report.profile)
            return of_nodes
        return self._per_field(report.sigma)

    @property
    def error(self) -> float | np.ndarray | None:
        """The estimated L2 error of each field, or None if there is no estimate.

        It leaves out the part of the function that lies beyond the degree. From `approximate`, it
        is instead the largest error that was measured, relative to the field's largest value, so
        that it can be compared with the tolerance.
        """
        return self._per_field(self._report.error)

    @property
    def held_out_error(self) -> float | np.ndarray | None:
        """The leave-one-out cross-validation error of each field, by which to compare fits.

        It is the root mean square error of predicting each value from all the others. The operator
        is linearised, with its lambda or its prior held fixed. It is infinite for a fit that would
        pass through whatever values it was given, and None for an approximant that is not a fit.
        """
        return self._per_field(self._native.held_out_error())

    @property
    def prior(self) -> Prior | np.ndarray | None:
        """The `Prior` that a kriging fit learnt or was given, and None for any other fit.

        A batch gives an array of them. A complex field has one for its real and one for its
        imaginary part, along a last axis.
        """
        if (data := self._native.kriging()) is None:
            return None
        priors = np.array([prior_of_row(row) for row in data["priors"]], object)
        if self._unfitted is not None:
            priors[self._unfitted.repeat(self._parts)] = None
        return priors.reshape(self._batch + (2,) * (self._parts - 1))[()]

    @property
    def outliers(self) -> np.ndarray | None:
        """True for each value that a robust fit replaced: shape (..., N). None for other fits.

        Its last axis runs over ``space.nodes``, from which `hyperinterp.fit` drops the points where
        every field's value is missing.
        """
        found = self._report.outliers
        return (
            None if found is None else read_only(found.reshape(*self._batch, len(self._space.rule)))
        )

    def __repr__(self) -> str:
        report = self._report
        parts = [repr(self._space.domain), f"degree={self._plan.axis_degrees or self.degree}"]
        if self._batch:
            parts.append(f"shape={self._batch}")
        if report.operator:
            parts.append(report.operator.partition("(")[0])
        sigma = None if (level := self.sigma) is None else np.atleast_1d(level)
        counts = None
        if self._native.keeps_posterior():
            parts.append("posterior kept")
        else:
            counts = np.atleast_1d(np.count_nonzero(self.coefficients, axis=-1))
        figures = {"lam": report.lam, "sigma": sigma, "nonzero": counts, "error": report.error}
        for name, values in figures.items():
            if values is not None and self._unfitted is not None and name != "sigma":
                values = values.ravel()[~self._unfitted]
            if values is not None and (values := values[~np.isnan(values)]).size:
                form = "d" if name == "nonzero" else ".3g"
                ends = dict.fromkeys(format(end, form) for end in (values.min(), values.max()))
                parts.append(
                    f"{name}={'..'.join(ends)}" + f"/{self._space.size}" * (name == "nonzero")
                )
        return f"Approximant({', '.join(parts)})"

    def __call__(self, points: ArrayLike) -> np.ndarray:
        """Evaluate the fit at some points.

        Outside the domain a polynomial is extrapolated, and soon grows large. A kriging fit with
        neither a degree nor a domain instead returns to the field's mean, far from its points.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval
            Where to evaluate. They may also be a table whose columns are matched by name, dates,
            quantities with units, or Shapely points; all are converted to the fit's `axes`. Plain
            numbers are taken to be in the order and the units of those.

        Returns
        -------
        ndarray
            The values. Their axes are those of the batch, and then those that run over the points,
            so one field at one point gives a number.

        Examples
        --------
        >>> p = hi.Space(hi.Disk(), 2).fit(lambda x: x[:, 0] * x[:, 1])
        >>> p([[0.5, 0.5], [-0.2, 0.3]]).round(6).tolist()
        [0.25, -0.06]

        A fit to dates takes dates.

        >>> days = np.array(["2020-01-01", "2020-01-11", "2020-01-21"], "datetime64[D]")
        >>> print(f"{hi.fit(days, [0, 10, 20], 1)('2020-01-05'):.6f}")
        4.000000
        """
        if self._is_quick and (value := self._native.at_point(points)) is not None:
            return np.float64(value)  # type: ignore[return-value]
        flat, shape = self._plan.ambient.read(points)
        self._check_memory(len(flat), f"fields at {len(flat)} points")
        return self._shaped(self._native.evaluate(flat), shape)

    def gradient(self, points: ArrayLike) -> np.ndarray:
        """Evaluate the fit's gradient at some points.

        On the sphere it is the tangential gradient, in Cartesian components. On an interval it is
        the plain derivative.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval
            Where to evaluate.

        Returns
        -------
        ndarray
            The derivative along each coordinate, per unit of the fit's `axes`. The result's axes
            are those of the batch, and then the shape of `points`.

        Examples
        --------
        The gradient of ``x**2 * y`` is ``(2 * x * y, x**2)``.

        >>> p = hi.Space(hi.Box([0, 0], [4, 4]), 3).fit(lambda x: x[:, 0] ** 2 * x[:, 1])
        >>> p.gradient([3, 2]).round(6).tolist()
        [12.0, 9.0]
        """
        converted = self._plan.ambient.convert(points)
        flat, shape = self._plan.ambient.read(converted)
        self._check_memory(flat.size, f"gradients at {len(flat)} points")
        slopes = self._shaped(self._native.gradient(flat), shape + self._plan.ambient.point_shape)
        return self._plan.ambient.write_gradient(slopes, converted)

    def compile(
        self, tol: float = 1e-10, *, progress: bool | Callable[[str, float], object] = False
    ) -> Evaluator:
        """Cut the fit into polynomial pieces of low degree, which are far quicker to evaluate.

        A point then takes nanoseconds, whatever the fit's degree. It works in up to three
        dimensions, and on the sphere. The pieces are small only where the fit needs that, and are
        checked against it all over the domain.

        Parameters
        ----------
        tol : float
            The largest error, relative to the largest value of each field. A looser one gives a
            smaller and quicker table of pieces.
        progress : bool or callable
            True shows a bar. A function is called with a stage's name and the fraction done.

        Returns
        -------
        Evaluator
            The pieces, which you call like the fit.

        Warns
        -----
        AccuracyWarning
            If the measured error is above `tol`.

        Raises
        ------
        MemoryError
            If the table would not fit in the memory limit. The message gives its size.

        Examples
        --------
        >>> e = hi.approximate(np.cos, hi.Interval(0, 100)).compile(1e-8)
        >>> x = np.linspace(0, 100, 10_000)
        >>> bool(abs(e(x) - np.cos(x)).max() < 1e-8)
        True
        """
        tol = checks.number(tol, "tol", minimum=0, strict=True)
        return run_with_progress(progress, lambda: compiled(self._inner, self._plan.ambient, tol))

    def derivative(self, axis: int = 0) -> Approximant:
        """Differentiate along one coordinate, and return the result as an approximant.

        This differentiates the polynomial of the `coefficients`. Beyond the box of a kriging fit,
        or if that has kept its posterior mean, use `gradient`.

        Parameters
        ----------
        axis : int
            The index of the coordinate. A negative one counts from the last.

        Returns
        -------
        Approximant
            The partial derivative, in the same space. On the sphere it is that Cartesian component
            of the tangential gradient, in a space of higher degree.

        Examples
        --------
        >>> p = hi.approximate(np.sin, hi.Interval(0, 3))
        >>> print(f"{p.derivative()(1.0):.6f} {np.cos(1):.6f}")
        0.540302 0.540302
        """
        axes = self._plan.ambient.dimension
        if checks.count(axis, "axis", -axes) >= axes:
            raise ValueError(f"axis must be below the {axes} coordinates of a point, got {axis}")
        return self._derived(self._native.derivative(axis % axes))

    def laplacian(self) -> Approximant:
        """Return the Laplacian, which is the sum of the second derivatives along the coordinates.

        On the sphere it is the surface Laplacian, which multiplies a harmonic of degree n by
        ``-n * (n + 1)``.

        Returns
        -------
        Approximant
            The Laplacian, in the same space.

        Examples
        --------
        The Laplacian of ``x**2 + y**2`` is 4.

        >>> p = hi.Space(hi.Disk(), 2).fit(lambda x: np.sum(x**2, axis=1))
        >>> print(f"{p.laplacian()([0.3, 0.1]):.6f}")
        4.000000
        """
        return self._derived(self._native.laplacian())

    def antiderivative(self) -> Approximant:
        """Return the indefinite integral of a fit on an interval, which is zero at the lower end.

        It integrates over x, whatever the interval's measure. A fit to points on a line gives one
        on the interval that they span.

        Returns
        -------
        Approximant
            The antiderivative, whose degree is one higher. If this fit came from `approximate`, the
            result's `error` is a bound that follows from this one's.

        Examples
        --------
        The integral of ``1 / x`` from 1 is the logarithm.

        >>> log = hi.approximate(lambda x: 1 / x, hi.Interval(1, 3)).antiderivative()
        >>> print(f"{log(2.0):.6f} {np.log(2):.6f}")
        0.693147 0.693147
        """
        space, native = antiderivative_of(self._native, self._space)
        return approximant_of(space, FittedBatch(native, self._batch, "", self._unfitted))

    def roots(self) -> np.ndarray:
        """Find where one real field on an interval is zero, including at the ends.

        For a fit to points on a line, the interval is the one that they span.

        Returns
        -------
        ndarray, shape (n,)
            The real roots, in ascending order. A multiple root is given once. So are roots that the
            polynomial's accuracy cannot tell apart, and a place where it touches zero to within
            that accuracy.

        Raises
        ------
        ValueError
            If the polynomial is zero everywhere.

        Examples
        --------
        >>> roots = hi.approximate(np.cos, hi.Interval(0, 10)).roots()
        >>> (roots / np.pi).round(6).tolist()
        [0.5, 1.5, 2.5]
        """
        if self._batch:
            raise ValueError(f"this is a batch of shape {self.shape}; take one field, such as p[0]")
        if self._unfitted is not None:
            raise ValueError("this field was not fitted, so it has no roots")
        return self._native.roots()

    def _derived(self, native: core.Approximant) -> Approximant:
        space = space_of(native, self._space)
        return approximant_of(space, FittedBatch(native, self._batch, "", self._unfitted))

    def to_chebyshev(self) -> tuple[np.ndarray, float | np.ndarray, float | np.ndarray]:
        """Give the fit as a Chebyshev series on a box, for use without this library.

        In two dimensions, with the Chebyshev polynomials ``T_i``, the series is::

            p(x) = sum_i sum_j table[i, j] * T_i(u[0]) * T_j(u[1])
            u = (2 * x - lower - upper) / (upper - lower)

        On the sphere the coordinates x are Cartesian.

        Returns
        -------
        table : ndarray
            The coefficients, for NumPy's ``chebval``, ``chebval2d`` or ``chebval3d`` at u. It has
            an axis of length L + 1 for each coordinate, and then the batch's axes. If the space has
            a degree for each axis, the table's length along an axis is that plus one.
        lower, upper : ndarray of shape (s,), or numbers on an interval
            The corners of the box.

        Warns
        -----
        AccuracyWarning
            If the table misses the fit in its domain by over 1e-9 of its size.

        Examples
        --------
        >>> from numpy.polynomial.chebyshev import chebval
        >>> table, lower, upper = hi.approximate(np.exp, hi.Interval(0, 3)).to_chebyshev()
        >>> print(f"{chebval((2 * 1.0 - lower - upper) / (upper - lower), table):.6f}")
        2.718282
        """
        tables = Tabulator(self._plan, self._native.coefficients())
        lower, upper = self._plan.ambient.write(np.array([tables.lower, tables.upper]))
        return self._as_table(tables.chebyshev()), lower, upper

    def to_monomials(self) -> np.ndarray:
        """Give the fit as a sum of powers of your own coordinates.

        In two dimensions, ``p(x, y) = sum_i sum_j table[i, j] * x**i * y**j``. Monomials lose
        digits at a high degree or far from the origin, far sooner than `to_chebyshev` does.

        Returns
        -------
        ndarray
            The table, for ``polyval``, ``polyval2d`` or ``polyval3d`` of
            ``numpy.polynomial.polynomial``. It has an axis of length L + 1 for each coordinate, and
            then the batch's axes. If the space has a degree for each axis, the table's length along
            an axis is that plus one.

        Warns
        -----
        AccuracyWarning
            If the table misses the fit in its domain by over 1e-9 of its size.

        Examples
        --------
        These values lie on ``1 + 2 * x + 3 * x**2``.

        >>> hi.fit([0, 1, 2, 3], [1, 6, 17, 34], 2).to_monomials().round(6).tolist()
        [1.0, 2.0, 3.0]
        """
        return self._as_table(Tabulator(self._plan, self._native.coefficients()).monomials())

    def _as_table(self, table: Array) -> Array:
        rows = self._with_nan_if_unfitted(join_parts(np.moveaxis(table, -1, 0), self._parts))
        return np.moveaxis(rows, 0, -1).reshape(table.shape[:-1] + self._batch)

    def sample(self, rule: Rule) -> np.ndarray:
        """Evaluate the fit at the nodes of a rule, by a fast transform if they form a grid.

        Parameters
        ----------
        rule : Rule
            The nodes, such as those of ``Sphere.grid(181, 360, "equiangular-poles")``.

        Returns
        -------
        ndarray
            The values. Their axes are those of the batch, and then ``rule.shape``.

        Examples
        --------
        The height z on a grid whose rows are 60 degrees apart, from pole to pole:

        >>> p = hi.Space(hi.Sphere(), 1).fit(lambda x: x[:, 2])
        >>> values = p.sample(hi.Sphere.grid(4, 8, "equiangular-poles"))
        >>> values.shape, values[:, 0].round(6).tolist()
        ((4, 8), [1.0, 0.5, -0.5, -1.0])
        """
        if not isinstance(rule, Rule):
            raise TypeError(
                f"rule must be a Rule, got {type(rule).__name__}; for points, call p(points)"
            )
        self._check_memory(len(rule), f"fields at {len(rule)} nodes")
        return self._shaped(self._native.sample(inner(rule)), rule.shape)

    def integral(self) -> float | complex | np.ndarray:
        """Integrate the fit over its domain, with the domain's measure.

        For a fit to points without a domain, this is the weighted sum over the points. With the
        default weights, that is a mean.

        Returns
        -------
        float, complex or ndarray
            A number for one field, or an array in the shape of the batch.

        Examples
        --------
        The integral of ``exp(-r**2)`` over the unit disk is ``pi * (1 - 1 / e)``.

        >>> p = hi.Space(hi.Disk(), 14).fit(lambda x: np.exp(-np.sum(x**2, axis=1)))
        >>> print(f"{p.integral():.6f} {np.pi * (1 - 1 / np.e):.6f}")
        1.985865 1.985865
        """
        return self._per_field(join_parts(self._native.integral(), self._parts))

    def norm(self) -> float | np.ndarray:
        """Return the L2 norm: the square root of the integral of ``abs(p)**2`` over the domain.

        The integral has the domain's measure, as in `integral`. So ``(p - q).norm()`` is the
        distance between two fits.

        Returns
        -------
        float or ndarray
            A number for one field, or an array in the shape of the batch.

        Examples
        --------
        The norm of the sine over one period is ``sqrt(pi)``.

        >>> p = hi.approximate(np.sin, hi.Interval(0, 2 * np.pi))
        >>> print(f"{p.norm():.6f} {np.sqrt(np.pi):.6f}")
        1.772454 1.772454
        """
        return self._per_field(self._native.norm())

    def spectrum(self) -> np.ndarray:
        """Return the power spectrum: for each degree, the sum of its squared coefficients.

        It sums to the squared `norm`. A kriging fit without a domain is the exception: its spectrum
        is that of its polynomial on a box or the sphere, while its norm is a sum over its points.

        Returns
        -------
        ndarray, shape (..., L + 1)
            The power in the degrees 0 to L. On the sphere, divide that of degree n by ``2 * n + 1``
            to get healpy's angular power spectrum.

        Examples
        --------
        On the sphere, ``2 + 3 * z`` has the mean squares 4 in degree 0, and 3 in degree 1.

        >>> p = hi.Space(hi.Sphere(), 2).fit(lambda x: 2 + 3 * x[:, 2])
        >>> (p.spectrum() / (4 * np.pi)).round(6).tolist()
        [4.0, 3.0, 0.0]
        """
        return self._with_nan_if_unfitted(self._native.spectrum()).reshape(
            *self._batch, self.degree + 1
        )

    def std(self, points: ArrayLike, *, noise: bool = False) -> np.ndarray:
        """Estimate the standard error of the fit at some points.

        For `Kriging` it is the posterior standard deviation. That grows in the gaps between the
        points, and counts what the degree leaves unresolved. If the prior was learnt, it is scaled
        to the leave-one-out errors nearby, and allows for the error of the prior itself.

        For the other operators it is only the error that the noise causes. It leaves out what lies
        beyond the degree, the error in what was learnt from the data, and except for
        `EmpiricalBayes` the bias of shrinking. It never counts correlation in the noise.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval
            Where to estimate the error.
        noise : bool
            Whether to add the noise's variance, which gives the error of predicting a new
            measurement. If sigma was given for each node, that of the nearest one is used.

        Returns
        -------
        ndarray
            The standard errors. Their axes are those of the batch, and then those that run over the
            points, so one field at one point gives a number.

        Examples
        --------
        At the centre of N points, a least-squares line has the error ``sigma / sqrt(N)``.

        >>> x = np.linspace(-1, 1, 100)
        >>> p = hi.fit(x, x + hi.gaussian_noise(100, 0.5, seed=0), 1, sigma=0.5)
        >>> print(f"{p.std(0.0):.4f} {p.std(0.0, noise=True):.4f}")
        0.0500 0.5025
        """
        flat, shape = self._plan.ambient.read(points)
        self._check_memory(len(flat), f"fields at {len(flat)} points")
        errors = self._with_nan_if_unfitted(self._native.standard_error(flat, bool(noise)))
        return errors.reshape(self._batch + shape)[()]

    def _in_one_basis(self, other: Approximant) -> tuple[Approximant, Approximant]:
        if share_a_basis(self._space, other.space):
            return self, other
        space, moved = in_common_space(
            (self._space, other.space), (self._native, inner(other).native)
        )
        first, second = (
            approximant_of(space, inner(each)._replace(native=native, operator=""))
            for each, native in zip((self, other), moved, strict=True)
        )
        return first, second

    def _with_coefficients(self, coefficients: Array, other: object) -> Approximant:
        """Make an approximant in this space. NaN is allowed if an operand has unfitted fields."""
        has_unfitted = self._unfitted is not None or (
            isinstance(other, Approximant) and inner(other).unfitted is not None
        )
        return approximant_of(
            self._space,
            batch_from_coefficients(self._space, coefficients, allow_unfitted=has_unfitted),
        )

    def __add__(self, other: Approximant | complex) -> Approximant:
        if not isinstance(other, Approximant | Number):
            return NotImplemented
        if not isinstance(other, Approximant):
            return self._with_coefficients(
                self.coefficients + constant_in(self._space, other), other
            )
        first, second = self._in_one_basis(other)
        total = first._with_coefficients(first.coefficients + second.coefficients, other)
        return approximant_of(with_shared_axes(total.space, self._space, other.space), inner(total))

    __radd__ = __add__

    def __sub__(self, other: Approximant | complex) -> Approximant:
        return self + -other

    def __rsub__(self, other: complex) -> Approximant:
        return -self + other

    def __mul__(self, factor: complex) -> Approximant:
        if not isinstance(factor, Number):
            return NotImplemented
        return self._with_coefficients(self.coefficients * factor, self)

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> Approximant:
        return self * (1 / divisor)

    def __neg__(self) -> Approximant:
        return self * -1

    def __getitem__(self, index: Any) -> Approximant:
        if not self._batch:
            raise TypeError("this approximant is one field, and cannot be indexed")
        fields = np.arange(math.prod(self._batch)).reshape(self._batch)[index]
        if self._native.is_kriged() and fields.size:
            flat = np.ravel(fields)
            unfitted = None if self._unfitted is None else self._unfitted[flat]
            if unfitted is not None and not unfitted.any():
                unfitted = None
            native = self._native.select_kriged(flat)
            fitted = FittedBatch(native, fields.shape, self._inner.operator, unfitted)
            return approximant_of(self._space, fitted)
        return self._with_coefficients(
            self.coefficients.reshape(-1, self._space.size)[fields], self
        )

    def _require_one_field(self) -> None:
        if self._batch:
            raise ValueError(f"this is a batch of shape {self.shape}; draw one field, such as p[0]")

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw one real field over its domain. This needs matplotlib.

        In a new figure, the sphere is drawn in the Mollweide projection.

        A fit to scattered data is drawn with its points, and fades where there are none. Index a
        batch to choose a field.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw in. By default, those of a new figure.
        **style
            Options that are passed to matplotlib, such as ``cmap`` for a map. ``colorbar=False``
            leaves out the colour bar.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn in.

        Examples
        --------
        >>> ax = hi.approximate(np.sin, hi.Interval(0, 10)).plot(color="teal")
        >>> print(f"{ax.lines[0].get_ydata().max():.2f}")
        1.00
        """
        from .._plotting.maps import label_axes, plot_field
        from .._plotting.scattered import plot_scattered

        self._require_one_field()
        if self._parts == 2:
            raise ValueError("the field is complex; draw Approximant(p.space, p.coefficients.real)")
        scene, rule = inner(self._space.domain).scene, self._space.rule

        def evaluate(points: Array) -> Any:
            return self._native.evaluate(points)[0]

        if rule.exactness is not None:
            ax = plot_field(scene, evaluate, self.degree, ax, style)
        else:
            points, data = inner(rule).points(), self._native.kriging()
            kept = slice(None) if self._report.missing is None else ~self._report.missing[0]
            values = None if data is None else data["values"][0, kept]
            ax = plot_scattered(scene, evaluate, self.degree, points[kept], values, ax, style)
        label_axes(ax, self._plan.ambient)
        return ax

    def plot_spectrum(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the size of one field's coefficients against their degree. This needs matplotlib.

        The level of the noise in each degree and the threshold lambda are drawn too, where the fit
        has them. Coefficients that are still well above the noise at the highest degree show that
        the degree is too low.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw in. By default, those of a new figure.
        **style
            Options that are passed to matplotlib for the coefficients' markers.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn in.

        Examples
        --------
        >>> space = hi.Space(hi.Interval(), 60)
        >>> noisy = np.exp(space.nodes) + hi.gaussian_noise(61, 0.1, seed=0)
        >>> ax = space.fit(noisy, sigma=0.1).plot_spectrum()
        >>> [line.get_label() for line in ax.lines]
        ['coefficients', 'noise floor']
        """
        from .._plotting.graphs import plot_spectrum

        self._require_one_field()
        threshold: Any = None if self._report.operator.startswith("Tikhonov") else self.lam
        floor = self._native.noise_floor()
        return plot_spectrum(self._space.degrees, self.coefficients, floor, threshold, ax, style)


def approximant_of(space: Space, fitted: FittedBatch) -> Approximant:
    """Wrap a batch that was fitted in the space, which needs no checks."""
    return Approximant._blank()._set_up(space, fitted)  # noqa: SLF001
