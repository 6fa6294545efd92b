"""What the usual titles of columns say of them. They only break ties: `columns` overrules them."""

import re

from vaxsolve.inputs.ages import band_of

_AGE = r"ages?|age ?(group|grp|band|class)s?|alter(sgruppe)?|âge|edad|età|idade"
_TIME = r"t|time|date|day|week|month|quarter|year|season|period|datum|jahr|année|año|anno|fecha"
_PLACE = r"location|country|entity|region|area|state|province|place|geo|iso|iso3c?"


def _words(title: str) -> str:
    """In small letters, and without what stands in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*", "", title[:200]))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def _has(title: str, pattern: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", _words(title)))


def names_ages(title: str) -> bool:
    """As "Age group" does. "Age 0-4" is one of them, and heads numbers."""
    return _has(title, _AGE) and not band_of(title)


def names_times(title: str) -> bool:
    return bool(re.fullmatch(_TIME, _words(title)))


def counts_time(title: str) -> bool:
    return bool(re.fullmatch(rf"({_TIME})s|(({_TIME})s? )?(elapsed|since)\b.*", _words(title)))


def mentions_weeks(title: str) -> bool:
    return _has(title, r"(iso|epi|year)?week")


def part_of_date(title: str) -> str | None:
    """For a date that is spread over columns."""
    found = re.fullmatch(r"(?:iso|epi)? ?(year|quarter|month|week|day)", _words(title))
    return found[1] if found else None


def mentions_time(title: str) -> bool:
    return _has(title, _TIME)


def names_places(title: str) -> bool:
    return _has(title, _PLACE) and not mentions_time(title)  # "ISO week" is none.


def names_labels(title: str) -> bool:
    return names_ages(title) or names_times(title) or _has(title, f"{_PLACE}|group|band|label|name")


def names_codes(title: str) -> bool:
    return _has(title, r"code|id|locid|fips|uid") or _words(title) in ("index", "sort order")


def names_a_sex(title: str) -> bool:
    return _has(title, r"m|f|(fe)?males?|(wo)?men") and not (_has(title, "both|all") or names_averages(title))


def names_averages(title: str) -> bool:
    return _has(title, r"rates?|ratio|risk|[ic]fr|probability|mean|median|coverage|per|prevalence|expectancy")


def names_remarks(title: str) -> bool:
    return _has(title, r"(foot)?notes?|comments?|remarks?|source|units?|flags?")
