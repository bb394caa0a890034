"""A fitted polynomial."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from numbers import Number
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._base import checks
from .._base.arrays import join_parts, read_only
from .._base.axes import Axis
from .._base.handle import Handle, inner
from .._base.native import core
from .._base.runtime import run_with_progress
from .._base.saveable import Saveable
from .._base.types import Array, State
from .._operators.kriging import prior_of_row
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
    """A polynomial in a space, or a batch of them. It is immutable.

    Approximants on one domain can be added and subtracted, whatever their degrees. They can be
    scaled or shifted by a number, and a batch can be indexed. Such results carry no lambda, sigma
    or error, except that a field of a kriging fit keeps all that it had in its batch.

    Where no polynomial of moderate degree holds a kriging fit, the fit keeps its posterior mean,
    and its repr says so. Calling it, `gradient`, `sample`, `plot`, `std` and indexing then use
    that. Arithmetic, `derivative`, the tables and the spectrum use the `coefficients`.

    Parameters
    ----------
    space : Space
    coefficients : array_like, shape (..., d)
        In the space's orthonormal basis. They are copied.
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

    def _shaped(self, rows: Array, shape: tuple[int, ...]) -> Any:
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
        """The space. It can fit more fields on the same nodes."""
        return self._space

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The name, the unit, the time origin and the period of each coordinate."""
        return self._plan.ambient.public_axes()

    @property
    def degree(self) -> int:
        """The space's degree."""
        return self._space.degree

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch: () for one field."""
        return self._batch

    @property
    def coefficients(self) -> np.ndarray:
        """The coefficients in the orthonormal basis: shape (..., d), read-only.

        If a kriging fit has kept its posterior mean, they are those of its hyperinterpolant. That
        is made when first needed, and an `AccuracyWarning` says how far it is from the fit.
        """
        return read_only(self._shaped(self._native.coefficients(), (self._space.size,)))

    def _per_field(self, values: Array | None) -> Any:
        if values is None:
            return None
        values = self._with_nan_if_unfitted(values)
        return values.reshape(self._batch).copy() if self._batch else values.item()

    @property
    def lam(self) -> Any:
        """Lambda for each field, as given or chosen. None if the operator has none."""
        return self._per_field(self._native.lambdas())

    @property
    def sigma(self) -> Any:
        """The noise level of each field, as given or estimated; of each node, if given so."""
        report = self._report
        if report.profile is not None and report.sigma is not None:
            if len(report.profile) > len(self._space.rule):
                sigmas = report.sigma[:, None] * np.sqrt(
                    report.profile.reshape(len(report.sigma), -1)
                )
                return self._with_nan_if_unfitted(sigmas).reshape(*self._batch, -1)
            return report.sigma.max(initial=0) * np.sqrt(report.profile)
        return self._per_field(report.sigma)

    @property
    def error(self) -> Any:
        """The estimated L2 error of each field, without what lies beyond the degree; or None.

        From `approximate`, it is the largest error that was measured, over the field's largest
        value. So it can be compared with the tolerance.
        """
        return self._per_field(self._report.error)

    @property
    def held_out_error(self) -> Any:
        """The root mean square error of predicting each value from all the others, for each field.

        The operator is linearised, with its lambda or its prior held fixed. It is infinite for a
        fit that passes through any values, and None for an approximant that is not a fit.
        """
        return self._per_field(self._native.held_out_error())

    @property
    def prior(self) -> Any:
        """The `Prior` of a kriging fit, and otherwise None.

        A batch gives an array of them. A complex field has one for each part, along a last axis.
        """
        if (data := self._native.kriging()) is None:
            return None
        priors = np.array([prior_of_row(row) for row in data["priors"]], object)
        if self._unfitted is not None:
            priors[self._unfitted.repeat(self._parts)] = None
        return priors.reshape(self._batch + (2,) * (self._parts - 1))[()]

    @property
    def outliers(self) -> np.ndarray | None:
        """Which values a robust fit replaced: shape (..., N). None for any other fit.

        It runs over ``space.nodes``, from which `fit` drops the points that every field misses.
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
        sigma = None if report.sigma is None else np.atleast_1d(self.sigma)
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

    def __call__(self, points: ArrayLike) -> Any:
        """Evaluate. Outside the domain this extrapolates, and soon grows large.

        A kriging fit with neither a degree nor a domain instead returns to the field's mean.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval

        Returns
        -------
        ndarray
            The batch's axes, and then those of the points.
        """
        if self._is_quick and (value := self._native.at_point(points)) is not None:
            return np.float64(value)
        flat, shape = self._plan.ambient.read(points)
        self._check_memory(len(flat), f"fields at {len(flat)} points")
        return self._shaped(self._native.evaluate(flat), shape)

    def gradient(self, points: ArrayLike) -> Any:
        """Differentiate. On the sphere the gradient is the tangential one, in Cartesian components.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval

        Returns
        -------
        ndarray
            The batch's axes, and then the shape of `points`.
        """
        converted = self._plan.ambient.convert(points)
        flat, shape = self._plan.ambient.read(converted)
        self._check_memory(flat.size, f"gradients at {len(flat)} points")
        slopes = self._shaped(self._native.gradient(flat), shape + self._plan.ambient.point_shape)
        return self._plan.ambient.write_gradient(slopes, converted)

    def compile(
        self, tol: float = 1e-10, *, progress: bool | Callable[[str, float], object] = False
    ) -> Evaluator:
        """Cut the fit into polynomial pieces of low degree, which take nanoseconds a point.

        It works in up to three dimensions, and on the sphere. The pieces are small only where the
        fit needs that, and are checked against it all over the domain.

        Parameters
        ----------
        tol : float
            The largest error, relative to the largest value of each field. A looser one gives a
            smaller and quicker table.
        progress : bool or callable
            True shows a bar. A function is called with the stage and the fraction that is done.

        Returns
        -------
        Evaluator

        Warns
        -----
        AccuracyWarning
            If the measured error is above `tol`.

        Raises
        ------
        MemoryError
            If the table would not fit in the memory limit. The message gives its size.
        """
        tol = checks.number(tol, "tol", minimum=0, strict=True)
        return run_with_progress(progress, lambda: compiled(self._inner, self._plan.ambient, tol))

    def derivative(self, axis: int = 0) -> Approximant:
        """Differentiate along one coordinate, and return the result as an approximant.

        Parameters
        ----------
        axis : int

        Returns
        -------
        Approximant
            In the same space. On the sphere it is that Cartesian component of the tangential
            gradient, in a space of higher degree. Beyond the box of a kriging fit, or if that has
            kept its posterior, use `gradient`.
        """
        axes = self._plan.ambient.dimension
        if checks.count(axis, "axis", -axes) >= axes:
            raise ValueError(f"axis must be below the {axes} coordinates of a point, got {axis}")
        return self._derived(self._native.derivative(axis % axes))

    def laplacian(self) -> Approximant:
        """Return the Laplacian, in the same space. On the sphere it is the surface Laplacian."""
        return self._derived(self._native.laplacian())

    def antiderivative(self) -> Approximant:
        """Return the antiderivative that is zero at the lower end of an interval.

        Its degree is one higher. It integrates over x, whatever the interval's measure. A fit to
        points on a line gives one on the interval that they span. If this came from `approximate`,
        the result's `error` is a bound that follows from this one's.
        """
        space, native = antiderivative_of(self._native, self._space)
        return approximant_of(space, FittedBatch(native, self._batch, "", self._unfitted))

    def roots(self) -> np.ndarray:
        """Find the real roots of one real field on an interval, with its ends.

        Returns
        -------
        ndarray, shape (n,)
            In ascending order. A multiple root is given once. So are roots that the polynomial's
            accuracy cannot tell apart, and a place where it touches zero to within that accuracy.
            For a fit to points on a line, the interval is the one that they span.

        Raises
        ------
        ValueError
            If the polynomial is zero everywhere.
        """
        if self._batch:
            raise ValueError(f"this is a batch of shape {self.shape}; take one field, such as p[0]")
        if self._unfitted is not None:
            raise ValueError("this field was not fitted, so it has no roots")
        return self._native.roots()

    def _derived(self, native: core.Approximant) -> Approximant:
        space = space_of(native, self._space)
        return approximant_of(space, FittedBatch(native, self._batch, "", self._unfitted))

    def to_chebyshev(self) -> tuple[np.ndarray, Any, Any]:
        """Give the fit as a Chebyshev series on a box, for use without this library.

        Returns
        -------
        table : ndarray, shape (L + 1,) * s, and then the batch's axes
            It is for NumPy's ``chebval``, ``chebval2d`` or ``chebval3d``, at the coordinates
            ``(2 * x - lower - upper) / (upper - lower)``. On the sphere they are Cartesian. If the
            space has a degree for each axis, the table's length along an axis is that plus one.
        lower, upper : ndarray of shape (s,), or numbers on an interval

        Warns
        -----
        AccuracyWarning
            If the table misses the fit in its domain by over 1e-9 of its size.
        """
        tables = Tabulator(self._plan, self._native.coefficients())
        lower, upper = self._plan.ambient.write(np.array([tables.lower, tables.upper]))
        return self._as_table(tables.chebyshev()), lower, upper

    def to_monomials(self) -> np.ndarray:
        """Give the coefficients of the powers of your own coordinates.

        Returns
        -------
        ndarray, shape (L + 1,) * s, and then the batch's axes
            For ``polyval``, ``polyval2d`` or ``polyval3d`` of ``numpy.polynomial.polynomial``.

        Warns
        -----
        AccuracyWarning
            As in `to_chebyshev`. Monomials lose digits far sooner.
        """
        return self._as_table(Tabulator(self._plan, self._native.coefficients()).monomials())

    def _as_table(self, table: Array) -> Array:
        rows = self._with_nan_if_unfitted(join_parts(np.moveaxis(table, -1, 0), self._parts))
        return np.moveaxis(rows, 0, -1).reshape(table.shape[:-1] + self._batch)

    def sample(self, rule: Rule) -> np.ndarray:
        """Evaluate at the nodes of a rule, by a fast transform if they form a grid.

        Parameters
        ----------
        rule : Rule
            Such as ``Sphere.grid(181, 360, "equiangular-poles")``.

        Returns
        -------
        ndarray
            The batch's axes, and then ``rule.shape``.
        """
        if not isinstance(rule, Rule):
            raise TypeError(
                f"rule must be a Rule, got {type(rule).__name__}; for points, call p(points)"
            )
        self._check_memory(len(rule), f"fields at {len(rule)} nodes")
        values: Array = self._shaped(self._native.sample(inner(rule)), rule.shape)
        return values

    def integral(self) -> Any:
        """Integrate over the domain, with its measure: for scattered points, their weights."""
        return self._per_field(join_parts(self._native.integral(), self._parts))

    def norm(self) -> Any:
        """Return the L2 norm over the domain, with its measure."""
        return self._per_field(self._native.norm())

    def spectrum(self) -> np.ndarray:
        """Return the power in each degree: shape (..., L + 1). It sums to the squared norm.

        A kriging fit without a domain is the exception. Its spectrum is that of its polynomial on a
        box or the sphere, while its norm is a sum over its points.
        """
        return self._with_nan_if_unfitted(self._native.spectrum()).reshape(
            *self._batch, self.degree + 1
        )

    def std(self, points: ArrayLike, *, noise: bool = False) -> Any:
        """Estimate the pointwise standard error.

        For `Kriging` it is the posterior's, and counts gaps and what the degree leaves unresolved.
        If the prior was learnt, it is scaled to the leave-one-out errors nearby, and allows for the
        error of the prior itself. For the other operators it is only what the noise causes: it
        leaves out what lies beyond the degree, the error in what was learnt from the data, and
        except for `EmpiricalBayes` the bias of shrinking. It never counts correlation in the noise.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval
        noise : bool
            Whether to add the noise, which gives the error of predicting a new measurement. If
            sigma was given for each node, that of the nearest one is used.

        Returns
        -------
        ndarray
            The batch's axes, and then those of the points.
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
        has_gaps = self._unfitted is not None or (
            isinstance(other, Approximant) and inner(other).unfitted is not None
        )
        return approximant_of(
            self._space, batch_from_coefficients(self._space, coefficients, allow_unfitted=has_gaps)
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
        """Draw one real field over its domain; the sphere is drawn in the Mollweide projection.

        A fit to scattered data is drawn with its points, and fades where there are none.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            A new figure by default.
        **style
            Passed to matplotlib. ``colorbar=False`` leaves out the colour bar.

        Returns
        -------
        matplotlib.axes.Axes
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
        """Draw one field's coefficients against their degree, with the noise floor and lambda.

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
        from .._plotting.graphs import plot_spectrum

        self._require_one_field()
        threshold = None if self._report.operator.startswith("Tikhonov") else self.lam
        floor = self._native.noise_floor()
        return plot_spectrum(self._space.degrees, self.coefficients, floor, threshold, ax, style)


def approximant_of(space: Space, fitted: FittedBatch) -> Approximant:
    """Wrap a batch that was fitted in the space, which needs no checks."""
    return Approximant._blank()._set_up(space, fitted)  # noqa: SLF001
