"""Saves and loads the core's bases.

In a state, the key "mix" holds a change of basis, or None: row l of that matrix gives basis
function l in terms of the functions that the other keys define.
"""

from __future__ import annotations

import numpy as np

from .._base import checks
from .._base.native import core
from .._base.saveable import Saveable
from .._base.types import Array, State

#: A state gets the tag of the first of these keys that it contains.
_FAMILIES = {
    "entries": "recurrence basis",
    "map": "mapped basis",
    "frame": "chart basis",
    "measures": "product basis",
    "disk": "zernike basis",
    "degree": "harmonic basis",
}
_RECURRENCE = ("center", "whitening", "constant", "on_sphere", "extended_degree")


class SavedBasis(Saveable, tags=tuple(_FAMILIES.values())):
    """Wraps a basis of the core, so that it can be saved, pickled and compared."""

    def __init__(self, native: core.Basis) -> None:
        self.native = native

    def _tag(self, state: State) -> str:
        return next(tag for key, tag in _FAMILIES.items() if key in state)

    def _state(self) -> State:
        parts = self.native.definition()
        keys = {
            "product": ("measures", "degree", "mix"),
            "zernike": ("disk", "degree", "mix"),
            "harmonic": ("degree",),
            "mapped": ("inner", "center", "map", "box", "mix"),
            "chart": ("box", "frame", "degree"),
            "recurrence": (*_RECURRENCE, "shapes", "entries", "box", "mix"),
        }[parts["family"]]
        if parts["family"] == "recurrence":
            matrices = parts["steps"] + parts["corrections"]
            parts["shapes"] = np.array([each.shape for each in matrices], np.int64).reshape(-1, 2)
            parts["entries"] = np.concatenate([np.empty(0), *map(np.ravel, matrices)])
        if parts["family"] == "mapped":
            parts["inner"] = SavedBasis(parts["inner"])
        state = {key: parts[key] for key in keys}
        if len(degrees := self.native.axis_degrees()):
            state["axis_degrees"] = degrees
        return state

    @classmethod
    def _from_state(cls, state: State) -> SavedBasis:
        if "entries" in state:
            return cls(_recurrence(state))
        if "map" in state:
            arrays = (checks.finite(state[key], key) for key in ("center", "map", "box", "mix"))
            return cls(core.mapped_basis(state["inner"].native, *arrays))
        degree = checks.count(state["degree"], "degree")
        if "axis_degrees" in state:
            return cls(_by_axis(state, degree))
        if "frame" in state:
            box, frame = checks.finite(state["box"], "box"), _optional(state, "frame")
            return cls(core.chart_basis(box, frame, degree))
        if "measures" in state:
            measures = checks.points(state["measures"], 4, name="measures")
            return cls(core.product_basis(measures, degree, _optional(state, "mix")))
        if "disk" in state:
            change_of_basis = _optional(state, "mix") if "mix" in state else None
            return cls(
                core.zernike_basis(checks.finite(state["disk"], "disk"), degree, change_of_basis)
            )
        return cls(core.harmonic_basis(degree))


def _optional(state: State, key: str) -> Array | None:
    return None if state[key] is None else checks.finite(state[key], key)


def _by_axis(state: State, total: int) -> core.Basis:
    degrees = checks.degree(state["axis_degrees"])
    if isinstance(degrees, int) or sum(degrees) != total:
        raise ValueError("the degrees of the axes do not sum to the basis's degree")
    if "frame" in state:
        return core.tensor_chart_basis(checks.finite(state["box"], "box"), degrees)
    measures = checks.points(state["measures"], 4, name="measures")
    return core.tensor_basis(measures, degrees, _optional(state, "mix"))


def _recurrence(state: State) -> core.Basis:
    entries = checks.finite(state["entries"], "entries")
    shapes = [(checks.count(m, "shapes"), checks.count(n, "shapes")) for m, n in state["shapes"]]
    ends = np.cumsum([0, *(rows * columns for rows, columns in shapes)])
    if ends[-1] != entries.size:
        raise ValueError("the recurrence's entries do not match its shapes")
    matrices = [entries[ends[i] : ends[i + 1]].reshape(shape) for i, shape in enumerate(shapes)]
    parts = {key: checks.finite(state[key], key) for key in ("center", "whitening", "box")}
    if (np.diff(parts["box"], axis=0) < 0).any():
        raise ValueError("the box around the basis is empty")
    return core.recurrence_basis(
        {
            **parts,
            "constant": checks.number(state["constant"], "constant", minimum=0, strict=True),
            "on_sphere": state["on_sphere"],
            "extended_degree": checks.count(state["extended_degree"], "extended_degree"),
            "steps": matrices[: len(shapes) // 2],
            "corrections": matrices[len(shapes) // 2 :],
            "mix": _optional(state, "mix"),
        }
    )
