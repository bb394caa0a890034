"""Reads dates and durations: NumPy's, pandas', cftime's, Python's own, and ISO 8601 text."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .types import Array

SECONDS_IN_A_DAY = 86400
#: The calendar of everything but cftime's dates, and what stands in its place for durations.
GREGORIAN = "gregorian"
DURATION = "duration"
CALENDARS = (
    *(GREGORIAN, DURATION, "standard", "proleptic_gregorian", "julian"),
    *("noleap", "all_leap", "360_day", "tai"),
)
#: A date is in UTC, in some other time zone, or was written without one.
CLOCKS = UTC, ZONED, NAIVE = "utc", "zoned", "naive"
_TICKS_IN_A_SECOND = {
    "ms": 10**3,
    "us": 10**6,
    "ns": 10**9,
    "ps": 10**12,
    "fs": 10**15,
    "as": 10**18,
}
_ISO = re.compile(
    r"(-?\d{4,}(?=-)|-?\d{4})(?:-?(\d\d)(?:-?(\d\d)"
    r"(?:[T ](\d\d)(?::?(\d\d)(?::?(\d\d)(\.\d+)?)?)? ?(?:(Z)|([+-])(\d\d):?(\d\d)?)?)?)?)?"
)


class Dates(NamedTuple):
    """Times since the start of 1970 in their calendar, or durations. Missing ones are NaN.

    The whole seconds are kept apart from the rest. So the difference of two dates neither
    overflows, as it does in nanoseconds after 292 years, nor loses its nanoseconds.
    """

    seconds: Any
    fractions: Any
    calendar: str
    clock: str

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(np.shape(self.seconds))

    def take(self, index: Any) -> Dates:
        return self._replace(seconds=self.seconds[index], fractions=self.fractions[index])

    def earliest(self) -> Dates:
        """Return the earliest one as plain numbers, or zero if all are missing."""
        if np.isnan(self.seconds).all():
            return self._replace(seconds=0.0, fractions=0.0)
        first = np.nanmin(self.seconds)
        rest = np.min(self.fractions, where=self.seconds == first, initial=1)
        return self._replace(seconds=float(first), fractions=float(rest))

    def shares_calendar(self, other: Dates) -> bool:
        """Tell whether both count from the same instant, in days of the same kind."""
        both = {self.calendar, other.calendar}
        return len(both) == 1 or both <= {GREGORIAN, "standard", "proleptic_gregorian"}

    def days_since(self, origin: Dates) -> Array:
        seconds = (self.seconds - origin.seconds) + (self.fractions - origin.fractions)
        return np.asarray(seconds / SECONDS_IN_A_DAY)

    def write(self) -> Any:
        """Return them as NumPy's dates or durations, or in cftime's calendars as cftime's."""
        if self.calendar not in (GREGORIAN, DURATION):
            import cftime

            total = self.seconds + self.fractions
            return cftime.num2date(total, "seconds since 1970-01-01", self.calendar)
        kind = "timedelta64" if self.calendar == DURATION else "datetime64"
        nanoseconds = np.rint(np.nan_to_num(self.fractions) * 1e9).astype(np.int64)
        whole = np.nan_to_num(self.seconds).astype(np.int64)
        found = np.asarray(whole.astype(f"{kind}[s]"))
        if (nanoseconds % 1000).any() and np.abs(whole).max() < 2**63 / 1e9 - 1:
            found = found + nanoseconds.astype("timedelta64[ns]")
        elif nanoseconds.any():
            found = found + (nanoseconds // 1000).astype("timedelta64[us]")
        return np.where(np.isnan(self.seconds), np.array("NaT", found.dtype), found)[()]


def read_dates(value: Any, name: str, calendar: str | None = None) -> Dates | None:
    """Read an array of dates or durations. Return None if it holds something else.

    Text is read in `calendar`. Without one, it counts as a date only if it has a month.
    """
    dtype = getattr(value, "dtype", None)
    if getattr(dtype, "kind", "O") in "biufc" or isinstance(value, int | float):
        return None
    if hasattr(value, "__dask_graph__") and value.__dask_graph__() is not None:
        return None
    if hasattr(value, "jd1"):  # astropy's Time
        return read_dates(value.utc.datetime64, name)
    if (zone := zone_of(value)) is not None:
        column = value.to_index() if hasattr(value, "dims") and value.ndim else value
        if hasattr(column := getattr(column, "array", column), "tz_convert"):
            clock = UTC if str(zone) == "UTC" else ZONED
            return _from_numpy(column.tz_convert(None).to_numpy(), name)._replace(clock=clock)
    if isinstance(value, list | tuple) or _is_time(value, calendar):
        if not _is_time(_first_entry(value), calendar):
            return None
        array = np.array(_nested(value), object)
    else:
        try:
            array = np.asarray(value)
        except (TypeError, ValueError):
            return None
    if array.dtype.kind in "mM":
        found = _from_numpy(array, name)
        if array.dtype.kind == "M" and hasattr(value, "isna"):
            found = found._replace(clock=NAIVE)
    elif array.dtype.kind in "OUS" and _is_time(_first_entry(array), calendar):
        found = _from_objects(array, name, calendar)
    else:
        return None
    if isinstance(value, np.ndarray) and hasattr(value, "_mask"):
        found = found._replace(seconds=np.where(np.ma.getmaskarray(value), np.nan, found.seconds))
    return found


def zone_of(value: Any) -> Any:
    """Return the time zone of a column of pandas or a coordinate of xarray, or None."""
    if hasattr(value, "dims") and value.ndim == 1 and value.dtype == object:
        value = value.to_index()  # Older releases of xarray keep the zone only there.
    return getattr(getattr(value, "dtype", None), "tz", None)


def _is_missing(item: Any) -> bool:
    is_nan = isinstance(item, float) and math.isnan(item)
    is_text = isinstance(item, str) and item in ("", "NaT")
    return item is None or is_nan or is_text or type(item).__name__ in ("NaTType", "NAType")


def _is_time(item: Any, calendar: str | None) -> bool:
    if isinstance(item, str | bytes):
        text = item.decode("ascii", "replace") if isinstance(item, bytes) else item
        return calendar is not None or bool(re.match(r"\s*-?\d{4}-\d\d", text))
    kinds = datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64
    return (
        isinstance(item, kinds)
        or type(item).__name__ == "Period"
        or (type(item).__module__.startswith("cftime"))
    )


def _first_entry(value: Any) -> Any:
    """Return the first entry of nested lists or arrays that is not missing, or None."""
    entries: Iterator[Any]
    if isinstance(value, list | tuple):
        entries = map(_first_entry, value)
    elif hasattr(value, "shape") and not isinstance(value, np.generic):
        if getattr(getattr(value, "dtype", None), "kind", "O") in "biufc":
            return 0
        entries = iter(value if hasattr(value, "isna") else np.asarray(value).flat)
    else:
        return value
    return next((each for each in entries if not _is_missing(each)), None)


def _nested(value: Any) -> Any:
    """Turn arrays within lists into lists, whose entries keep their own resolution and zone."""
    if hasattr(value, "shape") and not isinstance(value, np.generic):
        value = list(value) if hasattr(value, "isna") else np.asarray(value)[()]
    is_nested = isinstance(value, list | tuple | np.ndarray)
    return [_nested(each) for each in value] if is_nested else value


def _from_numpy(array: Array, name: str) -> Dates:
    resolution, _ = np.datetime_data(array.dtype)
    kind = array.dtype.kind
    if kind == "m" and resolution in ("Y", "M"):
        raise ValueError(f"{name} holds months or years, which have no fixed length; use days")
    ticks = _TICKS_IN_A_SECOND.get(resolution, 1)
    counts = array.astype(f"{kind}8[{resolution if ticks > 1 else 's'}]").astype(np.int64)
    whole, rest = np.divmod(counts, ticks)
    seconds = np.where(np.isnat(array), np.nan, whole)
    return Dates(seconds, np.asarray(rest / ticks), DURATION if kind == "m" else GREGORIAN, UTC)


def _from_objects(array: Array, name: str, calendar: str | None) -> Dates:
    numbers = np.full((2, array.size), np.nan)
    first, clocks = None, set()
    for index, item in enumerate(array.flat):
        if _is_missing(item):
            continue
        one = _read_one(item, name, calendar or GREGORIAN)
        first = first or one
        if not first.shares_calendar(one):
            raise TypeError(
                f"{name} must hold times of one calendar, but has {item!r} among others"
            )
        numbers[:, index] = one.seconds, one.fractions
        clocks.add(one.clock)
    if {ZONED, NAIVE} <= clocks:
        raise ValueError(f"{name} has dates both with and without a time zone")
    seconds, fractions = numbers.reshape(2, *array.shape)
    clock = next((each for each in (ZONED, NAIVE) if each in clocks), UTC)
    return Dates(seconds, fractions, first.calendar if first else GREGORIAN, clock)


def _read_one(item: Any, name: str, calendar: str) -> Dates:
    if isinstance(item, str | bytes):
        text = item.decode("ascii", "replace") if isinstance(item, bytes) else str(item)
        return _from_text(text, name, calendar)
    if not _is_time(item, None):
        raise TypeError(
            f"{name} must hold only dates or only numbers, but has {item!r} among dates"
        )
    if isinstance(item, np.generic):
        return _from_numpy(np.asarray(item), name)
    # pandas' own types have nanoseconds beyond the fields of Python's.
    if isinstance(item, datetime.timedelta):
        rest = item.microseconds / 1e6 + getattr(item, "nanoseconds", 0) / 1e9
        return Dates(item.days * SECONDS_IN_A_DAY + item.seconds, rest, DURATION, UTC)
    item = getattr(item, "start_time", item)
    if not hasattr(item, "hour"):
        item = datetime.datetime(item.year, item.month, item.day)
    if own := getattr(item, "calendar", None):
        days = item.toordinal() - item.replace(year=1970, month=1, day=1).toordinal()
        shift, clock = 0.0, UTC
    else:
        days = _gregorian_day(item.year, item.month, item.day)
        offset = item.utcoffset()
        shift = 0.0 if offset is None else offset.total_seconds()
        clock = NAIVE if offset is None else UTC if item.tzname() == "UTC" else ZONED
    seconds = days * SECONDS_IN_A_DAY + 3600 * item.hour + 60 * item.minute + item.second - shift
    rest = item.microsecond / 1e6 + getattr(item, "nanosecond", 0) / 1e9
    return Dates(seconds, rest, own or GREGORIAN, clock)


def _gregorian_day(year: int, month: int, day: int) -> int:
    """Count the days since the start of 1970. The calendar repeats after 146,097 days."""
    cycles, within = divmod(year - 1, 400)
    date = datetime.date(within + 1, month, day)
    return 146097 * cycles + (date - datetime.date(1970, 1, 1)).days


def _from_text(text: str, name: str, calendar: str) -> Dates:
    try:
        if calendar == DURATION or not (found := _ISO.fullmatch(text.strip())):
            raise ValueError('write a date as "2020-12-31" or "2020-12-31T23:59"')
        year, month, day = (int(each or 1) for each in found.groups()[:3])
        hour, minute, second = (int(each or 0) for each in found.groups()[3:6])
        datetime.time(hour, minute, second)
        if calendar == GREGORIAN:
            days = _gregorian_day(year, month, day)
        else:
            import cftime

            date = cftime.datetime(year, month, day, calendar=calendar)
            days = _read_one(date, name, calendar).seconds // SECONDS_IN_A_DAY
    except ValueError as error:
        raise ValueError(f"{name} has {text!r}, which is no time of its axis: {error}") from None
    rest, is_utc, sign, hours, minutes = found.groups()[6:]
    shift = int(f"{sign}1") * (3600 * int(hours) + 60 * int(minutes or 0)) if sign else 0
    seconds = days * SECONDS_IN_A_DAY + 3600 * hour + 60 * minute + second - shift
    return Dates(
        seconds, float(rest or 0), calendar, ZONED if shift else UTC if is_utc or sign else NAIVE
    )
