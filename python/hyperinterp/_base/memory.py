"""The memory limit, against which each request is checked before it allocates."""

from __future__ import annotations

import contextlib
import os
import resource

from . import cgroups, checks
from .native import core


def set_memory_limit(limit: float | None) -> None:
    """Set the most memory that one request may need, for the whole process.

    Large requests estimate their memory before they allocate it. One that would exceed the limit
    raises a `MemoryError` that gives its size.

    Parameters
    ----------
    limit : float or None
        The limit in bytes. None restores the default: the environment variable
        ``HYPERINTERP_MEMORY_LIMIT`` if that is set, and otherwise the least of the physical memory,
        the limits of the process's cgroups and what ``ulimit`` leaves.

    Examples
    --------
    >>> hi.set_memory_limit(1e6)
    >>> try:
    ...     space = hi.Space(hi.Sphere(), 2000)
    ... except MemoryError:
    ...     print("refused")
    refused
    >>> hi.set_memory_limit(None)
    """
    given = 0 if limit is None else checks.number(limit, "limit", minimum=0, strict=True)
    core.set_memory_limit(given)


def system_memory() -> int:
    """Return the default limit, in bytes."""
    if text := os.environ.get("HYPERINTERP_MEMORY_LIMIT"):
        try:
            return int(float(text))
        except (ValueError, OverflowError):
            raise ValueError(f"HYPERINTERP_MEMORY_LIMIT must be bytes, got {text!r}") from None
    page = resource.getpagesize()
    limits = [os.sysconf("SC_PHYS_PAGES") * page, *cgroups.memory_limits()]
    for kind, column in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
        if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            with contextlib.suppress(OSError), open("/proc/self/statm") as file:
                cap -= int(file.read().split()[column]) * page
            limits.append(max(cap, 0))
    return min(limits)


core.set_system_memory(system_memory)
