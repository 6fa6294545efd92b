"""What a workbook's cell shows: 0.0125 in the format `0.00%` is "1.25%", and 2 in `0 "years"` is "2 years".

The formats are those of ECMA-376, part 1, section 18.8.31. Rounding for display is ignored.
"""

import operator
import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

_TOKENS = re.compile(r'"[^"]*"?|[\\_*].|\[[^\]]*\]|general|e[-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?[0-9]+\.?[0-9]*)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
# A sign, brackets or a currency leave a number's size as it is.
_DECORATION = re.compile(r"[-+()$€£¥₹]")
_MULTIPLE = re.compile(r"^\s*(k|m|mn|mio\.?|b|bn|(thousand|million|billion)s?)\b", re.IGNORECASE)


class _Section(NamedTuple):
    condition: tuple[str, float] | None
    before: str
    after: str
    percents: int


def shown_with_unit(value: float, number_format: str) -> str | None:
    """None if the format adds nothing to the number."""
    section = _section_for(value, _sections(number_format))
    if not section.before and not section.after:
        return None
    number = (Decimal(repr(value)) * 100**section.percents).normalize()
    return f"{section.before}{number:f}{section.after}".strip()


def _section_for(value: float, sections: tuple[_Section, ...]) -> _Section:
    if any(section.condition for section in sections):
        for section in sections:
            if not section.condition or _COMPARISONS[section.condition[0]](value, section.condition[1]):
                return section
    position = 0 if value > 0 else 1 if value < 0 else 2
    return sections[position if position < len(sections) else 0]


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> tuple[_Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKENS.findall(number_format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(map(_section, parts))


def _section(tokens: list[str]) -> _Section:
    found = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    condition = (found[1], float(found[2])) if found else None
    digits = [at for at, token in enumerate(tokens) if token.lower() in ("0", "#", "?", "general")]
    if not digits:
        return _Section(condition, "", "", 0)
    before, after = _literal(tokens[: digits[0]]), _literal(tokens[digits[-1] + 1 :])
    if any(
        tokens[at + 1 : at + 2] == [","] and tokens[at + 2 : at + 3] not in (["0"], ["#"]) for at in digits
    ):
        # Such a comma shows thousands, and the word that says so. The number itself is whole.
        after = _MULTIPLE.sub("", after)
    if before.strip() == "%":  # As Turkish has it.
        before, after = "", f"%{after}"
    return _Section(condition, before.lstrip(), after.rstrip(), tokens.count("%"))


def _literal(tokens: list[str]) -> str:
    """The text that these tokens print."""
    printed = (
        token.strip('"') if token[0] == '"' else token[-1]
        for token in tokens
        if token[0] not in "[_*" and token not in (",", ".")
    )
    return _DECORATION.sub("", "".join(printed))
