"""Finds a table's header, of one row or two, among its first rows."""

from collections.abc import Collection, Sequence
from itertools import zip_longest

from vaxsolve.errors import InputError
from vaxsolve.inputs.sheets.cells import Header, Sought, TextRow
from vaxsolve.inputs.sheets.headers import looks_numeric, matching_name, misspelled_name
from vaxsolve.inputs.sheets.margins import find_start
from vaxsolve.inputs.units import is_unit

HEADER_WITHIN = 50


def header_score(row: Sequence[str], names: Collection[str]) -> tuple[int, bool, int]:
    """Highest for the header: it has the most names, no numbers, and more cells than a title."""
    cells = _filled(row)
    only_words = not any(map(looks_numeric, cells))
    # Beside numbers, a word that is only near a name is more likely a label: "Population, total".
    named = sum(
        2 if matching_name(cell, names) else only_words and bool(misspelled_name(cell, names))
        for cell in cells
    )
    return named, only_words, len(cells)


def find_header(rows: Sequence[TextRow], sought: Sought) -> Header:
    """`rows` are the first that are not empty, each with its number."""
    if not rows:
        raise InputError("the table is empty.")
    if sought.numbers and not any(_names(cells, sought) for _, cells in rows):
        return find_start(rows)
    best = _best_row(rows, sought.names)
    number, titles = rows[best]
    header, first = Header(number, list(titles), [""] * len(titles)), best
    for upper in range(max(best - 1, 0), min(best + 1, len(rows) - 1)):
        pair = _TwoRows(rows[upper:], sought, names_are_above=upper == best)
        if pair.is_header():
            header, first = pair.joined(), upper
    for above_number, cells in () if sought.numbers else rows[:first]:
        names = [cell for cell in cells if not looks_numeric(cell) and matching_name(cell, sought.names)]
        if names and any(map(looks_numeric, cells)):
            raise InputError(
                f"row {above_number} names a parameter above the header (row {number}), where it would be "
                "ignored. Give it a column, or remove the row."
            )
    return header


def _best_row(rows: Sequence[TextRow], names: Collection[str]) -> int:
    scores = [header_score(cells, names) for _, cells in rows]
    for at, (_, cells) in enumerate(rows):
        # In a long table, each row of data may hold a name such as "Population".
        neighbours = [other for _, other in (*rows[max(at - 1, 0) : at], *rows[at + 1 : at + 2])]
        repeated = [
            cell for other in neighbours for cell, twin in zip(cells, other, strict=False) if cell == twin
        ]
        if not scores[at][1] and any(matching_name(cell, names) for cell in repeated):
            scores[at] = (0, *scores[at][1:])
    if max(scores)[0]:
        return scores.index(max(scores))
    # With no name to go by, it is the first row that is about as wide as the data.
    widest = max(width for *_, width in scores)
    return next(at for at, (*_, width) in enumerate(scores) if 2 * width > widest)


class _TwoRows:
    """The first two of `rows`, of which one is the best single row for a header."""

    def __init__(self, rows: Sequence[TextRow], sought: Sought, names_are_above: bool) -> None:
        (self._top, above), (self._bottom, below), *self._data = rows
        pairs = [(up.strip(), down.strip()) for up, down in zip_longest(above, below, fillvalue="")]
        self._above, self._below = [up for up, _ in pairs], [down for _, down in pairs]
        self._sought, self._names_are_above = sought, names_are_above

    def is_header(self) -> bool:
        above, below, sought = self._above, self._below, self._sought
        _, titles, units = self.joined()
        if self._bottom != self._top + 1 or not all(_is_unit(unit, sought) for unit in units if unit):
            return False
        gains_names = len(_names(titles, sought)) > len(
            _names(above if self._names_are_above else below, sought)
        )
        if self._names_are_above:
            # A row of data must not be lost to the header. Years count only where they were asked for.
            numbered = [title for title, cell in zip(titles, below, strict=True) if looks_numeric(cell)]
            is_data = bool(numbered) and not _names(numbered, sought) - _names(above, sought)
            return not is_data and (gains_names or any(units))
        if _names(above, sought) and any(map(looks_numeric, above)):
            return False
        fills_gaps = any(up and not down for up, down in zip(above, below, strict=True))
        has_twins = len(set(_filled(below))) < len(_filled(below))
        # One cell alone is a title, and a number beside a word is a note such as a date.
        is_heading = not all(map(looks_numeric, _filled(above)[1:]))
        return (is_heading and (gains_names or fills_gaps or has_twins)) or (gains_names and not above[0])

    def joined(self) -> Header:
        titles, units = zip(*map(self._column, range(len(self._above))), strict=True)
        return Header(self._bottom, list(titles), list(units))

    def _column(self, at: int) -> tuple[str, str]:
        """Its title and its unit."""
        up, down, names = self._above[at], self._below[at], self._sought.names
        # A heading over several columns stands in the first of them.
        both = " ".join([*_filled(self._above[: at + 1])[-1:], down])
        if not down or matching_name(both, names):
            return (both if down else up), ""
        if matching_name(up, names) and not matching_name(down, names):
            return (both, "") if looks_numeric(down) else (up, down.strip("()[] "))
        # Above more words, a parameter's name is itself a label.
        holds_words = any(cells[at:] and cells[at].strip()[:1].isalpha() for _, cells in self._data)
        is_name = matching_name(down, names) and not holds_words
        needs_heading = self._below.count(down) > 1 or (self._names_are_above and up and not is_name)
        return (both if needs_heading else down), ""


def _is_unit(text: str, sought: Sought) -> bool:
    return is_unit(text) or text.casefold() in map(str.casefold, sought.units)


def _names(titles: Sequence[str], sought: Sought) -> set[str]:
    return {name for title in titles if (name := matching_name(title, sought.names))}


def _filled(row: Sequence[str]) -> list[str]:
    return [cell for cell in row if cell.strip()]
