"""Filters: functions of degree / L that are 1 up to 1/2 and 0 at 1."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .. import _checks
from .._grading import Grading
from .._types import Array, ArrayMap

Filter: TypeAlias = str | Callable[[Any], Any]


def _smooth(x: Array) -> Array:
    t = 2 * x - 1
    step: Array = (1 + np.tanh((1 / t - 1 / (1 - t)) / 2)) / 2
    return step


#: Each on 1/2 < x < 1.
FILTERS: dict[str, ArrayMap] = {
    "sin2": lambda x: np.sin(np.pi * x) ** 2,
    "vallee-poussin": lambda x: 2 - 2 * x,
    "smooth": _smooth,
}


def check_filter(filter: Filter) -> Filter:
    return filter if callable(filter) else _checks.choice(filter, "filter", FILTERS)


def filter_factors(filter: Filter, grading: Grading) -> Array:
    """The filter at each coefficient. At degree 0 the one coefficient is at x = 0."""
    if isinstance(filter, str) and filter in grading.cache:
        return np.asarray(grading.cache[filter])
    x = np.arange(grading.degree + 1) / max(grading.degree, 1)
    if callable(filter):
        factors = call_on(filter, x, "filter")
        if factors.min() < -1e-12 or factors.max() > 1 + 1e-12:
            raise ValueError(
                f"filter must stay in [0, 1], got {factors.min():g} to {factors.max():g}"
            )
        return grading.expand(factors.clip(0, 1))
    factors = (x <= 0.5).astype(float)
    falling = (x > 0.5) & (x < 1)
    factors[falling] = FILTERS[filter](x[falling])
    grading.cache[filter] = expanded = grading.expand(factors)
    return expanded


def call_on(function: Callable[[Any], Any], arguments: Array, name: str) -> Array:
    """A user's function at each argument, whether it takes arrays or only numbers."""
    try:
        result = function(arguments.copy())
    except (TypeError, ValueError):
        result = [function(argument) for argument in arguments.tolist()]
    values = _checks.finite(result, f"the values of {name}")
    if values.shape not in ((), arguments.shape):
        raise ValueError(f"{name} must give one number for each argument, got shape {values.shape}")
    return np.broadcast_to(values, arguments.shape)
