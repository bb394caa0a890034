"""Warns of numbers that probably stand for missing data, such as -9999 or 1e20."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import checks
from .types import Array
from .warnings import warn_accuracy

#: Codes that files commonly have in place of a missing value.
CODES = np.array([-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -32767, -32768, -99999, -999999])
_HIGHEST_CODE = float(CODES.max())
#: Above this, any value that stands alone may be a code. It lies just below 1e20, the fill value of
#: CMIP's files, and so below netCDF's default of 9.97e36.
SMALLEST_HUGE_CODE = 1e19
#: The largest values are reported as such a code if they exceed all others by the first factor, and
#: the least of them is at least the second times the greatest. Both are conventions. Looser ones
#: would warn of data that merely span many decades, and stricter ones would miss a fill value among
#: large data, or one that was rounded to single precision.
HUGE_CODE_GAP = 1e9
HUGE_CODE_AGREEMENT = 0.999


class Suspects(NamedTuple):
    """Entries that look like codes, and the warning about them."""

    mask: Array
    message: str


def look_for_codes(
    rows: Array, missing: Array | None, size: float, name: str, *, robust: bool = False
) -> Suspects | None:
    """Warn of codes in the rows (k, N) of an argument, whose largest entry has the given size.

    A robust fit may well leave out those of moderate size, so for it they are only returned.
    """
    if size < -_HIGHEST_CODE:
        return None
    huge = found = _huge_codes(rows, size) if size > SMALLEST_HUGE_CODE else None
    if found is None and rows.real.min() <= _HIGHEST_CODE:
        found = _common_codes(rows.real, missing)
    if found is None:
        return None
    rest = rows.real[~found if missing is None else ~found & ~missing]
    message = (
        f"{name}: {checks.describe(found[0] if len(found) == 1 else found)} {rows[found][0]:.6g}, "
        f"and the rest run from {rest.min():.3g} to {rest.max():.3g}. If that marks missing data, "
        'mask those values, or make them NaN and pass nan_policy="omit"'
    )
    if robust and huge is None:
        return Suspects(found, message)
    warn_accuracy(message)
    return None


def _huge_codes(rows: Array, size: float) -> Array | None:
    sizes = np.abs(rows)
    huge = np.asarray(sizes > size / HUGE_CODE_GAP)
    is_alone = not huge.all() and sizes[huge].min() > HUGE_CODE_AGREEMENT * size
    return huge if is_alone and sizes[~huge].max() > 0 else None


def _is_code(numbers: Array) -> Array:
    """Compare in single precision, which many files are in."""
    return np.isin(numbers.clip(2 * CODES.min(), 0).astype(np.float32), CODES.astype(np.float32))


def _common_codes(rows: Array, missing: Array | None) -> Array | None:
    """Mark the codes that lie further below the rest of their row than that rest is wide.

    A row of nothing but codes is compared with the rest of all the rows.
    """
    present = np.ones((), bool) if missing is None else ~missing
    if not _is_code(rows.min(axis=1, where=present, initial=np.inf)).any():
        return None
    coded = _is_code(rows) & present
    rest = ~coded & present
    lowest = rows.min(axis=1, where=rest, initial=np.inf)
    highest = rows.max(axis=1, where=rest, initial=-np.inf)
    if (is_empty := lowest > highest).all():
        return None
    lowest, highest = (
        np.where(is_empty, lowest.min(), lowest),
        np.where(is_empty, highest.max(), highest),
    )
    found = coded & (rows < (2 * lowest - highest)[:, None])
    return found if found.any() else None
