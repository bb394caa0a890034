"""General regions: the basis is computed from a rule, and then checked on another."""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from .. import _own_basis
from .._memory import fits, reserve
from .._types import Array
from .._warnings import warn_accuracy
from ..certificate import TOLERANCE, measure_orthonormality, probe_orthonormality
from ..rule import Rule, polynomial_count
from .base import Discretization, Domain

_ALWAYS_COMPRESSED = 60
#: Basis values on an uncompressed rule, beyond which compression saves more than it costs.
_LARGE_BASIS = 6e7
#: The most error that coarse coordinates may cause without a warning.
_COARSEST = 1e-8


class Region(Domain):
    """A subclass gives its bounding box, its uncompressed rules and `_contains`."""

    @abstractmethod
    def _nodes_and_weights(self, exactness: int) -> tuple[Array, Array]: ...

    @cached_property
    def volume(self) -> float:
        """The area."""
        return math.fsum(self._nodes_and_weights(0)[1])

    @cached_property
    def _growth(self) -> tuple[float, float]:
        """The square root of the number of nodes is about a + b * exactness."""
        low, high = (math.sqrt(len(self._nodes_and_weights(n)[1])) for n in (0, 4))
        return low, (high - low) / 4

    def _rule(self, exactness: int) -> Rule:
        count = (self._growth[0] + self._growth[1] * exactness) ** 2
        reserve(
            3 * (self.dimension + 1) * count, f"a rule of exactness {exactness} ({count:.3g} nodes)"
        )
        nodes, weights = self._nodes_and_weights(exactness)
        if len(weights) == 0:
            raise ValueError(f"{self!r} has no area at the resolution of its coordinates")
        return Rule._adopt(nodes, weights, exactness)

    def _size(self, degree: int) -> int:
        return polynomial_count(self.dimension, degree, self._on_sphere)

    def _wants_compression(self, rule: Rule, exactness: int) -> bool:
        size = self._size(exactness)
        if exactness <= _ALWAYS_COMPRESSED:
            return len(rule) > size
        values = len(rule) * self._size(exactness // 2)
        return len(rule) > 60 * size and (values > 4 * _LARGE_BASIS or not fits(1.5 * values))

    def _quick_rule(self, degree: int) -> Rule | None:
        rule = self.rule(2 * degree, compress=False)
        return rule if len(rule) * self._size(degree) < _LARGE_BASIS else None

    def _discretize(self, degree: int, rule: Rule | None, method: str) -> Discretization:
        reserve(4 * self._size(degree) ** 2, f"degree {degree} on {self!r}")
        own = rule if rule is not None and self._is_exact(rule, degree) else self.rule(2 * degree)
        reference = self._reference(own, degree)
        # Rounding the nodes moves them, which no precision in the basis can undo.
        tolerance = min(max(TOLERANCE, self._resolution * degree**2), _COARSEST)
        if method == "qr":
            if self._on_sphere:
                raise ValueError('method="qr" is for plane regions; leave it out on the sphere')
            basis, transform = _own_basis.by_qr(own, degree, self._box)
            doubtful = probe_orthonormality(basis, reference) > tolerance
        else:
            for extended in (False, True):
                basis, transform = _own_basis.by_recurrence(
                    own, degree, self._box, self._on_sphere, extended
                )
                doubtful = probe_orthonormality(basis, reference) > tolerance
                if not doubtful or basis.native.extended_degree == degree:
                    break
        if basis.size < self._size(degree):
            raise ValueError(
                f"only {basis.size} of the {self._size(degree)} polynomials of degree {degree} can "
                f"be told apart on {self!r}: its parts are too small for their distance, or for "
                "the resolution of their coordinates; lower the degree, or fit each part alone"
            )
        if doubtful:
            error, safe_degree = measure_orthonormality(basis, reference)
            if error > tolerance:
                self._warn_inaccurate(error, safe_degree, degree, method)
        if rule is None or rule is own:
            return Discretization(own, basis, transform)
        return Discretization(rule, basis)

    @cached_property
    def _resolution(self) -> float:
        """The rounding of the coordinates, as a share of the region's size."""
        return float(np.spacing(np.abs(self._box).max()) / np.ptp(self._box, axis=0).max())

    def _warn_inaccurate(self, error: float, safe_degree: int, degree: int, method: str) -> None:
        fix = "lower the degree, or split the region"
        if method == "qr":
            fix = 'leave out method="qr"'
        elif (share := self._resolution) * degree**2 > error:
            fix = f"its coordinates resolve only {share:.0e} of its size, so move it to the origin"
        warn_accuracy(
            f"at degree {degree} the basis on {self!r} is orthonormal only to {error:.1e}; the "
            f"highest safe degree (to {TOLERANCE:g}) is {safe_degree}; {fix}"
        )
