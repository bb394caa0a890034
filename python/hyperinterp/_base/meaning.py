"""What one coordinate means, and the conversion of later values to its numbers."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from . import checks, units
from .columns import LONGITUDE, ROLES
from .dates import CALENDARS, CLOCKS, DURATION, NAIVE, ZONED, Dates, read_dates
from .foreign import Foreign
from .types import Array
from .units import Unit
from .warnings import warn_accuracy

DAY, DEGREE = units.reduced("day"), units.reduced("degree")
#: Longitudes keep the numbers that they came with, unless the widest gap between them is wider by
#: this share of a turn than the gap between their ends. It is a convention: a region across the
#: date line or the prime meridian is then joined up, and global data are left as they are.
WIDER_GAP = 1 / 12
#: A coordinate that reaches beyond this many turns is no longitude, whatever its name.
MOST_TURNS = 3
#: The unit of astropy's dimensionless quantities, which has no text of its own.
_PURE_NUMBER = units.reduced("1")


class Meaning(NamedTuple):
    """The meaning of one coordinate. `Axis` is its public form."""

    name: str | None = None
    role: str = ""
    unit: Unit | None = None
    origin: Dates | None = None
    #: For a longitude: it is brought into [lower, lower + period).
    window: tuple[float, float] | None = None

    @property
    def label(self) -> str:
        """The text for this axis of a picture."""
        unit = "" if self.unit is None else self.unit.text
        if self.origin is not None:
            unit = f"days since {self.origin.write()}"
        return f"{self.name} ({unit})" if self.name and unit else self.name or unit

    def numbers(self, found: Foreign | Dates, name: str) -> Foreign:
        """Convert a column that `read_column` has read."""
        if isinstance(found, Dates):
            return Foreign(self._days(found, name))
        array, mask, unit = found
        # A pure number converts to a percentage, and stands for a plain one in any other unit.
        is_pure = any(isinstance(each, Unit) and each == _PURE_NUMBER for each in (unit, self.unit))
        if is_pure and units.affine_map(unit, self.unit) is None:
            unit = None
        return Foreign(np.asarray(units.convert(array, unit, self.unit, name)), mask)

    def _days(self, dates: Dates, name: str) -> Array:
        if self.origin is None and dates.calendar == DURATION and self.unit is not None:
            return np.asarray(units.convert(dates.seconds + dates.fractions, "s", self.unit, name))
        if self.origin is None:
            raise TypeError(f"{name} holds times, but the fit was made with numbers on that axis")
        if not dates.shares_calendar(self.origin):
            raise TypeError(
                f"{name} must hold times of one calendar, like {self.origin.write()!r}; got "
                + ("durations" if dates.calendar == DURATION else f"{dates.calendar} dates")
            )
        if {dates.clock, self.origin.clock} == {NAIVE, ZONED}:
            warn_accuracy(
                f"either {name} or the fit's own dates have no time zone, and the others have one; "
                "those without are taken to be in UTC"
            )
        return dates.days_since(self.origin)

    def wrapped(self, array: Array, *, keeps_upper_end: bool = False) -> Array:
        """Bring longitudes into the window. Those that are in it already keep every bit."""
        if self.window is None:
            return array
        lower, period = self.window
        with np.errstate(invalid="ignore"):
            turns = np.floor((array - lower) / period)
            if keeps_upper_end:
                turns = np.where(array == lower + period, 0, turns)
            return np.asarray(array - period * np.nan_to_num(turns, posinf=0, neginf=0))

    def with_window(self, array: Array, span: Array | None) -> Meaning:
        """Choose a longitude's window, around a domain's `span` or else around the points."""
        turn = units.affine_map(DEGREE, self.unit) if self.role == LONGITUDE else None
        if turn is None or not (known := array[np.isfinite(array)]).size:
            return self
        period = 360 * turn[0]
        if np.abs(known if span is None else span).max() > MOST_TURNS * period:
            return self
        lower, upper = (known.min(), known.max()) if span is None else span
        if span is None:
            around = np.unique((known - lower) % period)
            gaps = np.diff(around, append=period)
            own_gap = period - (upper - lower)
            if gaps.max() > max(own_gap, 0) + WIDER_GAP * period:
                lower += np.roll(around, -1)[gaps.argmax()]
                lower -= period * (lower >= period / 2)
                upper = lower + period - gaps.max()
            elif own_gap < 0:
                upper = lower + around[-1]
        if upper - lower > period:
            return self
        return self._replace(window=(float(lower + upper - period) / 2, period))


def read_column(values: Any, name: str, like: Meaning | None = None) -> Foreign | Dates:
    """Read one coordinate, or one array of them all, as dates or as numbers."""
    if isinstance(values, Dates):
        return values
    if not isinstance(values, Foreign):
        calendar = like.origin.calendar if like and like.origin else None
        if (dates := read_dates(values, name, calendar)) is not None:
            return dates
    found = checks.read(values, name)
    is_pure = found.unit is None and hasattr(type(values), "decompose")
    return found._replace(unit=_PURE_NUMBER) if is_pure else found


def saved_meaning(name: Any, role: Any, unit: Any, origin: Any, window: Any) -> Meaning:
    """Make a meaning from what a file holds."""
    if not isinstance(name, str | None) or role not in ("", *ROLES):
        raise ValueError("an axis has a name that is not text, or an unknown role")
    if unit is not None:
        text, scale, offset, base = unit
        scale = checks.number(scale, "a unit's scale", minimum=0, strict=True)
        unit = Unit(str(text), scale, checks.number(offset, "a unit's offset"), str(base))
    if origin is not None:
        seconds, fraction, calendar, clock = origin
        origin = Dates(
            checks.number(seconds, "a time origin"),
            checks.number(fraction, "a time origin's fraction of a second", minimum=0),
            checks.choice(calendar, "a calendar", CALENDARS),
            checks.choice(clock, "a clock", CLOCKS),
        )
    if window is not None:
        lower, period = window
        window = (
            checks.number(lower, "a longitude"),
            checks.number(period, "a period", minimum=0, strict=True),
        )
    return Meaning(name, role, unit, origin, window)
