"""Opens any table, by what its first bytes say that it is."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.sheets.cells import MOST_BYTES, Column, Sheet, Sought, check_size
from vaxsolve.inputs.sheets.delimited import read_delimited
from vaxsolve.inputs.text_files import check_file

_UNNAMED_INDEX = "__index_level_"


def read_sheet(source: Any, sought: Sought, sheet: str | None = None, encoding: str | None = None) -> Sheet:
    """`source` is a path, or a pandas or Arrow table."""
    if not isinstance(source, Path):
        return _from_memory(source, sought)
    check_file(source, MOST_BYTES)
    with source.open("rb") as file:
        opening = file.read(64)
    signature = opening[:4]
    if signature == b"PK\x03\x04":
        from vaxsolve.inputs.sheets.workbook import read_workbook

        return read_workbook(source, sought, sheet)
    if sheet is not None:
        raise InputError('only an XLSX file has sheets. Remove the option "sheet".')
    if signature == b"PAR1":
        return _from_parquet(source, sought)
    if signature == b"\xd0\xcf\x11\xe0":
        raise InputError("this is an old or password-protected Excel file. Save it as XLSX or CSV.")
    if signature.startswith(b"\x1f\x8b"):
        raise InputError("this file is compressed. Unpack it first.")
    if signature == b"\x93NUM":
        raise InputError("this kind of file cannot be read. Save it as CSV or XLSX.")
    if opening.startswith(b"version https://git-lfs"):
        raise InputError("this is Git LFS's pointer to a file, and not the file. Run: git lfs pull")
    if opening.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise InputError("this is a web page. Download the raw file, or save the table as CSV or XLSX.")
    if source.suffix.lower() == ".parquet":
        raise InputError("this is not a parquet file.")
    return read_delimited(source, sought, encoding)


def _from_parquet(path: Path, sought: Sought) -> Sheet:
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            check_size(file.metadata.num_rows, file.metadata.num_columns, sought)
            return _from_arrow(file.read(), sought)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"this is not a readable parquet file ({quoted(error)}).") from None


def _from_memory(source: Any, sought: Sought) -> Sheet:
    if hasattr(source, "iloc"):
        return _from_pandas(source.to_frame() if source.ndim == 1 else source, sought)
    if not isinstance(source, pa.Table):
        raise InputError(f"expected the name of a file, but found {quoted(source)}.")
    return _from_arrow(source, sought)


def _from_pandas(frame: Any, sought: Sought) -> Sheet:
    titles, keeps_index = list(frame.columns), None
    if sought.numbers:
        is_numbered = [type(axis).__name__ == "RangeIndex" and axis.name is None for axis in frame.axes]
        titles = [
            str(title[-1] if isinstance(title, tuple) else title) * (not is_numbered[1]) for title in titles
        ]
        frame = frame.set_axis([f"\0{at}" for at in range(len(titles))], axis="columns")
        frame, keeps_index = frame.rename(index=str), not is_numbered[0]
    elif frame.columns.has_duplicates:
        raise InputError(f"more than one column is called {quoted(max(titles, key=titles.count))}.")
    for name, kind in frame.dtypes.items():
        # Arrow would keep a period as a count since 1970, and an interval as a pair.
        if str(getattr(getattr(kind, "categories", None), "dtype", kind)).startswith(("period", "interval")):
            frame = frame.copy()
            frame[name] = frame[name].astype("string")
    # Numbers and text, such as 365 and "2 years", can share a column in pandas but not in Arrow.
    mixed = [name for name, kind in frame.dtypes.items() if kind == np.dtype(object)]
    mixed = [name for name in mixed if frame[name].dropna().map(type).nunique() > 1]
    try:
        table = pa.Table.from_pandas(frame.astype(dict.fromkeys(mixed, "string")), preserve_index=keeps_index)
    except (pa.ArrowException, ValueError, OverflowError):
        raise InputError("the table holds values that are neither text nor numbers.") from None
    sheet = _from_arrow(table, sought)
    if not sought.numbers:
        return sheet
    named = dict(zip(frame.columns, titles, strict=True))
    return replace(sheet, columns=[replace(c, header=named.get(c.header, c.header)) for c in sheet.columns])


def _from_arrow(table: pa.Table, sought: Sought) -> Sheet:
    columns = [
        Column(name, cells.cast(cells.type.value_type) if pa.types.is_dictionary(cells.type) else cells)
        for name, cells in zip(table.column_names, table.columns, strict=True)
    ]
    numbers = np.arange(1, table.num_rows + 1)
    if not sought.numbers:
        return Sheet([column for column in columns if not column.header.startswith(_UNNAMED_INDEX)], numbers)
    # pandas stores its index last, where a file would have it first.
    names = (table.schema.pandas_metadata or {}).get("index_columns", [])
    index = [
        replace(column, header="") if column.header.startswith(_UNNAMED_INDEX) else column
        for column in columns
        if column.header in names
    ]
    return Sheet([*index, *(c for c in columns if c.header not in names)], numbers, index_columns=len(index))
