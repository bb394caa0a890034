"""Clocks and gauges."""

import contextlib
import ctypes
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

#: Long enough for another library's threads to stop spinning.
PAUSE = 0.15
#: Seconds to spend on the repeats of one turn.
BUDGET = 0.25


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    answer = work()
    return time.perf_counter() - start, answer


def repeats(seconds: float) -> int:
    """How many more times to run work that took this long."""
    return 0 if seconds > 4 else min(max(int(BUDGET / seconds), 2 if seconds < 1 else 1), 5000)


def best_time(work: Callable[[], Any]) -> tuple[float, Any]:
    """The least time of several runs, and the answer."""
    time.sleep(PAUSE)
    first, answer = timed(work)
    return min([first, *(timed(work)[0] for _ in range(repeats(first)))]), answer


def in_turns(
    ours: Callable[[], Any], theirs: Callable[[], Any], *seconds: float
) -> tuple[float, float]:
    """Times both again by turns, so that they meet the same spells of a busy machine."""
    if max(seconds) < 1e-3:  # Many short turns, which replace the first times.
        turns = [[min(timed(w)[0] for _ in range(50)) for w in (ours, theirs)] for _ in range(100)]
    else:
        turns = [list(seconds)]
        turns += [[best_time(w)[0] for w in (ours, theirs)] for _ in range(2 * (max(seconds) < 1))]
    mine, peers = map(min, zip(*turns, strict=True))
    return mine, peers


def _status(name: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{name}:")[1].split()[0])


def with_peak_memory(work: Callable[[], Any]) -> tuple[float, Any, int | None]:
    """The time, the answer, and on Linux how far the resident memory rose."""
    before = None
    with contextlib.suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        before = _status("VmRSS")
    seconds, answer = timed(work)
    return seconds, answer, None if before is None else max(_status("VmHWM") - before, 0)
