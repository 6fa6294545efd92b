"""A small table as rows of text, with no idea of which of them is a header."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

from vaxsolve.errors import InputError
from vaxsolve.inputs.sheets.notation import Notation, marks_shown
from vaxsolve.inputs.text_files import check_file, find_encoding

MOST_BYTES = 2_000_000
NumberedCells = list[tuple[int, list[str]]]


class Cells(NamedTuple):
    """`rows` are equally long, and have no empty margin."""

    rows: list[list[str]]
    row_numbers: list[int]
    notation: Notation


def read_cells(path: Path) -> Cells:
    check_file(path, MOST_BYTES)
    content, separator = path.read_bytes(), ","
    if content.startswith(b"PK\x03\x04"):
        from vaxsolve.inputs.sheets.workbook import workbook_cells

        rows = workbook_cells(path)
    elif content.startswith(b"PAR1"):
        rows = _parquet_cells(path)
    elif content.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x93NUMPY")):
        raise InputError("this kind of file cannot be read. Save it as CSV or XLSX.")
    else:
        separator, rows = _text_cells(content.decode(find_encoding(content)))
    rows = [(number, [cell.strip() for cell in cells]) for number, cells in rows if "".join(cells).strip()]
    if not rows:
        raise InputError("the table is empty.")
    texts = _rectangle(rows)
    shown = marks_shown(cell for row in texts for cell in row)
    # Programs write these tables, and no program groups thousands with points where it has no decimal comma.
    stated = "." if separator != ";" and "," not in shown else None
    return Cells(texts, [number for number, _ in rows], Notation(separator, shown, stated))


def _text_cells(text: str) -> tuple[str, NumberedCells]:
    lines = ["" if line.startswith("# ") else line for line in text.lstrip("\ufeff").splitlines()]
    unquoted = re.sub(r'"[^"]*"', "", "\n".join(lines))
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):
        separator, lines[0] = declared[1], ""
    else:
        # Spaces separate only where they do so in the last row too: "number of people" is one title.
        spaced = re.search(r'[\d"] +[-+.\d]\S*\s*$', "\n".join(lines)) is not None
        separator = next((mark for mark in "\t;|," if mark in unquoted), " " if spaced else ",")
    try:
        trimmed = map(str.strip, lines) if separator == " " else lines
        return separator, list(enumerate(csv.reader(trimmed, delimiter=separator, skipinitialspace=True), 1))
    except csv.Error as error:
        raise InputError(f"this is not a readable table ({error}).") from None


def _parquet_cells(path: Path) -> NumberedCells:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        table = pq.read_table(path)
    except (pa.ArrowException, OSError):
        raise InputError("this is not a readable parquet file.") from None
    # pandas stores its row labels last. An empty corner marks them, and the row of titles.
    index = [name for name in table.column_names if name.startswith("__index_level_")][:1]
    names = [name for name in table.column_names if name not in index]
    labels = table[index[0]].to_pylist() if index else range(table.num_rows)
    rows = zip(labels, *(table[name].to_pylist() for name in names), strict=True)
    return list(enumerate([["", *names], *(["" if c is None else str(c) for c in row] for row in rows)]))


def _rectangle(rows: NumberedCells) -> list[list[str]]:
    while all(not cells[0] for _, cells in rows):
        rows = [(number, cells[1:]) for number, cells in rows]
    while all(not cells[-1] for _, cells in rows):
        rows = [(number, cells[:-1]) for number, cells in rows]
    first, *others = (cells for _, cells in rows)
    is_titles = all(re.search(r"[^-+.,\deE]|\d[-+]", cell) for cell in first[1:] or first)
    if is_titles and {len(cells) for cells in others} == {len(first) + 1}:
        first.insert(0, "")  # R's write.table gives the column of labels no title.
    lengths = [len(cells) for _, cells in rows]
    usual = max(lengths, key=lengths.count)
    for number, cells in (row for row in rows if len(row[1]) != usual):
        raise InputError(
            f"row {number} has {len(cells)} cells, but row {rows[lengths.index(usual)][0]} has {usual}."
        )
    return [cells for _, cells in rows]
