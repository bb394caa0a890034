"""The base class of the objects that can be saved, and `load`."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from . import file_format
from .types import State

#: For each tag in a file, the function that makes the object from its state.
_LOADERS: dict[str, Callable[[State], Any]] = {}


class Saveable(ABC):
    """An object that is saved, pickled and compared through the dictionary from `_state`.

    A subclass names its `tags`, which identify it in a file. The tags and the keys of the state
    belong to the file format, so they must not change.
    """

    _tags: tuple[str, ...]

    def __init_subclass__(cls, tags: tuple[str, ...] = ()) -> None:
        super().__init_subclass__()
        if tags:
            cls._tags = tags
            _LOADERS.update(dict.fromkeys(tags, cls._from_whole_state))

    @abstractmethod
    def _state(self) -> State:
        """Return what defines the object: numbers, strings, None, arrays and saveable objects."""

    def _tag(self, state: State) -> str:
        """Return the tag under which this state is saved."""
        return self._tags[0]

    @classmethod
    def _from_state(cls, state: State) -> Any:
        """Rebuild the object. The state must be checked, since it may come from a damaged file."""
        return cls(**state)

    def _whole_state(self) -> State:
        """Return the state with what a base class adds to it. Comparisons leave that part out."""
        return self._state()

    @classmethod
    def _from_whole_state(cls, state: State) -> Any:
        return cls._from_state(state)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._from_whole_state, (self._whole_state(),)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the object to a file that `hyperinterp.load` opens.

        The file is a NumPy archive of plain arrays, and holds no code. It has all that the object
        needs, so a fit is saved with its space, its rule and its domain.

        Parameters
        ----------
        path : str or path
            The file's name, which is used as given; the usual suffix is ``.npz``. An existing file
            is replaced only once the new one is whole.

        Examples
        --------
        Domains, rules, spaces, fits and evaluators are all saved in the same way.

        >>> hi.Disk(radius=2).save("disk.npz")
        >>> hi.load("disk.npz") == hi.Disk(radius=2)
        True
        """
        file_format.write(self, _entry, path)


def _entry(value: object) -> tuple[str, State] | None:
    """Return the tag and the state of a saveable object, or None for any other value."""
    if not isinstance(value, Saveable):
        return None
    state = value._whole_state()  # noqa: SLF001
    return value._tag(state), state  # noqa: SLF001


def same_state(a: Any, b: Any) -> bool:
    """Tell whether two objects have the same state."""
    if a is b:
        return True
    if not isinstance(a, Saveable):
        return not isinstance(b, Saveable) and bool(np.array_equal(a, b))
    if not isinstance(b, Saveable):
        return False
    first, second = a._state(), b._state()  # noqa: SLF001
    is_one_type = a._tag(first) == b._tag(second)  # noqa: SLF001
    return is_one_type and all(map(same_state, first.values(), second.values()))


def load(path: str | os.PathLike[str]) -> Any:
    """Open a saved approximant, evaluator, space, rule or domain.

    No code in the file is run, as it would be in a pickle.

    Parameters
    ----------
    path : str or path
        A file that an object's ``save`` method wrote.

    Returns
    -------
    Approximant, Evaluator, Space, Rule or Domain
        The object that was saved.

    Raises
    ------
    FileFormatError
        If the file is truncated, inconsistent, or from a newer version.
    MemoryError
        If it declares more than the memory limit allows.

    Examples
    --------
    >>> hi.approximate(np.exp, hi.Interval()).save("exp.npz")
    >>> p = hi.load("exp.npz")
    >>> print(f"{p(1.0):.6f}")
    2.718282
    """
    return file_format.read(path, _LOADERS)
