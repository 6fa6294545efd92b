"""Reads an array from a table, by the steps that this package lists."""

from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from vaxsolve.errors import InputError
from vaxsolve.inputs.ages import band_of, bands_of, is_numbering
from vaxsolve.inputs.arrays.agreement import MergedContacts
from vaxsolve.inputs.arrays.bands import ByAge, in_order_of_age, merged, with_ages
from vaxsolve.inputs.arrays.entries import EntryReader
from vaxsolve.inputs.arrays.fields import Arranged, Selected
from vaxsolve.inputs.arrays.forms import is_source
from vaxsolve.inputs.arrays.labels import check_labels, labels_of_square, with_sides_alike, without_totals
from vaxsolve.inputs.arrays.matrix import matrix_in
from vaxsolve.inputs.arrays.selecting import select
from vaxsolve.inputs.arrays.series import is_series, series_in
from vaxsolve.inputs.arrays.source import ArraySource, read_source
from vaxsolve.inputs.arrays.titles import names_a_sex, names_ages, names_averages
from vaxsolve.inputs.arrays.vector import vector_in
from vaxsolve.inputs.arrays.wanted import Wanted
from vaxsolve.inputs.checks import quoted, within
from vaxsolve.inputs.dates import is_moment
from vaxsolve.inputs.locations import looking_in
from vaxsolve.inputs.warnings import gathering, warn
from vaxsolve.modelling import Array
from vaxsolve.modelling.backend import DEFAULT_NAME, ArrayValue, array_value


def read_array_table(given: Any, wanted: Wanted) -> ArrayValue:
    """`given` is a path, a table in memory, or a mapping with either as its `file`."""
    source = read_source(given)
    if source.time_unit and wanted.time_unit not in (None, source.time_unit):
        raise InputError(f'the model counts time in {wanted.time_unit}s. Remove "time_unit".')
    wanted = replace(wanted, time_unit=wanted.time_unit or source.time_unit)
    with within(_place(source)):
        table = select(source, wanted)
        if not wanted.is_vector and is_series(table, source, wanted):
            _refuse_options(source, "a series", "transpose", "ages", "bands")
            return ArrayValue(series_in(table, source, wanted).bridged(), (), source.name, is_series=True)
        _refuse_options(source, "a vector" if wanted.is_vector else "a matrix", "origin", "date_format")
        found = _over_groups(table, source, wanted)
        kind = MergedContacts if wanted.is_contacts and found.is_averaged else ArrayValue
        return kind(found.numbers, tuple(found.labels), source.name)


def read_default(given: Any, array: Array, folder: Path) -> tuple[ArrayValue, list[str]]:
    """With its warnings, which wait until the model is used. `folder` is that of the model's file."""
    file = given.get("file") if isinstance(given, dict) else given
    is_beside = isinstance(file, str | Path) and (folder / file).exists()
    with looking_in([folder] * is_beside, only=is_beside), gathering() as warnings:
        wanted = Wanted(array.name, array.kind, is_contacts=array.contacts_of is not None)
        value = read_array_table(given, wanted)
    return (value if isinstance(file, str | Path) else replace(value, name=DEFAULT_NAME)), warnings


def _place(source: ArraySource) -> str:
    return str(source.file) if source.is_file else "table"


def _refuse_options(source: ArraySource, kind: str, *keys: str) -> None:
    for key in (key for key in keys if getattr(source, key)):
        raise InputError(f'"{key}" does not apply here, since the array is {kind}.')


def _over_groups(table: Selected, source: ArraySource, wanted: Wanted) -> ByAge:
    is_counts = wanted.is_vector and wanted.kind == "number" and bool(source.bands) and source.weights is None
    found = _added_up(table, source, wanted) if is_counts else _laid_out(table, source, wanted)
    if not source.bands:
        check_labels(found.labels, found.numbers, _asked_for(table, source, wanted), found.is_titled_ages)
        return found
    weights = None
    if source.weights is not None:
        with within("weights"):
            weights = _read_weights(source.weights)
    result = merged(found, source.bands, weights, wanted)
    title = table.fields[-1].title
    if is_counts and len(result.numbers) < len(found.numbers) and names_averages(title):
        warn(f'column {quoted(title)} is added up over ages, as a count is. To average it, give "weights".')
    return result


