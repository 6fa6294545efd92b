"""What a user gives for an Array: numbers, or a table that has them."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from vaxsolve.errors import InputError
from vaxsolve.inputs.arrays.forms import is_source
from vaxsolve.inputs.arrays.wanted import wanted_by
from vaxsolve.inputs.checks import places, quoted, within
from vaxsolve.inputs.plausibility import check_usual_entries
from vaxsolve.inputs.units import exact_quantity, is_quantity
from vaxsolve.inputs.warnings import gathering
from vaxsolve.modelling import Array, Model
from vaxsolve.modelling.backend import DEFAULT_NAME, ArrayValue, array_value, code_of


def read_array(model: Model, array: Array, given: Any) -> float:
    """The code that stands for the value."""
    if given is array.default or (isinstance(given, str) and given == DEFAULT_NAME):
        return array.default.code
    with _warnings_kept_in_errors():
        with within(array.name):
            value = _value(model, array, _parsed(given) if isinstance(given, str) else given)
        with within(value.name):
            check_usual_entries(model, array, value.entries)
            return code_of(array, value)


def _value(model: Model, array: Array, given: Any) -> ArrayValue:
    wanted = wanted_by(model, array)
    if is_source(given):
        from vaxsolve.inputs.arrays.reading import read_array_table

        return read_array_table(given, wanted)
    value = array_value(_without_units(model, array, given), array.default.numbers.ndim)
    if value.labels:
        from vaxsolve.inputs.arrays.labels import check_labels

        check_labels(value.labels, value.numbers, wanted.labels)
    return replace(value, is_series=bool(wanted.uses) and value.numbers.ndim == 2)


def _parsed(text: str) -> Any:
    """From `--set` or a cell of a table, a list or a mapping comes as text."""
    if text.lstrip().startswith("["):
        with suppress(ValueError, RecursionError):
            return json.loads(text)
    if text.lstrip().startswith("{"):
        from vaxsolve.inputs.strict_yaml import parse_yaml

        # YAML wants a space after a colon, which a command line easily loses.
        return parse_yaml(re.sub(r"([{,]\s*\w+:)(?=\S)", r"\1 ", text))
    return text


@contextmanager
def _warnings_kept_in_errors() -> Iterator[None]:
    """A refusal ends the run before warnings are shown, and one of them may well name its cause."""
    try:
        with gathering(passing_on=True) as warnings:
            yield
    except InputError as error:
        causes = (f"Warning: {line.removeprefix(': '.join((*places.get(), '')))}" for line in warnings)
        raise InputError(" ".join([str(error), *causes])) from None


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
