"""Announcing compulsory measles vaccination ahead of time (Flaig, Houy & Michel 2019)."""

import math
from dataclasses import dataclass
from typing import Any

from vaxsolve.modelling import (
    DynamicModel,
    Output,
    Parameter,
    Path,
    exp,
    log,
    logistic,
    maximum,
    minimum,
    where,
)
from vaxsolve.models import _measles as measles
from vaxsolve.models._measles import QALD, Steady
from vaxsolve.models._transmission import BELOW_ONE_CASE, YEAR

GROUPS = ("eager", "reluctant")
# Peaks, dates and paths cover this long after the mandate starts.
AFTERMATH = 50 * YEAR
# Closer than this, relatively, two values tie. The date of an extreme that ties would be decided by rounding.
TIE = 1e-5


@dataclass(frozen=True)
class Group:
    p: Any
    name: str
    share: Any

    @property
    def cost(self) -> Any:
        return self.p[f"{self.name}_cost"]

    def choice(self, risk: Any) -> Any:
        return logistic((self.p.efficacy * risk - self.cost) / self.p.epsilon)

    def loss_terms(self, force: Any, risk: Any, uptake: Any) -> tuple[Any, Any]:
        """(a, b) in U' = a U − b, where U is what a susceptible infant of the group expects to lose."""
        p = self.p
        on_ageing = (1 - p.efficacy * uptake) * risk + uptake * self.cost
        return (
            p.discount_rate + 1 / p.vaccination_age + force,
            force * p.illness_cost + on_ageing / p.vaccination_age,
        )

    def steady_loss(self, state: Steady, uptake: Any) -> Any:
        decay, source = self.loss_terms(state.force, state.risk, uptake)
        return source / decay


def _gain(before: Any, after: Any) -> Any:
    """Exactly 0 where nothing changes: the sign of a rounding error would be read as a winner or a loser."""
    return where(abs(before - after) <= 1e-11 * abs(before), 0, before - after)


def define(p: Any, x: Any, t: Any) -> dict[str, Any]:
    groups = Group(p, "eager", 1 - p.reluctant_share), Group(p, "reluctant", p.reluctant_share)
    baseline = measles.steady_state(p, lambda risk: sum(g.share * g.choice(risk) for g in groups))
    final = measles.steady_state(p, lambda risk: 1)
    disease_free = baseline.force == 0

    present = ~disease_free
    prevalence = present * exp(x.log_prevalence)
    force = p.contact_rate * prevalence + p.imported_risk
    uptake = {g.name: where(t < p.delay, g.choice(x.risk), 1) for g in groups}
    rates = measles.rates(p, x, force, sum(g.share * uptake[g.name] for g in groups))
    rates["log_prevalence"] *= present
    first_loss = {g.name: g.steady_loss(baseline, g.choice(baseline.risk)) for g in groups}
    last_loss = {g.name: g.steady_loss(final, 1) for g in groups}
    for group in groups:
        decay, source = group.loss_terms(force, x.risk, uptake[group.name])
        rates[group.name] = decay * x[group.name] - source
    bystanders, bystanders_start = _bystanders(p, x, groups, baseline, force, prevalence, uptake)
    path = Path(
        rates | bystanders,
        start=baseline.start(where(disease_free, 0, log(baseline.prevalence))) | bystanders_start,
        end={"risk": final.risk, **last_loss},
        window=p.delay + AFTERMATH,
        scales=measles.SCALES | dict.fromkeys(bystanders, 1),
        guess={"risk": baseline.risk, **first_loss},
        soft={"epsilon": maximum(p.epsilon, baseline.risk / 100)},
    )
    path.record(
        {
            "prevalence": prevalence,
            **{f"{name}_uptake": uptake[name] for name in GROUPS},
            "risk": x.risk,
            **{f"gain_{name}": _gain(first_loss[name], x[name]) for name in GROUPS},
            "susceptible_infants": x.susceptible_infants,
            "susceptible_older": x.susceptible_older,
            "infectious_infants": prevalence * x.infant_share,
            "infectious_older": prevalence * (1 - x.infant_share),
            "recovered_infants": x.recovered_infants,
            "recovered_older": x.recovered_older,
            "vaccinated": sum(x[f"{name}_vaccinated"] for name in GROUPS),
            **{name: x[name] for name in bystanders if name.startswith(GROUPS)},
        }
    )

    risk = path.at(x.risk, 0)
    outputs = {
        "disease_free": disease_free,
        "baseline_yearly_cases": baseline.incidence * YEAR * p.population,
        "long_run_yearly_cases": final.incidence * YEAR * p.population,
        "risk_at_announcement": risk,
        "gain_older": _gain(baseline.risk, risk),
        **_epidemic_outputs(p, x, t, path, baseline, final, force),
    }
    for group in groups:
        name = group.name
        outputs[f"baseline_{name}_uptake"] = group.choice(baseline.risk)
        outputs |= _cohort_outputs(path, name, x[name], first_loss[name], last_loss[name])

    def mean(losses: Any) -> Any:
        return sum(g.share * losses[g.name] for g in groups)

    # Those who are ill or immune at the announcement are not affected by it.
    alive = baseline.susceptible_older * outputs["gain_older"] + baseline.susceptible_infants * sum(
        g.share * outputs[f"gain_{g.name}"] for g in groups
    )
    transition = path.integral(
        exp(-p.discount_rate * t) * _gain(mean(last_loss), mean(x)),
        scale=(mean(first_loss) + mean(last_loss)) / (p.discount_rate + p.birth_rate),
    )
    steady_gain = measles.births(p) * _gain(mean(first_loss), mean(last_loss)) / p.discount_rate
    outputs["steady_state_gain"] = p.population * steady_gain
    outputs["total_gain"] = p.population * (alive + steady_gain + measles.births(p) * transition)
    return outputs