def _added_up(table: Selected, source: ArraySource, wanted: Wanted) -> ByAge:
    parts = _parts_to_add(source)
    if len(parts) == 1:
        return _laid_out(table, source, wanted)
    found, *others = [_laid_out(select(part, wanted), part, wanted) for part in parts]
    if any(list(other.labels) != list(found.labels) for other in others):
        raise InputError('the rows that "where" lists cannot be added, since they have different ages.')
    return found._replace(numbers=sum((other.numbers for other in others), found.numbers))


def _parts_to_add(source: ArraySource) -> list[ArraySource]:
    """One for each sex or place that `where` lists together, and for each sex among the `columns`."""
    labels, numbers = source.columns[:1], source.columns[1:]

    def is_part(header: str, value: str) -> bool:
        # Once `columns` has said where the ages are, a bare number elsewhere is a code, as 1 is for men.
        is_code = value.isdigit() and bool(numbers) and header != labels[0].header
        return not (names_ages(header) or is_moment(value) or (band_of(value) and not is_code))

    choices = [
        [[value] for value in dict.fromkeys(values)]
        if all(is_part(header, str(value)) for value in values)
        else [values]
        for header, values in source.where.items()
    ]
    is_by_sex = bool(numbers) and all(names_a_sex(entry.header) for entry in numbers)
    return [
        replace(source, where=dict(zip(source.where, each, strict=True)), columns=columns)
        for columns in ([(*labels, entry) for entry in numbers] if is_by_sex else [source.columns])
        for each in product(*choices)
    ]


def _asked_for(table: Selected, source: ArraySource, wanted: Wanted) -> set[str]:
    """Labels that are meant, whatever they look like."""
    listed = [str(value) for values in source.where.values() for value in values if len(values) > 1]
    # In [age, Total], the second is the title of the numbers, and not a row to keep.
    headers = [entry.header for entry in source.columns] if table.size == 1 or len(source.columns) > 2 else []
    return {*wanted.labels, *listed, *headers}


def _laid_out(table: Selected, source: ArraySource, wanted: Wanted) -> ByAge:
    is_vector = wanted.is_vector or (wanted.shape is None and _seems_a_vector(table, source, wanted))
    found = vector_in(table) if is_vector else matrix_in(table, wanted)
    reader = EntryReader(found.in_reading_order, table.sheet.separator, source.decimal, wanted.time_unit)
    kept = _asked_for(table, source, wanted)
    found = with_sides_alike(without_totals(found, wanted, kept, partial(reader.or_nan, kind=wanted.kind)))
    found = found.transposed() if source.transpose and not is_vector else found
    numbers = reader.read(found.in_reading_order, f"an entry of {wanted.name}", wanted.kind, source.unit)
    array = ByAge(numbers, found.rows, names_ages(found.row_title))
    if not is_vector:
        numbers = numbers.reshape(len(found.cells), -1)
        is_square = len(numbers) == numbers.shape[1]
        if not is_square and wanted.is_square and wanted.width != numbers.shape[1]:
            check_labels(found.columns, numbers.T, kept)
        labels = labels_of_square(found) if is_square else found.rows
        array = ByAge(numbers, labels, array.is_titled_ages, wanted.is_contacts or _has_group_columns(found))
    # A whole table keeps its order, which another file without labels may share.
    array = in_order_of_age(array) if source.where or source.columns else array
    return with_ages(array, source.ages) if source.ages else array


def _has_group_columns(matrix: Arranged) -> bool:
    """Or else they are other things that each group has, such as a cost and a risk."""
    return matrix.rows == matrix.columns or is_numbering(matrix.columns) or all(bands_of(matrix.columns))


def _seems_a_vector(table: Selected, source: ArraySource, wanted: Wanted) -> bool:
    """For a default, which has no shape to go by. In a file, two long columns are labels and numbers."""
    labels, values = table.labels_and_values()
    if wanted.is_contacts or (table.is_chosen and len(table.fields) == 3 and table.size > 1):
        return False
    is_pair = (
        len(values) == 2 and table.size > 2 and not any(f.is_worded or f.heading.is_index for f in labels)
    )
    return len(values) == 1 or (source.is_file and (table.size == 1 or is_pair))


def _read_weights(given: Any) -> ByAge:
    wanted = Wanted("weights", shape=(1,))
    if not is_source(given):
        value = array_value(given, 1)
        if value.numbers.ndim != 1:
            raise InputError(f"expected the people of each age, but found {value.shape}.")
        return ByAge(value.numbers, value.labels)
    source = read_source(given)
    with within(_place(source)):
        table = select(source, wanted)
        return _over_groups(table, source, wanted) if source.bands else _added_up(table, source, wanted)
