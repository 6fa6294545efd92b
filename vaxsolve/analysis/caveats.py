"""What a reader must know of a study's results: its author's caveat, several equilibria, or a message."""

import numpy as np
import pyarrow.compute as pc

from vaxsolve.analysis import failures
from vaxsolve.analysis.cases import Cases
from vaxsolve.analysis.fit_findings import brief_fit_caveats
from vaxsolve.analysis.game_outputs import ALL_COSTS
from vaxsolve.analysis.phrases import between, joined, sentence, span
from vaxsolve.analysis.results import Dimension, Results
from vaxsolve.designs.factors import Labelled
from vaxsolve.errors import WARNING

MOST_NAMED = 3
# A parameter says where they are only if they keep to less than this part of its values.
_NARROW = 0.8


def caveats(results: Results) -> list[str]:
    of_fits = brief_fit_caveats(results) if results.study.fit else []
    return of_fits + general_caveats(results) + [sentence(text) for text in [_messages(results)] if text]


def general_caveats(results: Results) -> list[str]:
    """Those that go with each table and figure too, since any of them may be passed on alone."""
    return [sentence(text) for text in (results.study.caveat, several_equilibria(results)) if text]


def several_equilibria(results: Results) -> str:
    """In how many scenarios and where, or "" if in none."""
    count, most = _tally(results)
    if not count:
        return ""
    if results.size == 1:
        return f"There are {most} equilibria, and the costliest is reported."
    places = (_where(results, dimension) for dimension in results.dimensions if results.several.any())
    where = joined([place for place in places if place][:MOST_NAMED]) if count < results.size else ""
    text = f"There are several equilibria (up to {most}) in {count:,} of {results.size:,} scenarios"
    text += f", {'roughly ' * results.is_thinned}at {where}" * bool(where)
    return f"{text}. The costliest is reported, so {_consequence(results)}."


def _consequence(results: Results) -> str:
    if results.study.comparison:
        return "a difference between policies may be a jump from one equilibrium to another"
    if results.study.design:
        return "the effect of a parameter may include a jump from one equilibrium to another"
    return "results can jump from one equilibrium to another"


def _tally(results: Results) -> tuple[int, int]:
    """How many scenarios have several, and the most that any has."""
    parts = [results.equilibria]
    if results.is_thinned and results.lists_equilibria:
        lengths = (pc.list_value_length(block[ALL_COSTS]) for _, block in results.stored.blocks([ALL_COSTS]))
        parts = [pc.filter(part, pc.greater(part, 1)).to_numpy() for part in lengths]
    counts = np.concatenate(parts)
    return int((counts > 1).sum()), int(counts.max(initial=0))


def _where(results: Results, dimension: Dimension) -> str:
    several = results.several
    factor = next(factor for factor in results.study.factors if dimension[0] in factor.varying)
    if factor is results.study.design:
        names = dimension if results.study.kind != "one_at_a_time" else ()
        return joined(
            f"{results.quantity(name).words} {span(results, name, results.numbers(name)[several])}"
            for name in names
            if np.ptp(results.ordinals([name])[several]) < _NARROW * (results.count([name]) - 1)
        )
    ordinals = results.ordinals(dimension)
    found, rows = np.unique(ordinals[several], return_index=True)
    rows = np.flatnonzero(several)[rows]
    if len(found) == results.count(dimension):
        return ""
    if isinstance(factor, Labelled) and results.labels.intersection(dimension):
        cases = Cases(results, factor)
        return _first_few([f"“{name}”" for name in cases.names[cases.of(results)[rows]]])
    if len(dimension) > 1 or not results.is_numeric(dimension[0]):
        return _first_few([results.describe(dimension, row) for row in rows[:MOST_NAMED]], len(rows))
    (axis,) = dimension
    runs = np.split(results.numbers(axis)[rows], np.flatnonzero(np.diff(found) > 1) + 1)
    ranges = [between(results, axis, run[0], run[-1]) for run in runs[:MOST_NAMED]]
    return f"{results.quantity(axis).words} {_first_few(ranges, len(runs))}"


def _first_few(names: list[str], count: int = 0) -> str:
    more = (count or len(names)) - MOST_NAMED
    return " or ".join([*names[:MOST_NAMED], *[f"{more:,} more"] * (more > 0)])


def _messages(results: Results) -> str:
    if not (reasons := failures.by_reason(results, solved=True)):
        return ""
    count = sum(reason.count for reason in reasons)
    opening = (
        f"{count:,} of {results.size:,} scenarios {'was' if count == 1 else 'were'} solved with a message"
    )
    if len(reasons) == 1:
        return f"{opening}: {reasons[0].text.removeprefix(WARNING)}"
    texts = [f"In {reason.count:,}: {sentence(reason.text)}" for reason in reasons[:MOST_NAMED]]
    if others := sum(reason.count for reason in reasons[MOST_NAMED:]):
        texts.append(f"The report lists those of {others:,} more.")
    return " ".join([f"{opening}.", *texts])
