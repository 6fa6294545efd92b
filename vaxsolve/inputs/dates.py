"""Dates and years as people and agencies write them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction
from functools import lru_cache

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted

# Tried on a whole column. A general parser would decide cell by cell, and read 01/02 and 13/02 differently.
_ISO = "ISO"
_FORMATS = (
    _ISO,
    *(f"%Y{gap}%m{gap}%d" for gap in "-/."),
    *(
        gap.join([*order, year])
        for year in ("%Y", "%y")
        for gap in "/.-"
        for order in (("%d", "%m"), ("%m", "%d"))
        if (gap, order[0]) != (".", "%m")
    ),
    *(
        spelling.replace("%b", month)
        for spelling in ("%d %b %Y", "%d-%b-%Y", "%d-%b-%y", "%d%b%Y", "%b %d %Y", "%b %Y", "%b-%Y", "%Y %b")
        for month in ("%b", "%B")
    ),
    "%b-%y",
    "%y-%m-%d",
    "%Y-%m",
    "%YM%m",
    "%m/%Y",
)
_NOTE = r" \[(?:yr\d{4}|(?:note )?\w)\]| \((?:provisional|preliminary|estimated?|revised)\)"
_YEAR = re.compile(rf"(?:x|yr?|year ?)?((?:1[7-9]|2[01])\d\d(?:\.\d+)?)(?:{_NOTE})?\*?", re.IGNORECASE)
_SEASON = re.compile(r"(\d{4})[-/–](\d\d|\d{4})")
_MAY_BE_A_DATE = re.compile(r"\d{4}\D+\d|\d\D+\d{4}|\d[-/.]\w+[-/.]\d|[A-Za-z]{3}\W*\d{4}|\d{4} [A-Za-z]{3}")


def year_of(text: str) -> Fraction | None:
    """2021, 2021.5, or as R and the World Bank head a column: X2021, 2021 [YR2021]. A note may follow."""
    return Fraction(found[1]) if (found := _YEAR.fullmatch(text)) else None


def years_of(texts: Sequence[str]) -> list[Fraction] | None:
    """None unless all are years. A season such as 2020/21 counts as its first year."""
    seasons = [found for found in map(_SEASON.fullmatch, texts) if found]
    if len(seasons) == len(texts) and all((int(s[2]) - int(s[1])) % 100 == 1 for s in seasons):
        return [Fraction(season[1]) for season in seasons]
    years = [year for year in map(year_of, texts) if year]
    return years if len(years) == len(texts) else None


def as_count(part: str) -> str:
    """A month, a quarter or a week by its number: "March", "Q3" and "Week 3" give 3. Other text stays."""
    if month := _parsed(part, "%B") or _parsed(part.replace("Sept", "Sep").rstrip("."), "%b"):
        return str(month.month)
    return re.sub(r"(?i)^(?:[qmw]|quarter |week )(?=\d+$)", "", part)


@lru_cache(maxsize=4096)
def is_date(text: str) -> bool:
    return bool(_MAY_BE_A_DATE.search(text[:40])) and any(_parsed(text, spelling) for spelling in _FORMATS)


def is_moment(text: str) -> bool:
    """A date or a year."""
    return bool(years_of([text])) or is_date(text)


def read_dates(
    texts: Sequence[str], stated: str | None, place: Callable[[int], str], near: int = 2000
) -> list[datetime]:
    """`stated` is the user's `date_format`, and `place` says where the text at a position stands.

    A year of two digits is the one nearest to the year `near`.
    """
    readings: dict[str, list[datetime]] = {}
    for spelling in [stated] if stated else _FORMATS:
        dates = readings.setdefault(spelling, [])
        while len(dates) < len(texts) and (date := _parsed(texts[len(dates)], spelling)):
            centuries = round((near - date.year) / 100) if "%y" in spelling else 0
            dates.append(date.replace(date.year + 100 * centuries, day=1) + timedelta(days=date.day - 1))
    best = max(readings, key=lambda spelling: len(readings[spelling]))
    at = len(readings[best])
    if not stated and not at and year_of(texts[0]):
        at = next((k for k, text in enumerate(texts) if not year_of(text)), 0)
    if at < len(texts):
        raise InputError(
            f"{place(at)}: {quoted(texts[at])} is not a date{' like those before it' * bool(at)}. Write "
            'dates as 2021-01-31, or say how they are written with "date_format", such as "%d.%m.%Y".'
            + ' If these are the times of the model, remove "origin".'
            * bool(re.fullmatch(r"\d{1,3}", texts[0]))
        )
    for other, dates in readings.items():
        if len(dates) == len(texts) and dates != readings[best]:
            at = next(k for k, date in enumerate(dates) if date != readings[best][k])
            raise InputError(
                f"{place(at)}: {quoted(texts[at])} is ambiguous: it could be {readings[best][at]:%Y-%m-%d} "
                f'or {dates[at]:%Y-%m-%d}. Set "date_format" to "{best}" or "{other}".'
            )
    return readings[best]


def _parsed(text: str, spelling: str) -> datetime | None:
    with suppress(ValueError, re.error):
        if spelling == _ISO:
            if quarter := re.fullmatch(r"(\d{4})[- ]?Q([1-4])", re.sub(r"^(Q\d)\W(.*)", r"\2\1", text)):
                return datetime(int(quarter[1]), 3 * int(quarter[2]) - 2, 1)
            return datetime.fromisoformat(text).replace(tzinfo=None) if len(text) > 4 else None
        if spelling in _FORMATS:
            text = re.sub(r" (0?0:00(:00)?|12:00(:00)? AM)$|,(?= )", "", text)
        elif re.search("%[UVW]", spelling) and not re.search("%[aAuw]", spelling):
            # Without a day, Python ignores the week. Weeks of %U start on Sunday.
            text, spelling = f"{text} {int('%U' not in spelling)}", f"{spelling} %w"
        return datetime.strptime(text, spelling).replace(tzinfo=None)
    return None