def _bystanders(
    p: Any, x: Any, groups: tuple[Group, ...], baseline: Steady, force: Any, prevalence: Any, uptake: Any
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Rates and starting values of compartments that affect nothing, and are solved only for paths."""
    ageing, death, recovery = 1 / p.vaccination_age, p.birth_rate, p.recovery_rate
    infants = prevalence * x.infant_share
    rates = {
        "recovered_infants": recovery * infants - ageing * x.recovered_infants,
        "recovered_older": ageing * x.recovered_infants
        + recovery * (prevalence - infants)
        - death * x.recovered_older,
    }
    infants = baseline.force * baseline.infant_prevalence_per_force
    start = {
        "recovered_infants": recovery * infants / ageing,
        "recovered_older": recovery * baseline.prevalence / death,
    }
    for group in groups:
        susceptible, vaccinated = f"{group.name}_susceptible_older", f"{group.name}_vaccinated"
        offered, protected = group.share * ageing * x.susceptible_infants, p.efficacy * uptake[group.name]
        rates[susceptible] = (1 - protected) * offered - (death + force) * x[susceptible]
        rates[vaccinated] = protected * offered - death * x[vaccinated]
        own = Steady(p, baseline.force, group.choice(baseline.risk))
        start[susceptible] = group.share * own.susceptible_older
        start[vaccinated] = group.share * p.efficacy * own.uptake * ageing * own.susceptible_infants / death
    return rates, start


def _epidemic_outputs(p: Any, x: Any, t: Any, path: Path, baseline: Steady, final: Steady, force: Any) -> Any:
    present = baseline.force > 0
    peak = path.maximum(exp(x.log_prevalence))
    log_cases = x.log_prevalence + log(p.population)
    incidence = force * (x.susceptible_infants + x.susceptible_older)
    extra = path.integral(
        where(t < p.delay, -_gain(baseline.incidence, incidence), 0), scale=baseline.incidence * p.delay
    )
    return_time = path.first_rise(log_cases, beyond_window=True)
    fewest = path.minimum(log_cases, beyond_window=True).value
    return {
        "peak_prevalence": present * peak.value,
        "peak_time": where(present & (peak.value > (1 + TIE) * baseline.prevalence), peak.time, 0),
        "extra_cases_before_mandate": p.population * extra,
        "elimination_time": where(baseline.prevalence * p.population < 1, 0, path.first_fall(log_cases)),
        "below_one_case": (return_time >= 0) | ((fewest < 0) & (final.prevalence * p.population >= 1)),
    }


def _cohort_outputs(path: Path, group: str, loss: Any, first: Any, last: Any) -> dict[str, Any]:
    at_announcement = path.at(loss, 0)
    outputs = {f"gain_{group}": _gain(first, at_announcement), f"long_run_gain_{group}": _gain(first, last)}
    highest, lowest = path.maximum(loss), path.minimum(loss)
    for label, extreme, overall in (
        ("worst", highest, maximum(highest.value, last)),
        ("best", lowest, minimum(lowest.value, last)),
    ):
        ties_first, ties_last = (
            abs(overall - value) <= TIE * highest.value for value in (at_announcement, last)
        )
        outputs[f"{label}_gain_{group}"] = _gain(first, overall)
        outputs[f"{label}_birth_{group}"] = where(ties_first, 0, where(ties_last, math.nan, extreme.time))
    return outputs


def _per_group(name: str, meaning: str, **details: Any) -> list[Output]:
    return [Output(name.format(group), meaning.format(group), **details) for group in GROUPS]


model = DynamicModel(
    "mandate",
    question="Who gains and who loses when compulsory measles vaccination is announced ahead of time?",
    time_unit="day",
    define=define,
    expected_seconds=2e-4,
    parameters=[
        Parameter("delay", YEAR / 2, "Delay before the mandate", kind="duration", at_least=0),
        Parameter("reluctant_share", 0.04, "Reluctant share", kind="share", at_least=0, at_most=1),
        Parameter("eager_cost", 1.02e-3, "Vaccination cost to the eager", unit=QALD, at_least=0),
        Parameter("reluctant_cost", 9.41e-3, "Vaccination cost to the reluctant", unit=QALD, at_least=0),
        Parameter("epsilon", 1e-5, "Width of the smoothed choice", unit=QALD, above=0),
        *measles.PARAMETERS,
    ],
    outputs=[
        Output("baseline_yearly_cases", "Yearly cases at the baseline"),
        *_per_group("baseline_{}_uptake", "Baseline uptake of the {}", kind="share"),
        Output("peak_prevalence", "Peak prevalence", kind="share"),
        Output(
            "risk_at_announcement", "Expected loss of an older susceptible at the announcement", unit=QALD
        ),
        Output("gain_older", "Gain of an older susceptible", unit=QALD),
        *_per_group("gain_{}", "Gain of {} infants at the announcement", unit=QALD),
        Output("peak_time", "Time of the peak", kind="duration"),
        Output("extra_cases_before_mandate", "Extra cases before the mandate"),
        Output("elimination_time", "Time when prevalence first falls below one person", kind="duration"),
        Output("long_run_yearly_cases", "Yearly cases in the long run"),
        *_per_group("long_run_gain_{}", "Gain of {} infants born in the long run", unit=QALD),
        *_per_group("worst_gain_{}", "Gain of the worst-off {} cohort", unit=QALD),
        *_per_group("worst_birth_{}", "Birth date of the worst-off {} cohort", kind="duration"),
        *_per_group("best_gain_{}", "Gain of the best-off {} cohort", unit=QALD),
        *_per_group("best_birth_{}", "Birth date of the best-off {} cohort", kind="duration"),
        Output("total_gain", "Discounted gain of all alive and yet to be born", unit=QALD),
        Output("steady_state_gain", "Discounted gain from comparing steady states alone", unit=QALD),
        Output("disease_free", "The baseline has no disease", kind="flag"),
        BELOW_ONE_CASE,
    ],
    path_columns=[
        Output("prevalence", "Prevalence", kind="share"),
        *_per_group("{}_uptake", "Uptake of the {}", kind="share"),
        Output("risk", "Expected loss of an older susceptible", unit=QALD),
        *_per_group("gain_{}", "Gain of {} infants by birth date", unit=QALD),
        *(
            Output(f"{state}_{age}", f"{state.capitalize()}, {age}", kind="share")
            for state in ("susceptible", "infectious", "recovered")
            for age in ("infants", "older")
        ),
        Output("vaccinated", "Immune by vaccination", kind="share"),
        *_per_group("{}_susceptible_older", "Susceptible, older and {}", kind="share"),
        *_per_group("{}_vaccinated", "Immune by vaccination and {}", kind="share"),
    ],
)
