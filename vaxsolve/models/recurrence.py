"""Waves of vaccination when protection wanes (Flaig, Houy & Michel 2018)."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

from vaxsolve.modelling import (
    Condition,
    Constraint,
    DynamicModel,
    Formula,
    Output,
    Parameter,
    Parameters,
    Path,
    States,
    exp,
    log,
    log1p,
    maximum,
    minimum,
    where,
)
from vaxsolve.models import _transmission as transmission
from vaxsolve.models._flicker import Flicker
from vaxsolve.models._references import FLAIG_2018
from vaxsolve.models._transmission import YEAR
from vaxsolve.models._waning import Group, WaningAtRest, illness_cost, steady_state

UTILS = "utility × days"
RECORDED = 50 * YEAR


Groups = tuple[Group, ...]


class Outlook(NamedTuple):
    """What a group expects, and does. `advantage` and `risk` are the values of being vaccinated and of being
    recovered, each less that of being susceptible."""

    advantage: Formula
    risk: Formula
    uptake: Formula


def force_of_infection(p: Parameters, log_prevalence: Formula) -> Formula:
    return p.contact_rate * exp(log_prevalence) + p.imported_risk


def share_of_all(x: States, groups: Groups, state: str) -> Formula:
    """A group's own `susceptible` and `vaccinated` are shares of that group."""
    return sum(group.share * x[f"{group.name}_{state}"] for group in groups)


def growth_of_prevalence(p: Parameters, x: States, groups: Groups) -> Formula:
    exposure = transmission.force_per_prevalence(p, x.log_prevalence)
    return exposure * share_of_all(x, groups, "susceptible") - p.recovery_rate - p.birth_rate


def compartment_rates(p: Parameters, x: States, group: Group, uptake: Formula) -> dict[str, Formula]:
    susceptible, vaccinated = x[f"{group.name}_susceptible"], x[f"{group.name}_vaccinated"]
    force, vaccinating = force_of_infection(p, x.log_prevalence), p.access_rate * uptake * susceptible
    waning = p.waning_rate * vaccinated
    return {
        f"{group.name}_susceptible": p.birth_rate
        + waning
        - vaccinating
        - (force + p.birth_rate) * susceptible,
        f"{group.name}_vaccinated": vaccinating - (p.waning_rate + p.birth_rate) * vaccinated,
    }


def value_rates(p: Parameters, x: States, group: Group) -> dict[str, Formula]:
    """The Bellman equations of people with full foresight. They run backward."""
    advantage, risk = x[f"{group.name}_advantage"], x[f"{group.name}_risk"]
    force, discount = force_of_infection(p, x.log_prevalence), p.discount_rate + p.death_rate
    exposure_cost = force * (illness_cost(p) - risk) - group.option_value(advantage)
    return {
        f"{group.name}_advantage": (discount + p.waning_rate) * advantage - exposure_cost,
        f"{group.name}_risk": discount * risk - exposure_cost,
    }


def full_outlook(x: States, group: Group) -> Outlook:
    advantage = x[f"{group.name}_advantage"]
    return Outlook(advantage, x[f"{group.name}_risk"], group.uptake(advantage))


def adaptive_outlook(p: Parameters, x: States, t: Formula, group: Group, groups: Groups) -> Outlook:
    """People take the present force of infection to last."""
    lead = _flicker(group, groups).lead(
        t, growth_of_prevalence(p, x, groups), share_of_all(x, groups, "vaccinated")
    )
    advantage, uptake = group.adaptive(force_of_infection(p, x.log_prevalence + lead))
    return Outlook(advantage, group.steady_risk(advantage), uptake)


def define(p: Parameters, x: States, t: Formula) -> dict[str, Formula]:
    groups = Group(p, "eager", 1 - p.reluctant_share), Group(p, "reluctant", p.reluctant_share)
    steady = steady_state(p, groups)
    outputs = {"steady_prevalence": steady.prevalence, "steady_vaccinated": steady.vaccinated}
    # An empty reluctant group is left out: its choices would cost as much to follow as a full one's.
    for present, populated in ((groups[:1], p.reluctant_share == 0), (groups, p.reluctant_share > 0)):
        for foresight in ("full", "adaptive"):
            applies = populated & (p.foresight == foresight)
            outlooks = [
                full_outlook(x, group) if foresight == "full" else adaptive_outlook(p, x, t, group, present)
                for group in present
            ]
            path = _path(p, x, present, outlooks, steady if foresight == "full" else None, applies)
            path.record(_path_columns(p, x, present, outlooks), until=RECORDED)
            for name, value in _outputs(p, x, t, path, present, steady, outlooks[0].advantage).items():
                outputs[name] = where(applies, value, outputs.get(name, math.nan))
    return outputs


