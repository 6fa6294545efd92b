"""What chapter 3 of Flaig's thesis says of coalitions that vaccinate."""

import numpy as np
from numpy.typing import NDArray

from vaxsolve.analysis.claim import Claim, Reads, Rule, Span, within
from vaxsolve.analysis.results import Floats, NotCovered, Results

THREATS = ("none", "mild", "harsh")
SHARES, COSTS = Span(0, 1, points=11), Span(0, 7, points=15)
MAP = Reads("coalition_map", coalition_share=SHARES, coalition_cost=COSTS)
# A smaller difference between two uptakes is rounding.
UPTAKE_NOISE = 1e-9


def _map(results: Results, output: str) -> Floats:
    """A row for each share and a column for each cost to members, both ascending."""
    return results.grid("coalition_cost", "coalition_share", output).values


def _holds(results: Results) -> list[NDArray[np.bool_]]:
    return [_map(results, f"holds_{threat}") == 1 for threat in THREATS]


def _highest_costs(results: Results, threat: str) -> Floats:
    """For each share, the highest cost at which the coalition holds; 0 if there is none."""
    return (results.values("coalition_cost") * (_map(results, f"holds_{threat}") == 1)).max(axis=1)


def _uptake_steps(results: Results) -> tuple[int, int, int]:
    uptake = results.grid("outsider_cost", "coalition_share", "outsider_uptake").values
    steps = np.diff(uptake, axis=1), np.diff(uptake, axis=0)
    by_cost, by_share = (int((step < -UPTAKE_NOISE).sum()) for step in steps)
    return by_cost, by_share, sum(int((step > UPTAKE_NOISE).sum()) for step in steps)


def _margins(results: Results) -> tuple[float, ...]:
    row = results.one()
    return tuple(np.nan if row[f"uncertain_{threat}"] else row[f"margin_{threat}"] for threat in THREATS[1:])


def _areas(results: Results) -> tuple[float, ...]:
    return tuple(100 * holds.mean() for holds in _holds(results))


def _widening(results: Results) -> tuple[int, int]:
    endemic = _map(results, "disease_free")[:, 0] == 0
    steps = np.diff([_highest_costs(results, threat)[endemic] for threat in THREATS[1:]])
    return int((steps > 0).sum()), int((steps < 0).sum())


def _harsh_against_mild(results: Results) -> tuple[int, int, int]:
    none, mild, harsh = _holds(results)
    return int((harsh & ~mild).sum()), int((mild & ~harsh).sum()), int((mild & ~none).sum())


def _prevalence_ratios(results: Results, otherwise: Floats) -> tuple[float, float]:
    """Over the shares that the harsh threat can hold: how many halve prevalence, and how many keep it."""
    can_hold = _holds(results)[2].any(axis=1)
    ratios = (_map(results, "held_prevalence")[:, 0] / otherwise)[can_hold]
    return 100 * np.mean(ratios <= 0.5), 100 * np.mean(ratios >= 0.99)


def _against_breaking(results: Results) -> tuple[float, float]:
    # The harsh threat's steady state does not depend on the members' cost, so the dearest column shows it.
    if _holds(results)[2][:, -1].any():
        raise NotCovered(f'study "{results.study.name}" has a share that holds at every cost')
    return _prevalence_ratios(results, _map(results, "long_run_prevalence_harsh")[:, -1])


def _costs_with_the_pattern(results: Results) -> tuple[int, int]:
    costs = results.values("outsider_cost")
    count = 0
    for cost in costs:
        rows = results.where(outsider_cost=cost)
        none, mild, harsh = _holds(rows)
        count += bool(
            _highest_costs(rows, "none").max() <= cost
            and (none <= mild).all()
            and (mild <= harsh).all()
            and none.sum() < mild.sum() < harsh.sum()
            and not mild[-1].any()
        )
    return count, len(costs)


HALVED = Rule("halved at most of the shares", lambda _, shares: shares[0] > 50)
HALVED_WORDS = "halved or better at {:.0f}% of shares, within 1% at {:.0f}%"

