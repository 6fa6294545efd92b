"""Warns of rows of a table that are probably no scenarios: totals and notes."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vaxsolve.arrays import Flags, Floats, Indices
from vaxsolve.disk.arrow import to_floats
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.parameters import default_value, value_text
from vaxsolve.inputs.sheets.cells import Column
from vaxsolve.inputs.sheets.totals import MAY_NAME_A_TOTAL, NAMES_A_TOTAL, adding_up
from vaxsolve.inputs.warnings import and_more, warn
from vaxsolve.modelling import Model, Parameter

_REMEDY = 'If it is no scenario, remove it, or choose the rows with "where" (--where).'


def warn_of_totals(labels: Sequence[Column], values: Iterable[Floats], row_numbers: Indices) -> None:
    adds_up = np.any([adding_up(column) for column in values], axis=0)
    found: dict[int, str] = {}
    is_total = np.zeros(len(row_numbers), dtype=bool)
    for column in labels:
        if pa.types.is_string(column.cells.type) or pa.types.is_large_string(column.cells.type):
            named = _matches(column, NAMES_A_TOTAL)
            if adds_up.any():
                may_be = _matches(column, MAY_NAME_A_TOTAL, if_empty=column is labels[0])
                named |= adds_up & may_be & (2 * may_be.sum() < len(may_be))
            # A column that says "Total" throughout describes the data, as one of sex or age does.
            if named.any() and not named.all():
                is_total |= named
                found.setdefault(int(named.argmax()), column.cells[int(named.argmax())].as_py() or "")
    if found:
        row = min(found)
        warn(
            f"row {row_numbers[row]}{and_more(int(is_total.sum()), 'row')}, labelled {quoted(found[row])}, "
            f"looks like a total, and is solved as a scenario. {_REMEDY}"
        )


def _matches(column: Column, pattern: str, if_empty: bool = False) -> Flags:
    found = to_floats(pc.match_substring_regex(column.cells, pattern, ignore_case=True))
    return np.where(np.isnan(found), if_empty, found > 0)


def warn_of_empty_rows(
    model: Model,
    inputs: Mapping[Parameter, Column],
    given: Mapping[Parameter, Floats],
    row_numbers: Indices,
    each_column: bool,
) -> None:
    """In a table that was written for something else, an empty cell is a missing value, not a default."""
    is_note = np.all([np.isnan(values) for values in given.values()], axis=0)
    if len(notes := row_numbers[is_note]):
        warn(
            f"row {notes[0]}{and_more(len(notes), 'row')} sets no parameter, as a note would, and is solved "
            f"at the defaults. {_REMEDY}"
        )
    for parameter, values in given.items() if each_column else ():
        if len(gaps := row_numbers[np.isnan(values) & ~is_note]):
            default = value_text(model, parameter, default_value(model, parameter))
            warn(
                f"row {gaps[0]}{and_more(len(gaps), 'row')}, column {quoted(inputs[parameter].header)}: the "
                f"cell is empty, so {parameter.name} takes its default, {default}. Fill it in, or choose the "
                'rows with "where" (--where).'
            )
