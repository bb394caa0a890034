"""Threads, progress and the build's configuration."""

from __future__ import annotations

import platform
from collections.abc import Callable
from typing import TypeVar

from . import cgroups, checks
from .native import available, core
from .types import Progress

VERSION = "0.2.0"
_Result = TypeVar("_Result")


def set_num_threads(n: int | None) -> None:
    """Set the number of threads that the library uses, for the whole process.

    Results do not depend on it.

    Parameters
    ----------
    n : int or None
        The number of threads, of which at most 1,024 are used. None restores the default: the CPUs
        that the process may use, capped by its cgroups' quota and by the environment variable
        ``OMP_NUM_THREADS``.

    Examples
    --------
    >>> hi.set_num_threads(2)
    >>> hi.get_num_threads()
    2
    >>> hi.set_num_threads(None)
    """
    core.set_num_threads(0 if n is None else min(checks.count(n, "n", 1), 1024))
    if n is None and (quota := cgroups.cpu_quota()):
        core.set_num_threads(min(quota, core.num_threads()))


def get_num_threads() -> int:
    """Return the number of threads that the library uses.

    Returns
    -------
    int
        The number from `set_num_threads`, or else the default.

    Examples
    --------
    Work on one thread for a while, and then go back.

    >>> before = hi.get_num_threads()
    >>> hi.set_num_threads(1)
    >>> hi.get_num_threads()
    1
    >>> hi.set_num_threads(before)
    """
    return core.num_threads()


def show_config() -> dict[str, object]:
    """Print the versions, the instruction set and the limits in force, and return them.

    Include this in a report of a bug or of a timing.

    Returns
    -------
    dict
        What was printed, by name: the versions of the library, its compiler and its dependencies,
        the instruction set in use and those available, the number of threads, and the memory limit
        in bytes.

    Examples
    --------
    >>> config = hi.show_config()  # doctest: +ELLIPSIS
    hyperinterp ...
    >>> config["threads"] == hi.get_num_threads()
    True
    """
    from importlib.metadata import version

    config: dict[str, object] = {
        "hyperinterp": VERSION,
        "instruction set": core.instruction_set,
        "available": available(),
        "threads": get_num_threads(),
        "memory limit": int(core.memory_limit()),
        "compiler": core.compiler,
        "eigen": ".".join(map(str, core.eigen_version)),
        "python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy", "shapely")},
    }
    for name, value in config.items():
        print(f"{name:<16}{value}")
    return config


def run_with_progress(progress: Progress, work: Callable[[], _Result]) -> _Result:
    """Run the work. Show a bar if `progress` is True, or report to it if it is a function."""
    if callable(progress):
        return core.with_progress(progress, work)
    if not progress:
        return work()
    try:
        from tqdm.auto import tqdm
    except ImportError:
        raise ImportError('progress=True needs tqdm: install the "progress" extra') from None
    with tqdm(total=100, bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}") as bar:

        def show(stage: str, fraction: float) -> None:
            bar.n = round(100 * fraction)
            bar.set_description(stage)

        result = core.with_progress(show, work)
        show("done", 1.0)
        return result


if cgroups.cpu_quota():
    set_num_threads(None)
