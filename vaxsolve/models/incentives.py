"""Campaigns, restrictions and payments.

After Villota-Miranda & Rodríguez-Ibeas (2024), Int. J. Health Econ. Manag. 24(2), 155-172. The paper has no
numerical example, so the defaults and the functional forms are not its own.
"""

import numpy as np
from numpy.typing import NDArray

from vaxsolve.modelling import ClosedFormModel, Constraint, Output, Parameter, ParameterArrays
from vaxsolve.models._policy import PolicyOutcome, Society
from vaxsolve.models._references import VILLOTA_2024
from vaxsolve.models._rounding import Computed, Floats, checked, excess

COST = "per head"
ANY_CURRENCY = (0, 1e9)


def _best_alone(society: Society, name: str, worth: Floats, baseline: PolicyOutcome) -> dict[str, NDArray]:
    """The optimum with only the instrument `name`. A unit off the gap saves `worth` once some vaccinate."""
    instrument = getattr(society, name)
    level = instrument.best_effort(worth)
    best = society.outcome(**{name: level})
    # Where some vaccinate unprompted the cost is convex, and a gain too small to show is still a gain.
    # Elsewhere the first efforts move nobody, so doing nothing may win.
    convex = (baseline.uptake > 0) & (baseline.infection_risk > 0)
    pays = convex | (excess(baseline.total_cost, best.total_cost) > 0)
    return {
        f"{name}_limit": instrument.limit,
        f"{name}_only_level": np.where(pays, level, 0.0),
        f"{name}_only_uptake": np.where(pays, best.uptake, baseline.uptake),
        f"{name}_only_cost": np.where(pays, best.total_cost, baseline.total_cost),
        f"{name}_only_herd": pays & (level == instrument.limit),
    }


def compute(p: ParameterArrays) -> Computed:
    society = Society(p)
    baseline = society.outcome()
    top_up = np.maximum(society.closing_payment(p.campaign, p.restriction), 0)
    mix_campaign = society.campaign.best_effort(society.herd_threshold)
    mix_payment = society.closing_payment(mix_campaign)
    outputs = {
        **society.outcome(p.campaign, p.restriction, p.payment)._asdict(),
        "herd_threshold": society.herd_threshold,
        "topped_up_cost": society.outcome(p.campaign, p.restriction, top_up).total_cost,
        "baseline_uptake": baseline.uptake,
        "baseline_cost": baseline.total_cost,
        **_best_alone(society, "campaign", 1 / p.efficacy, baseline),
        **_best_alone(society, "restriction", (1 - p.efficacy) / p.efficacy, baseline),
        "payment_only_level": society.gap,
        "payment_only_uptake": society.herd_threshold,
        "payment_only_cost": society.outcome(payment=society.gap).total_cost,
        "mix_campaign": mix_campaign,
        "mix_restriction": np.zeros_like(mix_campaign),
        "mix_payment": mix_payment,
        "mix_uptake": society.herd_threshold,
        "mix_cost": society.outcome(mix_campaign, payment=mix_payment).total_cost,
    }
    return checked(p, outputs, {}, any_size=("campaign", "restriction", "payment"))


def _instrument(name: str, effect: str, cost: float) -> list[Parameter]:
    return [
        Parameter(
            f"{name}_effect",
            1,
            f"How far the first unit of {name} {effect}",
            unit=COST,
            above=0,
            usual=ANY_CURRENCY,
        ),
        Parameter(
            f"{name}_linear_cost",
            cost,
            f"Cost of the first unit of {name}",
            unit=COST,
            at_least=0,
            usual=ANY_CURRENCY,
        ),
        Parameter(
            f"{name}_quadratic_cost",
            cost,
            "Rise in that cost with each unit",
            unit=COST,
            at_least=0,
            usual=ANY_CURRENCY,
        ),
    ]


def _optimum_alone(name: str) -> list[Output]:
    return [
        Output(f"{name}_only_level", f"Best {name} when it is the only instrument"),
        Output(f"{name}_only_uptake", f"Share vaccinated under that {name}", kind="share"),
        Output(f"{name}_only_cost", f"Total cost under that {name}", unit=COST),
    ]


