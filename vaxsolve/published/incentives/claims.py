"""The propositions of Villota-Miranda & Rodríguez-Ibeas (2024), tried with this model's functional forms."""

from typing import Any

import numpy as np
from pandas import DataFrame

from vaxsolve.analysis.claim import ALWAYS, ANY, Claim, Reads, Rule, Span
from vaxsolve.analysis.results import Results

SOURCE = "Villota-Miranda & Rodríguez-Ibeas (2024)"
VERSION_READ = "published version"
POLICIES = "incentives_policies"
UPTAKES = Reads(POLICIES, campaign=Span(0, 12, 20), vaccination_cost=[4, 6])
REGIMES = Reads(
    "incentives_regimes",
    reproduction_number=Span(1.05, 10, 20),
    campaign_linear_cost=Span(0, 1, 20),
    campaign_quadratic_cost=[0.01, 0.1],
    restriction_linear_cost=[0.01, 0.05],
    restriction_quadratic_cost=[0.005, 0.05],
)
# These reach past the costs at which an instrument's first unit stops paying, which the paper allows.
CHEAP_AND_DEAR = Reads(
    REGIMES.study,
    **REGIMES.settings
    | {"campaign_linear_cost": Span(0, 1.5, 20), "restriction_linear_cost": [0.01, 0.05, 0.3]},
)
CHANGES = {
    "illness_cost": 12,
    "unvaccinated_cost": 1.5,
    "efficacy": 0.9,
    "reproduction_number": 3,
    "vaccination_cost": 4.5,
}
EQUAL = Rule("equal", np.isclose)
EQUILIBRIUM, SOCIAL_COST, MIX = (
    f"section “{title}”"
    for title in (
        "The Nash equilibrium",
        "The social cost of the disease",
        "The optimal policy to promote vaccination",
    )
)
ALONE = {
    "campaign": "section “Informational campaign”",
    "restriction": "section “Policy to increase the disutility of non-vaccination”",
}


def _always(text: str, section: str, reads: Reads, test: Any, **remarks: Any) -> Claim:
    """A claim about every scenario. `test(rows)` gives a truth for each row that it applies to."""

    def count(results: Results) -> tuple[int, int]:
        truths = np.asarray(test(results.scenarios))
        return int(truths.sum()), truths.size

    shown = "in {:,} of {:,} cases"
    return Claim(
        text, section, reads=[reads], published="always", compute=count, shown=shown, rule=ALWAYS, **remarks
    )


def _within_the_premise(rows: DataFrame) -> DataFrame:
    """From its equation 8 on, the paper takes people to be indifferent, so some vaccinate unprompted."""
    return rows[rows.baseline_uptake > 0]


def _baseline_is_indifferent(rows: DataFrame) -> Any:
    risk = 1 - 1 / (rows.reproduction_number * (1 - rows.baseline_uptake))
    indifferent = (rows.vaccination_cost - rows.unvaccinated_cost) / (rows.efficacy * rows.illness_cost)
    settled = np.where(rows.baseline_uptake > 0, np.isclose(risk, indifferent), risk <= indifferent)
    return settled & (rows.baseline_uptake < rows.herd_threshold)


def _is_steady(rows: DataFrame) -> Any:
    susceptible = 1 / rows.reproduction_number
    inflow = rows.turnover_ratio * (1 - rows.uptake - susceptible)
    return np.isclose((1 + rows.turnover_ratio) * rows.prevalence, np.maximum(inflow, 0), atol=1e-15)


def _cheapest_uptake(results: Results) -> float:
    """Prices each uptake in the table, with its risk, at the default costs and no policy."""
    rows, base = results.scenarios, results.one(campaign=0, vaccination_cost=4)
    illness = rows.infection_risk * base.illness_cost
    vaccinating = base.vaccination_cost + (1 - base.efficacy) * illness
    cost = rows.uptake * vaccinating + (1 - rows.uptake) * (base.unvaccinated_cost + illness)
    return float(rows.uptake[cost.idxmin()])


def _pays_at_limit(rows: DataFrame, name: str, worth: Any) -> Any:
    """The paper's condition: the last unit of effort before the limit saves at least what it costs."""
    limit = rows[f"{name}_limit"]
    saving = worth * rows[f"{name}_effect"] / np.sqrt(1 + 2 * limit)
    return saving >= rows[f"{name}_linear_cost"] + rows[f"{name}_quadratic_cost"] * limit


def _condition(rows: DataFrame, name: str) -> Any:
    return _pays_at_limit(rows, name, (1 if name == "campaign" else 1 - rows.efficacy) / rows.efficacy)


def _herd_follows_condition(rows: DataFrame, name: str) -> Any:
    return _condition(rows, name) == (rows[f"{name}_only_herd"] == 1)


def _raises_uptake(rows: DataFrame, name: str) -> Any:
    return (rows[f"{name}_only_uptake"] > rows.baseline_uptake)[~_condition(rows, name)]


def _alone(number: int, name: str, saving: str) -> list[Claim]:
    """`saving` is what the first unit of effort saves."""
    return [
        _always(
            f"Proposition {number}: a {name} alone reaches herd immunity exactly when its last unit pays",
            ALONE[name],
            CHEAP_AND_DEAR,
            lambda rows: _herd_follows_condition(_within_the_premise(rows), name),
            note="It is tested where some vaccinate unprompted, as the paper's equation 8 presumes. Where "
            "nobody does, the first efforts move nobody, and doing nothing can be best.",
        ),
        _always(
            f"Proposition {number}: otherwise the best {name} still raises uptake",
            ALONE[name],
            CHEAP_AND_DEAR,
            lambda rows: _raises_uptake(_within_the_premise(rows), name),
            reason="The paper states that the first unit of effort pays, which does not follow from its "
            f"assumptions. Where that unit costs {saving} or more, the best {name} is none.",
        ),
    ]


