"""A user's table as scenarios: checked parameters, and labels that pass through."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vaxsolve.arrays import Floats
from vaxsolve.designs.factors import Labelled
from vaxsolve.disk.arrow import from_numpy, to_floats
from vaxsolve.errors import InputError, suggestion
from vaxsolve.inputs.checks import filled_list, quoted, within, word
from vaxsolve.inputs.parameters import default_value, in_range, read_value
from vaxsolve.inputs.sheets import headers
from vaxsolve.inputs.sheets.cells import Column, Sheet
from vaxsolve.inputs.sheets.notation import DECIMAL_MARKS, Notation, marks_shown
from vaxsolve.inputs.sheets.reading import read_sheet
from vaxsolve.modelling import Model, Parameter
from vaxsolve.modelling.backend import (
    RESERVED_NAMES,
)

_TWO_READINGS = r"^\s*[-+]?[1-9][0-9]{0,2}\.[0-9]{3}(\D|$)"


def read_scenarios(
    model: Model,
    source: Any,
    *,
    target: tuple[str, Parameter] | None = None,
    added: Collection[str] = (),
    sheet: object = None,
    encoding: object = None,
    decimal: object = None,
    labels: object = None,
) -> Labelled:
    """`target` is the header of a calibration's targets, and what they are read as. `added` are the columns
    that a search may add to results. `labels` are headers that only look like parameters."""
    place = str(source) if isinstance(source, Path) else "table"
    with within(place):
        stated = None if decimal is None else DECIMAL_MARKS[word("decimal", decimal, list(DECIMAL_MARKS))]
        declared = [] if labels is None else [str(label) for label in filled_list(labels)]
        parameters = {parameter.name: parameter for parameter in model.parameters}
        names = [*parameters, *(target[:1] if target else ())]
        table = read_sheet(source, names, *(None if v is None else str(v) for v in (sheet, encoding)))
        columns = _named_columns(table)
        inputs, passing = _sort_columns(model, columns, declared, target, added)
        if not inputs:
            raise headers.unknown_columns([column.header for column in columns], names)
        if not len(table.row_numbers):
            raise InputError("the table has a header but no rows.")
        texts = {parameter: _texts(column) for parameter, column in inputs.items()}
        shown = [marks_shown(_distinct(text)) for text in texts.values() if text is not None]
        notation = Notation(table.separator, set().union(*shown), stated)
        values = {
            parameter.name: _values(model, parameter, column, texts[parameter], table, notation)
            for parameter, column in inputs.items()
        }
        if target and np.isnan(targets := values[target[1].name]).any():
            row = table.row_numbers[np.isnan(targets)][0]
            raise InputError(
                f"row {row}, column {quoted(target[0])}: the target is empty, and has no default."
            )
    label_columns = {column.header: column.cells.combine_chunks() for column in passing}
    return Labelled(values, f"{place}: row", table.row_numbers, label_columns)


def _named_columns(table: Sheet) -> list[Column]:
    columns: dict[str, Column] = {}
    for position, column in enumerate(table.columns, start=1):
        header = column.header.strip()
        if not header:
            filled = [row for row, cell in enumerate(column.cells.to_pylist()) if str(cell or "").strip()]
            if not filled:
                continue
            if columns:  # A first column without a name holds row names, as R and pandas write them.
                row = table.row_numbers[filled[0]]
                raise InputError(f"row {row}, column {position}: this value has no header. Name its column.")
            header = "row_name"
        if header in columns:
            raise InputError(f"more than one column is called {quoted(header)}.")
        columns[header] = replace(column, header=header)
    return list(columns.values())


def _sort_columns(
    model: Model,
    columns: Sequence[Column],
    declared: Collection[str],
    target: tuple[str, Parameter] | None,
    added: Collection[str],
) -> tuple[dict[Parameter, Column], list[Column]]:
    """The columns that are read as values, and those that pass through."""
    by_header = {column.header: column for column in columns}
    for label in declared:
        if label not in by_header:
            raise InputError(
                f"there is no column {quoted(label)} to be a label. {suggestion(label, by_header)}"
            )
    parameters = {parameter.name: parameter for parameter in model.parameters}
    results = {*RESERVED_NAMES, *added, *(output.name for output in model.outputs)}
    results.discard("failures")  # Reserved inside a model, but not a column.
    # In a table of earlier results, the new results take the place of the old.
    is_result = {"scenario_id", "status"} <= by_header.keys()
    target_header = None
    inputs: dict[Parameter, Column] = {}
    if target:
        name, parameter = target
        if not (header := headers.matching_name(name, by_header)):
            raise InputError(f"there is no column {quoted(name)} of targets. {suggestion(name, by_header)}")
        inputs[parameter] = by_header[header]
        results.add(parameter.name)
        target_header = header
    passing = []
    for column in columns:
        if found := headers.matching_name(column.header, parameters):
            if earlier := inputs.get(parameters[found]):
                raise InputError(
                    f"the columns {quoted(earlier.header)} and {quoted(column.header)} are both {found}."
                )
            inputs[parameters[found]] = column
        elif column.header not in results or not (is_result or column.header == target_header):
            passing.append(column)
    absent = [name for name, parameter in parameters.items() if parameter not in inputs]
    for column in passing:
        if column.header in results:
            raise InputError(f"column {quoted(column.header)} has the name of a result column. Rename it.")
        if column.header not in (*declared, target_header):
            _check_not_misspelled(column, parameters, absent)
    return inputs, passing


def _check_not_misspelled(column: Column, names: Collection[str], absent: Collection[str]) -> None:
    meant = headers.misspelled_name(column.header, names)
    if not meant and any(
        headers.looks_numeric(str(cell)) for cell in column.cells.drop_null()[:20].to_pylist()
    ):
        meant = headers.hinted_name(column.header, absent)
    if meant:
        raise InputError(
            f'column {quoted(column.header)} is not a parameter. Did you mean "{meant}"? Units go in the '
            'cells. If it is a label, rename it or declare it with "labels" (--label).'
        )


def _texts(column: Column) -> pa.Array | None:
    """The cells that have to be read as text; None if the column holds only numbers."""
    kind = column.cells.type
    if pa.types.is_integer(kind) or pa.types.is_float64(kind) or pa.types.is_null(kind):
        return None
    try:
        # Through text, the 32-bit float or the decimal 0.04 becomes the 0.04 that was meant.
        cells = column.cells.cast(pa.string()).combine_chunks()
    except pa.ArrowException:
        cells = None
    if cells is None or pa.types.is_temporal(kind):
        raise InputError(f"column {quoted(column.header)} holds values of type {kind}. Use numbers or text.")
    if column.numbers is not None:
        cells = cells.take(from_numpy(np.arange(len(cells)), np.isnan(column.numbers)))
    return pc.utf8_trim_whitespace(cells)


def _distinct(texts: pa.Array) -> list[str]:
    """Enough of the cells to show which decimal marks the column uses."""
    plain = pc.match_substring_regex(texts, r"^0?\.[0-9]+$|^[0-9]+\.[0-9]{4,}(e[-+]?[0-9]+)?$")
    return texts.filter(plain)[:1].to_pylist() + texts.filter(pc.invert(plain)).unique().to_pylist()


def _values(
    model: Model,
    parameter: Parameter,
    column: Column,
    texts: pa.Array | None,
    table: Sheet,
    notation: Notation,
) -> Floats:
    def read(row: int, cell: object) -> float:
        with within(f"row {table.row_numbers[row]}, column {quoted(column.header)}"):
            plain = notation.plain(cell) if isinstance(cell, str) and not parameter.choices else cell
            return read_value(model, parameter, plain)

    if texts is None:
        values, filled = to_floats(column.cells), to_floats(column.cells.is_valid()) > 0
    else:
        values = np.full(len(texts), np.nan) if column.numbers is None else column.numbers.copy()
        written = np.flatnonzero(to_floats(pc.binary_length(texts)) > 0)
        filled = ~np.isnan(values)
        filled[written] = True
        cells = texts.take(from_numpy(written))
        numbers = None if parameter.choices else _plain_numbers(cells, notation)
        if numbers is None:
            encoded = cells.dictionary_encode()
            codes = to_floats(encoded.indices).astype(np.intp)
            first_rows = written[np.unique(codes, return_index=True)[1]]
            numbers = np.array(list(map(read, first_rows, encoded.dictionary.to_pylist())))[codes]
        values[written] = numbers
    doubtful = filled & ~in_range(parameter, values)
    if parameter.choices:  # A number is not a word's position, though it may be the word.
        doubtful = filled if texts is None else filled & ~(to_floats(pc.binary_length(texts)) > 0)
    for row in np.flatnonzero(doubtful).tolist():
        values[row] = read(row, column.cells[row].as_py())
    values[~filled] = default_value(model, parameter)
    return values


def _plain_numbers(cells: pa.Array, notation: Notation) -> Floats | None:
    """The quick way, if every cell is a bare number with one reading."""
    if notation.decimal_mark(",") == "," and not pc.any(pc.match_substring(cells, ".")).as_py():
        cells = pc.replace_substring(cells, ",", ".")
    elif notation.stated == "," or (
        notation.decimal_mark(".") != "." and pc.any(pc.match_substring_regex(cells, _TWO_READINGS)).as_py()
    ):
        return None
    try:
        return to_floats(cells)
    except pa.ArrowInvalid:
        return None
