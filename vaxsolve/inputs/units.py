"""Numbers as people write them: `6 months`, `0.03/year`, `4%`, `1/600`, `11 per 1000 per year`, `2 million`.

The arithmetic is exact and rounded once, at the end, so that every spelling of a value gives the same float.
"""

import math
import re
import sys
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted
from vaxsolve.modelling import Output, Parameter
from vaxsolve.modelling.backend import TimeUnit

_DAYS = {
    name: days
    for names, days in [
        ("h hr hrs hour hours", Fraction(1, 24)),
        ("d day days", Fraction(1)),
        ("w wk wks week weeks", Fraction(7)),
        ("mo mos month months", Fraction(365, 12)),
        ("y yr yrs year years", Fraction(365)),
    ]
    for name in names.split()
}
_NUMBER = r"(?:[0-9]{1,40}(?:\.[0-9]{0,400})?|\.[0-9]{1,400})(?:e[+-]?[0-9]{1,3})?"
_MULTIPLES = {"thousand": 10**3, "million": 10**6, "billion": 10**9}
_MULTIPLE = "|".join(_MULTIPLES)
_HEADS = "people|persons?|population|inhabitants"
_QUANTITY = re.compile(
    rf"(?P<number>[+-]?{_NUMBER})(?: ?/ ?(?P<divisor>{_NUMBER}))? ?"
    rf"(?:(?P<multiple>{_MULTIPLE})s?|(?P<percent>%|per ?cent)|(?P<permille>‰)"
    rf"|per (?P<among>10{{1,9}}|10{{0,2}}(?:[, ]000){{1,3}}|{_MULTIPLE})(?: (?:{_HEADS}))?)?"
    r" ?(?:(?P<per>/ ?|per )?(?P<unit>[a-z]+))?"
)
_BARE = re.compile(rf"\s*[+-]?{_NUMBER}(?:\s*/\s*{_NUMBER})?\s*")
_EXAMPLES = {
    "duration": 'a duration such as "6 months" or "2y"',
    "rate": 'a rate such as "0.03/year"',
    "share": 'a share such as 0.04 or "4%"',
}


def exact_quantity(name: str, value: object, kind: str = "number", time_unit: TimeUnit = None) -> Fraction:
    """`value` in base units. `name` is only for the error."""
    timeless = time_unit is None and kind in ("duration", "rate")
    number = _read(value, "number" if timeless else kind, time_unit)
    if number is None or abs(number) > sys.float_info.max:
        expected = _EXAMPLES.get(kind, "a finite number with no unit")
        if timeless:
            expected = "a finite number with no unit (this model has no fixed unit of time)"
        raise InputError(f"{name} must be {expected}, not {quoted(value)}.")
    return number


def has_unit(value: object) -> bool:
    """For a value that has been read. A per cent counts."""
    return isinstance(value, str) and not _BARE.fullmatch(value.replace("−", "-").lower())


def is_quantity(text: str) -> bool:
    """Whether `text` is a number, with or without a unit."""
    parts = _parts(text)
    return bool(parts) and (not parts["unit"] or parts["unit"] in _DAYS)  # type: ignore[index]


def is_unit(text: str) -> bool:
    """Whether `text` is one of the units that can follow a number."""
    parts = _parts(f"1 {text}")
    word = parts and parts["unit"]
    return bool(parts and text.strip()) and (not word or word in _DAYS or bool(re.fullmatch(_HEADS, word)))


def unit_of(column: Parameter | Output, time_unit: TimeUnit) -> str:
    if column.unit:
        return column.unit
    if column.kind == "duration":
        return f"{time_unit}s" if time_unit else "time units"
    if column.kind == "rate":
        return f"per {time_unit or 'time unit'}"
    return "share" if column.kind == "share" else ""


def column_units(time_unit: TimeUnit, *columns: Parameter | Output) -> dict[str, str]:
    return {column.name: unit_of(column, time_unit) for column in columns}


def _read(value: object, kind: str, time_unit: TimeUnit) -> Fraction | None:
    if isinstance(value, bool):
        return None
    if isinstance(value, Integral):
        return Fraction(int(value))
    if isinstance(value, Fraction):
        return value
    if isinstance(value, Real | Decimal):
        # The decimal that was typed, not its nearest binary fraction.
        return Fraction(str(value)) if math.isfinite(value) else None
    if not isinstance(value, str):
        return None
    parts = _parts(value)
    if not parts or not (divisor := Fraction(parts["divisor"] or 1)):
        return None
    among = _among(parts)
    number = Fraction(parts["number"]) * _MULTIPLES.get(parts["multiple"], 1) / divisor / among
    if not parts["unit"]:
        return number if kind == "share" or among == 1 else None
    if re.fullmatch(_HEADS, parts["unit"]):
        return number if kind == "number" and among == 1 and not parts["per"] else None
    if parts["unit"] not in _DAYS or time_unit is None:
        return None
    length = _DAYS[parts["unit"]] / _DAYS[time_unit]
    if parts["per"]:
        return number / length if kind == "rate" else None
    return number * length if kind == "duration" and among == 1 else None


def _parts(text: str) -> re.Match[str] | None:
    return _QUANTITY.fullmatch(" ".join(text.replace("−", "-").lower().split()))


def _among(parts: re.Match[str]) -> int:
    """How many heads the number is counted among: 100 for a per cent."""
    if among := parts["among"]:
        return _MULTIPLES.get(among) or int(re.sub("[, ]", "", among))
    return 100 if parts["percent"] else 1000 if parts["permille"] else 1
