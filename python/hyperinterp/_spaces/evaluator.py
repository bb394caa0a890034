"""A fit as polynomial pieces of low degree."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.ambient import Ambient
from .._base.arrays import join_parts
from .._base.axes import Axis, check_axes
from .._base.handle import Handle
from .._base.native import core
from .._base.saveable import Saveable
from .._base.types import Array, State
from .fitted_batch import FittedBatch

if TYPE_CHECKING:
    from typing import Self

    from numpy.typing import ArrayLike

#: The kinds of atlas, as a file numbers them, whose points are unit vectors.
_SPHERICAL_ATLASES = (1, 3)


class Evaluator(Handle[core.Evaluator], Saveable, tags=("evaluator",)):
    """A fit as many polynomial pieces of low degree, which take nanoseconds a point to evaluate.

    `Approximant.compile` makes one; the class cannot be constructed directly. Use it when one fit
    is evaluated very many times. It is immutable, so threads may share it, and it can be saved,
    pickled, or written as C.

    A point that is not finite, or lies in no piece, gives NaN. The pieces end exactly at the
    boundary of an interval, a box, a disk or an annulus. They reach a little beyond any other
    domain, where they continue the fit. For a fit to points without a domain, they cover the box
    around the points.

    Examples
    --------
    >>> e = hi.approximate(np.sin, hi.Interval(0, 1000)).compile(1e-9)
    >>> bool(abs(e(500.0) - np.sin(500)) < 1e-9), bool(np.isnan(e(-1.0)))
    (True, True)
    """

    def __init__(self) -> None:
        raise TypeError("an Evaluator is made by compiling a fit: p.compile(tol)")

    def _set_up(
        self, native: core.Evaluator, ambient: Ambient, batch: tuple[int, ...], parts: int
    ) -> Self:
        self._inner, self._ambient, self._batch, self._parts = native, ambient, batch, parts
        self._is_plain = ambient.kind == "line"
        is_quick = not batch and parts == 1 and ambient.takes_plain_numbers
        self._at_point = native.at_point if is_quick else None
        return self

    def _state(self) -> State:
        shape = np.array(self._batch, np.int64)
        axes = self._ambient.axes
        return {**self._inner.pieces(), "shape": shape, "plain": self._is_plain, "axes": axes}

    @classmethod
    def _from_state(cls, state: State) -> Evaluator:
        native = core.Evaluator(state)
        batch = tuple(checks.count(each, "shape") for each in state["shape"])
        kind = (
            "sphere"
            if state["atlas"] in _SPHERICAL_ATLASES
            else "line"
            if state["plain"]
            else "space"
        )
        if math.prod(batch) * state["parts"] != native.columns() or (
            kind == "line" and native.dimension() > 1
        ):
            raise ValueError("the shape of the evaluator does not match its pieces")
        ambient = Ambient(
            kind, native.dimension(), check_axes(state.get("axes"), native.dimension())
        )
        return cls._blank()._set_up(native, ambient, batch, state["parts"])  # noqa: SLF001

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The name, the unit, the time origin and the period of each coordinate."""
        return self._ambient.public_axes()

    @property
    def error(self) -> float:
        """The largest measured difference from the fit, relative to its field's largest value."""
        return self._inner.error()

    @property
    def nbytes(self) -> int:
        """The size in bytes of the tables that an evaluation reads."""
        return self._inner.nbytes()

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch: () for one field."""
        return self._batch

    def __repr__(self) -> str:
        shape = f"shape={self._batch}, " * bool(self._batch)
        return (
            f"Evaluator({self._inner.count():,} pieces of degree {self._inner.degree()}, {shape}"
            f"nbytes={self.nbytes:,}, error={self.error:.2g})"
        )

    def _read(self, points: Any, numbers: int) -> tuple[Array, tuple[int, ...]]:
        flat, shape = self._ambient.read_unchecked(points)
        if self._batch:
            fields = math.prod(self._batch)
            core.reserve(
                len(flat) * numbers * fields * self._parts, f"{fields} fields at {len(flat)} points"
            )
        return flat, shape

    def __call__(self, points: ArrayLike) -> np.ndarray:
        """Evaluate the pieces at some points.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval
            Where to evaluate, in any form that the fit itself takes.

        Returns
        -------
        ndarray
            The values. Their axes are those of the batch, and then those that run over the points,
            so one field at one point gives a number. A value is NaN where there is no piece.

        Examples
        --------
        The last point is outside the interval.

        >>> e = hi.approximate(np.sqrt, hi.Interval(1, 9)).compile()
        >>> e([1, 4, 6.25, 10]).round(6).tolist()
        [1.0, 2.0, 2.5, nan]
        """
        if self._at_point and (value := self._at_point(points, self._is_plain)) is not None:
            return np.float64(value)  # type: ignore[return-value]
        flat, shape = self._read(points, 1)
        return join_parts(self._inner.evaluate(flat), self._parts).reshape(self._batch + shape)[()]

    def gradient(self, points: ArrayLike) -> np.ndarray:
        """Evaluate the gradient of the pieces at some points.

        On the sphere it is the tangential gradient. Relative to its own size, the gradient has one
        to three digits fewer than the values. For more, compile with a lower tolerance, or compile
        ``p.derivative(axis)``.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval
            Where to evaluate.

        Returns
        -------
        ndarray
            The derivative along each coordinate. Its axes are those of the batch, and then the
            shape of `points`.

        Examples
        --------
        The gradient of ``x**2 * y`` is ``(2 * x * y, x**2)``.

        >>> p = hi.approximate(lambda x: x[:, 0] ** 2 * x[:, 1], hi.Box([0, 0], [4, 4]))
        >>> p.compile().gradient([3, 2]).round(4).tolist()
        [12.0, 9.0]
        """
        converted = self._ambient.convert(points)
        flat, shape = self._read(converted, self._ambient.dimension)
        slopes = join_parts(self._inner.gradient(flat), self._parts)
        slopes = slopes.reshape(self._batch + shape + self._ambient.point_shape)[()]
        return self._ambient.write_gradient(slopes, converted)

    def to_c(self, name: str) -> str:
        """Write the pieces as the source of one C99 file, which needs only C's maths library.

        Do not compile it with ``-ffast-math``, which breaks the handling of NaN.

        Parameters
        ----------
        name : str
            The name of the C function: an identifier, other than a keyword or a function of
            ``math.h``.

        Returns
        -------
        str
            Source that defines ``double name(const double *x)``, where ``x`` has the coordinates of
            one point. For a batch or a complex field it defines
            ``void name(const double *x, double *out)``. That writes the fields in C order, with the
            imaginary part of each after its real part.

        Examples
        --------
        >>> source = hi.approximate(np.exp, hi.Interval()).compile().to_c("quick_exp")
        >>> "double quick_exp(const double *x)" in source
        True
        """
        if not isinstance(name, str):
            raise TypeError(f"name must be a string that is a C identifier, got {name!r}")
        return self._inner.to_c(name.encode("ascii", "replace").decode(), bool(self._batch))


def compiled(fitted: FittedBatch, ambient: Ambient, tol: float) -> Evaluator:
    """Compile a batch, whose points are read as `ambient` says."""
    native = core.compile(fitted.native, tol)
    if fitted.unfitted is not None:
        native = core.Evaluator({**native.pieces(), "unfitted": np.flatnonzero(fitted.unfitted)})
    return Evaluator._blank()._set_up(native, ambient, fitted.batch, fitted.native.parts())  # noqa: SLF001
