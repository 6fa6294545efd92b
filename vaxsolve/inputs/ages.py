"""Labels of ages in their usual spellings: `0-4`, `5 to 9`, `[10,15)`, `<1`, `75+`, `Y_GE85`, `age20`."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

VERY_OLD, OLDEST = 100, 130
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FILLERS = re.compile(
    r"(?<![a-z])(age ?(group|band)s?|age[ds]?|years?|yrs?|y|yo|old|of|from|months?|pop(ulation)?|x"
    r"|ans?|jahr(en?)?|-?jährige|años?|anos?|anni|de(?= \d)|[歳岁])(?![a-zñ])"
)
_FOOTNOTE = re.compile(r"(?<=\S) ?(\[(note )?\w\]|\((\d|years?)\))$")
_AGE = r"(\d{1,3})"
_INTERVAL = re.compile(rf"[\[(] ?{_AGE} ?[,;-] ?(\d+|\+?inf|\+|∞) ?([\])\[])")
_RANGE = re.compile(rf"{_AGE} ?(?:-+|~|to|t|\.\.?|a|à|bis| ) ?(under |unter |< ?)?{_AGE}")
_OPEN = re.compile(
    rf"{_AGE} ?(?:\+|-|plus|p|(?:and|or|&) ?(?:over|older|above|up|more)|(?:et|ou) plus|und (?:mehr|älter)"
    rf"|o? ?más|e più|以上)|(?:>=|≥|ge|\+) ?{_AGE}"
)
_OVER = re.compile(rf"(?:>|over|above|(?:older|more) than) ?{_AGE}s?")
_UNDER = re.compile(rf"(?:<|u|under|unter|below|lt|(?:less|younger) than|moins|menos)[ -]?{_AGE}s?")
_OLDEST_CLASS = ("Y_OPEN", "Open-ended age class")  # Eurostat's, which follows the last single year.
_UP_TO = re.compile(rf"(?:<=|≤|up to) ?{_AGE}|{_AGE} (?:and|or) (?:under|younger|less)")


class AgeBand(NamedTuple):
    """Ages in years. `end` is the first age past the band: infinite for "75+", and None for a bare "75"."""

    first: float
    end: float | None = None

    @property
    def past(self) -> float:
        """The `end`, with a bare age taken for one year."""
        return self.end or self.first + 1


@lru_cache(maxsize=4096)
def band_of(label: str) -> AgeBand | None:
    text = re.sub("[‐-―−]", "-", unicodedata.normalize("NFKC", label[:60]).casefold())
    text = _FOOTNOTE.sub("", text)
    text = re.sub(r"^(\d+)\.0*$|(\d)\.0(?=[,)\]])", r"\1\2", text.strip(" '*"))
    if re.fullmatch(r"[\d., ]+", text) and not text.isdigit() and ".." not in text:
        return None
    text = re.sub(r"^x(\d+)\.$", r"\1+", text)  # R turns the header 75+ into X75., and 0-4 into X0.4.
    band = _band(" ".join(_FILLERS.sub(" ", text.replace("_", " ")).split()).lstrip(".:"))
    if band and "month" in text:
        ends_in_years = re.search(r"month.*\d\W*y", text)  # As in "6 months to 4 years".
        band = AgeBand(band.first / 12, band.end and band.end / (1 if ends_in_years else 12))
    return band if band and band.first <= OLDEST and (band.end is None or band.end > band.first) else None


def _band(text: str) -> AgeBand | None:
    if text.isascii() and text.isdigit():
        return AgeBand(int(text))
    if found := _INTERVAL.fullmatch(text):
        end = int(found[2]) + (found[3] == "]") if found[2].isdigit() else math.inf
        return AgeBand(int(found[1]), end if end <= OLDEST else math.inf)
    if found := _RANGE.fullmatch(text):
        end = int(found[3]) + (not found[2])
        return AgeBand(int(found[1]), end if end <= OLDEST else math.inf)  # "85-999" is open.
    if found := _OPEN.fullmatch(text) or _OVER.fullmatch(text):
        return AgeBand(int(found[1] or found[2]), math.inf)
    if found := _UNDER.fullmatch(text):
        return AgeBand(0, int(found[1]))
    if found := _UP_TO.fullmatch(text):
        return AgeBand(0, int(found[1] or found[2]) + 1)
    return None


def bands_of(labels: Sequence[str]) -> list[AgeBand | None]:
    """Each read in the light of the others. A few ages among other labels are taken for none."""
    bands = list(map(band_of, labels))
    if not any(bands):
        bands = list(map(band_of, labels := _without_shared_words(labels)))
    if 2 * sum(band is not None for band in bands) < len(bands) and AgeBand(0, 5) not in bands:
        return [None] * len(bands)
    is_over = [bool(re.match(r"(?i)>(?!=)|over|above", label)) for label in labels]
    firsts = {band.first for band, over in zip(bands, is_over, strict=True) if band and not over}
    ends = {band.end for band in bands if band and band.end and band.first + 1 < band.end < math.inf}
    # In "0-5", "5-10", each band stops short of its second number.
    shares_edges = ends.isdisjoint(firsts) and any(end - 1 in firsts for end in ends)
    for at, (label, band) in enumerate(zip(labels, bands, strict=True)):
        before = bands[at - 1] if at else None
        if label in _OLDEST_CLASS:
            bands[at] = AgeBand(max((other.past for other in bands if other), default=0), math.inf)
        elif band is None and before:
            bands[at] = next((b for b in _before_excel(label) if b.first == before.past), None)
        elif band and shares_edges and band.end in ends and band.first + 1 < band.past:
            bands[at] = AgeBand(band.first, band.past - 1)
        elif band and is_over[at] and not shares_edges and band.first + 1 in ends:
            # "Over 65" may follow "18-64", but so may "over 64".
            bands[at] = AgeBand(band.first + 1, math.inf)
    return bands


def _without_shared_words(labels: Sequence[str]) -> Sequence[str]:
    """What tells them apart, as in "Population - Age: 5-9 - Variant: medium". "Dose 1" stays no age."""
    numbered = [re.findall(r"[^\W\d_]+|\d+|.", label) for label in labels if re.search(r"\d", label)]
    before = "".join(_shared_start(numbered))
    after = "".join(reversed(_shared_start([words[::-1] for words in numbered])))
    cores = [label.removeprefix(before).removesuffix(after) for label in labels]
    is_aged = re.search(r"(?i)(?<![a-z])age[ds]?(?![a-z])", before + after) and len(numbered) > 1
    return cores if is_aged else labels


def _shared_start(lists: list[list[str]]) -> list[str]:
    return [words[0] for words in takewhile(lambda words: len(set(words)) == 1, zip(*lists, strict=False))]


def cover_everyone(bands: Sequence[AgeBand | None]) -> bool:
    """From birth to the oldest. If so, a label beside them is no age in an unknown spelling."""
    known = [band for band in bands if band]
    return any(b.first == 0 for b in known) and any(b.end == math.inf or b.first >= VERY_OLD for b in known)


def _before_excel(label: str) -> list[AgeBand]:
    """What a spreadsheet may have taken for this date: it turns 5-9 into 5-Sep, and 10-14 into Oct-14."""
    if found := re.fullmatch(r"20(\d\d)-(\d\d)-(\d\d)", label):
        year, month, day = map(int, found.groups())
        pairs = [(month, day), (day, month), (month, year)]
    else:
        parts = [str(_MONTHS.index(p) + 1) if p in _MONTHS else p for p in label.lower().split("-")]
        numbers = sorted(int(part) for part in parts if part.isascii() and part.isdigit())
        pairs = [(numbers[0], numbers[1])] if len(numbers) == len(parts) == 2 else []
    return [AgeBand(first, last + 1) for first, last in pairs if first < last]


def is_numbering(labels: Sequence[str]) -> bool:
    """0, 1, 2, … or 1, 2, 3, …, which may count groups of any kind. R names its columns V1 or X1."""
    plain = [re.sub(r"^[VX]?(\d+)(\.0*)?$", r"\1", label) for label in labels]
    return any(plain == list(map(str, range(first, first + len(labels)))) for first in (0, 1))


def may_be_codes(labels: Sequence[str]) -> bool:
    """Bare numbers that do not start at 0 may stand for regions."""
    return all(map(str.isdigit, labels)) and "0" not in labels


def first_ages(labels: Sequence[str]) -> list[float]:
    """Empty unless all are ages, and more than a numbering."""
    firsts = [band.first for band in bands_of(labels) if band]
    return firsts if len(firsts) == len(labels) and not is_numbering(labels) else []
