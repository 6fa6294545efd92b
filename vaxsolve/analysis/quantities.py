"""How a column is named and scaled for a reader: words, units, per cent and years."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from vaxsolve.modelling import Model, Output, Parameter

DAYS_A_YEAR = 365


@dataclass(frozen=True)
class Quantity:
    """A stored value times `scale` is in `unit`."""

    words: str
    unit: str = ""
    scale: float = 1.0

    @property
    def label(self) -> str:
        words = self.words[:1].upper() + self.words[1:]
        return f"{words} ({self.unit})" if self.unit else words

    def show(self, value: Any, missing: str = "unset") -> str:
        """A stored value with its unit: "4%", "2 years"."""
        if not isinstance(value, Real):
            return str(value)
        if value != value:
            return missing
        number = f"{float(value) * self.scale:.4g}"
        unit = self.unit.removesuffix("s") if number == "1" and self.unit in ("days", "years") else self.unit
        return f"{number}%" if unit == "%" else f"{number} {unit}".rstrip()


def declaration(model: Model, name: str) -> Parameter | Output | None:
    if name == "time":
        return Output("time", kind="duration")
    declared: tuple[Parameter | Output, ...] = (*model.parameters, *model.outputs, *model._path_columns)
    by_name = {f"target_{output.name}": output for output in model.outputs}
    return (by_name | {item.name: item for item in reversed(declared)}).get(name)


def is_flag(model: Model, name: str) -> bool:
    return getattr(declaration(model, name), "kind", None) == "flag"


def stored_quantity(model: Model, name: str) -> Quantity:
    """A column as it is stored, in the model's own units."""
    declared = declaration(model, name)
    if declared is None:
        return Quantity(name)
    # A name like "c1" tells a reader nothing.
    is_symbol = len(name) <= 2 and 0 < len(declared.meaning) <= 40
    words = declared.meaning if is_symbol else name.replace("_", " ")
    if declared.kind == "duration" and model.time_unit:
        return Quantity(words, f"{model.time_unit}s")
    if declared.kind == "rate" and model.time_unit and not declared.unit:
        return Quantity(words, f"per {model.time_unit}")
    return Quantity(words, declared.unit)


def readable_quantity(model: Model, name: str, largest: float) -> Quantity:
    """A column in the unit that suits values up to `largest`."""
    stored, declared = stored_quantity(model, name), declaration(model, name)
    if stored.unit == "days" and largest >= 2 * DAYS_A_YEAR:
        return Quantity(stored.words, "years", 1 / DAYS_A_YEAR)
    if declared is not None and declared.kind == "share":
        if 0 < largest < 1e-3:
            return Quantity(stored.words, "per million", 1e6)
        return Quantity(stored.words, "%", 100)
    return stored
