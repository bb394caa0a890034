"""Physical units, and the conversion between them.

A unit of pint, astropy or unyt is reduced to base units by the package that made it. A unit that
is only text, as in a netCDF attribute, is read here. Either way the result is plain data, so a fit
can keep it in a file, and can convert between the units of different packages.
"""

from __future__ import annotations

import contextlib
import math
import re
import sys
from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .types import Array
from .warnings import warn_accuracy


class Unit(NamedTuple):
    """A number x in this unit is ``scale * x + offset`` in the base units."""

    text: str
    scale: float
    offset: float
    #: The base units with their powers, such as "m^1 s^-1". A unit that cannot be reduced to them,
    #: such as a logarithmic one, has its own text here.
    base: str

    def __str__(self) -> str:
        return self.text


#: For each symbol: its size in base units, those base units, and a pattern for its other names.
_SYMBOLS: dict[str, tuple[float, dict[str, float], str]] = {
    "m": (1, {"m": 1}, "met(er|re)"),
    "g": (1e-3, {"kg": 1}, "gram"),
    "s": (1, {"s": 1}, "sec(ond)?"),
    "K": (1, {"K": 1}, "kelvin|degk"),
    "A": (1, {"A": 1}, "ampere"),
    "mol": (1, {"mol": 1}, "mole"),
    "rad": (1, {"rad": 1}, "radian"),
    "Pa": (1, {"kg": 1, "m": -1, "s": -2}, "pascal"),
    "bar": (1e5, {"kg": 1, "m": -1, "s": -2}, "bar"),
    "W": (1, {"kg": 1, "m": 2, "s": -3}, "watt"),
    "V": (1, {"kg": 1, "m": 2, "s": -3, "A": -1}, "volt"),
    "T": (1, {"kg": 1, "s": -2, "A": -1}, "tesla"),
    "Jy": (1e-26, {"kg": 1, "s": -2}, "jansky"),
    "deg": (math.pi / 180, {"rad": 1}, "deg(ree)?s?_?(north|east|n|e)?|°"),
    "arcmin": (math.pi / 10800, {"rad": 1}, "arcminute"),
    "arcsec": (math.pi / 648000, {"rad": 1}, "arcsecond"),
    "min": (60, {"s": 1}, "minute"),
    "h": (3600, {"s": 1}, "hour|hr"),
    "d": (86400, {"s": 1}, "day"),
    "degC": (1, {"K": 1}, "celsius|(deg(ree)?s?_?|°)c(elsius)?"),
    "degF": (5 / 9, {"K": 1}, "fahrenheit|(deg(ree)?s?_?|°)f(ahrenheit)?"),
    "%": (0.01, {}, "percent"),
    "1": (1, {}, "dimensionless"),
}
#: The symbols that may follow a prefix.
_METRIC = ("m", "g", "s", "K", "A", "mol", "rad", "Pa", "bar", "W", "V", "T", "Jy")
_PREFIXES = {
    "n": 1e-9,
    "u": 1e-6,
    "µ": 1e-6,
    "μ": 1e-6,
    "m": 1e-3,
    "c": 1e-2,
    "d": 0.1,
    "h": 1e2,
    "k": 1e3,
    "M": 1e6,
    "G": 1e9,
    "nano": 1e-9,
    "micro": 1e-6,
    "milli": 1e-3,
    "centi": 1e-2,
    "deci": 0.1,
    "hecto": 1e2,
    "kilo": 1e3,
    "mega": 1e6,
    "giga": 1e9,
}
#: The temperatures in kelvin at which these scales are zero.
_ZEROS = {"degC": 273.15, "degF": 459.67 * 5 / 9}
#: One factor of a unit: a name with an optional power, as in "m", "m2", "s-1", "m^2" or "m ** 2".
_FACTOR = re.compile(r"([^\W\d]+|°\w?|%|1(?![\w.]))(?:(?:\s*(?:\*\*|\^)\s*)?(-?\d+(?:\.\d+)?))?")
_SUPERSCRIPTS = str.maketrans("⁻¹²³⁴", "-1234")
#: What the packages raise for a conversion that they cannot make.
_REFUSALS = (TypeError, ValueError, AttributeError, ArithmeticError)
#: A package's conversion is sampled at these numbers, to find its scale and its offset. They are
#: far apart, so that the offset does not cost the scale any digits.
_PROBES = np.array([0.0, 2.0**30, 2.0**31])


def _look_up(name: str) -> tuple[float, str | None]:
    """Return the factor of a name's prefix and its symbol, which is None if it is not known."""
    for prefix, factor in {"": 1.0, **_PREFIXES}.items():
        if (name if len(prefix) == 1 else name.lower()).startswith(prefix):
            rest = name[len(prefix) :]
            for symbol in _METRIC if prefix else _SYMBOLS:
                if rest == symbol or re.fullmatch(f"({_SYMBOLS[symbol][2]})s?", rest.lower()):
                    return factor, symbol
    return 1.0, None


