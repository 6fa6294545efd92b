"""Opens any table, by what its first bytes say that it is."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.sheets.cells import MOST_BYTES, Column, Sheet, Sought, check_size
from vaxsolve.inputs.sheets.delimited import read_delimited
from vaxsolve.inputs.text_files import check_file


def read_sheet(source: Any, sought: Sought, sheet: str | None = None, encoding: str | None = None) -> Sheet:
    """`source` is a path, or a pandas or Arrow table."""
    if not isinstance(source, Path):
        return _from_memory(source)
    check_file(source, MOST_BYTES)
    with source.open("rb") as file:
        signature = file.read(4)
    if signature == b"PK\x03\x04":
        from vaxsolve.inputs.sheets.workbook import read_workbook

        return read_workbook(source, sought, sheet)
    if sheet is not None:
        raise InputError('only an XLSX file has sheets. Remove the option "sheet".')
    if signature == b"PAR1":
        return _from_parquet(source)
    if signature == b"\xd0\xcf\x11\xe0":
        raise InputError("this is an old or password-protected Excel file. Save it as XLSX or CSV.")
    if signature.startswith(b"\x1f\x8b"):
        raise InputError("this file is compressed. Unpack it first.")
    if source.suffix.lower() == ".parquet":
        raise InputError("this is not a parquet file.")
    return read_delimited(source, sought, encoding)


def _from_parquet(path: Path) -> Sheet:
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            check_size(file.metadata.num_rows, file.metadata.num_columns)
            return _from_arrow(file.read())
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"this is not a readable parquet file ({quoted(error)}).") from None


def _from_memory(source: Any) -> Sheet:
    if hasattr(source, "iloc"):
        # Numbers and text, such as 365 and "2 years", can share a column in pandas but not in Arrow.
        mixed = [name for name, kind in source.dtypes.items() if kind == np.dtype(object)]
        mixed = [name for name in mixed if source[name].dropna().map(type).nunique() > 1]
        return _from_arrow(pa.Table.from_pandas(source.astype(dict.fromkeys(mixed, "string"))))
    if not isinstance(source, pa.Table):
        raise InputError(f"expected the name of a file, but found {quoted(source)}.")
    return _from_arrow(source)


def _from_arrow(table: pa.Table) -> Sheet:
    columns = [
        Column(name, cells.cast(cells.type.value_type) if pa.types.is_dictionary(cells.type) else cells)
        for name, cells in zip(table.column_names, table.columns, strict=True)
        if not name.startswith("__index_level_")
    ]
    return Sheet(columns, np.arange(1, table.num_rows + 1))