def _path(
    p: Parameters,
    x: States,
    groups: Groups,
    outlooks: Sequence[Outlook],
    foreseen: WaningAtRest | None,
    when: Condition,
) -> Path:
    """Only people who foresee the long run have backward equations."""
    rates = {"log_prevalence": growth_of_prevalence(p, x, groups)}
    start: dict[str, Formula] = {"log_prevalence": log(p.initial_prevalence)}
    end: dict[str, Formula] = {}
    for group, outlook in zip(groups, outlooks, strict=True):
        if foreseen:
            rates |= value_rates(p, x, group)
            advantage = foreseen.advantage[group.name]
            end |= {f"{group.name}_advantage": advantage, f"{group.name}_risk": group.steady_risk(advantage)}
        rates |= compartment_rates(p, x, group, outlook.uptake)
        start |= {f"{group.name}_susceptible": 1 - p.initial_prevalence, f"{group.name}_vaccinated": 0}
    return Path(
        rates,
        start=start,
        end=end,
        window=_window(p),
        scales=dict.fromkeys(start, 1),
        soft=_easy_versions(p),
        when=when,
    )


def _easy_versions(p: Parameters) -> list[dict[str, Formula]]:
    """Outbreaks depend less on what is expected if few can vaccinate, or if people look less far ahead."""
    wide, wider = (maximum(p.epsilon, illness_cost(p) / parts) for parts in (200, 60))
    return [
        {"epsilon": wide},
        {"epsilon": wider, "access_rate": p.access_rate / 10},
        {"epsilon": wide, "discount_rate": p.discount_rate + 1 / YEAR},
    ]


def _path_columns(
    p: Parameters, x: States, groups: Groups, outlooks: Sequence[Outlook]
) -> dict[str, Formula]:
    susceptible, vaccinated = (share_of_all(x, groups, state) for state in ("susceptible", "vaccinated"))
    immune_value = p.healthy_utility / (p.discount_rate + p.death_rate)
    columns: dict[str, Formula] = {
        "prevalence": exp(x.log_prevalence),
        "susceptible": susceptible,
        "vaccinated": vaccinated,
        "recovered": 1 - susceptible - vaccinated - exp(x.log_prevalence),
    }
    for group, (advantage, risk, uptake) in zip(groups, outlooks, strict=True):
        own = {
            "uptake": uptake,
            "susceptible": share_of_all(x, (group,), "susceptible"),
            "vaccinated": share_of_all(x, (group,), "vaccinated"),
            "susceptible_value": immune_value - risk,
            "vaccinated_value": immune_value - risk + advantage,
            "net_vaccination": advantage - group.cost,
            "net_infection": risk - illness_cost(p),
            "net_waning": -advantage,
        }
        columns |= {f"{group.name}_{name}": formula for name, formula in own.items()}
    return columns | {
        "infectious_value": immune_value - illness_cost(p),
        "recovered_value": immune_value,
        "net_recovery": illness_cost(p),
    }


def _outputs(
    p: Parameters, x: States, t: Formula, path: Path, groups: Groups, steady: WaningAtRest, advantage: Formula
) -> dict[str, Formula]:
    """All are sought within the window, though a recorded path goes on beyond it."""
    window = _window(p)
    # A free vaccine is always worth having, even when its advantage is too small to tell from rounding.
    eagerness = where(p.eager_cost > 0, advantage - p.eager_cost, 1)
    fall = path.first_fall(eagerness)
    rise = path.first_rise(eagerness, after=fall)
    peak = path.maximum(where(t < window, exp(x.log_prevalence), 0)).value
    trough = path.minimum(where(t < window, x.log_prevalence, 0), scale=1).value
    forces = (
        minimum(force_of_infection(p, trough), steady.force),
        maximum(force_of_infection(p, log(peak)), steady.force),
    )
    adaptive = p.foresight == "adaptive"
    return {
        "peak_prevalence": peak,
        # Where the disease dies out for good, ln i has no least value.
        "trough_log_prevalence": where(steady.force > 0, trough, math.nan),
        "initial_advantage": path.at(advantage, 0),
        "first_wave_end": where(fall <= window, fall, math.nan),
        "second_wave_start": where(rise <= window, rise, math.nan),
        "below_one_case": (trough + log(p.population) < 0) & (steady.prevalence * p.population >= 1),
        "several_solutions": adaptive & reduce(or_, (g.band.meets(*forces) for g in groups)),
        "flicker_damped": adaptive & reduce(or_, (_flicker(g, groups).damped for g in groups)),
    }


def _flicker(group: Group, groups: Groups) -> Flicker:
    """Judged over the recorded time even if no path is wanted, so that outputs do not depend on that."""
    return Flicker(group, groups, maximum(RECORDED, _window(group.p)))


