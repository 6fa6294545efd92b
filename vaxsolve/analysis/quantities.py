"""How a column is named and scaled for a reader: words, units, per cent and years."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from vaxsolve.inputs.units import unit_of
from vaxsolve.modelling import Array, Model, Output, Parameter
from vaxsolve.modelling.backend import GroupOutput, TimeUnit, path_columns

DAYS_A_YEAR = 365
# A result below this is what is left of something that has died away, and its digits tell a reader nothing.
NEGLIGIBLE = 1e-12
_SPELLINGS = {word.lower(): word for word in ("QALD", "QALDs", "QALY", "QALYs", "DALY", "DALYs")}


@dataclass(frozen=True)
class Quantity:
    """A stored value times `scale` is in `unit`."""

    words: str
    unit: str = ""
    scale: float = 1.0
    meaning: str = ""
    is_input: bool = False

    def is_negligible(self, value: float) -> bool:
        return not self.is_input and 0 < abs(value) < NEGLIGIBLE

    @property
    def label(self) -> str:
        words = self.words[:1].upper() + self.words[1:]
        return f"{words} ({self.unit})" if self.unit else words

    @property
    def title(self) -> str:
        """The label, with the meaning in place of the name where that is short and says all the name does."""
        is_fuller = len(self.meaning) <= 45 and all(
            word in self.meaning.lower() for word in self.words.lower().split()
        )
        return Quantity(self.meaning, self.unit).label if is_fuller else self.label

    def renamed(self, words: str) -> "Quantity":
        return Quantity(words, self.unit, self.scale)

    def show(self, value: Any, missing: str = "unset", digits: int = 4) -> str:
        """A stored value with its unit: "4%", "2 years"."""
        if not isinstance(value, Real):
            return str(value)
        if value != value:
            return missing
        rounded = float(f"{float(value) * self.scale:.{digits}g}")
        number = (
            "≈ 0"
            if self.is_negligible(float(value))
            else f"{rounded:,.0f}"
            if 1e4 <= abs(rounded) < 1e10
            else f"{rounded:g}"
        )
        unit = self.unit.removesuffix("s") if number == "1" and self.unit in ("days", "years") else self.unit
        return f"{number}%" if unit == "%" else f"{number} {unit}".rstrip()


def declaration(model: Model, name: str, *, of_path: bool = False) -> Parameter | Output | None:
    """A path column may share its name with an output, which wins unless `of_path`."""
    paths = {column.name: column for column in (Output("time", kind="duration"), *path_columns(model))}
    targets = {f"target_{output.name}": output for output in model.outputs}
    declared: tuple[Parameter | Output, ...] = () if of_path else (*model.parameters, *model.outputs)
    return {**targets, **paths, **{column.name: column for column in declared}}.get(name)


def is_flag(model: Model, name: str) -> bool:
    return getattr(declaration(model, name), "kind", None) == "flag"


def _mid_sentence(text: str) -> str:
    """Without its opening capital, unless that is part of a symbol or an abbreviation."""
    return text[0].lower() + text[1:] if text[1:2].islower() else text


def _in_words(name: str) -> str:
    return " ".join(_SPELLINGS.get(word, word) for word in name.split("_"))


def readable_quantity(model: Model, name: str, largest: float, *, of_path: bool = False) -> Quantity:
    """A column in the unit that suits values up to `largest`."""
    declared = declaration(model, name, of_path=of_path)
    return Quantity(name) if declared is None else declared_quantity(declared, model.time_unit, largest, name)


def declared_quantity(
    declared: Parameter | Output, time_unit: TimeUnit, largest: float, name: str = ""
) -> Quantity:
    """`name` is the column's, if that is not the declaration's own."""
    name = name or declared.name
    if isinstance(declared, Array):
        return Quantity(name.replace("_", " "), meaning=declared.meaning, is_input=True)
    declared = declared.each if isinstance(declared, GroupOutput) else declared
    # A name like "c1" tells a reader nothing.
    is_symbol = len(name) <= 2 and 0 < len(declared.meaning) <= 40
    words = _mid_sentence(declared.meaning) if is_symbol else _in_words(name)
    unit, scale = unit_of(declared, time_unit) if time_unit else declared.unit, 1.0
    if unit == "days" and largest >= 2 * DAYS_A_YEAR:
        unit, scale = "years", 1 / DAYS_A_YEAR
    elif declared.kind == "share":
        unit, scale = ("per million", 1e6) if 0 < largest < 1e-3 else ("%", 100)
    return Quantity(words, unit, scale, declared.meaning, isinstance(declared, Parameter))
