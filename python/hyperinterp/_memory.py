"""Requests are refused before they allocate more than the process can have."""

from __future__ import annotations

import contextlib
import math
import os
import resource

from . import _checks

#: Requests below this are not worth the look at the system.
_SMALL = 2**24
_limit: float | None = None


def set_memory_limit(limit: float | None) -> None:
    """Set the most memory that one request may need.

    Parameters
    ----------
    limit : float or None
        Bytes. None restores the default: HYPERINTERP_MEMORY_LIMIT if that is set, and otherwise the
        least of the physical memory, the container's limit and what ``ulimit`` leaves.
    """
    global _limit
    _limit = None if limit is None else _checks.number(limit, "limit", minimum=0, strict=True)


def memory_limit() -> int:
    """The limit in force, in bytes."""
    if _limit is not None:
        return int(_limit)
    if text := os.environ.get("HYPERINTERP_MEMORY_LIMIT"):
        try:
            return int(float(text))
        except (ValueError, OverflowError):
            raise ValueError(f"HYPERINTERP_MEMORY_LIMIT must be bytes, got {text!r}") from None
    page = resource.getpagesize()
    limits = [os.sysconf("SC_PHYS_PAGES") * page]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError), open(f"/sys/fs/cgroup/{name}") as file:
            limits.append(int(file.read()))
    for kind, column in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
        if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            with contextlib.suppress(OSError), open("/proc/self/statm") as file:
                cap -= int(file.read().split()[column]) * page
            limits.append(max(cap, 0))
    return min(limits)


def fits(doubles: float) -> bool:
    """Whether that many doubles are within the limit."""
    return (_limit is None and 8 * doubles < _SMALL) or 8 * doubles <= memory_limit()


def reserve(doubles: float, what: str) -> None:
    """Raises MemoryError unless that many doubles are within the limit."""
    if not fits(doubles):
        raise MemoryError(
            f"{what} needs about {_format(8 * doubles)}, and the limit is "
            f"{_format(memory_limit())}; ask for less, or raise the limit with "
            "hyperinterp.set_memory_limit"
        )


def _format(size: float) -> str:
    power = min(int(math.log10(max(size, 1)) // 3), 6)
    return f"{size / 1000**power:.3g} {('B', 'kB', 'MB', 'GB', 'TB', 'PB', 'EB')[power]}"
