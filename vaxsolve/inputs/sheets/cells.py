"""A table's cells before they mean anything, whatever kind of file they came from."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa

from vaxsolve.arrays import Flags, Floats, Indices
from vaxsolve.disk.arrow import from_numpy
from vaxsolve.errors import InputError

MOST_BYTES = 256_000_000
MOST_COLUMNS = 1000
MOST_CELLS = 30_000_000
MOST_COLUMNS_OF_NUMBERS = 16_384  # A vector may be one row.
TextRow = tuple[int, Sequence[str]]


@dataclass(frozen=True)
class Sought:
    """What a header is recognised by, and whom to tell how many more rows have been read."""

    names: Collection[str]
    units: Collection[str] = ()  # Those of the model, which a second row may repeat.
    progress: Callable[[int], object] = lambda rows: None
    # A table of numbers, such as a matrix, may have no header, and spaces may separate its cells.
    numbers: bool = False


class Header(NamedTuple):
    last_row: int
    titles: list[str]  # Empty where a table of numbers has no header of words.
    units: list[str]  # From a second row; empty where there is none.


@dataclass(frozen=True)
class Column:
    """`cells` are null where empty. A workbook's are all text, with its bare numbers in `numbers` too."""

    header: str
    cells: pa.ChunkedArray
    numbers: Floats | None = None
    # The cells whose number format shows a unit. Their decimal mark is always a point.
    formatted: Flags | None = None
    unit: str = ""

    def take(self, rows: Indices) -> "Column":
        numbers = None if self.numbers is None else self.numbers[rows]
        formatted = None if self.formatted is None else self.formatted[rows]
        return Column(self.header, self.cells.take(from_numpy(rows)), numbers, formatted, self.unit)


@dataclass(frozen=True)
class Sheet:
    columns: Sequence[Column]
    row_numbers: Indices  # As the user's editor shows them.
    separator: str = ""  # A clue to what a comma in a number means.
    # For a pandas or Arrow table of numbers, whose header is known: how many first columns are its index.
    index_columns: int | None = None


def check_size(rows: int, columns: int, sought: Sought) -> None:
    if columns > (most := MOST_COLUMNS_OF_NUMBERS if sought.numbers else MOST_COLUMNS):
        raise InputError(f"the table has more than {most:,} columns.")
    if rows * columns > MOST_CELLS:
        raise InputError(f"the table has more than {MOST_CELLS:,} cells. Split it, or use a grid.")
