"""Writes tables as parquet, CSV, TSV or XLSX: whole or not at all, and with text that stays text."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from vaxsolve.disk.arrow import from_texts
from vaxsolve.disk.atomic import draft, replacing
from vaxsolve.errors import InputError

SUFFIXES = (".parquet", ".csv", ".tsv", ".xlsx")
XLSX_MOST_ROWS, XLSX_LONGEST_TEXT = 1_048_575, 32_767


def check_destination(path: Path, rows: int = 0) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a table's name must end in {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}.")
    if path.suffix.lower() == ".xlsx" and rows > XLSX_MOST_ROWS:
        raise InputError(
            f"{path}: a sheet holds {XLSX_MOST_ROWS:,} rows, not {rows:,}. Write parquet or CSV."
        )


def write_table(table: pa.Table, path: Path) -> None:
    check_destination(path, table.num_rows)
    write_parts([table], path)


def write_parts(parts: Iterable[pa.Table], path: Path) -> None:
    """One table from at least one part. Parts are asked for only once `path` is known to be writable."""
    check_destination(path)
    with draft(path):
        remaining = iter(parts)
    first = next(remaining)  # This may take hours, in which no draft should wait to be left behind.
    with replacing(path) as temporary:
        tables, suffix = chain([first], remaining), path.suffix.lower()
        if suffix == ".parquet":
            _write_parquet(tables, first.schema, temporary)
        elif suffix == ".xlsx":
            _write_workbook(tables, first.schema, temporary)
        else:
            _write_delimited(tables, temporary, "\t" if suffix == ".tsv" else ",")


def _write_parquet(tables: Iterator[pa.Table], schema: pa.Schema, path: Path) -> None:
    import pyarrow.parquet as pq

    with pq.ParquetWriter(path, schema) as writer:
        for table in tables:
            writer.write_table(table)


def _write_delimited(tables: Iterator[pa.Table], path: Path, separator: str) -> None:
    from pyarrow import csv

    with path.open("wb") as file:
        for position, table in enumerate(tables):
            names = _not_formulas(from_texts(table.column_names)).to_pylist()
            columns = [_not_formulas(_flat(column)) for column in table.columns]
            options = csv.WriteOptions(include_header=position == 0, delimiter=separator)
            csv.write_csv(pa.Table.from_arrays(columns, names=names), file, options)


def _flat(column: pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Lists as JSON, and anything else that is not a number as text."""
    kind = column.type
    if pa.types.is_nested(kind):
        return from_texts(
            [None if cell is None else json.dumps(cell, default=str) for cell in column.to_pylist()]
        )
    if pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
        return from_texts([cell and cell.decode(errors="backslashreplace") for cell in column.to_pylist()])
    if pa.types.is_timestamp(kind) and kind.tz:
        utc = column.cast(pa.timestamp(kind.unit)).cast(pa.string())
        return pc.replace_substring_regex(utc, "(.*) (.*)", r"\1T\2+00:00")
    numeric = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind)
    return column if numeric else column.cast(pa.string())


def _not_formulas(column: Any) -> Any:
    """An apostrophe before text that a spreadsheet would run. CSV has no other way to say that it is text."""
    if column.type != pa.string():
        return column
    risky = pc.match_substring_regex(column, r"^(\s*[-=+@]|[\t\r])")
    if not pc.any(risky).as_py():
        return column
    risky = pc.and_not(
        risky, pc.match_substring_regex(column, r"^\s*[-+][0-9]*[.,]?[0-9]*(e[-+]?[0-9]+)?%?$")
    )
    return pc.if_else(risky, pc.replace_substring_regex(column, r"(?s)^(.*)$", r"'\1"), column)


def _write_workbook(tables: Iterator[pa.Table], schema: pa.Schema, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("results")
    sheet.freeze_panes = "A2"

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        # XML cannot hold control characters; this is the format's own escape for them.
        text = re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]", lambda found: f"_x{ord(found[0]):04X}_", value)
        if len(text) > XLSX_LONGEST_TEXT:
            raise InputError(f"A cell of XLSX holds {XLSX_LONGEST_TEXT:,} characters. Write parquet or CSV.")
        written = WriteOnlyCell(sheet, text)
        written.data_type = "s"
        return written

    try:
        sheet.append([cell(name) for name in schema.names])
        for table in tables:
            for part in table.to_batches(10_000):
                for row in zip(*(_flat(column).to_pylist() for column in part.columns), strict=True):
                    sheet.append([cell(value) for value in row])
    finally:
        book.save(path)  # Even after an error, since only this closes the sheet's own temporary file.
