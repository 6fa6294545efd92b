"""What the default studies of `coalition` find."""

import numpy as np

from vaxsolve.analysis.claim import ANY, Answer, Reads, Span
from vaxsolve.analysis.phrases import amount, change, course, joined, percent
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.verdicts import changed_verdicts
from vaxsolve.published.coalition.claims import MAP, SHARES, THREATS

WORDS = dict(zip(THREATS, ("no threat", "the mild threat", "the harsh threat"), strict=True))
WHOLE_MAP = {"coalition_share": ANY, "coalition_cost": ANY}


def _which_hold(grid: Results) -> str:
    parts = []
    for threat, words in WORDS.items():
        holds = grid.numbers(f"holds_{threat}") == 1
        highest = amount(grid, "coalition_cost", grid.numbers("coalition_cost")[holds].max(initial=0))
        parts.append(f"{percent(holds.mean())} with {words} (up to a cost of {highest})")
    return f"of the coalitions on the map, those that hold are {joined(parts)}"


def _boundary(boundary: Results) -> str:
    return (
        "the highest cost at which the coalition holds "
        f"{course(boundary, 'coalition_cost', 'coalition_share')}"
    )


def _retaliation(results: Results) -> str:
    row = results.one()
    path, parts = results.path(row), []
    for threat in THREATS[1:]:
        margin, peak = row[f"margin_{threat}"], path[f"{threat}_prevalence"].max()
        parts.append(
            f"under {WORDS[threat]} prevalence "
            f"{change(results, 'held_prevalence', row.held_prevalence, peak)} at its peak, and defecting "
            f"{'costs' if margin >= 0 else 'saves'} a member "
            + amount(results, f"margin_{threat}", abs(margin))
        )
    return "; ".join(parts)


def _outsiders(results: Results) -> str:
    cheapest = results.nearest(outsider_cost=0)
    return (
        f"at {cheapest.describe(['outsider_cost'])}, outsiders' uptake "
        f"{course(cheapest, 'outsider_uptake', 'coalition_share')}"
    )


def _outsider_costs(results: Results) -> str:
    parts = [
        f"{percent(results.where(outsider_cost=cost).numbers('holds_harsh').mean())} at "
        + amount(results, "outsider_cost", cost)
        for cost in results.values("outsider_cost")
    ]
    return f"by the outsiders' cost, the coalitions that the harsh threat holds are {joined(parts)}"


def _smoothing(results: Results) -> str:
    rows = changed_verdicts(results, ("epsilon",))
    rows = rows[(rows["row"] != rows["reference"]) & np.isin(rows["flag"], [f"holds_{t}" for t in THREATS])]
    changed, compared = rows["changed"].sum(), rows["compared"].sum()
    return (
        f"{changed:,} of {compared:,} verdicts on whether a coalition holds ({percent(changed / compared)}) "
        "change when ε leaves its default"
    )


ANSWERS = [
    Answer(MAP, _which_hold),
    Answer(Reads("coalition_boundary", **WHOLE_MAP), _boundary),
    Answer(Reads("coalition_retaliation"), _retaliation),
    Answer(Reads("coalition_outsiders", coalition_share=SHARES, outsider_cost=ANY), _outsiders),
    Answer(Reads("coalition_costs", outsider_cost=ANY, **WHOLE_MAP), _outsider_costs),
    Answer(Reads("coalition_smoothing", epsilon=Span(2e-4, 2e-2, 3), **WHOLE_MAP), _smoothing),
]
