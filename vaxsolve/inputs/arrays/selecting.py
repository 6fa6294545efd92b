"""Opens a table of numbers, and keeps the rows and columns that the user chose."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from vaxsolve.arrays import Indices
from vaxsolve.disk.checksums import checksum
from vaxsolve.errors import InputError
from vaxsolve.inputs.ages import bands_of
from vaxsolve.inputs.arrays.fields import Cell, Field, Heading, Selected, texts_of
from vaxsolve.inputs.arrays.first_row import is_header
from vaxsolve.inputs.arrays.source import ArraySource
from vaxsolve.inputs.arrays.titles import names_ages
from vaxsolve.inputs.arrays.wanted import Wanted
from vaxsolve.inputs.checks import quoted, within
from vaxsolve.inputs.dates import is_moment
from vaxsolve.inputs.locations import locate
from vaxsolve.inputs.sheets.cells import MOST_BYTES, Column, Sheet, Sought
from vaxsolve.inputs.sheets.contents import filled, is_marked_as_note, is_note, is_number, is_word
from vaxsolve.inputs.sheets.layout import HEADER_WITHIN
from vaxsolve.inputs.sheets.reading import read_sheet
from vaxsolve.inputs.sheets.selection import assigned_column, chosen_rows, find_column
from vaxsolve.inputs.text_files import check_file
from vaxsolve.inputs.warnings import warn

MOST_SELECTED_CELLS = 1_000_000
# Eurostat heads its labels "geo\TIME_PERIOD", and writes letters after a number that is provisional or so.
_EUROSTAT, _FLAGS = re.compile(r"(?i)\\time"), re.compile(r"(?<=[\d:]) @?[A-Za-z]{1,4}$")


def select(source: ArraySource, wanted: Wanted) -> Selected:
    sheet = _opened(source)
    if sheet.index_columns is None:
        sheet = _with_header(_without_margins(_without_notes(sheet)), source.header, wanted)
    elif not len(sheet.row_numbers) or not sheet.columns:
        raise InputError("the table holds no numbers.")
    titles = [column.header.strip() for column in sheet.columns]
    # The options name a column that has no title by its number.
    spare = [str(number) * (str(number) not in titles) for number in range(1, len(titles) + 1)]
    columns = [replace(column, header=titles[at] or spare[at]) for at, column in enumerate(sheet.columns)]
    sheet = replace(sheet, columns=columns)
    if source.where:
        with within("where"):
            sheet = _taken(sheet, chosen_rows(sheet.columns, source.where))
    if len(source.columns or columns) * len(sheet.row_numbers) > MOST_SELECTED_CELLS:
        raise InputError(
            f"the table has {len(sheet.row_numbers):,} rows, far more than an array holds. Choose with "
            '"where" and "columns".'
        )
    fields = _chosen(sheet, titles, source) if source.columns else _remaining(sheet, titles, source)
    implied = _implied_labels(sheet, titles, fields) if source.columns else None
    return Selected(fields, sheet, any(titles), bool(source.columns), implied)


def _implied_labels(sheet: Sheet, titles: list[str], chosen: list[Field]) -> Field | None:
    """Without them a total, or a second year, would pass for more groups."""
    taken = {field.heading.position for field in chosen}
    others = [
        _field(sheet, column, Heading(titles[at], at + 1))
        for at, column in enumerate(sheet.columns)
        if at + 1 not in taken and (at == 0 or names_ages(titles[at]))
    ]
    names = [f for f in others if f.is_worded and len(set(f.texts)) == len(f.texts)]
    # Ages that are labels start at birth. A country's median age does not.
    ages = [
        f
        for f in others
        if (f.is_worded or names_ages(f.title))
        and any(band.first == 0 for band in bands_of(f.labels) if band)
    ]
    return next((field for field in (*names, *ages) if not field.is_constant), None)


def _chosen(sheet: Sheet, titles: list[str], source: ArraySource) -> list[Field]:
    fields = []
    for entry in source.columns:
        with within("columns"):
            column = assigned_column(sheet.columns, entry)
        at = [other.header for other in sheet.columns].index(column.header)
        fields.append(_field(sheet, column, Heading(titles[at], at + 1, column.unit, bool(entry.unit))))
    return fields


def _remaining(sheet: Sheet, titles: list[str], source: ArraySource) -> list[Field]:
    """All but those with one value in `where`, which only say which rows these are."""
    fixed = [
        find_column(sheet.columns, name).header for name, values in source.where.items() if len(values) == 1
    ]
    # R and pandas leave the corner above their index empty.
    indexes = int(any(titles) and not titles[0]) if sheet.index_columns is None else sheet.index_columns
    return [
        _field(sheet, column, Heading(titles[at], at + 1, column.unit, is_index=at < indexes))
        for at, column in enumerate(sheet.columns)
        if column.header not in fixed or len(fixed) == len(titles)
    ]


def _with_header(sheet: Sheet, stated: bool | None, wanted: Wanted) -> Sheet:
    if any(column.header for column in sheet.columns):
        return sheet
    top, count = _rows(sheet, slice(HEADER_WITHIN)), len(sheet.row_numbers)
    if not (is_header(top, count, wanted) if stated is None else stated):
        return sheet
    columns = [replace(column, header=title) for column, title in zip(sheet.columns, top[0], strict=True)]
    return _without_margins(_taken(replace(sheet, columns=columns), np.arange(1, count)))


def _opened(source: ArraySource) -> Sheet:
    names = [*source.where, *(entry.header for entry in source.columns)]
    # A name that is a number would be found in any row of data.
    words = tuple(name for name in names if not is_number(name))
    if not source.is_file:
        return read_sheet(source.file, Sought(words, numbers=True))
    check_file(path := locate(str(source.file)), MOST_BYTES)
    return _file(path, checksum(path), words, source.sheet, source.encoding)


@lru_cache(maxsize=3)
def _file(path: Path, digest: str, names: tuple[str, ...], sheet: str | None, encoding: str | None) -> Sheet:
    """Kept, since a study may take each of many countries from one long file. `digest` notices an edit."""
    return read_sheet(path, Sought(names, numbers=True), sheet, encoding)


def _rows(sheet: Sheet, part: slice) -> list[Sequence[str]]:
    return list(zip(*(texts_of(column.cells[part]) for column in sheet.columns), strict=True))


def _taken(sheet: Sheet, rows: Indices) -> Sheet:
    columns = [column.take(rows) for column in sheet.columns]
    return replace(sheet, columns=columns, row_numbers=sheet.row_numbers[rows])


def _without_notes(sheet: Sheet) -> Sheet:
    """They follow the last row of data, and run to the end."""
    numbers = sheet.row_numbers.tolist()
    rows = dict(enumerate(_rows(sheet, slice(-HEADER_WITHIN, None)), max(len(numbers) - HEADER_WITHIN, 0)))
    data = [at for at, row in rows.items() if any(map(is_number, row)) and not is_note(row)]
    if not data:
        return sheet
    # Below rows that start with labels, more words may be one more label, whose numbers are missing.
    has_labels = is_word(label := filled(rows[data[-1]])[0]) and not is_moment(label)
    for at in range(data[-1] + 1, len(numbers)):
        row, is_apart = rows[at], numbers[at] > numbers[at - 1] + 1
        if any(row) and is_note(row, fewest_words=1 if is_apart else 3 if has_labels else 2):
            if has_labels and not is_apart and not is_marked_as_note(row):
                warn(
                    f"row {numbers[at]}, {quoted(filled(row)[0])}, has no number, and is left out as a note. "
                    "If it is one, put an empty row above it."
                )
            return _taken(sheet, np.arange(at))
    return sheet


def _without_margins(sheet: Sheet) -> Sheet:
    """An empty column goes if it is at an edge, or has no title where others have one."""
    used = [
        at
        for at, c in enumerate(sheet.columns)
        if c.header.strip() or any(texts_of(c.cells.drop_null()[:1000]))
    ]
    if not len(sheet.row_numbers) or not used:
        raise InputError("the table holds no numbers.")
    if not any(column.header for column in sheet.columns):
        used = list(range(used[0], used[-1] + 1))
    return replace(sheet, columns=[sheet.columns[at] for at in used])


def _field(sheet: Sheet, column: Column, heading: Heading) -> Field:
    is_typed = np.full(len(column.cells), sheet.index_columns is not None)
    if column.numbers is not None and column.formatted is not None:
        is_typed = ~np.isnan(column.numbers) | column.formatted
    elif not heading.is_index and "string" in str(column.cells.type):
        is_typed[:] = False
    texts = texts_of(column.cells)
    if _EUROSTAT.search(sheet.columns[0].header):
        texts = [_FLAGS.sub("", text) for text in texts]
    cells = zip(texts, is_typed.tolist(), sheet.row_numbers.tolist(), strict=True)
    return Field(heading, [Cell(*cell, heading) for cell in cells])
