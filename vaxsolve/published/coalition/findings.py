"""What the default studies of `coalition` find."""

import numpy as np

from vaxsolve.analysis.claim import ANY, Answer, Reads, Span
from vaxsolve.analysis.phrases import amount, change, course, joined, percent, span
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.verdicts import changed_verdicts
from vaxsolve.published.coalition.claims import MAP, SHARES, THREATS

WORDS = dict(zip(THREATS, ("no threat", "the mild threat", "the harsh threat"), strict=True))
WHOLE_MAP = {"coalition_share": ANY, "coalition_cost": ANY}


def _which_hold(grid: Results) -> str:
    parts = []
    for share in 0.3, 0.9:
        rows = grid.nearest(coalition_share=share)
        costs = rows.numbers("coalition_cost")
        limits = (
            f"{costs[rows.numbers(f'holds_{threat}') == 1].max(initial=0):.3g} with {words}"
            for threat, words in WORDS.items()
        )
        parts.append(f"one of {rows.numbers('coalition_share')[0]:.0%} up to {joined(limits)}")
    step = amount(grid, "coalition_cost", np.diff(grid.values("coalition_cost")).max())
    return (
        f"a coalition holds up to some cost to its members, here found to within {step}: {'; '.join(parts)}"
    )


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
    rows = results.nearest(coalition_share=0.6, coalition_cost=0)
    # The harsh margin falls one for one with the members' cost, so one row gives the limit exactly.
    limits = rows.numbers("coalition_cost") + rows.numbers("margin_harsh")
    parts = (
        f"{limit:.3g} if it is {cost:.3g}"
        for limit, cost in zip(limits, rows.numbers("outsider_cost"), strict=True)
    )
    return (
        f"the harsh threat holds a coalition of {rows.numbers('coalition_share')[0]:.0%} up to a members' "
        f"cost that depends on the outsiders' (both in QALD): {joined(parts)}"
    )


def _smoothing(results: Results) -> str:
    rows = changed_verdicts(results, ("epsilon",))
    rows = rows[(rows["row"] != rows["reference"]) & np.isin(rows["flag"], [f"holds_{t}" for t in THREATS])]
    changed, compared = rows["changed"].sum(), rows["compared"].sum()
    return (
        f"as ε goes from {span(results, 'epsilon')}, {percent(changed / compared)} of the map's verdicts on "
        "whether a coalition holds differ from those at its default"
    )


ANSWERS = [
    Answer(MAP, _which_hold),
    Answer(Reads("coalition_boundary", **WHOLE_MAP), _boundary),
    Answer(Reads("coalition_retaliation"), _retaliation),
    Answer(Reads("coalition_outsiders", coalition_share=SHARES, outsider_cost=ANY), _outsiders),
    Answer(Reads("coalition_costs", outsider_cost=ANY, **WHOLE_MAP), _outsider_costs),
    Answer(Reads("coalition_smoothing", epsilon=Span(2e-4, 2e-2, 3), **WHOLE_MAP), _smoothing),
]
