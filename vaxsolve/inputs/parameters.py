"""A model's parameters: their names, ranges, defaults and constraints, applied to users' values."""

from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from vaxsolve.arrays import Columns, Flags, Floats, Indices
from vaxsolve.errors import InputError, suggestion
from vaxsolve.inputs.arrays.values import read_array
from vaxsolve.inputs.checks import quoted, word
from vaxsolve.inputs.plausibility import check_usual
from vaxsolve.inputs.units import column_units, exact_quantity, unit_of
from vaxsolve.modelling import Array, Constraint, Model, Output, Parameter
from vaxsolve.modelling.backend import (
    LIST_KINDS,
    as_numbers,
    by_arrays,
    default_arrays,
    is_from_numpy,
    misfit,
    value_of,
)

WHOLE_KINDS = ("flag", "count", "flags")


def find_parameter(model: Model, name: object) -> Parameter:
    for parameter in model.parameters:
        if parameter.name == name:
            return parameter
    names = [parameter.name for parameter in model.parameters]
    raise InputError(f"{model.name} has no parameter {quoted(name)}. {suggestion(str(name), names)}")


def numeric_parameter(model: Model, name: object) -> Parameter:
    parameter = find_parameter(model, name)
    if isinstance(parameter, Array):
        raise InputError(f"{name} is an array, so it has no range to vary over. List its files in a grid.")
    if parameter.choices:
        raise InputError(f"{name} is a choice, so it has no range to vary over. List its words in a grid.")
    return parameter


def takes_words(parameter: Parameter) -> bool:
    """Whether its values are named, as words or files, and not measured."""
    return bool(parameter.choices) or isinstance(parameter, Array)


def single_output(model: Model, name: object) -> Output:
    outputs = {output.name: output for output in model.outputs}
    if not isinstance(name, str) or name not in outputs:
        raise InputError(f"{model.name} has no output {quoted(name)}. {suggestion(str(name), outputs)}")
    if outputs[name].kind in LIST_KINDS:
        raise InputError(f"{name} is a list. Choose an output that is one number.")
    return outputs[name]


def check_names_free(model: Model, added: Collection[str]) -> None:
    for name in column_units(model.time_unit, *model.parameters, *model.outputs):
        if name in added:
            raise InputError(f'this adds the column "{name}", which the model has too. Rename it there.')


def exact_value(model: Model, parameter: Parameter, value: object) -> Fraction:
    """A checked value in base units; a choice as its position, and an array as its code."""
    if isinstance(parameter, Array):
        return Fraction(read_array(model, parameter, value))
    if parameter.choices:
        spelled = str(value).strip().casefold()
        match = next((choice for choice in parameter.choices if choice.casefold() == spelled), value)
        value = value if isinstance(value, str) and value in parameter.choices else match
        return Fraction(parameter.choices.index(word(parameter.name, value, parameter.choices)))
    number = exact_quantity(
        parameter.name, without_own_unit(parameter, value), parameter.kind, model.time_unit
    )
    if not in_range(parameter, float(number)):
        percent = parameter.kind == "share" and 1 < number <= 100 and "%" not in str(value)
        hint = f' For a percentage, write "{float(number):g}%".' if percent else ""
        raise InputError(f"{parameter.name} must be {range_text(parameter)}, not {quoted(value)}.{hint}")
    return number


def without_own_unit(parameter: Parameter, value: object) -> object:
    """A number may be followed by the unit that its parameter declares, as in "7 QALD"."""
    unit = parameter.unit.lower()
    if unit and parameter.kind == "number" and isinstance(value, str) and value.lower().endswith(unit):
        return value[: -len(unit)]
    return value


def read_value(model: Model, parameter: Parameter, value: object) -> float:
    """As `exact_value`, but a parameter that is unset by default may be given as None."""
    if value is None and parameter.default is None:
        return np.nan
    return float(exact_value(model, parameter, value))


def read_settings(model: Model, settings: Mapping[str, object]) -> dict[str, float]:
    return {name: read_value(model, find_parameter(model, name), value) for name, value in settings.items()}


def read_fixed(model: Model, settings: Mapping[str, object]) -> dict[str, float]:
    """Values that hold for every scenario."""
    values = read_settings(model, settings)
    for name, value in values.items():
        check_usual(model, find_parameter(model, name), value)
    return values


@lru_cache(maxsize=1024)
def default_value(model: Model, parameter: Parameter) -> float:
    return read_value(model, parameter, parameter.default)


def in_range(parameter: Parameter, values: float | Floats) -> Flags:
    inside = np.isfinite(values)
    for limit, compare in [
        (parameter.at_least, np.greater_equal),
        (parameter.above, np.greater),
        (parameter.at_most, np.less_equal),
        (parameter.below, np.less),
    ]:
        if limit is not None:
            inside = inside & compare(values, limit)
    return inside


