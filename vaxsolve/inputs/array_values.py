"""What a user gives for an Array: numbers, or the name of a file that has them."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted, within
from vaxsolve.inputs.locations import locate
from vaxsolve.inputs.plausibility import check_usual_entries
from vaxsolve.inputs.units import exact_quantity, is_quantity
from vaxsolve.modelling import Array, Model
from vaxsolve.modelling.backend import DEFAULT_NAME, array_value, code_of


def read_array(model: Model, array: Array, given: Any) -> float:
    """The code that stands for the value."""
    if given is array.default or (isinstance(given, str) and given == DEFAULT_NAME):
        return array.default.code
    if isinstance(given, str) and given.lstrip().startswith("["):
        with suppress(ValueError, RecursionError):
            given = json.loads(given)
    with within(array.name):
        if isinstance(given, str | Path):
            from vaxsolve.inputs.array_files import read_array_file

            value = read_array_file(locate(str(given)), array, model.time_unit, str(given))
        else:
            value = array_value(_without_units(model, array, given), array.default.numbers.ndim)
    with within(value.name):
        check_usual_entries(model, array, value.numbers)
        return code_of(array, value)


def is_one_array(array: Array, given: Any) -> bool:
    """Or else a list of values for it, as in a grid."""
    depth, first = 0, given
    while isinstance(first, list | tuple) and first:
        depth, first = depth + 1, first[0]
    if isinstance(first, Mapping) or hasattr(first, "iloc"):
        return not depth
    if isinstance(first, Path) or (isinstance(first, str) and not is_quantity(first)):
        return not depth
    return depth + getattr(first, "ndim", 0) <= array.default.numbers.ndim


def _without_units(model: Model, array: Array, given: Any, depth: int = 0) -> Any:
    if isinstance(given, str):
        return float(exact_quantity("an entry", given, array.kind, model.time_unit))
    if depth > 8:
        raise InputError(f"{quoted(array.name)} is nested too deeply.")
    if isinstance(given, Mapping):
        return {label: _without_units(model, array, entry, depth + 1) for label, entry in given.items()}
    if isinstance(given, list | tuple):
        return [_without_units(model, array, entry, depth + 1) for entry in given]
    return given
