"""Reads CSV and TSV files."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, dropwhile, islice
from pathlib import Path
from statistics import mode

import numpy as np
import pyarrow as pa

from vaxsolve.disk.arrow import from_texts
from vaxsolve.errors import InputError
from vaxsolve.inputs.sheets.cells import Column, Header, Sheet, Sought, check_size
from vaxsolve.inputs.sheets.contents import filled, is_note, is_number, rises_in_whole_numbers
from vaxsolve.inputs.sheets.headers import matching_name
from vaxsolve.inputs.sheets.layout import HEADER_WITHIN, find_header, header_score
from vaxsolve.inputs.sheets.notation import is_one_number
from vaxsolve.inputs.text_files import find_encoding

SEPARATORS = ",;\t|"
NO_SEPARATOR = "\x1f"  # For a single column.
ROWS_AT_ONCE = 20_000
NumberedRow = tuple[int, list[str]]


def read_delimited(path: Path, sought: Sought, encoding: str | None) -> Sheet:
    with path.open(encoding=find_encoding(path.read_bytes(), encoding)) as file:
        opening = [line.lstrip("\ufeff") for line in islice(file, 1000)]
        if sought.numbers:  # As NumPy writes a comment.
            opening = ["\n" if line.startswith("# ") else line for line in opening]
        if opening and (declared := re.fullmatch(r'"?sep=(.)"?\s*', opening[0])):
            separator, opening[0] = declared[1], "\n"
        elif sought.numbers:
            separator = _separator_of_numbers(opening)
        else:
            separator = max(SEPARATORS, key=lambda candidate: _fit(opening, candidate, sought))
        top = list(islice(_rows(opening, separator, False, sought.numbers), HEADER_WITHIN))
        found = find_header(top, sought)
        # A space after each separator in the header is the file's style, and no part of its labels.
        written = dict(top).get(found.last_row, [])
        spaced = len(written) > 1 and all(cell.startswith(" ") for cell in written[1:])
        if spaced:
            found = find_header(list(islice(_rows(opening, separator, False, spaced), HEADER_WITHIN)), sought)
        if sought.numbers:
            found = _as_wide_as_data(found, top, separator)
        check_size(0, len(found.titles), sought)
        rows = _rows(chain(opening, file), separator, spaced=spaced or sought.numbers)
        rows = dropwhile(lambda row: row[0] <= found.last_row, rows)
        columns, numbers = _columns(rows, found, sought, top)
    return Sheet(columns, numbers, separator if len(columns) > 1 else "")


def _separator_of_numbers(lines: list[str]) -> str:
    """The one that lays bare a number in the most rows. A space must do so in twice as many."""
    lines = [line for line in lines if line.strip()][:HEADER_WITHIN]
    data: dict[str, list[list[str]]] = {separator: [] for separator in "\t;|, "}
    titles: dict[str, list[list[str]]] = {separator: [] for separator in data}
    for separator in data:
        with suppress(InputError):
            for _, cells in _rows(lines, separator, strict=False, spaced=True):
                (data if any(map(is_number, filled(cells))) else titles)[separator].append(cells)
    split = {separator: sum(len(cells) > 1 for cells in rows) for separator, rows in data.items()}
    if not any(data.values()):
        return next((separator for separator in SEPARATORS if separator in "".join(lines)), ",")
    best = max(split, key=lambda separator: split[separator] / (2 if separator == " " else 1))
    # 1,200 may be one number: if other rows have no separator, or the title has none. But then the rows would
    # not start with ages, times or their own numbers.
    whole = sum(is_one_number(line.strip().strip('"').lstrip("+-")) for line in lines)
    has_one_title = any(len(title) != len(row) for title in titles[best][-1:] for row in data[best][:1])
    is_one_column = whole > split[best] or (whole == split[best] > 1 and has_one_title)
    has_labels = split[best] and rises_in_whole_numbers([cells[0] for cells in data[best]])
    return NO_SEPARATOR if not split[best] or (is_one_column and not has_labels) else best


def _as_wide_as_data(found: Header, top: list[NumberedRow], separator: str) -> Header:
    data = [cells for number, cells in top if number > found.last_row and not is_note(cells)]
    width = mode(map(len, data)) if data else len(found.titles)
    # R's write.table gives the column of labels no title. A number such as 1,200 makes a row as much longer.
    has_index = 0 < len(found.titles) == width - 1 and any(cells[-1].strip() for cells in data)
    is_split = width == 3 and all(re.fullmatch(r"\d{1,3},\d{3}", separator.join(cells[1:])) for cells in data)
    if has_index and not is_split:
        return Header(found.last_row, ["", *found.titles], ["", *found.units])
    padding = [""] * (width - len(found.titles)) * (not has_index)
    return Header(found.last_row, found.titles + padding, found.units + padding)


def _fit(lines: list[str], separator: str, sought: Sought) -> tuple:
    """Best for the separator that shows a header, and leaves no row wider than it.

    Sniffers, which know no header, split a single column of numbers such as 60,000 at its commas.
    """
    rows: list[list[str]] = []
    with suppress(InputError):
        rows += (cells for _, cells in islice(_rows(lines, separator, strict=False), HEADER_WITHIN))
    check_size(0, max(map(len, rows), default=0), sought)
    scores = [header_score(cells, sought.names) for cells in rows]
    if not rows:
        return ()
    best = scores.index(max(scores))
    if not scores[best][0] and len(widths := {len(cells) for cells in rows[len(rows) // 2 :]}) == 1:
        # With no name to go by, the right one splits every row of data alike.
        return (0, True, widths.pop()), True
    return scores[best], all(len(cells) <= len(rows[best]) for cells in rows[best:])


def _rows(
    lines: Iterable[str], separator: str, strict: bool = True, spaced: bool = False
) -> Iterator[NumberedRow]:
    # Spaces after a closing quote are harmless, but the strict reader would refuse them.
    trimmed = (
        line.rstrip() + "\n" if line.endswith(" \n") and line.rstrip(" \n")[-1:] == '"' else line
        for line in (map(str.strip, lines) if separator == " " else lines)
    )
    reader = csv.reader(trimmed, delimiter=separator, strict=strict, skipinitialspace=spaced)
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            if "".join(cells).strip().strip("\x1a"):
                yield number, cells
    except csv.Error as error:
        raise InputError(f"row {number + 1} cannot be read ({error}). Check its quotation marks.") from None


def _columns(
    rows: Iterator[NumberedRow], found: Header, sought: Sought, top: list[NumberedRow]
) -> tuple[list[Column], np.ndarray]:
    header, names = found.titles, sought.names
    width = len(header)
    named = [
        at + 1 for at, cell in enumerate(header) if cell and (sought.numbers or matching_name(cell, names))
    ]
    needed = max(named, default=width * sought.numbers)
    full = next((number for number, cells in top if number > found.last_row and len(cells) == width), None)
    standard = "the header" if any(header) else f"row {full}"
    chunks: list[list[pa.Array]] = [[] for _ in header]
    numbers = [np.empty(0, dtype=np.intp)]
    while block := list(islice(rows, ROWS_AT_ONCE)):
        for number, cells in block:
            if len(cells) == width:
                continue
            if sought.numbers and is_note(cells, fewest_words=1):
                cells[:] = cells if len(cells) < width else [" ".join(cells)]
            elif len(cells) < needed or "".join(cells[width:]).strip():
                advice = (
                    "Keep the separator of an empty cell, and remove any notes below the table."
                    if len(cells) < width
                    else "Put quotation marks around a value that holds the separator."
                )
                raise InputError(f"row {number} has {len(cells)} cells, but {standard} has {width}. {advice}")
            cells[:] = (cells + [""] * width)[:width]
        numbers.append(np.array([number for number, _ in block]))
        check_size(sum(map(len, numbers)), width, sought)
        for chunk, texts in zip(chunks, zip(*(cells for _, cells in block), strict=True), strict=True):
            chunk.append(from_texts([text or None for text in texts]))
        sought.progress(len(block))
    columns = [
        Column(name, pa.chunked_array(chunk, pa.string()), unit=unit)
        for name, chunk, unit in zip(header, chunks, found.units, strict=True)
    ]
    return columns, np.concatenate(numbers)
