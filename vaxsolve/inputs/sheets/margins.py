"""Finds where a table of numbers starts, below any title, when no name says which row is its header."""

from collections.abc import Sequence

from vaxsolve.inputs.ages import band_of
from vaxsolve.inputs.dates import is_date, is_moment
from vaxsolve.inputs.sheets.cells import Header, TextRow
from vaxsolve.inputs.sheets.contents import filled, is_missing, is_note, is_number, is_word
from vaxsolve.inputs.units import is_unit


def find_start(rows: Sequence[TextRow]) -> Header:
    """A header of words, if there is one. A first row that holds numbers is left among the data."""
    numbers = [number for number, _ in rows]
    cells = [[cell.strip() for cell in row] for _, row in rows]
    width = max((len(filled(row)) for row in cells[len(cells) // 3 :] if _is_data(row)), default=0)

    def is_wide(at: int) -> bool:
        """As wide as the data, but for a corner. pandas heads a labelled column with `,x`."""
        row = filled(cells[at])
        is_indented = at + 1 < len(cells) and _margin(cells[at]) > _margin(cells[at + 1])
        return 2 * len(row) > width or (is_indented and width == 2)

    def is_caption(at: int) -> bool:
        """Such as "Year, 2024", which is narrower than the table or stands above its header."""
        if is_number(first := filled(cells[at])[0]) or band_of(first) or is_date(first):
            return False
        below = next((k for k in range(at + 1, len(cells)) if is_wide(k)), None)
        if below is None:
            return False
        is_apart = numbers[below] > numbers[at] + 1
        if not is_wide(at):
            return len(filled(cells[at])) < width - 2 or is_apart or is_note(cells[at])
        is_above_header = not _is_data(cells[below]) and not is_note(cells[below]) and below + 1 < len(cells)
        return is_note(cells[at]) or (is_above_header and is_apart)

    start = next((at for at, row in enumerate(cells) if _is_data(row) and not is_caption(at)), 0)
    worded = [at for at in range(start) if is_wide(at) and not _is_data(cells[at])]
    if not worded or (is_note(cells[worded[-1]]) and len(filled(cells[worded[-1]])) < width - 1):
        if (
            start
            and numbers[start] == numbers[start - 1] + 1
            and _lacks_numbers(*cells[start - 1 : start + 1])
        ):
            start -= 1
        return Header(numbers[start] - 1, [], [])
    last = worded[-1]
    units = [cell.strip("()[] ") for cell in cells[last]]
    if last - 1 in worded and numbers[last - 1] == numbers[last] - 1 and all(map(is_unit, filled(units))):
        titles = cells[last - 1]
        return Header(numbers[last], titles, [*units, *[""] * len(titles)][: len(titles)])
    return Header(numbers[last], cells[last], [""] * len(cells[last]))


def _is_data(row: Sequence[str]) -> bool:
    """It holds a number, or is a row of data whose numbers are missing or mistyped."""
    first, *others = cells = filled(row)
    if any(is_number(cell) or is_missing(cell) for cell in cells):
        return True
    if sum(map(is_date, cells)) == 1 and (is_date(first) or len(row) > len(cells)):
        return True
    if band_of(first) and (len(row) > 1 or first[0].isdigit()):
        return not any(map(band_of, others))
    return (
        len(cells) < 3 and cells[-1][0].isdigit() and not is_moment(cells[-1][:4]) and not band_of(cells[-1])
    )


def _lacks_numbers(row: Sequence[str], below: Sequence[str]) -> bool:
    """Whether a row is no title, but a label like that below it, with empty cells."""
    is_labelled = is_word(below[0]) and not band_of(below[0]) and not is_date(below[0])
    return is_labelled and len(row) == len(below) and bool(row[0]) and not is_note(row, fewest_words=3)


def _margin(row: Sequence[str]) -> int:
    return next(at for at, cell in enumerate(row) if cell)
