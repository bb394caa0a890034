"""The state that an object is saved, pickled and compared by."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np

from ._types import State


class Stored(ABC):
    """A subclass that names a `tag` can be saved. Tags and state keys are the file format."""

    _classes: ClassVar[dict[str, type[Stored]]] = {}
    _tag: ClassVar[str]

    def __init_subclass__(cls, tag: str = "") -> None:
        if tag:
            cls._tag = tag
            Stored._classes[tag] = cls

    @abstractmethod
    def _state(self) -> State:
        """Numbers, strings, None, arrays, stored objects, and lists of those."""

    @classmethod
    def _from_state(cls, state: State) -> Self:
        """The object again. It must check the state, which may come from a damaged file."""
        return cls(**state)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._from_state, (self._state(),)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the object to a file that `hyperinterp.load` opens.

        Parameters
        ----------
        path : str or path
            Used as given; the usual suffix is ``.npz``. An existing file is replaced only once the
            new one is whole.
        """
        from ._storage import save

        save(self, path)


def same_state(a: Any, b: Any) -> bool:
    """Whether two objects would be saved alike."""
    if a is b:
        return True
    if isinstance(a, Stored):
        return type(a) is type(b) and same_state([*a._state().values()], [*b._state().values()])
    if isinstance(a, list):
        return isinstance(b, list) and len(a) == len(b) and all(map(same_state, a, b))
    return bool(np.array_equal(a, b))
