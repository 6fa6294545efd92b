"""Reads a table into checked parameters, and labels that pass through."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from vaxsolve.designs.factors import Labelled
from vaxsolve.designs.table.columns import (
    Targets,
    label_names,
    named_columns,
    read_assignments,
    sort_as_assigned,
    sort_by_name,
)
from vaxsolve.designs.table.rows import warn_of_empty_rows, warn_of_totals
from vaxsolve.designs.table.values import read_columns
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import filled_list, quoted, within
from vaxsolve.inputs.locations import looking_in
from vaxsolve.inputs.parameters import default_value, takes_words
from vaxsolve.inputs.sheets import headers
from vaxsolve.inputs.sheets.cells import Sheet, Sought
from vaxsolve.inputs.sheets.notation import read_decimal
from vaxsolve.inputs.sheets.reading import read_sheet
from vaxsolve.inputs.sheets.selection import chosen_rows, read_where
from vaxsolve.inputs.units import unit_of
from vaxsolve.modelling import Model


def read_scenarios(
    model: Model,
    source: Any,
    *,
    targets: Targets = MappingProxyType({}),
    added: Collection[str] = (),
    defaults: Mapping[str, float] = MappingProxyType({}),
    progress: Callable[[int], object] = lambda rows: None,
    sheet: object = None,
    encoding: object = None,
    decimal: object = None,
    labels: object = None,
    columns: object = None,
    where: object = None,
) -> Labelled:
    """`added` are the columns that a search may add to results, and `defaults` replace the model's.

    From `sheet` on come the user's options.
    """
    place = str(source) if isinstance(source, Path) else "table"
    with within(place), looking_in([source.parent] if isinstance(source, Path) else []):
        stated = None if decimal is None else read_decimal(decimal)
        declared = [] if labels is None else [str(label) for label in filled_list(labels)]
        with within("columns"):
            assignments = {} if columns is None else read_assignments(model, columns, targets)
        with within("where"):
            wanted = {} if where is None else read_where(where)
        names = [*(parameter.name for parameter in model.parameters), *targets]
        sought = Sought(
            [*dict.fromkeys([*([entry.header for entry in assignments.values()] or names), *wanted])],
            [unit_of(parameter, model.time_unit) for parameter in model.parameters],
            progress,
        )
        table = read_sheet(source, sought, *(None if v is None else str(v) for v in (sheet, encoding)))
        table = Sheet(named_columns(table), table.row_numbers, table.separator)
        if assignments:
            inputs, passing = sort_as_assigned(model, table.columns, assignments, added)
        else:
            inputs, passing = sort_by_name(model, table.columns, declared, targets, added)
        if not inputs:
            raise headers.unknown_columns([column.header for column in table.columns], names)
        if not len(numbers := table.row_numbers):
            raise InputError("the table has a header but no rows.")
        if wanted:
            with within("where"):
                rows = chosen_rows(table.columns, wanted)
            inputs = {parameter: column.take(rows) for parameter, column in inputs.items()}
            passing, numbers = [column.take(rows) for column in passing], numbers[rows]
        given = read_columns(model, inputs, numbers, table.separator, stated)
        for target in targets.values():
            if (empty := np.isnan(given[target])).any():
                raise InputError(
                    f"row {numbers[empty][0]}, column {quoted(inputs[target].header)}: "
                    "the target is empty, and has no default."
                )
        warn_of_totals(passing, [v * (not takes_words(p)) for p, v in given.items()], numbers)
        warn_of_empty_rows(model, inputs, given, numbers, each_column=bool(assignments))
    values = {
        p.name: np.where(np.isnan(cells), defaults.get(p.name, default_value(model, p)), cells)
        for p, cells in given.items()
    }
    named = label_names(model, passing, [*added, *(target.name for target in targets.values())])
    label_columns = {named[column.header]: column.cells.combine_chunks() for column in passing}
    target_headers = tuple(named.get(inputs[t].header, inputs[t].header) for t in targets.values())
    return Labelled(values, f"{place}: row", numbers, label_columns, target_headers)
