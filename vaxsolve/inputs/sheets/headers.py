"""In a table's header, tells parameters from labels and from misspellings."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted

MOST_LISTED = 25
NEARLY = 0.8
STEM = 5


def matching_name(header: str, names: Collection[str]) -> str | None:
    """The name that `header` spells, in any case and with any spacing."""
    if header.strip() in names:
        return header.strip()
    matches = [name for name in names if _squashed(name) == _squashed(header)]
    return matches[0] if len(matches) == 1 else None


def misspelled_name(header: str, names: Collection[str]) -> str | None:
    """The name that `header` nearly spells, perhaps with a unit in brackets."""
    spellings = {"".join(_words(name)): name for name in names}
    for text in (header[:200], re.split(r"[(\[]", header[:200])[0]):
        if nearest := get_close_matches("".join(_words(text)), spellings, n=1, cutoff=NEARLY):
            return spellings[nearest[0]]
    return None


def hinted_name(header: str, names: Collection[str]) -> str | None:
    """The name that `header` extends, shortens or starts like: `delay_years`, `pop`, `efficiency`."""
    words = set(_words(header))
    for name in names:
        own, short = set(_words(name)), _squashed(header)
        extends = len(name) > 2 and own <= words
        shortens = len(short) > 2 and ((words and words <= own) or _squashed(name).startswith(short))
        starts_like = len(own) == 1 and len(name) > STEM and short.startswith(_squashed(name)[:STEM])
        if extends or shortens or starts_like:
            return name
    return None


def unknown_columns(headers: Sequence[str], names: Collection[str]) -> InputError:
    found = ", ".join(map(quoted, headers[:MOST_LISTED])) + ", …" * (len(headers) > MOST_LISTED)
    return InputError(
        f"no column is a parameter. The header has {found}. Say which holds which with "
        f'"columns" (--column NAME=HEADER), choosing from: {", ".join(names)}.'
    )


def looks_numeric(cell: str) -> bool:
    return bool(re.match(r"\s*[-+−]?[.,]?[0-9]", cell))


def _squashed(text: str) -> str:
    return re.sub(r"[\s_.\-‐–\u200b\ufeff]", "", unicodedata.normalize("NFKC", text).casefold())


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", spaced.casefold())
