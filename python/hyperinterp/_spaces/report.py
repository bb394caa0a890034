"""What a fit found, as a file holds it."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from .._base import checks
from .._base.stored import Stored
from .._base.types import Array, State


@dataclass(frozen=True)
class Report(Stored, tags=("report",)):
    """For k fields on N nodes and d functions. None marks what does not apply, or is not known."""

    operator: str
    lam: Array | None = None  # (k,)
    sigma: Array | None = None  # (k,)
    error: Array | None = None  # (k,)
    gains: Array | None = None  # (k, d): the factor on each coefficient's noise
    profile: Array | None = None  # (N,): each node's variance over the square of sigma
    missing: Array | None = None  # (k, N)
    outliers: Array | None = None  # (k, N)

    def _state(self) -> State:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def check(self, count: int, size: int, nodes: int) -> None:
        """Refuses a loaded report that does not belong to `count` fields of this space."""
        if not isinstance(self.operator, str):
            raise ValueError(f"the fit's operator must be a name, got {self.operator!r}")
        shapes = {
            "gains": (count, size),
            "profile": (nodes,),
            "missing": (count, nodes),
            "outliers": (count, nodes),
        }
        for name, value in self._state().items():
            if name != "operator" and value is not None:
                if checks.finite(value, name).shape != shapes.get(name, (count,)):
                    raise ValueError(f"the fit's {name} has the wrong shape, {np.shape(value)}")
                if (value.dtype == bool) != (name in ("missing", "outliers")):
                    raise ValueError(f"the fit's {name} has the wrong type, {value.dtype}")
