"""What every transform does. A is the basis at the nodes, and W holds the weights."""

from __future__ import annotations

from abc import ABC, abstractmethod

from .._arrays import distances
from .._types import Array, ArrayMap


class Transform(ABC):
    """Works on real (k, N) values and (k, d) coefficients."""

    @abstractmethod
    def analyze(self, values: Array) -> Array:
        """A^T W f."""

    @abstractmethod
    def synthesize(self, coefficients: Array) -> Array:
        """A c."""

    @abstractmethod
    def variances(self, noise: Array | None) -> Array:
        """sum_j w_j^2 noise_j A_jl^2: the variances of A^T W f. None means unit noise."""

    def apply_gram(self, coefficients: Array) -> Array:
        """A^T W A c."""
        return self.analyze(self.synthesize(coefficients))

    def prepare_gram(self, weights: Array) -> ArrayMap | None:
        """A quicker `apply_gram` for any weights, if there is one that a few dozen uses repay."""
        return None

    def residuals(self, values: Array, coefficients: Array, weights: Array) -> Array:
        """The weighted norm of f - A c, for each field."""
        return distances(values, self.synthesize(coefficients), weights)