def limits(parameter: Parameter) -> tuple[float, float]:
    """The ends of the range, whether or not they belong to it."""
    lower = [limit for limit in (parameter.at_least, parameter.above) if limit is not None]
    upper = [limit for limit in (parameter.at_most, parameter.below) if limit is not None]
    return max(lower, default=-np.inf), min(upper, default=np.inf)


def range_text(parameter: Parameter) -> str:
    if parameter.choices:
        return " or ".join(parameter.choices)
    ends = {
        "at least": parameter.at_least,
        "above": parameter.above,
        "at most": parameter.at_most,
        "below": parameter.below,
    }
    return " and ".join(f"{words} {limit:g}" for words, limit in ends.items() if limit is not None) or "any"


def value_text(model: Model, parameter: Parameter, value: float) -> str:
    if np.isnan(value):
        return "unset"
    if isinstance(parameter, Array):
        return value_of(parameter, value).name
    if parameter.choices:
        return parameter.choices[int(value)]
    unit = unit_of(parameter, model.time_unit) if parameter.kind in ("duration", "rate") else ""
    return f"{value:.10g} {unit if model.time_unit else ''}".strip()


def complete(
    model: Model, given: Mapping[str, float | Floats], count: int, sought: Collection[str] = ()
) -> dict[str, Floats]:
    """A column for every parameter, with defaults and `follows` filled in, then any other given column.

    The parameters `sought` by a search follow nothing, and are NaN unless they are given.
    """
    given = dict.fromkeys(sought, np.nan) | dict(given)
    defaults = {
        p.name: given[p.name] if p.name in given else default_value(model, p) for p in model.parameters
    }
    values = {name: np.full(count, value, dtype=float) for name, value in {**defaults, **given}.items()}
    followers = [(p.name, p.follows) for p in model.parameters if p.follows and p.name not in sought]
    for _ in followers:  # One pass for each link of the longest possible chain.
        for name, leader in followers:
            values[name] = np.where(np.isnan(values[name]), values[leader], values[name])
    return values


def take(values: Columns, rows: Indices | slice) -> dict[str, Floats]:
    return {name: column[rows] for name, column in values.items()}


def row_count(values: Columns) -> int:
    return len(next(iter(values.values())))


def holds(model: Model, constraint: Constraint, values: Columns) -> Flags:
    verdict = np.empty(row_count(values), dtype=bool)
    for rows, arrays in by_arrays(model.parameters, values):
        given = {**take(values, rows), **as_numbers(arrays)} if arrays else values
        try:
            with np.errstate(all="ignore"):
                verdict[rows] = np.asarray(constraint.holds(SimpleNamespace(**given)), dtype=bool)
        except Exception as error:
            if not arrays or not is_from_numpy(error):
                raise
            named = " and ".join(f"{name} ({value.name}, {value.shape})" for name, value in arrays.items())
            reason = misfit(arrays, default_arrays(model.parameters))
            raise InputError(
                f"the constraint {quoted(constraint.message)} cannot use {named}: {reason}"
            ) from None
    return verdict


def allowed(model: Model, values: Columns) -> Flags:
    """Which scenarios meet all of the model's constraints."""
    verdict = np.ones(row_count(values), dtype=bool)
    for constraint in model.constraints:
        verdict &= holds(model, constraint, values)
    return verdict


def names_read(model: Model, constraint: Constraint) -> list[str]:
    """The parameters that a constraint looks at."""
    values = complete(model, {}, 1) | as_numbers(default_arrays(model.parameters))
    read: dict[str, None] = {}

    class Recorder:
        def __getattr__(self, name: str) -> Any:
            read[find_parameter(model, name).name] = None
            return values[name]

    with np.errstate(all="ignore"):
        constraint.holds(Recorder())
    return list(read)


def with_leaders(model: Model, names: list[str]) -> set[str]:
    """`names`, and the parameters from which they may take their values."""
    found: set[str] = set()
    pending = list(names)
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += filter(None, [find_parameter(model, name).follows])
    return found


def breaches(model: Model, constraint: Constraint, values: Columns) -> Iterator[tuple[int, str]]:
    """The position of each scenario that breaks the constraint, and a sentence that says how."""
    involved = [find_parameter(model, name) for name in names_read(model, constraint)]
    for row in np.flatnonzero(~holds(model, constraint, values)):
        found = ", ".join(f"{p.name} is {value_text(model, p, values[p.name][row])}" for p in involved)
        yield int(row), f"{constraint.message.rstrip('.')} (here {found})."
