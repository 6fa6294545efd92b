"""Reads CSV and TSV files."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain, dropwhile, islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from vaxsolve.disk.arrow import from_texts
from vaxsolve.errors import InputError
from vaxsolve.inputs.sheets.cells import Column, Sheet, Sought, check_size
from vaxsolve.inputs.sheets.headers import matching_name
from vaxsolve.inputs.sheets.layout import HEADER_WITHIN, Header, find_header, header_score
from vaxsolve.inputs.text_files import find_encoding

SEPARATORS = ",;\t|"
ROWS_AT_ONCE = 20_000
NumberedRow = tuple[int, list[str]]


def read_delimited(path: Path, sought: Sought, encoding: str | None) -> Sheet:
    with path.open(encoding=find_encoding(path.read_bytes(), encoding)) as file:
        opening = [line.lstrip("\ufeff") for line in islice(file, 1000)]
        if opening and (declared := re.fullmatch(r'"?sep=(.)"?\s*', opening[0])):
            separator, opening[0] = declared[1], "\n"
        else:
            separator = max(SEPARATORS, key=lambda candidate: _fit(opening, candidate, sought.names))
        top = list(islice(_rows(opening, separator, strict=False), HEADER_WITHIN))
        found = find_header(top, sought)
        # A space after each separator in the header is the file's style, and no part of its labels.
        written = dict(top)[found.last_row]
        spaced = len(written) > 1 and all(cell.startswith(" ") for cell in written[1:])
        if spaced:
            found = find_header(list(islice(_rows(opening, separator, False, spaced), HEADER_WITHIN)), sought)
        check_size(0, len(found.titles))
        rows = _rows(chain(opening, file), separator, spaced=spaced)
        columns, numbers = _columns(dropwhile(lambda row: row[0] <= found.last_row, rows), found, sought)
    return Sheet(columns, numbers, separator if len(columns) > 1 else "")


def _fit(lines: list[str], separator: str, names: Collection[str]) -> tuple:
    """Best for the separator that shows a header, and leaves no row wider than it.

    Sniffers, which know no header, split a single column of numbers such as 60,000 at its commas.
    """
    rows: list[list[str]] = []
    with suppress(InputError):
        rows += (cells for _, cells in islice(_rows(lines, separator, strict=False), HEADER_WITHIN))
    check_size(0, max(map(len, rows), default=0))
    scores = [header_score(cells, names) for cells in rows]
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
        for line in lines
    )
    reader = csv.reader(trimmed, delimiter=separator, strict=strict, skipinitialspace=spaced)
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            if "".join(cells).strip().strip("\x1a"):
                yield number, cells
    except csv.Error as error:
        raise InputError(f"row {number + 1} cannot be read ({error}). Check its quotation marks.") from None


def _columns(rows: Iterator[NumberedRow], found: Header, sought: Sought) -> tuple[list[Column], np.ndarray]:
    header, names = found.titles, sought.names
    width = len(header)
    needed = max((at + 1 for at, cell in enumerate(header) if matching_name(cell, names)), default=0)
    chunks: list[list[pa.Array]] = [[] for _ in header]
    numbers = [np.empty(0, dtype=np.intp)]
    while block := list(islice(rows, ROWS_AT_ONCE)):
        for number, cells in block:
            if len(cells) == width:
                continue
            if len(cells) < needed or "".join(cells[width:]).strip():
                advice = (
                    "Keep the separator of an empty cell, and remove any notes below the table."
                    if len(cells) < width
                    else "Put quotation marks around a value that holds the separator."
                )
                raise InputError(f"row {number} has {len(cells)} cells, but the header has {width}. {advice}")
            cells[:] = (cells + [""] * width)[:width]
        numbers.append(np.array([number for number, _ in block]))
        check_size(sum(map(len, numbers)), width)
        for chunk, texts in zip(chunks, zip(*(cells for _, cells in block), strict=True), strict=True):
            chunk.append(from_texts([text or None for text in texts]))
        sought.progress(len(block))
    columns = [
        Column(name, pa.chunked_array(chunk, pa.string()), unit=unit)
        for name, chunk, unit in zip(header, chunks, found.units, strict=True)
    ]
    return columns, np.concatenate(numbers)