def _has_both(rows: DataFrame) -> Any:
    rows = _within_the_premise(rows)
    return ((rows.mix_campaign > 0) & (rows.mix_payment > 0))[~_campaign_suffices(rows)]


def _mix_against_search(results: Results) -> tuple[float, ...]:
    allowed = results.scenarios[results.numbers("uptake") < 1]
    mix = allowed.iloc[0]
    least = min(allowed.total_cost.min(), allowed.topped_up_cost.min())
    return mix.mix_uptake, mix.mix_restriction, mix.mix_cost, least


def _campaign_suffices(rows: DataFrame) -> Any:
    return _pays_at_limit(rows, "campaign", rows.herd_threshold)


def _mix_follows_threshold(rows: DataFrame) -> Any:
    interior = rows[(rows.mix_campaign > 0) & (rows.mix_payment > 0)].sort_values("herd_threshold")
    by_costs = interior.groupby(
        ["campaign_linear_cost", "campaign_quadratic_cost", "restriction_linear_cost"]
    )
    steps = by_costs[["mix_campaign", "mix_payment"]].diff().dropna()
    return (steps.mix_campaign > 0) & (steps.mix_payment < 0)


CLAIMS = [
    _always(
        "Propositions 1 and 3: unprompted uptake is zero or leaves people indifferent, below herd immunity",
        EQUILIBRIUM,
        Reads("incentives_regimes", reproduction_number=Span(1.05, 10, 20)),
        _baseline_is_indifferent,
    ),
    Claim(
        "Propositions 1 and 3: that uptake rises with the costs of illness and of refusal, with efficacy and "
        "with R₀, and falls with the cost of vaccination",
        EQUILIBRIUM,
        reads=[Reads(POLICIES), *(Reads(POLICIES, **{name: value}) for name, value in CHANGES.items())],
        published="four rises, one fall",
        compute=lambda *cases: tuple(case.one().baseline_uptake for case in cases),
        shown="from {:.1%} to {:.1%}, {:.1%}, {:.1%}, {:.1%} and {:.1%}",
        rule=Rule("each moves that way", lambda _, uptakes: min(uptakes[1:5]) > uptakes[0] > uptakes[5]),
    ),
    _always(
        "Proposition 2: the disease is endemic below the herd threshold, with 1/R₀ susceptible, else absent",
        "section “The epidemiological model”",
        UPTAKES,
        _is_steady,
        note="The table shows that these states are steady, not that the epidemic settles on them.",
    ),
    Claim(
        "Proposition 4: with no policy, social cost is least at the herd threshold",
        SOCIAL_COST,
        reads=[UPTAKES],
        published=1 - 1 / 2.5,
        compute=_cheapest_uptake,
        rule=EQUAL,
    ),
    *_alone(5, "campaign", "campaign_effect/efficacy"),
    *_alone(6, "restriction", "restriction_effect × (1 − efficacy)/efficacy"),
    Claim(
        "Proposition 6: the limit of restrictions is where refusal costs as much as it does without them",
        ALONE["restriction"],
        reads=[Reads(POLICIES)],
        published=0,
        compute=lambda results: results.one().restriction_limit,
        rule=EQUAL,
        is_misprint=True,
        reason="A misprint: it is where refusal costs as much as vaccination, as the text before it says.",
    ),
    Claim(
        "Proposition 7: the best payment alone reaches herd immunity",
        "section “Monetary incentives”",
        reads=[Reads(POLICIES, payment=Span(0, 3, 4))],
        published=1 - 1 / 2.5,
        compute=lambda results: results.numbers("uptake")[results.numbers("total_cost").argmin()],
        rule=EQUAL,
    ),
    Claim(
        "Proposition 8: the best mix reaches herd immunity, without restrictions",
        MIX,
        reads=[Reads(POLICIES, campaign=Span(0, 7.5, 20), payment=ANY, restriction=Span(0, 0.25))],
        published="uptake 60%, restriction 0",
        compute=_mix_against_search,
        shown="uptake {:.0%}, restriction {:g}, cost {:.6g}; the grid's best policy costs {:.6g}",
        rule=Rule(
            "as published, and no policy on the grid is cheaper",
            lambda _, mix: np.allclose(mix[:2], (0.6, 0)) and mix[2] <= mix[3],
        ),
    ),
    _always(
        "Proposition 8: if the campaign's last unit pays, the best mix is the campaign alone",
        MIX,
        REGIMES,
        lambda rows: ((rows.mix_campaign == rows.campaign_limit) & (rows.mix_payment == 0))[
            _campaign_suffices(rows)
        ],
        note="The paper stops the campaign where vaccination costs no more than refusal, since it assumes "
        "that it costs more. Outside that assumption everyone vaccinates, and a cheap campaign lowers the "
        "total further.",
    ),
    _always(
        "Proposition 8: otherwise it has both a campaign and a payment",
        MIX,
        REGIMES,
        _has_both,
        reason="Where the campaign's first unit costs more than the payments that it saves, which the "
        "paper's assumptions allow, the best mix is the payment alone.",
    ),
    _always(
        "In a mix of both, a higher herd threshold means more campaigning and a lower payment",
        MIX,
        REGIMES,
        _mix_follows_threshold,
    ),
]
