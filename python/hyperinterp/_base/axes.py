"""What the coordinates of a fit mean. The first points settle it, and later ones are converted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from . import checks, units
from .columns import LATITUDE, LONGITUDE, ROLES, Column, Table, stack
from .dates import CALENDARS, CLOCKS, DURATION, NAIVE, SECONDS_IN_A_DAY, ZONED, Dates, read_dates
from .foreign import Foreign
from .saveable import Saveable
from .types import Array, State
from .units import Unit
from .warnings import warn_accuracy

DAY, DEGREE = units.reduced("day"), units.reduced("degree")
#: Longitudes keep the numbers that they came with, unless the widest gap between them is wider by
#: this share of a turn than the gap between their ends. It is a convention: a region across the
#: date line or the prime meridian is then joined up, and global data are left as they are.
WIDER_GAP = 1 / 12
#: A coordinate that reaches beyond this many turns is no longitude, whatever its name.
MOST_TURNS = 3
_COUNTERPARTS = {"x": LONGITUDE, "y": LATITUDE, LONGITUDE: "x", LATITUDE: "y"}
#: The unit of astropy's dimensionless quantities, which has no text of its own.
_PURE_NUMBER = units.reduced("1")


@dataclass(frozen=True)
class Axis:
    """What the numbers along one axis of a fit mean. `Approximant.axes` has one for each axis.

    Nodes, roots, tables and plain numbers that you pass are in these terms, and derivatives are
    per `unit`.

    Attributes
    ----------
    name : str or None
        The name of the column or the coordinate that the first points came in.
    unit : str or None
        The unit that later points are converted to. It is "day" for dates and durations.
    origin : numpy.datetime64, numpy.timedelta64, cftime.datetime or None
        The time that the number 0 stands for. Dates with a time zone are in UTC.
    period : float or None
        For a longitude, one turn in its unit.

    Examples
    --------
    >>> days = np.arange("2020-01-01", "2020-01-09", dtype="datetime64[D]")
    >>> (axis,) = hi.fit(days, np.arange(8), 1).axes
    >>> print(axis.unit, axis.origin)
    day 2020-01-01T00:00:00
    """

    name: str | None = None
    unit: str | None = None
    origin: Any = None
    period: float | None = None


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
        known = array[np.isfinite(array)]
        turn = units.affine_map(DEGREE, self.unit)
        if self.role != LONGITUDE or turn is None or not known.size:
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


def label_of(column: Column, name: str) -> str:
    """Name a column in a message."""
    return name if column.name is None else f"the coordinate {column.name}"


def joined(parts: list[Foreign], table: Table, name: str) -> Foreign:
    """Join the converted columns, and their masks, along a last axis."""
    array = stack([part.data for part in parts], table, name)
    if all(part.mask is None for part in parts):
        return Foreign(array)
    masks = [np.zeros(part.data.shape, bool) if part.mask is None else part.mask for part in parts]
    return Foreign(array, stack(masks, table, name))


@dataclass(frozen=True)
class Meanings(Saveable, tags=("axes",)):
    """The meanings of a point's coordinates, in the order in which plain arrays hold them."""

    each: tuple[Meaning, ...]
    #: Whether the latitude and the longitude become a unit vector, in front of the others.
    has_unit_vectors: bool = False
    #: The coordinate reference system that geometries are projected to.
    crs: str | None = None

    @classmethod
    def in_unit(cls, unit: Any, count: int, crs: str | None = None) -> Meanings | None:
        """Describe coordinates that all have one unit."""
        meaning = Meaning(unit=None if unit is None else units.reduced(unit))
        return cls((meaning,) * count, crs=crs).unless_blank()

    def unless_blank(self) -> Meanings | None:
        return self if self.crs or any(meaning != Meaning() for meaning in self.each) else None

    @property
    def angles(self) -> tuple[int, int] | None:
        """The positions of the latitude and the longitude, if there is one of each."""
        roles = [meaning.role for meaning in self.each]
        if roles.count(LATITUDE) == roles.count(LONGITUDE) == 1:
            return roles.index(LATITUDE), roles.index(LONGITUDE)
        return None

    @property
    def names(self) -> list[str | None]:
        return [meaning.name for meaning in self.each if meaning.name is not None]

    @property
    def changes_numbers(self) -> bool:
        """Whether even plain numbers have to be converted."""
        return any(meaning.window for meaning in self.each)

    def without_periods(self) -> Meanings:
        return replace(self, each=tuple(meaning._replace(window=None) for meaning in self.each))

    def public(self) -> tuple[Axis, ...]:
        angles = self.angles if self.has_unit_vectors else None
        return tuple(
            Axis(
                name,
                None if unit is None else unit.text,
                None if origin is None else origin.write(),
                window[1] if window else 360.0 if angles and k == angles[1] else None,
            )
            for k, (name, _, unit, origin, window) in enumerate(self.each)
        )

    def match(self, table: Table, name: str) -> list[int]:
        """Find each coordinate among the columns: by name, else by role, else by position."""
        columns = table.columns
        names, roles = [each.name for each in columns], [each.role for each in columns]

        def find(meaning: Meaning) -> int | None:
            if meaning.name is not None and names.count(meaning.name) == 1:
                return names.index(meaning.name)
            role = meaning.role
            if meaning.name is None and role not in roles:  # A geometry's x may be a longitude.
                role = _COUNTERPARTS.get(role, role)
            return roles.index(role) if role and roles.count(role) == 1 else None

        has_only_angles = {LATITUDE, LONGITUDE} <= set(roles) and not {"x", "y"} <= set(roles)
        if self.crs and self.angles is None and has_only_angles:
            raise ValueError(
                f"{name} has longitudes and latitudes, but the coordinates here are projected "
                f"({self.crs}); pass a GeoSeries, which is converted"
            )

        found = [find(meaning) for meaning in self.each]
        if len(set(found) - {None}) == len(found):
            return [k for k in found if k is not None]
        in_turn = list(range(len(columns)))
        own = [meaning.name or meaning.role for meaning in self.each]
        if not self.names or not any(names + roles) or names == [*map(str, in_turn)]:
            return in_turn
        given = [each.name or each.role for each in columns]
        message = f"the fit has the coordinates {own}, and {name} has {given}"
        if len(columns) != len(found):
            if len(columns) == len(found) + self.has_unit_vectors or not table.has_header:
                return in_turn
            raise ValueError(f"{message}; rename or select its columns")
        if any(k not in (None, position) for position, k in enumerate(found)):
            raise ValueError(f"{message}; rename its columns, or pass an array in the fit's order")
        if table.has_header and not all(str(each).isdigit() for each in self.names):
            warn_accuracy(f"{message}; they are taken in that order")
        return in_turn

    def convert(self, table: Table, name: str) -> Foreign:
        """Read one column for each coordinate, and return plain numbers of shape (..., s)."""
        parts = []
        for meaning, column in zip(self.each, table.columns, strict=True):
            label = label_of(column, name)
            array, mask, _ = meaning.numbers(read_column(column.values, label, meaning), label)
            parts.append(Foreign(meaning.wrapped(array), mask))
        return joined(parts, table, name)

    def table(self, points: Array) -> Table:
        """Give plain points (M, s) their meaning back, so that another fit can convert them."""
        columns = []
        for (name, role, unit, origin, _), numbers in zip(self.each, points.T, strict=True):
            values: Any = Foreign(numbers, None, unit)
            if origin is not None:
                values = origin._replace(
                    seconds=np.full(len(numbers), origin.seconds),
                    fractions=origin.fractions + SECONDS_IN_A_DAY * numbers,
                )
            columns.append(Column(values, name, role))
        return Table(columns, crs=self.crs)

    def shared_with(self, other: Meanings) -> Meanings:
        """Return what a sum of two fits on the same numbers keeps of their meanings."""
        if len(self.each) != len(other.each):
            return self if self.has_unit_vectors else other
        is_shuffled = self.names != other.names and set(self.names) == set(other.names)
        if (
            is_shuffled
            or (self.crs and other.crs and self.crs != other.crs)
            or any(
                units.affine_map(a.unit, b.unit) != (1, 0)
                for a, b in zip(self.each, other.each, strict=True)
            )
        ):
            if self.has_unit_vectors and other.has_unit_vectors and len(self.each) == 2:
                return self  # Both are functions of the same unit vectors.
            raise ValueError(
                f"approximants must have the same axes, got {self.public()} and {other.public()}; "
                "refit one with space.fit(p)"
            )
        each = []
        for a, b in zip(self.each, other.each, strict=True):
            merged = Meaning(*(mine or theirs for mine, theirs in zip(a, b, strict=True)))  # type: ignore[arg-type]
            if (
                a.origin
                and b.origin
                and (a.origin[:2] != b.origin[:2] or not a.origin.shares_calendar(b.origin))
            ):
                warn_accuracy(
                    f"one fit counts days from {a.origin.write()}, and the other from "
                    f"{b.origin.write()}. They are combined at equal counts, and the result takes "
                    "no dates; to combine them at equal dates, refit one with space.fit(p)"
                )
                merged = merged._replace(origin=None)
            each.append(merged)
        return replace(self, each=tuple(each), crs=self.crs or other.crs)

    def _state(self) -> State:
        fields = zip(Meaning._fields, zip(*self.each, strict=True), strict=True)
        lists = {
            f"{key}s": [list(x) if isinstance(x, tuple) else x for x in values]
            for key, values in fields
        }
        return {**lists, "unit_vectors": self.has_unit_vectors, "crs": self.crs}

    @classmethod
    def _from_state(cls, state: State) -> Meanings:
        rows = zip(*(state[f"{key}s"] for key in Meaning._fields), strict=True)
        axes = cls(tuple(_checked(*row) for row in rows), state["unit_vectors"], state["crs"])
        if not isinstance(axes.crs, str | None) or (axes.has_unit_vectors and not axes.angles):
            raise ValueError("the axes have no latitude and longitude, or a crs that is not text")
        return axes


def _checked(name: Any, role: Any, unit: Any, origin: Any, window: Any) -> Meaning:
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


def check_axes(axes: object, dimension: int) -> Meanings | None:
    """Refuse loaded axes unless they describe points of this dimension."""
    if axes is None or (
        isinstance(axes, Meanings) and len(axes.each) + axes.has_unit_vectors == dimension
    ):
        return axes
    raise ValueError(f"the axes do not describe points of {dimension} coordinates")