def _window(p: Parameters) -> Formula:
    """Births take a time to rebuild the susceptibles, and the second outbreak comes at about twice that."""
    threshold = minimum((p.recovery_rate + p.birth_rate) / p.contact_rate, 0.9)
    return maximum(10 * YEAR, -5 * log1p(-threshold) / p.birth_rate)


def _per_group(name: str, meaning: str, **details: Any) -> list[Output]:
    return [Output(f"{group}_{name}", f"{meaning}, {group}", **details) for group in ("eager", "reluctant")]


model = DynamicModel(
    "recurrence",
    question="When protection wanes, do far-sighted people vaccinate in waves?",
    summary=(
        "We used the model of Flaig, Houy & Michel (2018), of a disease like measles. Protection wanes, and "
        "people take a chance to vaccinate when its value, foreseen or judged from today's risk, exceeds its "
        "cost. Choices are smoothed over a width ε."
    ),
    references=[FLAIG_2018],
    time_unit="day",
    define=define,
    trust_warm_starts=True,
    expected_seconds=0.02,
    headline=("steady_prevalence", "steady_vaccinated", "second_wave_start"),
    parameters=[
        transmission.CONTACT_RATE,
        transmission.RECOVERY_RATE,
        Parameter(
            "access_rate", 0.0068, "Rate of chances to vaccinate", kind="rate", at_least=0, usual=(0, 0.2)
        ),
        Parameter(
            "waning_rate", 2.74e-4, "Rate at which protection wanes", kind="rate", at_least=0, usual=(0, 0.02)
        ),
        Parameter("healthy_utility", 10.0, "Utility of a healthy day"),
        Parameter("sick_utility", 2.0, "Utility of a sick day"),
        transmission.DISCOUNT_RATE,
        Parameter(
            "death_rate", 5.48e-5, "Death rate", kind="rate", above=0, usual=transmission.USUAL_TURNOVER
        ),
        Parameter(
            "birth_rate", 8.22e-5, "Birth rate", kind="rate", above=0, usual=transmission.USUAL_TURNOVER
        ),
        Parameter(
            "eager_cost", 10.0, "Vaccination cost to the eager", unit=UTILS, at_least=0, usual=(0, 1000)
        ),
        Parameter(
            "reluctant_cost",
            12.0,
            "Vaccination cost to the reluctant",
            unit=UTILS,
            at_least=0,
            usual=(0, 1000),
        ),
        Parameter(
            "reluctant_share", 0.0, "Reluctant share", kind="share", at_least=0, at_most=1, usual=(0, 1)
        ),
        Parameter(
            "initial_prevalence", 0.01, "Initial prevalence", kind="share", above=0, below=1, usual=(0, 0.5)
        ),
        Parameter("epsilon", 1 / 600, "Width of the smoothed choice", unit=UTILS, above=0, usual=(1e-6, 10)),
        Parameter("foresight", "full", "Foresight", choices=("full", "adaptive")),
        transmission.POPULATION,
        transmission.IMPORTED_RISK,
    ],
    constraints=[
        Constraint("healthy_utility must be above sick_utility", lambda p: p.healthy_utility > p.sick_utility)
    ],
    outputs=[
        Output("steady_prevalence", "Steady prevalence", kind="share"),
        Output("steady_vaccinated", "Steady share vaccinated", kind="share"),
        Output("peak_prevalence", "Peak prevalence", kind="share"),
        Output("trough_log_prevalence", "Least natural logarithm of prevalence"),
        Output("initial_advantage", "Initial advantage of being vaccinated, eager", unit=UTILS),
        Output("first_wave_end", "End of the first wave of vaccination", kind="duration"),
        Output("second_wave_start", "Start of the second wave of vaccination", kind="duration"),
        transmission.BELOW_ONE_CASE,
        Output("several_solutions", "The adaptive rule has several solutions", kind="flag"),
        Output("flicker_damped", "The quickest swings of adaptive uptake are damped", kind="flag"),
    ],
    path_columns=[
        *(
            Output(name, name.capitalize(), kind="share")
            for name in ("prevalence", "susceptible", "vaccinated", "recovered")
        ),
        *(
            c
            for name in ("uptake", "susceptible", "vaccinated")
            for c in _per_group(name, name.capitalize(), kind="share")
        ),
        *(
            c
            for s in ("susceptible", "vaccinated")
            for c in _per_group(f"{s}_value", f"Value of being {s}", unit=UTILS)
        ),
        *(Output(f"{s}_value", f"Value of being {s}", unit=UTILS) for s in ("infectious", "recovered")),
        *(
            c
            for s in ("vaccination", "infection", "waning")
            for c in _per_group(f"net_{s}", f"Net value of {s}", unit=UTILS)
        ),
        Output("net_recovery", "Net value of recovery", unit=UTILS),
    ],
)
