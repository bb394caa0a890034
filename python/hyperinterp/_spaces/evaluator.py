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
    """A fit as many polynomial pieces of low degree, which take nanoseconds a point.

    `Approximant.compile` makes one. It is immutable, so threads may share it, and it can be saved,
    pickled, or written as C.

    A point that is not finite, or lies in no piece, gives NaN. The pieces end exactly with an
    interval, a box, a disk or an annulus. They reach a little beyond any other domain, where they
    continue the fit. For a fit to points without a domain, they cover the points' box.

    Examples
    --------
    >>> import numpy as np
    >>> import hyperinterp as hi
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
        """The largest measured difference from the fit, over the largest value of its field."""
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

    def __call__(self, points: ArrayLike) -> Any:
        """Evaluate.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval

        Returns
        -------
        ndarray
            The batch's axes, and then those of the points. It is NaN where there is no piece.
        """
        if self._at_point and (value := self._at_point(points, self._is_plain)) is not None:
            return np.float64(value)
        flat, shape = self._read(points, 1)
        return join_parts(self._inner.evaluate(flat), self._parts).reshape(self._batch + shape)[()]

    def gradient(self, points: ArrayLike) -> Any:
        """Differentiate the pieces. On the sphere the gradient is the tangential one.

        Relative to its own size, the gradient has one to three digits fewer than the values. For
        more, compile with a lower tolerance, or compile ``p.derivative(axis)``.

        Parameters
        ----------
        points : array_like, shape (..., s), or any shape on an interval

        Returns
        -------
        ndarray
            The batch's axes, and then the shape of `points`.
        """
        converted = self._ambient.convert(points)
        flat, shape = self._read(converted, self._ambient.dimension)
        slopes = join_parts(self._inner.gradient(flat), self._parts)
        slopes = slopes.reshape(self._batch + shape + self._ambient.point_shape)[()]
        return self._ambient.write_gradient(slopes, converted)

    def to_c(self, name: str) -> str:
        """Write the pieces as one C99 file, which needs nothing but libm.

        Parameters
        ----------
        name : str
            A C identifier, other than a keyword or a function of ``math.h``.

        Returns
        -------
        str
            Source that defines ``double name(const double *x)``, where ``x`` has the coordinates of
            one point. For a batch or a complex field it defines
            ``void name(const double *x, double *out)``. That writes the fields in C order, with the
            imaginary part of each after its real part.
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