model = ClosedFormModel(
    "incentives",
    question="Which mix of a campaign, restrictions and payments reaches herd immunity at least cost?",
    summary=(
        "We used the steady model of Villota-Miranda & Rodríguez-Ibeas (2024), for no particular disease. An "
        "authority moves voluntary uptake by a campaign, restrictions and payments. The functional forms "
        "and the defaults are not the paper's, which has none."
    ),
    references=[VILLOTA_2024],
    headline=("total_cost", "uptake", "mix_cost"),
    parameters=[
        Parameter("reproduction_number", 2.5, "Infections caused by one case among susceptibles", above=1),
        Parameter(
            "efficacy",
            0.8,
            "Share of the cost of illness averted",
            kind="share",
            above=0,
            below=1,
            usual=(0.05, 1),
        ),
        Parameter(
            "illness_cost",
            10,
            "Cost of being infected, to that person",
            unit=COST,
            above=0,
            usual=ANY_CURRENCY,
        ),
        Parameter(
            "vaccination_cost",
            4,
            "Cost of being vaccinated, to that person, with no campaign",
            unit=COST,
            above=0,
            usual=ANY_CURRENCY,
        ),
        Parameter(
            "unvaccinated_cost",
            1,
            "Cost of refusing, to that person, with no restriction",
            unit=COST,
            at_least=0,
            usual=ANY_CURRENCY,
        ),
        Parameter("turnover_ratio", 0.001, "Death rate divided by recovery rate", above=0),
        *_instrument("campaign", "lowers the cost of vaccination", 0.1),
        *_instrument("restriction", "raises the cost of refusal", 0.05),
        Parameter("campaign", 0, "Campaign effort in the given policy", at_least=0),
        Parameter("restriction", 0, "Restrictions on the unvaccinated in the given policy", at_least=0),
        Parameter(
            "payment",
            0,
            "Payment to each vaccinee in the given policy",
            unit=COST,
            at_least=0,
            usual=ANY_CURRENCY,
        ),
    ],
    constraints=[
        Constraint(
            "illness_cost must be above vaccination_cost", lambda p: p.illness_cost > p.vaccination_cost
        ),
        Constraint(
            "vaccination_cost must be above unvaccinated_cost",
            lambda p: p.vaccination_cost > p.unvaccinated_cost,
        ),
        Constraint(
            "vaccination_cost must be below unvaccinated_cost + efficacy × illness_cost",
            lambda p: p.vaccination_cost < p.unvaccinated_cost + p.efficacy * p.illness_cost,
        ),
        Constraint(
            "campaign_linear_cost or campaign_quadratic_cost must be above 0",
            lambda p: p.campaign_linear_cost + p.campaign_quadratic_cost > 0,
        ),
        Constraint(
            "restriction_linear_cost or restriction_quadratic_cost must be above 0",
            lambda p: p.restriction_linear_cost + p.restriction_quadratic_cost > 0,
        ),
    ],
    outputs=[
        Output("uptake", "Share vaccinated under the given policy", kind="share"),
        Output("total_cost", "Social cost plus what the given policy costs the authority", unit=COST),
        Output("social_cost", "Mean private cost under the given policy, net of payments", unit=COST),
        Output("infection_risk", "Lifetime risk of the unvaccinated under the given policy", kind="share"),
        Output("prevalence", "Share ill under the given policy", kind="share"),
        Output("topped_up_cost", "Total cost if the payment is whatever closes the gap", unit=COST),
        Output("herd_threshold", "Uptake at which the disease dies out", kind="share"),
        Output("baseline_uptake", "Share vaccinated with no policy", kind="share"),
        Output("baseline_cost", "Total cost with no policy", unit=COST),
        Output("campaign_limit", "Campaign that reaches herd immunity alone"),
        Output("restriction_limit", "Restriction that reaches herd immunity alone"),
        *_optimum_alone("campaign"),
        Output("campaign_only_herd", "That campaign reaches herd immunity", kind="flag"),
        *_optimum_alone("restriction"),
        Output("restriction_only_herd", "That restriction reaches herd immunity", kind="flag"),
        *_optimum_alone("payment"),
        Output("mix_campaign", "Campaign in the best mix of all three instruments"),
        Output("mix_restriction", "Restriction in the best mix"),
        Output("mix_payment", "Payment in the best mix", unit="per person vaccinated"),
        Output("mix_uptake", "Share vaccinated under the best mix", kind="share"),
        Output("mix_cost", "Total cost under the best mix", unit=COST),
    ],
    compute=compute,
)
