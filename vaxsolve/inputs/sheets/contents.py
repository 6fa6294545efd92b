"""What the text of a cell is: a number, a mark for a missing one, a word, or the start of a note."""

import re
from collections.abc import Sequence
from itertools import pairwise

from vaxsolve.inputs.ages import band_of
from vaxsolve.inputs.dates import is_date, is_moment
from vaxsolve.inputs.sheets.notation import DIGITS
from vaxsolve.inputs.units import is_quantity

PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,40}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")
_MISSING = re.compile(r"|[-–—]+|[.…:?]+|[-+]?(n[/.]?a\.?|na[nt]|inf|infinity|null|none)|#[a-z/0]+[!?]?", re.I)
_SOURCE = r"(data )?(sources?|(foot)?notes?|quelle|fuente|fonte)"
_NOTE = re.compile(rf"[*†©#_=`]|\(\w\) |{_SOURCE}\b|(last )?updated|[^\W\d].*:( |$)", re.IGNORECASE)
# Some notes hold numbers, as in "Source: census, 2021".
_DATED_NOTE = re.compile(rf"{_SOURCE} ?:|(last )?updated|generated|©", re.IGNORECASE)


def is_number(cell: str) -> bool:
    """In any notation, and with or without a unit. 2020/21 is a season, and no fraction."""
    if PLAIN_NUMBER.fullmatch(cell):
        return True
    return is_quantity(DIGITS.sub("1", cell)) and not is_date(cell) and not ("/" in cell and is_moment(cell))


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_word(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def mostly_words(cells: Sequence[str]) -> bool:
    """One word among numbers is a mistake, and "0" may be a label among "1-4" and "5-9"."""
    return 2 * sum(map(is_word, cells)) > len(cells)


def rises_in_whole_numbers(cells: Sequence[str]) -> bool:
    numbers = [float(cell) for cell in cells if PLAIN_NUMBER.fullmatch(cell)]
    is_whole = len(numbers) == len(cells) > 1 and all(number.is_integer() for number in numbers)
    return is_whole and all(low < high for low, high in pairwise(numbers))


def filled(row: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def is_marked_as_note(row: Sequence[str]) -> bool:
    """As in "Source: census" or "* provisional"."""
    first, *others = filled(row) or ["*"]
    return is_word(first) and bool((_DATED_NOTE if any(map(is_number, others)) else _NOTE).match(first))


def is_note(row: Sequence[str], fewest_words: int = 4) -> bool:
    """Marked as one, or prose. A short phrase may be a label that lacks its number."""
    first, *others = filled(row) or ["*"]
    if not is_word(first) or band_of(first) or is_moment(first):
        return False
    words = first.split()
    is_prose = len(words) >= max(fewest_words, 3 * first[0].isdigit()) and not any(map(is_number, others))
    return is_prose or is_marked_as_note(row)
