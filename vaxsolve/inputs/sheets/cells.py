"""A table's cells before they mean anything, whatever kind of file they came from."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from vaxsolve.arrays import Floats, Indices
from vaxsolve.errors import InputError

MOST_BYTES = 256_000_000
MOST_COLUMNS = 1000
MOST_CELLS = 30_000_000


@dataclass(frozen=True)
class Column:
    """`cells` are null where empty. A workbook's are all text, with its numbers in `numbers` too."""

    header: str
    cells: pa.ChunkedArray
    numbers: Floats | None = None


@dataclass(frozen=True)
class Sheet:
    columns: Sequence[Column]
    row_numbers: Indices  # As the user's editor shows them.
    separator: str = ""  # A clue to what a comma in a number means.


def check_size(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(f"the table has more than {MOST_COLUMNS:,} columns.")
    if rows * columns > MOST_CELLS:
        raise InputError(f"the table has more than {MOST_CELLS:,} cells. Split it, or use a grid.")
