"""What chapter 3 of Flaig's thesis says of coalitions that vaccinate."""

import numpy as np
from numpy.typing import NDArray

from vaxsolve.analysis.claim import ABOUT, ALWAYS, LARGE, SMALL, Claim, Reads, Rule, Span
from vaxsolve.analysis.results import Floats, NotCovered, Results

SOURCE = "Flaig (2018), thesis"
VERSION_READ = "as deposited in HAL"
THREATS = ("none", "mild", "harsh")
SHARES, COSTS = Span(0, 1, points=11), Span(0, 7, points=15)
MAP = Reads("coalition_map", coalition_share=SHARES, coalition_cost=COSTS)
# A smaller difference between two uptakes is rounding.
UPTAKE_NOISE = 1e-9


def _map(results: Results, output: str) -> Floats:
    """A row for each share and a column for each cost to members, both ascending."""
    return results.grid("coalition_cost", "coalition_share", output).values


def _holds(results: Results) -> list[NDArray[np.bool_]]:
    """By the thesis's test, that every member complies. The `holds_` flags ask only that half would."""
    return [_map(results, f"response_{threat}") == 1 for threat in THREATS]


def only_some_comply(results: Results, threat: str) -> NDArray[np.bool_]:
    """The rows whose flag says that the coalition holds, and which the thesis would not mark."""
    return (results.numbers(f"holds_{threat}") == 1) & (results.numbers(f"response_{threat}") < 1)


def _against_the_flags(results: Results) -> str:
    counts = [int(only_some_comply(results, threat).sum()) for threat in THREATS]
    return (
        "Threats add nothing for a coalition so small that outsiders can take its place. As in the thesis, "
        "these claims count a coalition only if all its members comply. The `holds_` outputs, which ask for "
        "half, add {}, {} and {} of the map's {:,} cells.".format(*counts, len(results))
    )


def _limit_with_no_threat(results: Results) -> float:
    """This margin falls one for one with the cost, so the limit does not depend on the grid of costs."""
    rows = results.scenarios
    return float((rows.coalition_cost + rows.margin_none - rows.epsilon / 2).max())


def _highest_costs(results: Results, threat: str) -> Floats:
    """For each share, the highest cost at which the coalition holds; 0 if there is none."""
    return (results.values("coalition_cost") * _holds(results)[THREATS.index(threat)]).max(axis=1)


def _uptake_steps(results: Results) -> tuple[int, int, int]:
    uptake = results.grid("outsider_cost", "coalition_share", "outsider_uptake").values
    steps = np.diff(uptake, axis=1), np.diff(uptake, axis=0)
    by_cost, by_share = (int((step < -UPTAKE_NOISE).sum()) for step in steps)
    return by_cost, by_share, sum(int((step > UPTAKE_NOISE).sum()) for step in steps)


def _margins_and_responses(results: Results) -> tuple[float, ...]:
    row = results.one()
    return tuple(
        np.nan if row[f"uncertain_{threat}"] else row[f"{output}_{threat}"]
        for output in ("margin", "response")
        for threat in THREATS[1:]
    )


def _areas(results: Results) -> tuple[float, ...]:
    return tuple(100 * holds.mean() for holds in _holds(results))


def _widening(results: Results) -> tuple[int, int]:
    endemic = _map(results, "disease_free")[:, 0] == 0
    steps = np.diff([_highest_costs(results, threat)[endemic] for threat in THREATS[1:]])
    return int((steps > 0).sum()), int((steps < 0).sum())


def _harsh_against_mild(results: Results) -> tuple[float, float]:
    """By their limits, since a cell at exactly the outsiders' cost is a tie that a coarse map overweights."""
    gaps = (_highest_costs(results, "harsh") - _highest_costs(results, "mild")) / COSTS.high
    # The thesis sets apart the shares that eradicate the disease, where the mild threat fails.
    gaps = gaps[_map(results, "disease_free")[:, 0] == 0]
    return 100 * gaps.clip(min=0).mean(), 100 * (-gaps).clip(min=0).mean()


def _broken(results: Results, threat: str) -> Floats:
    """For each share, the prevalence once the threat is carried out, read where members' cost is highest."""
    if _map(results, f"holds_{threat}")[:, -1].any():
        raise NotCovered(f'study "{results.study.name}" has a share that holds at every cost')
    return _map(results, f"long_run_prevalence_{threat}")[:, -1]


def _reductions(results: Results) -> tuple[float, float]:
    """The least and the most, in per cent, by which holding lowers prevalence."""
    reductions = 100 * (1 - _map(results, "held_prevalence")[:, 0] / _broken(results, "harsh"))
    return reductions.min(), reductions.max()


def _against_no_coalition(results: Results, everything: Results) -> str:
    alone = everything.where(coalition_share=0).numbers("held_prevalence")[0]
    alike = results.numbers("coalition_share")[results.numbers("held_prevalence") > (1 - SMALL) * alone]
    return (
        "The thesis compares with a broken coalition. Against a population of outsiders alone, prevalence "
        f"is about the same up to a share of {alike.max(initial=0):.0%}, since members only take outsiders' "
        "place."
    )


