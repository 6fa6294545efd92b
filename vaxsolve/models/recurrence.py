"""Waves of vaccination when protection wanes (Flaig, Houy & Michel 2018)."""

import math
from functools import reduce
from operator import or_
from typing import Any

from vaxsolve.modelling import (
    Constraint,
    DynamicModel,
    Output,
    Parameter,
    Path,
    exp,
    log,
    log1p,
    maximum,
    minimum,
    where,
)
from vaxsolve.models import _transmission as transmission
from vaxsolve.models._flicker import Flicker
from vaxsolve.models._transmission import YEAR
from vaxsolve.models._waning import Group, Steady, illness_cost, steady_state

UTILS = "utility × days"
RECORDED = 50 * YEAR


def define(p: Any, x: Any, t: Any) -> dict[str, Any]:
    groups = Group(p, "eager", 1 - p.reluctant_share), Group(p, "reluctant", p.reluctant_share)
    steady = steady_state(p, groups)
    outputs = {"steady_prevalence": steady.prevalence, "steady_vaccinated": steady.vaccinated}
    # An empty reluctant group is left out: its choices would cost as much to follow as a full one's.
    for count, populated in ((1, p.reluctant_share == 0), (2, p.reluctant_share > 0)):
        for foresight in ("full", "adaptive"):
            applies = populated & (p.foresight == foresight)
            for name, value in _epidemic(p, x, t, groups[:count], steady, foresight, applies).items():
                outputs[name] = where(applies, value, outputs.get(name, math.nan))
    return outputs


def _epidemic(
    p: Any, x: Any, t: Any, groups: tuple[Group, ...], steady: Steady, foresight: str, when: Any
) -> Any:
    """A group's `susceptible` and `vaccinated` are shares of that group."""
    prevalence = exp(x.log_prevalence)
    force = _force(p, x.log_prevalence)
    discount, immune_value = (
        p.discount_rate + p.death_rate,
        p.healthy_utility / (p.discount_rate + p.death_rate),
    )
    susceptible = sum(g.share * x[f"{g.name}_susceptible"] for g in groups)
    vaccinated = sum(g.share * x[f"{g.name}_vaccinated"] for g in groups)
    exposure = transmission.force_per_prevalence(p, x.log_prevalence)
    rates = {"log_prevalence": exposure * susceptible - p.recovery_rate - p.birth_rate}
    start: dict[str, Any] = {"log_prevalence": log(p.initial_prevalence)}
    end = {}
    scales = {"log_prevalence": 1}
    columns = {
        "prevalence": prevalence,
        "susceptible": susceptible,
        "vaccinated": vaccinated,
        "recovered": 1 - susceptible - vaccinated - prevalence,
    }
    advantages = {}
    for group in groups:
        s, v, d, w = (f"{group.name}_{state}" for state in ("susceptible", "vaccinated", "advantage", "risk"))
        if foresight == "full":
            advantage, risk, uptake = x[d], x[w], group.uptake(x[d])
            exposure_cost = force * (illness_cost(p) - risk) - group.option_value(advantage)
            rates[d] = (discount + p.waning_rate) * advantage - exposure_cost
            rates[w] = discount * risk - exposure_cost
            end[d] = steady.advantage[group.name]
            end[w] = group.steady_risk(end[d])
        else:
            lead = _flicker(group, groups).lead(t, rates["log_prevalence"], vaccinated)
            advantage, uptake = group.adaptive(_force(p, x.log_prevalence + lead))
            risk = group.steady_risk(advantage)
        vaccinating = p.access_rate * uptake * x[s]
        rates[s] = p.birth_rate + p.waning_rate * x[v] - vaccinating - (force + p.birth_rate) * x[s]
        rates[v] = vaccinating - (p.waning_rate + p.birth_rate) * x[v]
        start |= {s: 1 - p.initial_prevalence, v: 0}
        scales |= {s: 1, v: 1}
        advantages[group.name] = advantage
        own = {
            "uptake": uptake,
            "susceptible": group.share * x[s],
            "vaccinated": group.share * x[v],
            "susceptible_value": immune_value - risk,
            "vaccinated_value": immune_value - risk + advantage,
            "net_vaccination": advantage - group.cost,
            "net_infection": risk - illness_cost(p),
            "net_waning": -advantage,
        }
        columns |= {f"{group.name}_{name}": formula for name, formula in own.items()}
    columns |= {
        "infectious_value": immune_value - illness_cost(p),
        "recovered_value": immune_value,
        "net_recovery": illness_cost(p),
    }
    path = Path(
        rates,
        start=start,
        end=end,
        window=_window(p),
        scales=scales,
        # Outbreaks depend less on what is expected if few can vaccinate, or if people look less far ahead.
        soft=[
            {"epsilon": maximum(p.epsilon, illness_cost(p) / 200)},
            {"epsilon": maximum(p.epsilon, illness_cost(p) / 60), "access_rate": p.access_rate / 10},
            {
                "epsilon": maximum(p.epsilon, illness_cost(p) / 200),
                "discount_rate": p.discount_rate + 1 / YEAR,
            },
        ],
        when=when,
    )
    path.record(columns, until=RECORDED)
    return _outputs(p, x, t, path, groups, steady, advantages["eager"])


