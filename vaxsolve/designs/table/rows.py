"""Which of a table's rows are scenarios: those that `where` chooses, with warnings of totals and notes."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vaxsolve.arrays import Flags, Floats, Indices
from vaxsolve.designs.table.columns import find_column
from vaxsolve.disk.arrow import to_floats
from vaxsolve.errors import InputError, suggestion
from vaxsolve.inputs.checks import filled_list, filled_mapping, quoted, within
from vaxsolve.inputs.parameters import default_value, value_text
from vaxsolve.inputs.sheets.cells import Column
from vaxsolve.inputs.warnings import and_more, warn
from vaxsolve.modelling import Model, Parameter

MOST_SUGGESTED = 30
_TOTAL = r"(grand |sub-? ?)?tota(ls?|le|al|ux)|sum(me|a)?|(ins)?gesamt|итого|всего|[合总總][计計]"
_NAMES_A_TOTAL = rf"^\W*({_TOTAL}|world|all (countries|regions|ages))\s*(\(.*\))?[\s:*]*$"
# "Total lockdown" may be a scenario, so a row with a label like these is a total only if it adds up.
_MAY_NAME_A_TOTAL = rf"(^|\s)({_TOTAL}|all|overall|global|national)(\s|$)|^\s*$"
_ROUNDING = 5e-3
_REMEDY = 'If it is no scenario, remove it, or choose the rows with "where" (--where).'


def read_where(setting: object) -> dict[str, list[object]]:
    wanted = {}
    for header, entry in filled_mapping(setting).items():
        with within(header):
            is_several = isinstance(entry, Iterable) and not isinstance(entry, str | Mapping)
            wanted[str(header)] = values = filled_list(list(entry)) if is_several else [entry]
            if any(isinstance(value, Mapping | list) for value in values):
                raise InputError(f"expected a value or a list of values, but found {quoted(entry)}.")
    return wanted


def chosen_rows(columns: Sequence[Column], wanted: Mapping[str, list[object]]) -> Indices:
    """A value that no row has is refused: a misspelled one would silently leave its rows out."""
    chosen = np.ones(len(columns[0].cells), dtype=bool)
    for header, values in wanted.items():
        column = find_column(columns, header)
        try:
            encoded = (
                column.cells.cast(pa.string()).combine_chunks().dictionary_encode(null_encoding="encode")
            )
        except pa.ArrowException:
            raise InputError(f"column {quoted(header)} holds neither text nor numbers.") from None
        cells = [(cell or "").strip() for cell in encoded.dictionary.to_pylist()]
        present, meanings = dict.fromkeys(cells), list(map(_meaning, cells))
        for value in values:
            if _meaning(value) not in meanings:
                advice = suggestion(str(value), present, MOST_SUGGESTED)
                raise InputError(f"no row has {quoted(value)} in column {quoted(column.header)}. {advice}")
        accepted = set(map(_meaning, values))
        chosen &= np.array([meaning in accepted for meaning in meanings])[
            to_floats(encoded.indices).astype(int)
        ]
    if not chosen.any():
        raise InputError(f"no row has the chosen {' and '.join(map(quoted, wanted))} together.")
    return np.flatnonzero(chosen)


def _meaning(value: object) -> str | float:
    """2024, "2024" and 2024.0 are one year."""
    text = "" if value is None else str(value).strip()
    with suppress(ValueError):
        if abs(number := float(text)) < 2**53:
            return number
    return text.lower() if text.lower() in ("true", "false") else text


def warn_of_totals(labels: Sequence[Column], values: Iterable[Floats], row_numbers: Indices) -> None:
    adds_up = np.any([_adds_up(column) for column in values], axis=0)
    found: dict[int, str] = {}
    is_total = np.zeros(len(row_numbers), dtype=bool)
    for column in labels:
        if pa.types.is_string(column.cells.type) or pa.types.is_large_string(column.cells.type):
            named = _matches(column, _NAMES_A_TOTAL)
            if adds_up.any():
                may_be = _matches(column, _MAY_NAME_A_TOTAL, if_empty=column is labels[0])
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


def _adds_up(values: Floats) -> Flags:
    """Which rows are the sum of two or more: all those above them, or all those below."""
    values = np.nan_to_num(values)
    above = np.cumsum(values) - values
    below = values.sum() - above - values
    position = np.arange(len(values))
    is_sum = [(np.abs(values - others) < _ROUNDING * np.abs(values)) for others in (above, below)]
    return (is_sum[0] & (position >= 2)) | (is_sum[1] & (position[::-1] >= 2))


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
