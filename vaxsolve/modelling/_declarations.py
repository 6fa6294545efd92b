"""What a model takes and what it gives."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Parameter:
    """An input, with its default and limits in the model's own units.

    `kind` decides which spellings a value may have: `6 months` for a duration, `0.03/year` for a rate, `4%`
    for a share. A default of None leaves the parameter unset (NaN to the model), or, with `follows`, equal
    to the parameter of that name. With `choices` the value is one of those words.
    """

    name: str
    default: float | str | None
    meaning: str = ""
    _: KW_ONLY
    kind: Literal["number", "duration", "rate", "share"] = "number"
    unit: str = ""
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    below: float | None = None
    choices: tuple[str, ...] = ()
    follows: str | None = None


@dataclass(frozen=True)
class Output:
    """A result. A flag is 0 or 1; `numbers` and `flags` are lists. An infinite or undefined value is null."""

    name: str
    meaning: str = ""
    _: KW_ONLY
    kind: Literal["number", "duration", "rate", "share", "flag", "count", "numbers", "flags"] = "number"
    unit: str = ""


@dataclass(frozen=True)
class Constraint:
    """A limit on several parameters together: `holds(p)` gets arrays, and `message` says what is required."""

    message: str
    holds: Callable[[Any], Any]