def _shares(low: float, high: float) -> Reads:
    return Reads("coalition_map", coalition_share=Span(low, high), coalition_cost=COSTS)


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


MUCH_LOWER = Rule("much lower at every such share", lambda _, reductions: reductions[0] >= 100 * LARGE)
REDUCTIONS = "lower by {:.2g}% to {:.3g}%"

CLAIMS = [
    Claim(
        "Outsiders vaccinate less as their cost or the coalition grows",
        "section 3.2",
        reads=[Reads("coalition_outsiders", coalition_share=SHARES, outsider_cost=Span(2e-3, 6, points=7))],
        published="uptake falls",
        compute=_uptake_steps,
        shown="falls in {} steps of cost and {} of share; rises in {}",
        rule=Rule("falls along both, and never rises", lambda _, steps: min(steps[:2]) > 0 and steps[2] == 0),
    ),
    Claim(
        "With no threat, a cost a little above the outsiders' breaks the coalition",
        "section 3.2",
        reads=[MAP],
        published="3.0",
        unit="QALD",
        compute=_limit_with_no_threat,
        rule=ABOUT,
        note="The limit is lower for a coalition so large that no outsider vaccinates.",
    ),
    Claim(
        "At the defaults the coalition breaks under the mild threat and holds under the harsh one",
        "section 3.2",
        reads=[Reads("coalition_retaliation")],
        published="breaks, holds",
        compute=_margins_and_responses,
        shown="margins {:+.2g} and {:+.3g} QALD, at which {:.0%} and {:.0%} comply",
        rule=Rule("not all comply at the first, and all do at the second", lambda _, v: v[2] < 1 == v[3]),
    ),
    Claim(
        "Threats hold the coalition over wide ranges",
        "section 3.2",
        reads=[MAP],
        published="wide ranges",
        compute=_areas,
        shown="{:.0f}% of the map with no threat, {:.0f}% with the mild and {:.0f}% with the harsh",
        rule=Rule(
            "neither adds only a slight part of the map",
            lambda _, areas: min(areas[1:]) - areas[0] >= 100 * SMALL,
        ),
        note=_against_the_flags,
    ),
    Claim(
        "Threats hold larger coalitions up to higher costs",
        "section 3.2",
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
        "The harsh threat does slightly better than the mild one",
        "section 3.2",
        reads=[MAP],
        published="slightly better",
        compute=_harsh_against_mild,
        shown="short of eradication, it adds {:.1f}% of the map, and loses {:.1f}%",
        rule=Rule(
            "it adds a slight part, and loses none", lambda _, parts: parts[1] == 0 < parts[0] < 100 * SMALL
        ),
    ),
    Claim(
        "The mild threat fails as the share nears 1",
        "section 3.2",
        reads=[Reads("coalition_map", coalition_share=[0.9, 1], coalition_cost=COSTS)],
        published="fails",
        compute=lambda grid: tuple(_highest_costs(grid, "mild")),
        shown="holds up to a cost of {:.3g} at 90%, and {:.3g} at 100%",
        rule=Rule("only a slight part of the limit is left", lambda _, costs: costs[1] < SMALL * costs[0]),
        note="It fails only once the held state is free of disease. The source does not say how "
        "the disease then returns; here one infectious person brings it back.",
    ),
    Claim(
        "A broken coalition has about the same prevalence under either threat",
        "section 3.2",
        reads=[MAP],
        published="close",
        compute=lambda grid: 100 * np.abs(_broken(grid, "mild") / _broken(grid, "harsh") - 1).max(),
        shown="they differ by at most {:.2f}% at the highest cost",
        rule=Rule("they differ slightly at most", lambda _, gap: gap < 100 * SMALL),
    ),
    Claim(
        "A coalition that holds has much lower prevalence than a broken one: if it is large",
        "section 3.2",
        reads=[_shares(0.5, 1), MAP],
        published="much lower",
        compute=lambda large, _: _reductions(large),
        shown=f"{REDUCTIONS} at shares from 50%",
        rule=MUCH_LOWER,
        note=_against_no_coalition,
    ),
    Claim(
        "A coalition that holds has much lower prevalence than a broken one: if it is small too",
        "section 3.2",
        reads=[_shares(0.1, 0.2)],
        published="much lower",
        compute=_reductions,
        shown=f"{REDUCTIONS} at shares from 10% to 20%",
        rule=MUCH_LOWER,
        reason="Outsiders take the place of a small coalition in full, so its breaking changes almost "
        "nothing.",
    ),
    Claim(
        "Other costs to outsiders, from 2e-3 to 6, give the same effects in kind",
        "section 3.2, footnote 6",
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
            ALWAYS.holds,
        ),
        note="The order is the same, but not the sizes. At the lowest cost the harsh threat does far better "
        "than the mild one; at the highest no outsider vaccinates, and every coalition breaks below their "
        "cost.",
    ),
]
