"""Decides whether a first row that holds numbers is a header, such as `Age,2024` or `0,5,15`."""

from collections.abc import Sequence

from vaxsolve.inputs.ages import band_of, is_numbering
from vaxsolve.inputs.arrays.titles import names_labels, names_times
from vaxsolve.inputs.arrays.wanted import Wanted
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.dates import is_date, year_of
from vaxsolve.inputs.sheets.contents import (
    PLAIN_NUMBER,
    is_number,
    is_word,
    mostly_words,
    rises_in_whole_numbers,
)
from vaxsolve.inputs.warnings import warn

Rows = Sequence[Sequence[str]]


def is_header(rows: Rows, count: int, wanted: Wanted) -> bool:
    """`rows` are the first of `count`. Where the row could be either, it is data, with a warning."""
    if count < 2:
        return False
    first = rows[0]
    if _is_worded(rows) or _repeats_the_labels(rows) or _is_a_scale(rows, wanted):
        return True
    takes_one_row = wanted.is_vector or (
        wanted.width == 2 and any(not use.is_by_group for use in wanted.uses)
    )
    if takes_one_row and count == 2 < len(first) and rises_in_whole_numbers(first):
        return True
    is_one_too_many = wanted.is_square and count == len(first) + 1 and rises_in_whole_numbers(first)
    if is_one_too_many and labels_a_square(first, wanted):
        return True
    if (is_one_too_many and (len(first) > 2 or not wanted.may_be_series)) or _has_a_stray_year(rows):
        warn(
            f"the first row, {quoted(','.join(first))}, is read as data, but may be a header. "
            'Set "header" to true or false, as in {file: NAME, header: true}.'
        )
    return False


def labels_a_square(cells: Sequence[str], wanted: Wanted) -> bool:
    """For rising numbers without which a matrix would be square. pandas writes 0, 1, 2, …"""
    return wanted.is_contacts or (len(cells) > 2 and is_numbering(cells) and float(cells[0]) == 0)


def _is_worded(rows: Rows) -> bool:
    """Mostly words, and unlike the row below."""
    first, second = (list(map(is_word, row)) for row in rows[:2])
    is_mistyped = len(first) == 2 and not band_of(rows[0][1]) and not is_date(rows[0][1])
    return mostly_words(rows[0][1:]) and first != second and not is_mistyped


def _repeats_the_labels(rows: Rows) -> bool:
    (corner, *top), side = rows[0], [row[0] for row in rows[1:]]
    if not corner and top and (top == ["0"] or mostly_words(side)):
        return True
    is_numbered = len(side) > 1 and bool(top) and is_numbering(top) and is_numbering(side)
    is_alike = len(top) > 1 and [band_of(c) or c for c in top[: len(side)]] == [band_of(c) or c for c in side]
    return (not corner or is_word(corner)) and (is_numbered or is_alike)


def _is_a_scale(rows: Rows, wanted: Wanted) -> bool:
    """Whether its numbers are years, ages or times, beside titles for the other columns."""
    first, second = rows[:2]
    corner, side = first[0], [row[0] for row in rows[1:]]
    across = [at for at, cell in enumerate(first) if is_number(cell)]
    scale = [first[at] for at in across]
    is_ordered = rises_in_whole_numbers(scale) or rises_in_whole_numbers(scale[::-1])
    is_years = bool(scale) and all(map(year_of, scale)) and (is_ordered or len(scale) == 1)
    if is_years and len(scale) + is_word(corner) > 2 and not all(year_of(second[at]) for at in across):
        return True
    heads_a_scale = (
        bool(corner) and not _is_on_a_scale(corner) and 2 * sum(map(_is_on_a_scale, side)) > len(side)
    )
    if names_labels(corner) and (heads_a_scale or (names_times(corner) and wanted.uses)):
        return True
    heads_numbers = any(
        is_word(up) and is_number(down) for up, down in zip(first[1:], second[1:], strict=True)
    )
    # In "Group A, 2000" above "Group B, 3000", the first is a label like the rest, and so is "week".
    heads_labels = names_labels(corner) and not (names_times(corner) or any(map(names_labels, side)))
    is_titled = not corner or (heads_labels and not band_of(corner)) or heads_a_scale or heads_numbers
    ages = [cell for cell in scale if band_of(cell)]
    is_ages = len(ages) == len(scale) and rises_in_whole_numbers(ages) and float(ages[0]) == 0
    return is_titled and (is_years or is_ages)


def _is_on_a_scale(cell: str) -> bool:
    return is_number(cell) or bool(band_of(cell)) or is_date(cell)


def _has_a_stray_year(rows: Rows) -> bool:
    """A recent year at the top of a column of numbers of quite another size."""
    year, others = year_of(rows[0][-1]), [row[-1] for row in rows[1:]]
    if len(rows[0]) > 2 or not year or not (1950 < year < 2050 and year.denominator == 1 and year != 2000):
        return False
    return not any(year / 2 < float(cell) < 2 * year for cell in others if PLAIN_NUMBER.fullmatch(cell))
