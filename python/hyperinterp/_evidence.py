"""One batch of data on one set of nodes: its coefficients, and its noise when that is asked for."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from . import _checks
from ._least_squares import LeastSquares
from ._noise_level import Level, estimate_sigma, is_estimable
from ._types import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Noise(NamedTuple):
    """What the user said of the noise. Value j of field k has variance scale[k]^2 * profile[j]."""

    scale: Array | None = None
    profile: Array | None = None

    def of_fields(self, chosen: Array) -> Noise:
        return Noise(None if self.scale is None else self.scale[chosen], self.profile)


UNKNOWN_NOISE = Noise()
#: Checked values and what is missing of them as (k, N), the noise, and the shape of the batch.
Samples = tuple[Array, Array | None, Noise, tuple[int, ...]]


def read_noise(sigma: ArrayLike | None, grid: tuple[int, ...], batch: tuple[int, ...]) -> Noise:
    """Checks sigma: a number, one for each node, or one for each field."""
    if sigma is None:
        return UNKNOWN_NOISE
    array = _checks.bounded(_checks.finite(sigma, "sigma"), "sigma")
    count, fields = int(np.prod(grid)), int(np.prod(batch))
    if array.shape in ((), (*batch, 1)):
        return Noise(np.broadcast_to(array.ravel(), fields).copy())
    if array.shape not in (grid, (count,)):
        raise ValueError(
            f"sigma must be a number, one for each node with shape ({count},), or one for each "
            f"field with shape {(*batch, 1)}; got shape {array.shape}"
        )
    largest = float(array.max())
    return Noise(np.full(fields, largest), (array.ravel() / largest) ** 2 if largest else None)


class Evidence:
    """The spectrum of the values. It borrows them until `settle` is called."""

    def __init__(self, problem: LeastSquares, values: Array, noise: Noise) -> None:
        self.problem, self.noise, self.grading = problem, noise, problem.grading
        self.products = problem.analyze(values)
        self.coefficients = problem.solve(self.products)
        self._values = values

    def settle(self) -> None:
        """Lets go of the caller's values: copies them, or if they are large, uses them now."""
        if (
            self.noise.scale is None
            and "_level" not in self.__dict__
            and self._values.size <= 2**22
        ):
            self._values = self._values.copy()
        else:
            self._values = np.empty((len(self.sigma), 0))

    @cached_property
    def _response(self) -> tuple[Array, float]:
        return self.problem.noise_response(self.noise.profile)

    @property
    def variances(self) -> Array:
        return self._response[0]

    @property
    def has_sigma(self) -> bool:
        return self.noise.scale is not None or is_estimable(self.problem.count, self.grading.size)

    @property
    def sigma(self) -> Array:
        return self._level.sigma

    @property
    def aliasing(self) -> Array | float:
        return self._level.aliasing

    @cached_property
    def _level(self) -> Level:
        if self.noise.scale is not None:
            return Level(self.noise.scale)
        problem, (variances, expected) = self.problem, self._response
        freedom = (problem.count - self.grading.size) * problem.evenness
        residual = None
        if freedom > 0 and expected > 0:
            residual = problem.residuals(self._values, self.coefficients) / np.sqrt(expected)
        return estimate_sigma(
            self._values, self.coefficients, variances, residual, freedom, lambda: problem.stencils
        )
