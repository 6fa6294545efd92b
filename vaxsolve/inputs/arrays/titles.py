"""What the usual titles of columns say of them. They only break ties: `columns` overrules them."""

import re

_AGE = r"ages?|age ?(group|grp|band|class)s?|alter(sgruppe)?|âge|edad|età|idade"
_TIME = r"t|time|date|day|week|month|year|period|datum|jahr|année|año|anno|fecha"
_PLACE = r"location|country|entity|region|area|state|province|place|geo|iso|iso3c?"


def _words(title: str) -> str:
    """In small letters, and without what stands in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*", "", title[:200]))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def _has(title: str, pattern: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", _words(title)))


def names_ages(title: str) -> bool:
    return _has(title, _AGE)


def names_times(title: str) -> bool:
    return bool(re.fullmatch(_TIME, _words(title)))


def mentions_time(title: str) -> bool:
    return _has(title, _TIME)


def names_places(title: str) -> bool:
    return _has(title, _PLACE)


def names_labels(title: str) -> bool:
    return names_ages(title) or names_times(title) or _has(title, f"{_PLACE}|group|band|label|name")


def names_codes(title: str) -> bool:
    return _has(title, r"code|id|locid|fips|uid") or _words(title) in ("index", "sort order")


def names_remarks(title: str) -> bool:
    return _has(title, r"(foot)?notes?|comments?|remarks?|source|units?|flags?")