@lru_cache(maxsize=256)
def _parse(text: str) -> Unit:
    """Read a product of powers of units. Any other text converts only to itself."""
    spelt = text.translate(_SUPERSCRIPTS).replace(" per ", " / ")
    spelt = re.sub(r"(?i)(deg(?:ree)?s?)[ _](north|east|[cfkne]\b|cel|fah)", r"\1_\2", spelt)
    spelt = re.sub(r"(?i)deg(ree)?s?_?k(elvin)?\b", "K", spelt)
    scale, symbols = 1.0, []
    powers: Counter[str] = Counter()
    for index, part in enumerate(spelt.split("/")):
        group = re.fullmatch(r"\s*\((.*)\)\s*", part)
        factors = list(_FACTOR.finditer(group[1] if group else part))
        # In "kg/m s" it is unclear whether the seconds multiply or divide.
        is_unclear = index and not group and len(factors) != 1
        if is_unclear or _FACTOR.sub("", group[1] if group else part).strip(" *.·"):
            return Unit(text, 1.0, 0.0, text)
        for each in factors:
            power = float(each[2] or 1) * (-1 if index else 1)
            prefix, symbol = _look_up(each[1])
            size, base, _ = _SYMBOLS[symbol] if symbol else (1, {each[1]: 1}, "")
            scale *= (prefix * size) ** power if abs(power) < 10 else math.nan
            powers.update({name: n * power for name, n in base.items()})
            symbols.append((symbol or "", power))
    if not 0 < scale < math.inf:
        return Unit(text, 1.0, 0.0, text)
    offset = _ZEROS.get(symbols[0][0], 0.0) if [power for _, power in symbols] == [1] else 0.0
    reduced = " ".join(f"{name}^{power:g}" for name, power in sorted(powers.items()) if power)
    return Unit(text, scale, offset, reduced)


def _quantity(numbers: Array, unit: Any) -> Any:
    one = 1 * unit  # pint refuses to multiply other numbers by a unit that has an offset.
    return type(one)(numbers, unit) if hasattr(one, "to_root_units") else numbers * unit


def _numbers(quantity: Any) -> Array:
    return np.asarray(getattr(quantity, "magnitude", quantity), float)


def _line_through(converted: Array) -> tuple[float, float] | None:
    """Return the slope and the intercept of a conversion of the probes, if it is linear."""
    zero, one, two = map(float, converted)
    is_linear = math.isfinite(zero + two) and math.isclose(two - one, one - zero)
    return ((one - zero) / float(_PROBES[1]), zero) if is_linear else None


def _in_base_units(unit: Any) -> tuple[Array, str]:
    """Have the unit's own package convert the probes. Return them, and the text of their unit."""
    probes = _quantity(_PROBES, unit)
    if hasattr(probes, "to_root_units"):  # pint
        probes = probes.to_root_units()
        return _numbers(probes), f"{probes.units:D}"
    if hasattr(probes, "in_mks"):  # unyt
        probes = probes.in_mks()
        return _numbers(probes), str(probes.units)
    astropy = sys.modules["astropy.units"]
    with contextlib.suppress(*_REFUSALS):
        probes = probes.to(astropy.K, astropy.temperature())
    probes = probes.decompose()
    return _numbers(probes), str(probes.unit)


def reduced(unit: Any) -> Unit:
    """Describe a unit of pint, astropy or unyt, or one that is given as text."""
    if isinstance(unit, Unit):
        return unit
    if not isinstance(unit, str):
        with contextlib.suppress(KeyError, *_REFUSALS), np.errstate(all="ignore"):
            converted, text = _in_base_units(unit)
            if (line := _line_through(converted)) is None:
                return Unit(str(unit), 1.0, 0.0, str(unit))
            base = _parse(text)
            return Unit(str(unit), base.scale * line[0], base.scale * line[1], base.base)
    return _parse(str(unit).strip())


def affine_map(unit: Any, target: Any) -> tuple[float, float] | None:
    """Return the factor and the shift that take numbers from `unit` to `target`, if any do."""
    if unit is None or target is None or str(unit) == str(target):
        return 1.0, 0.0
    first, second = reduced(unit), reduced(target)
    if first.base != second.base:
        return None
    factor = first.scale / second.scale
    if math.isclose(factor, short := float(f"{factor:.12g}"), rel_tol=1e-14):
        factor = short  # So that kilometres become metres without rounding.
    shift = (first.offset - second.offset) / second.scale
    return factor, 0.0 if math.isclose(first.offset, second.offset, rel_tol=1e-14) else shift


def convert(numbers: Any, unit: Any, target: Any, name: str, *, is_difference: bool = False) -> Any:
    """Convert an argument's numbers from its unit to `target`. If either is None, they stay.

    A difference, such as a standard deviation, is scaled but not shifted: 5 °C is then 5 K.
    """
    if (found := affine_map(unit, target)) is not None:
        factor, shift = found
        scaled = numbers if factor == 1 else numbers * factor
        return scaled if is_difference or not shift else scaled + shift
    message = f"{name} is in {unit}, which does not convert to {target}"
    if isinstance(unit, str):
        # Text may be a spelling that we do not know, so this only warns.
        warn_accuracy(f"{message} as far as the text shows; its numbers are taken as they are")
        return numbers
    # The unit's package may know the target's text, or a conversion that is not linear.
    with contextlib.suppress(*_REFUSALS):
        if not is_difference:
            return _numbers(_quantity(numbers, unit).to(str(target)))
        with np.errstate(all="ignore"):
            if line := _line_through(_numbers(_quantity(_PROBES, unit).to(str(target)))):
                return numbers * line[0]
    raise ValueError(f"{message}; convert it, or pass plain numbers")
