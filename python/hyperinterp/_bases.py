"""Orthonormal bases: thin holders of the C++ ones, which also know their fastest evaluation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _checks
from ._arrays import ONE, norms
from ._grading import Grading
from ._memory import fits, reserve
from ._native import core
from ._stored import Stored
from ._transforms.base import Transform
from ._transforms.condensed import CondensedTransform, condensing_pays
from ._transforms.nufft import SphereNufft, nufft_pays
from ._transforms.sampled import SampledTransform
from ._types import Array, ArrayMap, State

#: A transform keeps the basis values if they are fewer than this.
KEPT_VALUES = 2e7


class Basis(Stored):
    """The C++ basis `native`, times the upper triangle `mix` if there is one.

    `mix` is stored transposed, so that row l combines the native functions into function l.
    """

    def __init__(self, native: core.Basis, mix: Array | None = None) -> None:
        self.native = native
        self.mix = mix
        self.grading = Grading(native.offsets)
        self.size = self.grading.size
        if mix is not None and mix.shape != (self.size, self.size):
            raise ValueError(f"a basis of {self.size} functions cannot mix by {mix.shape}")

    def to_native(self, coefficients: Array) -> Array:
        return coefficients if self.mix is None else core.matmul(coefficients, self.mix)

    def from_native(self, values: Array) -> Array:
        """Rows of values of the native functions, as values of these."""
        return values if self.mix is None else core.matmul(values, self.mix, transpose_b=True)

    def vandermonde(self, points: Array) -> Array:
        reserve(len(points) * self.size, f"a {len(points)} x {self.size} Vandermonde matrix")
        return self.from_native(core.Sampled(self.native, points).vandermonde())

    def _polynomial(self, coefficients: Array) -> core.Polynomial:
        return core.Polynomial(self.native, self.to_native(coefficients))

    def evaluator(self, coefficients: Array) -> ArrayMap:
        """A function from (M, s) points to the (k, M) values of real fields."""
        return self._polynomial(coefficients).evaluate

    def point_evaluator(
        self, coefficients: Array, plain: bool, unit: float
    ) -> Callable[[Any], float | None]:
        """A quick function for one field at one valid point. It gives None for any other input.

        `unit` is the tolerance on a point's squared length, or infinity.
        """
        return self._polynomial(coefficients).at_point(plain, unit)

    def gradient(self, coefficients: Array, points: Array) -> Array:
        slopes = core.Sampled(self.native, points).gradient(self.to_native(coefficients))
        return slopes.reshape(len(coefficients), *points.shape)

    def at(self, points: Array, weights: Array) -> Transform:
        """The transform for nodes that have no structure."""
        entries = len(points) * self.size
        if entries > KEPT_VALUES or not fits(2 * entries):
            return self.streamed(points, weights)
        return SampledTransform(self, core.Sampled(self.native, points, keep=True), points, weights)

    def streamed(self, points: Array, weights: Array) -> SampledTransform:
        """The same, without keeping the values of the basis."""
        return SampledTransform(self, core.Sampled(self.native, points), points, weights)


class ProductBasis(Basis, tag="product basis"):
    """Products of Jacobi polynomials. A row of `measures` is lower, upper, alpha, beta."""

    def __init__(self, measures: Array, degree: int, mix: Array | None = None) -> None:
        self.measures = _checks.points(measures, 4, name="measures")
        degree = _checks.count(degree, "degree")
        axes = len(self.measures)
        tables = 100 * math.comb(degree + axes - 1, axes - 1) if axes > 1 else 0
        reserve(4 * math.comb(degree + axes, axes) + 8 * degree + tables, f"degree {degree}")
        super().__init__(core.product_basis(self.measures, degree), _optional(mix, "mix"))

    def _state(self) -> State:
        return {"measures": self.measures, "degree": self.grading.degree, "mix": self.mix}


class ZernikeBasis(Basis, tag="zernike basis"):
    """Zernike polynomials on the disk x, y, radius."""

    def __init__(self, disk: Array, degree: int) -> None:
        self.disk = _checks.points(disk, 3, name="disk")
        reserve(3 * (_checks.count(degree, "degree") + 1) ** 2, f"degree {degree}")
        super().__init__(core.zernike_basis(degree, *self.disk))

    def _state(self) -> State:
        return {"disk": self.disk, "degree": self.grading.degree}


class HarmonicBasis(Basis, tag="harmonic basis"):
    """Real spherical harmonics. Many points go through a non-uniform FFT."""

    def __init__(self, degree: int) -> None:
        reserve(6 * (_checks.count(degree, "degree") + 1) ** 2, f"degree {degree}")
        super().__init__(core.harmonic_basis(degree))

    def _state(self) -> State:
        return {"degree": self.grading.degree}

    def evaluator(self, coefficients: Array) -> ArrayMap:
        def evaluate(points: Array) -> Array:
            if nufft_pays(self.grading.degree, len(points), len(coefficients)):
                return SphereNufft(self.grading.degree, points, ONE).synthesize(coefficients)
            return self._polynomial(coefficients).evaluate(points)

        return evaluate

    def gradient(self, coefficients: Array, points: Array) -> Array:
        if not nufft_pays(self.grading.degree, len(points), len(coefficients)):
            return super().gradient(coefficients, points)
        solid = core.harmonic_gradient(coefficients).reshape(-1, self.size)
        values = SphereNufft(self.grading.degree, points, ONE).synthesize(solid)
        slopes = values.reshape(-1, 3, len(points)).transpose(0, 2, 1)
        radial = np.einsum("kmi,mi->km", slopes, points) / np.einsum("mi,mi->m", points, points)
        return np.ascontiguousarray(slopes - radial[..., None] * points)

    def at(self, points: Array, weights: Array) -> Transform:
        if nufft_pays(self.grading.degree, len(points), 1):
            return SphereNufft(self.grading.degree, points, weights)
        return super().at(points, weights)


class RecurrenceBasis(Basis, tag="recurrence basis"):
    """The block recurrence, for a region inside `box` (lower and upper corners)."""

    native: core.Recurrence

    def __init__(self, native: core.Recurrence, box: Array, mix: Array | None = None) -> None:
        super().__init__(native, mix)
        self.box = box

    def _state(self) -> State:
        center, whitening, constant, on_sphere, extended, steps, corrections = self.native.parts()
        matrices = [*steps, *corrections]
        return {
            "center": center,
            "whitening": whitening,
            "constant": constant,
            "on_sphere": on_sphere,
            "extended_degree": extended,
            "shapes": np.array([matrix.shape for matrix in matrices], np.int64).reshape(-1, 2),
            "entries": np.concatenate([np.empty(0), *(matrix.ravel() for matrix in matrices)]),
            "box": self.box,
            "mix": self.mix,
        }

    @classmethod
    def _from_state(cls, state: State) -> RecurrenceBasis:
        entries = _checks.finite(state["entries"], "entries")
        shapes = [
            (_checks.count(m, "shapes"), _checks.count(n, "shapes")) for m, n in state["shapes"]
        ]
        ends = np.cumsum([0, *(rows * columns for rows, columns in shapes)])
        if ends[-1] != entries.size:
            raise ValueError("the recurrence's entries do not match its shapes")
        matrices = [entries[ends[i] : ends[i + 1]].reshape(shape) for i, shape in enumerate(shapes)]
        native = core.Recurrence(
            _checks.finite(state["center"], "center"),
            _checks.finite(state["whitening"], "whitening"),
            _checks.number(state["constant"], "constant", minimum=0, strict=True),
            state["on_sphere"],
            _checks.count(state["extended_degree"], "extended_degree"),
            matrices[: len(shapes) // 2],
            matrices[len(shapes) // 2 :],
        )
        box = _checks.finite(state["box"], "box").reshape(2, native.dimension)
        basis = cls(native, box, _optional(state["mix"], "mix"))
        if basis._is_solid and basis.grading.degree > 0 and (box[0] >= box[1]).any():
            raise ValueError("the box around the basis is empty")
        return basis

    @property
    def _is_solid(self) -> bool:
        """Whether these are all the polynomials of the space around the points."""
        axes, degree = self.native.dimension, self.grading.degree
        return self.size == math.comb(degree + axes, axes) and not self.native.on_sphere

    def streamed(self, points: Array, weights: Array) -> SampledTransform:
        if self._is_solid and condensing_pays(len(points), points.shape[1], self.grading.degree):
            return CondensedTransform(self, core.Sampled(self.native, points), points, weights)
        return super().streamed(points, weights)

    def _polynomial(self, coefficients: Array) -> core.Polynomial:
        small = self.native.dimension <= 3 and 0 < len(coefficients) <= 16
        if not (self._is_solid and small and self.grading.degree > 2):
            return super()._polynomial(coefficients)
        scales = norms(coefficients) * self.native.constant
        lower, upper = self.box
        return core.PatchedPolynomial(
            self.native, self.to_native(coefficients), scales, lower, upper
        )


def _optional(value: Any, name: str) -> Array | None:
    return None if value is None else _checks.finite(value, name)
