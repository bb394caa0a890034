"""A fitted polynomial."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _checks
from ._arrays import by_parts, norms, read_only
from ._fitting import LazyReport, Report
from ._memory import reserve
from ._standard_error import StandardError
from ._stored import Stored, same_state
from ._types import Array, ArrayMap, State
from .rule import Rule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from .space import Space


class Approximant(Stored, tag="approximant"):
    """A polynomial in a space, or a batch of them. It is immutable.

    Approximants of one space can be added and subtracted. They can be scaled or shifted by a
    number, and a batch can be indexed. Such results carry no lambda, sigma or error.

    Parameters
    ----------
    space : Space
    coefficients : array_like, shape (..., d)
        In the space's orthonormal basis. They are copied.
    """

    __array_ufunc__ = None  # So that a NumPy scalar on the left defers to __rmul__.

    def __init__(self, space: Space, coefficients: ArrayLike) -> None:
        if getattr(space, "_tag", None) != "space":
            raise TypeError(f"space must be a Space, got {type(space).__name__}")
        array = _checks.finite(coefficients, "coefficients", allow_complex=True)
        rows, self._batch = _checks.fields(array, space.size, "coefficients")
        self._space, self._rows = space, rows.copy()
        self._lam: Array | None = None
        self._make_report: LazyReport | None = None

    @classmethod
    def _fitted(
        cls,
        space: Space,
        batch: tuple[int, ...],
        rows: Array,
        lam: Array | None,
        report: LazyReport,
    ) -> Approximant:
        fitted = cls.__new__(cls)
        fitted._space, fitted._batch, fitted._rows = space, batch, rows
        fitted._lam, fitted._make_report = lam, report
        return fitted

    @cached_property
    def _report(self) -> Report:
        return Report("") if self._make_report is None else self._make_report()

    def _state(self) -> State:
        return {"space": self._space, "coefficients": self.coefficients, "report": self._report}

    @classmethod
    def _from_state(cls, state: State) -> Approximant:
        result, report = cls(state["space"], state["coefficients"]), state["report"]
        report.check(len(result._rows), result._space.size, len(result._space.rule))
        result.__dict__.update(_report=report, _lam=report.lam)
        return result

    @property
    def space(self) -> Space:
        """The space. It can fit more fields on the same nodes."""
        return self._space

    @property
    def degree(self) -> int:
        """The space's degree."""
        return self._space.degree

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch: () for one field."""
        return self._batch

    @property
    def coefficients(self) -> Array:
        """The coefficients in the orthonormal basis: shape (..., d), read-only."""
        return read_only(self._rows.reshape(*self._batch, self._space.size))

    def _per_field(self, values: Array | None) -> Any:
        if values is None:
            return None
        spread = np.broadcast_to(values, len(self._rows))
        return spread.reshape(self._batch).copy() if self._batch else spread.item()

    @property
    def lam(self) -> Any:
        """Lambda for each field, as given or chosen. None if the operator has none."""
        return self._per_field(self._lam)

    @property
    def sigma(self) -> Any:
        """The noise level of each field, as given or estimated; of each node, if given so."""
        report = self._report
        if report.profile is not None and report.sigma is not None:
            return report.sigma.max(initial=0) * np.sqrt(report.profile)
        return self._per_field(report.sigma)

    @property
    def error(self) -> Any:
        """The estimated L2 error of each field, without what lies beyond the degree; or None."""
        return self._per_field(self._report.error)

    @property
    def outliers(self) -> Array | None:
        """Which values a robust fit replaced: shape (..., N). None for any other fit."""
        found = self._report.outliers
        return (
            None if found is None else read_only(found.reshape(*self._batch, len(self._space.rule)))
        )

    def __repr__(self) -> str:
        report = self._report
        parts = [repr(self._space.domain), f"degree={self.degree}"]
        if self._batch:
            parts.append(f"shape={self._batch}")
        if report.operator:
            parts.append(report.operator.partition("(")[0])
        sigma = report.sigma if report.profile is None else self.sigma
        counts = np.count_nonzero(self._rows, axis=1)
        figures = {"lam": self._lam, "sigma": sigma, "nonzero": counts, "error": report.error}
        for name, values in figures.items():
            if values is not None and values.size:
                form = "d" if name == "nonzero" else ".3g"
                ends = dict.fromkeys(format(end, form) for end in (values.min(), values.max()))
                parts.append(
                    f"{name}={'..'.join(ends)}" + f"/{self._space.size}" * (name == "nonzero")
                )
        return f"Approximant({', '.join(parts)})"

    @cached_property
    def _evaluate(self) -> ArrayMap:
        rows = self._rows
        if rows.dtype.kind != "c":
            return self._space._basis.evaluator(rows)
        parts = self._space._basis.evaluator(np.concatenate([rows.real, rows.imag]))
        return lambda points: (both := parts(points))[: len(rows)] + 1j * both[len(rows) :]

    @cached_property
    def _evaluate_one(self) -> Callable[[Any], float | None]:
        domain = self._space.domain
        if self._batch or self._rows.dtype.kind == "c" or self._space.size > 2000:
            return lambda point: None
        unit = _checks.UNIT_TOLERANCE if domain._on_sphere else math.inf
        return self._space._basis.point_evaluator(self._rows, domain._plain, unit)

    def __call__(self, points: ArrayLike) -> Any:
        """Evaluate. Outside the domain this extrapolates, and soon grows large.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval

        Returns
        -------
        ndarray
            The batch's axes, and then those of the points.
        """
        if (value := self._evaluate_one(points)) is not None:
            return np.float64(value)
        flat, shape = self._space._domain._flatten(points)
        if (entries := len(flat) * len(self._rows)) > 1000:
            reserve(entries, f"{len(self._rows)} fields at {len(flat)} points")
        return self._evaluate(flat).reshape(self._batch + shape)[()]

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
        domain, basis = self._space.domain, self._space._basis
        flat, shape = domain._flatten(points)
        reserve(flat.size * len(self._rows), f"{len(self._rows)} gradients at {len(flat)} points")
        slopes = by_parts(lambda rows: basis.gradient(rows, flat), self._rows)
        return slopes.reshape(self._batch + shape + (() if domain._plain else flat.shape[1:]))[()]

    def sample(self, rule: Rule) -> Array:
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
        domain = self._space.domain
        if not rule._is_grid or rule._dimension != domain.dimension or rule._source != domain:
            return np.reshape(self(rule.nodes), self._batch + rule.shape)
        reserve(len(rule) * len(self._rows), f"{len(self._rows)} fields at {len(rule)} nodes")
        transform = (
            self._space._transform
            if rule is self._space.rule
            else rule._transform(self._space._basis)
        )
        return by_parts(transform.synthesize, self._rows).reshape(self._batch + rule.shape)

    def integral(self) -> Any:
        """Integrate over the domain, with its measure: for scattered points, their weights."""
        return self._per_field(self._rows[:, 0] * math.sqrt(self._space.domain.volume))

    def norm(self) -> Any:
        """Return the L2 norm over the domain, with its measure."""
        return self._per_field(norms(self._rows))

    def spectrum(self) -> Array:
        """Return the power in each degree: shape (..., L + 1). It sums to the squared norm."""
        return self._space._basis.grading.collect(np.abs(self.coefficients) ** 2)

    def std(self, points: ArrayLike) -> Any:
        """Estimate the pointwise standard error that the noise causes.

        It leaves out what lies beyond the degree, the error in sigma and lambda, and correlation
        in the noise. It also leaves out the bias of shrinking, except for `EmpiricalBayes`.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval

        Returns
        -------
        ndarray
            The batch's axes, and then those of the points.
        """
        space, report = self._space, self._report
        if report.gains is None or report.sigma is None:
            raise ValueError(
                "this approximant has no noise model. That takes a fit to values in memory, on a "
                "rule that determines it, with sigma given or enough nodes to estimate it"
            )
        space.rule._check_unchanged()
        flat, shape = space.domain._flatten(points)
        errors = np.empty((len(self._rows), len(flat)))
        whole = StandardError(space._problem, space._basis, report.profile)
        for k, row in enumerate(errors):
            model = whole
            if report.missing is not None and report.missing[k].any():
                model = StandardError(
                    space._problem.without(report.missing[k]), space._basis, report.profile
                )
            row[:] = report.sigma[k] * model(report.gains[k], flat)
        return errors.reshape(self._batch + shape)[()]

    def _coefficients_of(self, other: Approximant | complex) -> Array:
        if not isinstance(other, Approximant):
            return np.asarray(
                np.eye(1, self._space.size)[0] * other * self._space.domain.volume**0.5
            )
        if not same_state(self._space._basis, other._space._basis):
            raise ValueError(
                f"approximants must share a basis, got {self._space!r} and {other._space!r}; "
                "refit one with space.fit(p)"
            )
        return other.coefficients

    def __add__(self, other: Approximant | complex) -> Approximant:
        if not isinstance(other, Approximant | Number):
            return NotImplemented
        return Approximant(self._space, self.coefficients + self._coefficients_of(other))

    __radd__ = __add__

    def __sub__(self, other: Approximant | complex) -> Approximant:
        return self + -other

    def __rsub__(self, other: complex) -> Approximant:
        return -self + other

    def __mul__(self, factor: complex) -> Approximant:
        if not isinstance(factor, Number):
            return NotImplemented
        return Approximant(self._space, self.coefficients * factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> Approximant:
        return self * (1 / divisor)

    def __neg__(self) -> Approximant:
        return self * -1

    def __getitem__(self, index: Any) -> Approximant:
        if not self._batch:
            raise TypeError("this approximant is one field, and cannot be indexed")
        return Approximant(
            self._space, self._rows[np.arange(len(self._rows)).reshape(self._batch)[index]]
        )

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw one real field over its domain; the sphere is drawn in the Mollweide projection.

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
        from ._plotting import plot_field

        return plot_field(self, ax, style)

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
        from ._plotting import plot_spectrum

        return plot_spectrum(self, ax, style)
