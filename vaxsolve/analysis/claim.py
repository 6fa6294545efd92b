"""What a claim is: the scenarios that it is about, a value computed from them, and a rule for the verdict."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from vaxsolve.analysis.results import NotCovered, Results

ANY = object()


@dataclass(frozen=True)
class Span:
    """At least `points` values that reach from `low` to `high`. Values outside are left out."""

    low: float
    high: float
    points: int = 2


class Reads:
    """The scenarios of a study that a claim is about, so that an edited study cannot mislead.

    Each setting, in the model's own units, is a value, a list of values that must all be there, a Span, or
    ANY. Every other parameter must be at its default.
    """

    def __init__(self, study: str, /, **settings: Any) -> None:
        self.study = study
        self.settings = settings

    def select(self, results: Results) -> Results:
        if results.study.is_crossed or results.study.optimisation:
            raise NotCovered(f'study "{self.study}" is crossed with a design, or optimised')
        if results.study.kind == "one_at_a_time":
            # Its tables use every row, so the base is checked and nothing is left out.
            base = results.select(np.arange(len(results)) == 0)
            self._at_defaults(base).where(**{k: v for k, v in self.settings.items() if v is not ANY})
            return results
        selection = self._at_defaults(results)
        for name, wanted in self.settings.items():
            if wanted is not ANY:
                selection = selection.select(_wanted_rows(selection, name, wanted))
        # Afterwards, since a later setting may have removed what an earlier one needs.
        for name, wanted in self.settings.items():
            _require(selection, name, wanted)
        return selection

    def _at_defaults(self, results: Results) -> Results:
        for parameter in results.model.parameters:
            if parameter.name in self.settings:
                continue
            if parameter.follows:
                own = results.numbers(parameter.name)
                follows = np.isnan(own) | (own == results.numbers(parameter.follows))
                if not follows.any():
                    raise NotCovered(f'study "{self.study}" sets {parameter.name}')
                results = results.select(follows)
            else:
                results = results.where(**{parameter.name: parameter.default})
        return results


def _wanted_rows(results: Results, name: str, wanted: Any) -> Any:
    if isinstance(wanted, Span):
        values = results.numbers(name)
        ends = results.matches(name, wanted.low) | results.matches(name, wanted.high)
        return ends | ((values > wanted.low) & (values < wanted.high))
    return np.any([results.matches(name, value) for value in _listed(wanted)], axis=0)


def _require(results: Results, name: str, wanted: Any) -> None:
    if wanted is ANY:
        return
    for value in [wanted.low, wanted.high] if isinstance(wanted, Span) else _listed(wanted):
        results.where(**{name: value})
    if isinstance(wanted, Span) and len(results.values(name)) < wanted.points:
        raise NotCovered(f'study "{results.study.name}" has fewer than {wanted.points} values of {name}')


def _listed(wanted: Any) -> list[Any]:
    return list(wanted) if isinstance(wanted, list | tuple) else [wanted]


@dataclass(frozen=True)
class Answer:
    """A sentence on what a default study finds, which `write` computes from the scenarios that it reads."""

    reads: Reads
    write: Callable[[Results], str]


@dataclass(frozen=True)
class Rule:
    """`holds(published, computed)` gives the verdict, and `words` says how."""

    words: str
    holds: Callable[[Any, Any], Any]


# The one rule for "near enough", for every source. A number is met to within a unit of its last printed
# digit, since authors may round it or cut it short. "About" allows SMALL of it, where that is wider. Words
# such as "slight" or "unaffected" mean a change under SMALL, and "much" means one of LARGE or more.
SMALL, LARGE = 0.1, 0.5
NEARNESS = (
    "A published number must be met to within a unit of its last printed digit or, where the authors say "
    f'"about", to within {SMALL:.0%} if that is wider. "Slight" and "unaffected" mean a change under '
    f'{SMALL:.0%}, and "much" one of {LARGE:.0%} or more. Claims are tested within their authors\' '
    "assumptions; what happens outside those is a note."
)


def is_near(printed: str, computed: float, *, about: bool = False) -> bool:
    number = Decimal(printed)
    last_digit = 10.0 ** int(number.as_tuple().exponent)
    return bool(abs(computed - float(number)) < max(last_digit, about * SMALL * abs(float(number))))


def _all_near(printed: Any, computed: Any, *, about: bool) -> bool:
    pairs = zip(printed, computed, strict=True) if isinstance(printed, tuple) else [(printed, computed)]
    return all(is_near(text, value, about=about) for text, value in pairs)


# These two take the published value as text, with the digits that were printed.
AS_PRINTED = Rule("to the digits printed", partial(_all_near, about=False))
ABOUT = Rule("about the published value", partial(_all_near, about=True))
ABOVE = Rule("above the published value", lambda published, computed: np.greater(computed, published).all())
ALWAYS = Rule("in all, and in at least one", lambda _, counts: counts[0] == counts[1] > 0)


@dataclass(frozen=True)
class Claim:
    """`text` says what the authors say, and `section` where.

    `compute` gets a Results for each of `reads`, and returns a number, a truth, a word or a tuple of them.
    `shown` formats that value, with a {} for each of a tuple's items. `reason` is given only if the claim
    does not hold, which `is_misprint` puts down to the printing. `note` is always given. Neither may quote a
    computed figure, which would go stale, but `note` may be a function of the same Results.
    """

    text: str
    section: str
    _: KW_ONLY
    reads: Sequence[Reads]
    published: Any
    compute: Callable[..., Any]
    rule: Rule
    unit: str = ""
    shown: str = ""
    reason: str = ""
    is_misprint: bool = False
    note: str | Callable[..., str] = ""
