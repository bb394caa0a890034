"""What the coordinates of a fit mean. The first points settle it, and later ones are converted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import units
from .columns import LATITUDE, LONGITUDE, Column, Table, angles_among, joined
from .dates import SECONDS_IN_A_DAY
from .foreign import Foreign
from .meaning import Meaning, read_column, saved_meaning
from .saveable import Saveable
from .types import Array, State
from .warnings import warn_accuracy

_COUNTERPARTS = {"x": LONGITUDE, "y": LATITUDE, LONGITUDE: "x", LATITUDE: "y"}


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


@dataclass(frozen=True)
class Meanings(Saveable, tags=("axes",)):
    """The meanings of a point's coordinates, in the order in which plain arrays hold them."""

    each: tuple[Meaning, ...]
    #: Whether the latitude and the longitude become a unit vector, in front of the others.
    has_unit_vectors: bool = False
    #: The coordinate reference system that geometries are projected to.
    crs: str | None = None

    @classmethod
    def in_unit(cls, unit: Any, count: int) -> Meanings | None:
        """Describe coordinates that all have one unit."""
        meaning = Meaning(unit=None if unit is None else units.reduced(unit))
        return cls((meaning,) * count).unless_blank()

    def unless_blank(self) -> Meanings | None:
        return self if self.crs or any(meaning != Meaning() for meaning in self.each) else None

    @property
    def angles(self) -> tuple[int, int] | None:
        """The positions of the latitude and the longitude, if there is one of each."""
        return angles_among([meaning.role for meaning in self.each])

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
        names, roles = [each.name for each in columns], table.roles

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
            label = column.in_message(name)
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
        axes = cls(tuple(saved_meaning(*row) for row in rows), state["unit_vectors"], state["crs"])
        if not isinstance(axes.crs, str | None) or (axes.has_unit_vectors and not axes.angles):
            raise ValueError("the axes have no latitude and longitude, or a crs that is not text")
        return axes


def check_axes(axes: object, dimension: int) -> Meanings | None:
    """Refuse loaded axes unless they describe points of this dimension."""
    if axes is None or (
        isinstance(axes, Meanings) and len(axes.each) + axes.has_unit_vectors == dimension
    ):
        return axes
    raise ValueError(f"the axes do not describe points of {dimension} coordinates")
