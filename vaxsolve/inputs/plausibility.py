"""Warns of values that were probably meant in another unit."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.units import exact_quantity, has_unit, unit_of
from vaxsolve.inputs.warnings import and_more, warn
from vaxsolve.modelling import Array, Model, Parameter

_SPELLINGS = {
    "duration": '"2 years"',
    "rate": '"1.12%/year" or "11.2 per 1000 per year"',
    "share": '"0.5%"',
}


def with_unit(model: Model, parameter: Parameter, value: float) -> str:
    """A value as the model takes it."""
    if parameter.kind == "share":
        return f"{100 * value:.6g}%"
    unit = unit_of(parameter, model.time_unit)
    return f"{value:.6g} {unit.removesuffix('s') if value == 1 and not parameter.unit else unit}".strip()


def check_units_agree(model: Model, parameter: Parameter, written: Iterable[object]) -> None:
    """`written` are values that have been read without error, and that belong together."""
    values = (
        []
        if parameter.choices or isinstance(parameter, Array)
        else [value for value in written if value is not None]
    )
    if (example := next(filter(has_unit, values), None)) is not None:
        bare = [float(exact_quantity(parameter.name, value)) for value in values if not has_unit(value)]
        if nonzero := [value for value in bare if value]:
            warn_of_bare(model, parameter, nonzero[0], len(nonzero), example)


def warn_of_bare(model: Model, parameter: Parameter, first: float, count: int, example: object) -> None:
    warn(
        f"{first:.10g}{and_more(count, 'value')} has no unit, though {quoted(example)} has one, and is read "
        f"as {with_unit(model, parameter, first)}. Give each value of {parameter.name} its unit."
    )


def check_usual(
    model: Model, parameter: Parameter, values: ArrayLike, place: Callable[[int], str] | None = None
) -> None:
    """`place` says where the user wrote the value at a position."""
    if not isinstance(parameter, Array):
        check_usual_entries(model, parameter, values, place)


def check_usual_entries(
    model: Model, parameter: Parameter, values: ArrayLike, place: Callable[[int], str] | None = None
) -> None:
    if parameter.usual is None:
        return
    low, high = parameter.usual
    numbers = np.ravel(np.asarray(values, dtype=float))
    outside = np.flatnonzero((numbers < low) | (numbers > high))
    if not len(outside):
        return
    first = with_unit(model, parameter, numbers[outside[0]])
    can_spell = parameter.kind == "share" or (model.time_unit and parameter.kind in _SPELLINGS)
    remedy = f"write that unit, as in {_SPELLINGS[parameter.kind]}" if can_spell else "convert it"
    warn(
        f"{f'{place(outside[0])}: ' if place else ''}{parameter.name} is read as {first}"
        f"{and_more(len(outside), 'value')}, outside its usual range of "
        f"{_usual_range(model, parameter, low, high)}. "
        f"If it is meant in another unit, {remedy}."
    )


def _usual_range(model: Model, parameter: Parameter, low: float, high: float) -> str:
    if model.time_unit == "day" and parameter.kind == "rate" and high < 1 / 365:
        return f"{100 * 365 * low:.3g}% to {100 * 365 * high:.3g}% per year"
    return f"{with_unit(model, parameter, low)} to {with_unit(model, parameter, high)}"
