"""Vaccinating as cooperation, held up by a threat (chapter 3 of Flaig's thesis, with Houy and Michel)."""

from functools import partial
from typing import Any

from vaxsolve.modelling import DynamicModel, Output, Parameter, Path, exp, log, maximum, ramp, where
from vaxsolve.models import _measles as measles
from vaxsolve.models._measles import QALD
from vaxsolve.models._transmission import BELOW_ONE_CASE, YEAR

RETALIATIONS = ("mild", "harsh")
THREATS = ("none", *RETALIATIONS)


def define(p: Any, x: Any, t: Any) -> dict[str, Any]:
    def outsiders(risk: Any) -> Any:
        return ramp((p.efficacy * risk - p.outsider_cost) / p.epsilon)

    def members(threat: str, risk: Any) -> Any:
        return {"none": 1, "mild": ramp((p.efficacy * risk - p.coalition_cost) / p.epsilon), "harsh": 0}[
            threat
        ]

    def uptake(threat: str, risk: Any) -> Any:
        return p.coalition_share * members(threat, risk) + (1 - p.coalition_share) * outsiders(risk)

    steady = {threat: measles.steady_state(p, partial(uptake, threat)) for threat in THREATS}
    held = steady["none"]
    disease_free = held.force == 0
    outputs = {
        "held_prevalence": held.prevalence,
        "outsider_uptake": outsiders(held.risk),
        "disease_free": disease_free,
        "below_one_case": False,
    }
    compliance = p.coalition_cost + (1 - p.efficacy) * held.risk
    margins = {"none": held.risk - compliance}
    for threat in RETALIATIONS:
        force = p.contact_rate * exp(x.log_prevalence) + p.imported_risk
        path = Path(
            measles.rates(p, x, force, uptake(threat, x.risk)),
            # With no disease to start from, one person brings it back.
            start=held.start(log(where(disease_free, 1 / p.population, held.prevalence))),
            end={"risk": steady[threat].risk},
            window=YEAR,
            scales=measles.SCALES,
            soft=[{"epsilon": maximum(p.epsilon, steady[threat].risk / parts)} for parts in (40, 1)],
        )
        path.record(
            {
                f"{threat}_prevalence": exp(x.log_prevalence),
                f"{threat}_coalition_uptake": members(threat, x.risk),
                f"{threat}_outsider_uptake": outsiders(x.risk),
                f"{threat}_risk": x.risk,
                f"{threat}_susceptible": x.susceptible_infants + x.susceptible_older,
            },
            until=50 * YEAR,
        )
        defection = path.at(x.risk, 0)
        margins[threat] = defection - compliance
        outputs[f"uncertain_{threat}"] = abs(margins[threat]) < maximum(path.error, 1e-12) * defection
        fewest = path.minimum(x.log_prevalence, beyond_window=True).value + log(p.population)
        outputs["below_one_case"] |= (fewest < -1e-9) & (steady[threat].prevalence * p.population >= 1)
    for threat, margin in margins.items():
        outputs[f"margin_{threat}"] = margin
        outputs[f"holds_{threat}"] = margin >= 0
        outputs[f"response_{threat}"] = ramp(margin / p.epsilon)
        outputs[f"long_run_prevalence_{threat}"] = where(
            margin >= 0, held.prevalence, steady[threat].prevalence
        )
    return outputs


def _per_threat(name: str, meaning: str, threats: tuple[str, ...] = THREATS, **details: Any) -> list[Output]:
    words = {"none": "no threat", "mild": "mild threat", "harsh": "harsh threat"}
    return [Output(name.format(threat), f"{meaning}, {words[threat]}", **details) for threat in threats]


model = DynamicModel(
    "coalition",
    question="Can the threat of retaliation keep every member of a coalition vaccinating?",
    time_unit="day",
    define=define,
    expected_seconds=2e-3,
    parameters=[
        Parameter("coalition_share", 0.3, "Coalition's share", kind="share", at_least=0, at_most=1),
        Parameter("coalition_cost", 3.5, "Vaccination cost to members", unit=QALD, at_least=0),
        Parameter("outsider_cost", 3.0, "Vaccination cost to outsiders", unit=QALD, at_least=0),
        Parameter("epsilon", 2e-3, "Width of the smoothed choice", unit=QALD, above=0),
        *measles.PARAMETERS,
    ],
    outputs=[
        Output("held_prevalence", "Prevalence while the coalition holds", kind="share"),
        Output("outsider_uptake", "Outsiders' uptake while the coalition holds", kind="share"),
        *_per_threat("margin_{}", "A member's gain from complying", unit=QALD),
        *_per_threat("holds_{}", "The coalition holds", kind="flag"),
        *_per_threat("uncertain_{}", "The margin is smaller than its error", RETALIATIONS, kind="flag"),
        *_per_threat("response_{}", "A member's smoothed response", kind="share"),
        *_per_threat("long_run_prevalence_{}", "Long-run prevalence", kind="share"),
        Output("disease_free", "The held state has no disease", kind="flag"),
        BELOW_ONE_CASE,
    ],
    path_columns=[
        *_per_threat("{}_prevalence", "Prevalence", RETALIATIONS, kind="share"),
        *_per_threat("{}_coalition_uptake", "Members' uptake", RETALIATIONS, kind="share"),
        *_per_threat("{}_outsider_uptake", "Outsiders' uptake", RETALIATIONS, kind="share"),
        *_per_threat("{}_risk", "Expected loss of an older susceptible", RETALIATIONS, unit=QALD),
        *_per_threat("{}_susceptible", "Susceptible", RETALIATIONS, kind="share"),
    ],
)
