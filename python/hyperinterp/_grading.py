"""The degrees of a basis: all that an operator knows of it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ._arrays import read_only
from ._types import Array


class Grading:
    """Functions offsets[n], ..., offsets[n + 1] - 1 have degree n."""

    def __init__(self, offsets: Array) -> None:
        self.offsets = offsets
        self.degree = len(offsets) - 2
        self.size = int(offsets[-1])
        #: What operators derive from the degrees, and would otherwise make for each fit.
        self.cache: dict[object, Any] = {}

    @cached_property
    def degrees(self) -> Array:
        return read_only(self.expand(np.arange(self.degree + 1)))

    def expand(self, by_degree: Array) -> Array:
        """One entry for each function, from one for each degree."""
        return np.repeat(by_degree, np.diff(self.offsets), axis=-1)

    def collect(self, values: Array) -> Array:
        """Sums over each degree, along the last axis."""
        sums = np.zeros((*values.shape[:-1], self.degree + 1))
        filled = np.diff(self.offsets) > 0
        sums[..., filled] = np.add.reduceat(values, self.offsets[:-1][filled], axis=-1)
        return sums