def _outputs(
    p: Any, x: Any, t: Any, path: Path, groups: tuple[Group, ...], steady: Steady, advantage: Any
) -> dict[str, Any]:
    """All are sought within the window, though a recorded path goes on beyond it."""
    window = _window(p)
    # A free vaccine is always worth having, even when its advantage is too small to tell from rounding.
    eagerness = where(p.eager_cost > 0, advantage - p.eager_cost, 1)
    fall = path.first_fall(eagerness)
    rise = path.first_rise(eagerness, after=fall)
    peak = path.maximum(where(t < window, exp(x.log_prevalence), 0)).value
    trough = path.minimum(where(t < window, x.log_prevalence, 0), scale=1).value
    forces = minimum(_force(p, trough), steady.force), maximum(_force(p, log(peak)), steady.force)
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


def _force(p: Any, log_prevalence: Any) -> Any:
    return p.contact_rate * exp(log_prevalence) + p.imported_risk


def _flicker(group: Group, groups: tuple[Group, ...]) -> Flicker:
    """Judged over the recorded time even if no path is wanted, so that outputs do not depend on that."""
    return Flicker(group, groups, maximum(RECORDED, _window(group.p)))


def _window(p: Any) -> Any:
    """Births take a time to rebuild the susceptibles, and the second outbreak comes at about twice that."""
    threshold = minimum((p.recovery_rate + p.birth_rate) / p.contact_rate, 0.9)
    return maximum(10 * YEAR, -5 * log1p(-threshold) / p.birth_rate)


def _per_group(name: str, meaning: str, **details: Any) -> list[Output]:
    return [Output(f"{group}_{name}", f"{meaning}, {group}", **details) for group in ("eager", "reluctant")]


model = DynamicModel(
    "recurrence",
    question="When protection wanes, do far-sighted people vaccinate in waves?",
    time_unit="day",
    define=define,
    expected_seconds=0.02,
    parameters=[
        transmission.CONTACT_RATE,
        transmission.RECOVERY_RATE,
        Parameter("access_rate", 0.0068, "Rate of chances to vaccinate", kind="rate", at_least=0),
        Parameter("waning_rate", 2.74e-4, "Rate at which protection wanes", kind="rate", at_least=0),
        Parameter("healthy_utility", 10.0, "Utility of a healthy day"),
        Parameter("sick_utility", 2.0, "Utility of a sick day"),
        transmission.DISCOUNT_RATE,
        Parameter("death_rate", 5.48e-5, "Death rate", kind="rate", above=0),
        Parameter("birth_rate", 8.22e-5, "Birth rate", kind="rate", above=0),
        Parameter("eager_cost", 10.0, "Vaccination cost to the eager", unit=UTILS, at_least=0),
        Parameter("reluctant_cost", 12.0, "Vaccination cost to the reluctant", unit=UTILS, at_least=0),
        Parameter("reluctant_share", 0.0, "Reluctant share", kind="share", at_least=0, at_most=1),
        Parameter("initial_prevalence", 0.01, "Initial prevalence", kind="share", above=0, below=1),
        Parameter("epsilon", 1 / 600, "Width of the smoothed choice", unit=UTILS, above=0),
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