CLAIMS = [
    Claim(
        "Outsiders vaccinate less as their cost or the coalition grows",
        reads=[Reads("coalition_outsiders", coalition_share=SHARES, outsider_cost=Span(2e-3, 6, points=7))],
        published="uptake falls",
        compute=_uptake_steps,
        shown="falls in {} steps of cost and {} of share; rises in {}",
        rule=Rule("falls along both, and never rises", lambda _, steps: min(steps[:2]) > 0 and steps[2] == 0),
    ),
    Claim(
        "With no threat the coalition holds only up to about the outsiders' cost",
        reads=[MAP],
        published=3,
        unit="QALD",
        compute=lambda grid: _highest_costs(grid, "none").max(),
        rule=within(0.05),
        note="The limit is lower for a coalition so large that no outsider vaccinates.",
    ),
    Claim(
        "At the defaults the coalition breaks under the mild threat and holds under the harsh one",
        reads=[Reads("coalition_retaliation")],
        published="breaks, holds",
        compute=_margins,
        shown="margins {:+.2g} and {:+.3g} QALD",
        rule=Rule("the first is negative and the second is not", lambda _, found: found[0] < 0 <= found[1]),
    ),
    Claim(
        "Threats hold the coalition over wide ranges",
        reads=[MAP],
        published="wide ranges",
        compute=_areas,
        shown="{:.0f}% of the map with no threat, {:.0f}% with the mild and {:.0f}% with the harsh",
        rule=Rule("each adds a tenth of the map or more", lambda _, areas: min(areas[1:]) - areas[0] >= 10),
        note="Threats add nothing for a coalition so small that outsiders can take its place.",
    ),
    Claim(
        "Threats hold larger coalitions up to higher costs",
        reads=[MAP],
        published="the limit rises",
        compute=_widening,
        shown="rises in {} steps of share, falls in {}",
        rule=Rule(
            "rises and never falls, while the held state has disease",
            lambda _, steps: steps[0] > 0 and steps[1] == 0,
        ),
        note="Both limits drop once the coalition is large enough to eradicate the disease.",
    ),
    Claim(
        "The harsh threat does a little better than the mild one",
        reads=[MAP],
        published="a little better",
        compute=_harsh_against_mild,
        shown="it adds {} cells and loses {}; the mild threat adds {}",
        rule=Rule(
            "it loses none, and adds some, but fewer than the mild threat does",
            lambda _, cells: cells[1] == 0 < cells[0] < cells[2],
        ),
    ),
    Claim(
        "The mild threat fails as the share nears 1",
        reads=[Reads("coalition_map", coalition_share=[0.9, 1], coalition_cost=COSTS)],
        published="fails",
        compute=lambda grid: tuple(_highest_costs(grid, "mild")),
        shown="holds up to a cost of {:.3g} at 90%, and {:.3g} at 100%",
        rule=Rule("the limit falls to under a tenth", lambda _, costs: costs[1] < costs[0] / 10),
        note="It fails only once the held state is free of disease. The source does not say how "
        "the disease then returns; here one infectious person brings it back.",
    ),
    Claim(
        "Where the coalition holds, prevalence is much lower: than after harsh retaliation",
        reads=[MAP],
        published="much lower",
        compute=_against_breaking,
        shown=HALVED_WORDS,
        rule=HALVED,
        note="Outsiders replace a small coalition in full, so its breaking changes nothing.",
    ),
    Claim(
        "Where the coalition holds, prevalence is much lower: than if everyone were an outsider",
        reads=[MAP],
        published="much lower",
        compute=lambda grid: _prevalence_ratios(grid, _map(grid, "held_prevalence")[0, 0]),
        shown=HALVED_WORDS,
        rule=HALVED,
        reason="While outsiders are indifferent, their cost sets the prevalence: each member who vaccinates "
        "lets an outsider stop. Prevalence falls only once none of them vaccinates.",
    ),
    Claim(
        "Other costs to outsiders, from 2e-3 to 6, give the same picture",
        reads=[
            Reads(
                "coalition_costs",
                outsider_cost=Span(2e-3, 6, points=3),
                coalition_share=SHARES,
                coalition_cost=Span(0.25, 6.75, points=14),
            )
        ],
        published="every cost",
        compute=_costs_with_the_pattern,
        shown="{} of {} costs",
        rule=Rule(
            "at every cost, a threat is needed above it, each harsher threat holds strictly more, and the "
            "mild one fails at a share of 1",
            lambda _, counts: counts[0] == counts[1],
        ),
        note="The order is the same, but not the sizes. At the lowest cost the harsh threat does far better "
        "than the mild one; at the highest no outsider vaccinates, and every coalition breaks below their "
        "cost.",
    ),
]
