"""Decimal commas and thousands separators. `1,234` has two readings, so the whole table is asked."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted, word

DECIMAL_MARKS = {"point": ".", "comma": ","}
DIGITS = re.compile(r"[.,]?[0-9](?:[0-9.,]|[ \u00a0\u202f\u2009'’_](?=[0-9]))*(?:[eE][-+]?[0-9]+)?")
_GAPS = " \u00a0\u202f\u2009'’_"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{group}{_GAPS}])(?:[0-9]{{3}}(?P=gap))*[0-9]{{3}}"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if group == "," else ""
    fraction = rf"(?:[{decimal}][0-9]*)?"
    return re.compile(rf"(?:{grouped}{lakhs}){fraction}|[0-9]*{fraction}(?:[eE][-+]?[0-9]+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_decimal(setting: object) -> str:
    return DECIMAL_MARKS[word("decimal", setting, list(DECIMAL_MARKS))]


def _readings(digits: str) -> dict[str, str]:
    """The plain number that `digits` is, under each decimal mark that makes sense of it."""
    return {
        mark: re.sub(rf"[^-+0-9eE{mark}]", "", digits).replace(",", ".")
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(digits)
    }


def is_one_number(text: str) -> bool:
    """In some notation. 1,234 is one, and 1,2,3 is not."""
    return bool(DIGITS.fullmatch(text) and _readings(text))


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some number in `texts` requires."""
    marks: set[str] = set()
    for text in texts:
        # Most cells repeat what is known, and this test is much cheaper than the patterns.
        if ("." in text and "." not in marks) or ("," in text and "," not in marks):
            readings = [_readings(digits) for digits in DIGITS.findall(text)]
            marks.update(*(reading for reading in readings if len(reading) == 1))
    return marks


@dataclass(frozen=True)
class Notation:
    separator: str
    shown: set[str]
    stated: str | None = None

    def plain(self, text: str) -> str:
        """`text` with each number respelled with a decimal point and no groups."""
        return DIGITS.sub(lambda found: self._plain_digits(found[0]), text)

    def decimal_mark(self, written: str) -> str | None:
        """The decimal mark, if known, of a number such as 1,234 or 1.234 whose own mark is `written`."""
        if self.stated:
            return self.stated
        # Spreadsheets of every country write tabs, so those say nothing.
        usual = {",": ".", ";": ","}.get(self.separator)
        if not self.shown:
            return written if written == usual else None
        if self.shown == {written}:
            return written
        # Reading it as thousands changes it a thousandfold, so nothing may speak against that.
        return next(iter(self.shown)) if len(self.shown) == 1 and written != usual else None

    def _plain_digits(self, digits: str) -> str:
        readings = _readings(digits)
        if self.stated and self.stated not in readings:
            raise InputError(f'{quoted(digits)} is not a number with "{self.stated}" as its decimal mark.')
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), digits)
        if mark := self.decimal_mark("," if "," in digits else "."):
            return readings[mark]
        # With no separator at all, 1.234 is as a program writes it, but 60.000 is not.
        if not self.separator and not self.shown and "." in digits and not digits.endswith("0"):
            return readings["."]
        raise InputError(
            f"{quoted(digits)} is ambiguous: it could be {' or '.join(readings.values())}. "
            'Set the option "decimal" to point or comma.'
        )
