"""Vaccinating as cooperation, held up by a threat (chapter 3 of Flaig's thesis, with Houy and Michel)."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from vaxsolve.modelling import (
    Condition,
    DynamicModel,
    Formula,
    Output,
    Parameter,
    Parameters,
    Path,
    States,
    exp,
    log,
    maximum,
    ramp,
    where,
)
from vaxsolve.models import _measles as measles
from vaxsolve.models._measles import QALD, MeaslesAtRest
from vaxsolve.models._references import FLAIG_2018_THESIS
from vaxsolve.models._transmission import BELOW_ONE_CASE, TOO_FEW, YEAR

RETALIATIONS = ("mild", "harsh")
THREATS = ("none", *RETALIATIONS)


def outsiders_uptake(p: Parameters, risk: Formula) -> Formula:
    return ramp((p.efficacy * risk - p.outsider_cost) / p.epsilon)


def members_uptake(p: Parameters, threat: str, risk: Formula) -> Formula:
    """Once a threat is carried out, members vaccinate only if it pays them (mild), or not at all (harsh)."""
    if threat == "mild":
        return ramp((p.efficacy * risk - p.coalition_cost) / p.epsilon)
    return 1 if threat == "none" else 0


def uptake(p: Parameters, threat: str, risk: Formula) -> Formula:
    members, outsiders = members_uptake(p, threat, risk), outsiders_uptake(p, risk)
    return p.coalition_share * members + (1 - p.coalition_share) * outsiders


def dynamics(p: Parameters, x: States, threat: str) -> dict[str, Formula]:
    force = p.contact_rate * exp(x.log_prevalence) + p.imported_risk
    return measles.rates(p, x, force, uptake(p, threat, x.risk))


def define(p: Parameters, x: States, t: Formula) -> dict[str, Any]:
    steady = {threat: measles.steady_state(p, partial(uptake, p, threat)) for threat in THREATS}
    held, paths = steady["none"], {}
    for threat in RETALIATIONS:
        paths[threat] = Path(
            dynamics(p, x, threat),
            # With no disease to start from, one person brings it back.
            start=held.start(log(where(held.force == 0, 1 / p.population, held.prevalence))),
            end={"risk": steady[threat].risk},
            window=YEAR,
            scales=measles.SCALES,
            soft=_easy_versions(p, steady[threat]),
        )
        paths[threat].record(_path_columns(p, x, threat), until=50 * YEAR)
    outputs: dict[str, Any] = _incentives(p, x, paths, steady) | _epidemic_outputs(p, x, paths, steady)
    is_too_rare = steady["none"].is_too_rare | steady["mild"].is_too_rare | steady["harsh"].is_too_rare
    return {**outputs, "warnings": {TOO_FEW: is_too_rare | outputs["below_one_case"]}}


def _easy_versions(p: Parameters, final: MeaslesAtRest) -> list[dict[str, Formula]]:
    return [{"epsilon": maximum(p.epsilon, final.risk / parts)} for parts in (40, 1)]


def _incentives(
    p: Parameters, x: States, paths: Mapping[str, Path], steady: Mapping[str, MeaslesAtRest]
) -> dict[str, Formula]:
    """A margin is what a member expects to lose by defecting, less the same by complying."""
    held = steady["none"]
    compliance = p.coalition_cost + (1 - p.efficacy) * held.risk
    defection = {"none": held.risk} | {threat: path.at(x.risk, 0) for threat, path in paths.items()}
    outputs: dict[str, Formula] = {}
    for threat in THREATS:
        margin = defection[threat] - compliance
        outputs[f"margin_{threat}"] = margin
        outputs[f"holds_{threat}"] = margin >= 0
        outputs[f"response_{threat}"] = ramp(margin / p.epsilon)
        outputs[f"long_run_prevalence_{threat}"] = where(
            margin >= 0, held.prevalence, steady[threat].prevalence
        )
        if threat in paths:
            outputs[f"uncertain_{threat}"] = (
                abs(margin) < maximum(paths[threat].error, 1e-12) * defection[threat]
            )
    return outputs


def _epidemic_outputs(
    p: Parameters, x: States, paths: Mapping[str, Path], steady: Mapping[str, MeaslesAtRest]
) -> dict[str, Formula]:
    held = steady["none"]
    below_one_case: Condition = False
    for threat, path in paths.items():
        fewest = path.minimum(x.log_prevalence, beyond_window=True).value + log(p.population)
        below_one_case |= (fewest < -1e-9) & (steady[threat].prevalence * p.population >= 1)
    return {
        "held_prevalence": held.prevalence,
        "free_choice_prevalence": steady["mild"].prevalence,
        "outsider_uptake": outsiders_uptake(p, held.risk),
        "disease_free": held.force == 0,
        "below_one_case": below_one_case,
    }


def _path_columns(p: Parameters, x: States, threat: str) -> dict[str, Formula]:
    return {
        f"{threat}_prevalence": exp(x.log_prevalence),
        f"{threat}_coalition_uptake": members_uptake(p, threat, x.risk),
        f"{threat}_outsider_uptake": outsiders_uptake(p, x.risk),
        f"{threat}_risk": x.risk,
        f"{threat}_susceptible": x.susceptible_infants + x.susceptible_older,
    }


def _per_threat(name: str, meaning: str, threats: tuple[str, ...] = THREATS, **details: Any) -> list[Output]:
    words = {"none": "no threat", "mild": "mild threat", "harsh": "harsh threat"}
    return [Output(name.format(threat), f"{meaning}, {words[threat]}", **details) for threat in threats]


model = DynamicModel(
    "coalition",
    question="Can the threat of retaliation keep every member of a coalition vaccinating?",
    summary=(
        "We used the measles model of Flaig (2018, chapter 3), in which a coalition vaccinates, outsiders "
        "choose freely, and a member who defects sets off a retaliation. A coalition holds if defecting "
        "does not pay. Choices are smoothed by a ramp of width ε."
    ),
    references=[FLAIG_2018_THESIS],
    time_unit="day",
    define=define,
    trust_warm_starts=True,
    expected_seconds=2e-3,
    headline=("margin_harsh", "margin_mild", "held_prevalence"),
    parameters=[
        Parameter(
            "coalition_share", 0.3, "Coalition's share", kind="share", at_least=0, at_most=1, usual=(0, 1)
        ),
        Parameter(
            "coalition_cost", 3.5, "Vaccination cost to members", unit=QALD, at_least=0, usual=(0, 100)
        ),
        Parameter(
            "outsider_cost", 3.0, "Vaccination cost to outsiders", unit=QALD, at_least=0, usual=(0, 100)
        ),
        Parameter("epsilon", 2e-3, "Width of the smoothed choice", unit=QALD, above=0, usual=(1e-7, 1)),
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
        Output("free_choice_prevalence", "Prevalence if members choose freely too", kind="share"),
    ],
    path_columns=[
        *_per_threat("{}_prevalence", "Prevalence", RETALIATIONS, kind="share"),
        *_per_threat("{}_coalition_uptake", "Members' uptake", RETALIATIONS, kind="share"),
        *_per_threat("{}_outsider_uptake", "Outsiders' uptake", RETALIATIONS, kind="share"),
        *_per_threat("{}_risk", "Expected loss of an older susceptible", RETALIATIONS, unit=QALD),
        *_per_threat("{}_susceptible", "Susceptible", RETALIATIONS, kind="share"),
    ],
)
