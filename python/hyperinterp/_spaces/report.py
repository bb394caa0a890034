"""The statistics of a fit, as a file holds them.

The attribute names are keys of the file format, and the core reads them by name.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base import checks
from .._base.saveable import Saveable
from .._base.types import Array, State
from .._operators.kriging import prior_of_row


@dataclass(frozen=True)
class KrigedFields(Saveable, tags=("kriged fields",)):
    """The posterior means of a kriging fit, as tables. The core writes them, and checks them."""

    tables: dict[str, Array]

    def _state(self) -> State:
        return dict(self.tables)

    @classmethod
    def _from_state(cls, state: State) -> KrigedFields:
        for name, table in state.items():
            if not isinstance(table, np.ndarray) or (table.dtype == bool) != (name == "used"):
                raise ValueError(f"the kriged fields' {name} is no table of the right type")
        return cls(dict(state))


@dataclass(frozen=True)
class KrigingData(Saveable, tags=("kriging data",)):
    """What a kriging fit needs for its error bars, with a row for each real part of each field."""

    values: Array
    unused: Array
    #: Value j of row c has the variance given[c]^2 * profile[j] + priors[c, 3]^2 * shares[j].
    #: The first term is the noise that the user gave, and the second the noise that was learnt.
    #: `profile` and `shares` are their relative variances.
    given: Array
    profile: Array
    shares: Array
    priors: Array
    #: None in files before version 5, whose fits are their polynomials.
    fields: KrigedFields | None = None

    def _state(self) -> State:
        return dict(vars(self))

    @classmethod
    def _from_state(cls, state: State) -> KrigingData:
        checks.finite(state["values"], "values")
        for name in ("given", "profile", "shares"):
            checks.bounded(checks.finite(state[name], name), f"the kriging data's {name}")
        for row in state["priors"]:
            prior_of_row(row)
        if not isinstance(state.get("fields"), KrigedFields | None):
            raise ValueError("the fit's kriged fields are of another type")
        return cls(**state)


@dataclass(frozen=True)
class Report(Saveable, tags=("report",)):
    """The statistics of k fields on N nodes and d functions. None means unknown or not relevant."""

    operator: str
    lam: Array | None = None  # (k,)
    sigma: Array | None = None  # (k,)
    error: Array | None = None  # (k,)
    gains: Array | None = None  # (k, d): the factor on each coefficient's noise
    profile: Array | None = None  # (N,) or (k N,): relative variances, in units of sigma^2
    missing: Array | None = None  # (k, N)
    outliers: Array | None = None  # (k, N)
    held_out: Array | None = None  # (k,), and infinite for a fit that interpolates
    kriging: KrigingData | None = None
    emphasis: Array | None = None  # (k, N): weight factors, which multiply the rule's weights
    linearization: Array | None = None  # (k,): how the gains act, as the core's Linearization

    def _state(self) -> State:
        return dict(vars(self))

    def check(self, count: int, size: int, nodes: int) -> None:
        """Refuse a loaded report unless it fits the numbers of fields, functions and nodes."""
        if not isinstance(self.operator, str):
            raise ValueError(f"the fit's operator must be a name, got {self.operator!r}")
        if not isinstance(self.kriging, KrigingData | None):
            raise ValueError("the fit's kriging data are of another type")
        shapes = {
            "gains": (count, size),
            "profile": (nodes if getattr(self.profile, "size", 0) == nodes else count * nodes,),
            "emphasis": (count, nodes),
            "missing": (count, nodes),
            "outliers": (count, nodes),
        }
        for name, value in self._state().items():
            if name not in ("operator", "kriging") and value is not None:
                numbers = np.minimum(value, 1) if name == "held_out" else value
                if checks.finite(numbers, name).shape != shapes.get(name, (count,)):
                    raise ValueError(f"the fit's {name} has the wrong shape, {np.shape(value)}")
                if (value.dtype == bool) != (name in ("missing", "outliers")):
                    raise ValueError(f"the fit's {name} has the wrong type, {value.dtype}")
                if name != "gains":  # The rest are sizes, variances or flags, and never negative.
                    checks.bounded(value, f"the fit's {name}")
        if self.linearization is not None and not np.isin(self.linearization, (0, 1, 2)).all():
            raise ValueError("the fit's linearization must be 0, 1 or 2 for each field")
