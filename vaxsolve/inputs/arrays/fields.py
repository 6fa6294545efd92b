"""The chosen part of a table, as cells that know where they stood."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

from vaxsolve.errors import InputError
from vaxsolve.inputs.ages import band_of
from vaxsolve.inputs.arrays.titles import mentions_time, names_codes, names_remarks
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.dates import is_moment, year_of
from vaxsolve.inputs.sheets.cells import Sheet
from vaxsolve.inputs.sheets.contents import PLAIN_NUMBER, is_number, is_word, mostly_words
from vaxsolve.threads import lazy

MOST_NAMED = 8


class Heading(NamedTuple):
    title: str
    position: int
    unit: str = ""
    is_unit_given: bool = False  # By the user, and not found in the header.
    is_index: bool = False  # Whether it holds the names or numbers that R or pandas gave to the rows.

    @property
    def name(self) -> str:
        return quoted(self.title) if self.title else str(self.position)

    def in_unit(self, unit: str) -> "Heading":
        return self if self.is_unit_given else self._replace(unit=unit, is_unit_given=True)


class Cell(NamedTuple):
    text: str
    is_typed: bool  # A number of a workbook or a DataFrame, whose decimal mark is always a point.
    row: int | None  # None for a title.
    heading: Heading

    @property
    def place(self) -> str:
        return f"row {self.row}, column {self.heading.name}" if self.row else "the header"


@dataclass(frozen=True, eq=False)
class Field:
    """A column."""

    heading: Heading
    cells: list[Cell]

    @property
    def title(self) -> str:
        return self.heading.title

    @lazy
    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells]

    @property
    def labels(self) -> list[str]:
        return list(map(as_label, self.texts))

    @lazy
    def is_worded(self) -> bool:
        return mostly_words(self.texts)

    @property
    def is_constant(self) -> bool:
        return len(set(self.texts)) == 1

    @property
    def is_remark(self) -> bool:
        """It has a title and no number, and either words or the title of a column of notes."""
        has_words = bool(self.title) and len(self.cells) > 1 and self.is_worded
        return (has_words or names_remarks(self.title)) and not any(map(is_number, self.texts))

    @property
    def is_one_moment(self) -> bool:
        """Such as the year of a census, which is no data though it is a number."""
        return (
            mentions_time(self.title)
            and self.is_constant
            and is_moment(self.texts[0])
            and not band_of(self.title)
        )

    @property
    def is_code(self) -> bool:
        """Such as a country's number, or that of a footnote."""
        is_whole = all(label.isdigit() or not is_number(label) for label in self.labels)
        return is_whole and (names_codes(self.title) or self.title.lower().endswith("notes"))


class Arranged(NamedTuple):
    """Cells in the places that they will have in the array. A vector is one column. Labels may be lacking."""

    cells: list[list[Cell]]
    rows: list[str]
    columns: list[str]
    row_title: str = ""

    @property
    def in_reading_order(self) -> list[Cell]:
        return [cell for row in self.cells for cell in row]

    def taken(self, rows: Sequence[int], columns: Sequence[int]) -> "Arranged":
        return Arranged(
            [[self.cells[row][column] for column in columns] for row in rows],
            [self.rows[at] for at in rows if self.rows],
            [self.columns[at] for at in columns if self.columns],
            self.row_title,
        )

    def transposed(self) -> "Arranged":
        return Arranged([list(column) for column in zip(*self.cells, strict=True)], self.columns, self.rows)


@dataclass(frozen=True)
class Selected:
    fields: list[Field]
    sheet: Sheet  # The same rows, with every column.
    has_header: bool
    is_chosen: bool  # Whether the fields are those of `columns`, in that order.
    implied_labels: Field | None = None  # The column that names the rows, where `columns` leaves it out.

    @property
    def size(self) -> int:
        return len(self.sheet.row_numbers)

    def labels_and_values(self) -> tuple[list[Field], list[Field]]:
        """Labels come first: an index, words, and codes beside words. A year or a remark may be anywhere."""
        labels: list[Field] = []
        values: list[Field] = []
        words = {text for field in self.fields if field.is_worded for text in field.texts}
        for field in self.fields:
            is_code = field.is_code and bool(words) and field.title not in words and not self.is_chosen
            is_label = field.is_remark or (not values and (field.is_worded or is_code))
            is_label = is_label and not band_of(field.title)
            is_label = is_label or (field.is_one_moment and not self.is_chosen)
            (labels if is_label or field.heading.is_index else values).append(field)
        if not values:
            # Reading its cells as numbers then gives the place of the first that is none.
            values.append(labels.pop())
        return labels, values

    def check_distinct(self, keys: Sequence[Hashable], what: Sequence[str], rows: Sequence[int] = ()) -> None:
        """`keys` tell the `rows` apart, by default all, and `what` says of each what it stands for."""
        seen: dict[Hashable, int] = {}
        for at, key, meaning in zip(rows or range(self.size), keys, what, strict=True):
            if (earlier := seen.setdefault(key, at)) != at:
                both = " and ".join(str(self.sheet.row_numbers[k]) for k in (earlier, at))
                raise InputError(f"more than one row is {meaning} (rows {both}). {self.remedy(earlier, at)}")

    def remedy(self, one: int, other: int) -> str:
        """How to keep one of two rows."""
        pairs = {
            c.header: [texts_of(c.cells[k : k + 1])[0] for k in (one, other)] for c in self.sheet.columns
        }
        differing = [
            (header, first, second)
            for header, (first, second) in pairs.items()
            if header
            and first != second
            and (is_word(first) or mentions_time(header) or (year_of(first) and year_of(second)))
        ]
        if not differing:
            return 'Remove one, or choose the rows with "where".'
        header, first, second = differing[0]
        return f'They differ in {quoted(header)}: {quoted(first)} and {quoted(second)}. Choose with "where".'


def best_labels(fields: Sequence[Field]) -> Field | None:
    """Ages before other words, words before numbers, and of equals the nearest to the data."""
    return max(
        reversed(fields), key=lambda f: (f.is_worded and bool(band_of(f.texts[0])), f.is_worded), default=None
    )


def as_label(text: str) -> str:
    """Programs write the age 5 as 5.0, or as 5.000e+00."""
    is_whole = "." in text and PLAIN_NUMBER.fullmatch(text) and float(text).is_integer()
    return f"{float(text):.0f}" if is_whole else text


def listing(fields: Sequence[Field]) -> str:
    return ", ".join(field.heading.name for field in fields[:MOST_NAMED]) + ", …" * (len(fields) > MOST_NAMED)


def texts_of(cells: Any) -> list[str]:
    """Arrow's cells as a file would spell them."""
    values = (f"{c / timedelta(days=1)!r} days" if isinstance(c, timedelta) else c for c in cells.to_pylist())
    return ["" if value is None else str(value).strip().removesuffix(" 00:00:00") for value in values]
