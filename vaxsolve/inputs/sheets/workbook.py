"""Reads XLSX files."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pyarrow as pa
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.utils.escape import unescape

from vaxsolve.disk.arrow import from_texts
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted, word
from vaxsolve.inputs.sheets.cells import MOST_BYTES, Column, Sheet, Sought, check_size
from vaxsolve.inputs.sheets.contents import is_note, is_number
from vaxsolve.inputs.sheets.headers import MOST_LISTED
from vaxsolve.inputs.sheets.layout import HEADER_WITHIN, find_header, header_score
from vaxsolve.inputs.sheets.number_formats import shown_with_unit
from vaxsolve.threads import building

LAST_ROW = 1_048_576
NumberedRow = tuple[int, list[Any]]


class _Formatted(str):
    """A number with the unit that its format shows."""


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, Any]]:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise InputError(f"the workbook unpacks to more than {MOST_BYTES:,} bytes. Save it as CSV.")
        with path.open("rb") as file, building(), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which do not matter here.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            yield file, book
    except InputError:
        raise
    except Exception as error:  # A damaged file can fail in the zip, the XML or any part of openpyxl.
        raise InputError(
            f"this is not a readable XLSX file ({quoted(error)}). Save it again as XLSX or CSV."
        ) from None


def read_workbook(path: Path, sought: Sought, sheet_name: str | None) -> Sheet:
    with _opened(path) as (file, book):
        sheet = _choose(book.worksheets, sought, sheet_name)
        rows = []
        for row in _rows(sheet, sought):
            rows.append(row)
            sought.progress(1)
        header = find_header([(number, _texts(cells)) for number, cells in rows[:HEADER_WITHIN]], sought)
        # Read-only mode shows merged cells and unsaved formulas as empty, which would mean "default".
        with sheet._get_source() as source:  # noqa: SLF001
            markup = source.read()
        if re.search(rb"<(\w+:)?f[ >/]", markup):
            formulas = openpyxl.load_workbook(file, read_only=True)[sheet.title]
            _check_formulas(formulas, sheet, max(header.last_row, 1))
    rows = [row for row in rows if row[0] > header.last_row]
    width = max([len(header.titles), *(len(cells) for _, cells in rows)])
    check_size(len(rows), width, sought)
    body = {number: cells + [None] * (width - len(cells)) for number, cells in rows}
    for merged in re.findall(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"', markup):
        _fill_merged(body, merged.decode())
    titles, units = (texts + [""] * (width - len(texts)) for texts in (header.titles, header.units))
    columns = [_column(titles[at], units[at], [cells[at] for cells in body.values()]) for at in range(width)]
    return Sheet(columns, np.fromiter(body, dtype=np.intp))


def _choose(sheets: list[Any], sought: Sought, wanted: str | None) -> Any:
    if wanted is not None:
        titles = [sheet.title for sheet in sheets]
        return sheets[titles.index(word("sheet", wanted, titles))]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    tops = {
        sheet: [_texts(cells) for _, cells in islice(_rows(sheet, sought), HEADER_WITHIN)]
        for sheet in visible
    }
    likely = [sheet for sheet, top in tops.items() if any(header_score(row, sought.names)[0] for row in top)]
    if sought.numbers:
        likely = [
            sheet
            for sheet in likely or visible
            if any(any(map(is_number, row)) and not is_note(row) for row in tops[sheet])
        ]
    if len(likely) > 1:
        titles = [quoted(sheet.title) for sheet in likely]
        raise InputError(
            f"the sheets {', '.join(titles[:MOST_LISTED])}{', …' * (len(titles) > MOST_LISTED)} all "
            f'{"hold numbers" if sought.numbers else "name parameters"}. Choose one with the option "sheet".'
        )
    return (likely or visible)[0]


def _rows(sheet: Any, sought: Sought) -> Iterator[NumberedRow]:
    sheet.reset_dimensions()  # Some programs record them wrongly.
    count = 0
    for number, row in enumerate(islice(sheet.iter_rows(), LAST_ROW), start=1):
        cells = list(map(_value, row))
        while cells and (cells[-1] is None or not str(cells[-1]).strip()):
            cells.pop()
        if cells:
            count += 1
            check_size(count, len(cells), sought)
            yield number, cells


def _value(cell: Any) -> Any:
    shown = type(cell.value) in (int, float) and shown_with_unit(cell.value, cell.number_format)
    return _Formatted(shown) if shown else cell.value


def _check_formulas(formulas: Any, values: Any, header_row: int) -> None:
    formulas.reset_dimensions()
    rows = zip(formulas.iter_rows(min_row=header_row), values.iter_rows(min_row=header_row), strict=True)
    for number, (written, saved) in enumerate(islice(rows, LAST_ROW), start=header_row):
        for column, (formula, cell) in enumerate(zip(written, saved, strict=True), start=1):
            if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                raise InputError(
                    f"row {number}, column {get_column_letter(column)}: the formula has no saved value. "
                    "Open the workbook in a spreadsheet program and save it."
                )


def _fill_merged(body: dict[int, list[Any]], cells: str) -> None:
    """A merged cell's value holds for every cell that it covers."""
    left, top, right, bottom = range_boundaries(cells)
    if top not in body or left > len(body[top]):
        return
    for number in range(top, min(bottom, next(reversed(body))) + 1):
        if row := body.get(number):
            row[left - 1 : right] = [body[top][left - 1]] * len(row[left - 1 : right])


def _column(header: str, unit: str, cells: list[Any]) -> Column:
    numbers = [cell if type(cell) in (int, float) else np.nan for cell in cells]
    texts = from_texts([text or None for text in _texts(cells)])
    formatted = np.array([isinstance(cell, _Formatted) for cell in cells], dtype=bool)
    return Column(header, pa.chunked_array([texts]), np.array(numbers, dtype=float), formatted, unit)


def _texts(cells: list[Any]) -> list[str]:
    """Each cell as it would be in a CSV file."""

    def text(cell: Any) -> str:
        if isinstance(cell, bool):
            return str(cell).upper()
        if isinstance(cell, datetime.datetime):
            return str(cell).removesuffix(" 00:00:00")
        if isinstance(cell, str):
            return unescape(cell)
        return "" if cell is None else str(cell).removesuffix(".0")

    return [text(cell) for cell in cells]
