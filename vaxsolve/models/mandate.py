"""Announcing compulsory measles vaccination ahead of time (Flaig, Houy & Michel 2019)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from vaxsolve.modelling import (
    DynamicModel,
    Formula,
    Output,
    Parameter,
    Parameters,
    Path,
    States,
    exp,
    log,
    logistic,
    maximum,
    minimum,
    where,
)
from vaxsolve.modelling.backend import AddedParameter
from vaxsolve.models import _measles as measles
from vaxsolve.models._measles import QALD, MeaslesAtRest
from vaxsolve.models._references import FLAIG_2019
from vaxsolve.models._transmission import BELOW_ONE_CASE, TOO_FEW, YEAR

GROUPS = ("eager", "reluctant")
# Peaks, dates and paths cover this long after the mandate starts.
AFTERMATH = 50 * YEAR
# Closer than this, relatively, two values tie. The date of an extreme that ties would be decided by rounding.
TIE = 1e-5
# What rounding can do to a loss, relatively, in the search for a steady state and along a path.
ROUNDING = 1e-11


@dataclass(frozen=True)
class Parents:
    """A group that differs from the other only in what vaccination costs it."""

    p: Parameters
    name: str
    share: Formula

    @property
    def cost(self) -> Formula:
        return self.p[f"{self.name}_cost"]

    @property
    def loss(self) -> str:
        """The state U: what a susceptible infant of the group expects to lose."""
        return f"{self.name}_loss"

    def choice(self, risk: Formula) -> Formula:
        return logistic((self.p.efficacy * risk - self.cost) / self.p.epsilon)

    def uptake(self, x: States, t: Formula, baseline: MeaslesAtRest) -> Formula:
        return where(t < self.p.delay, self.choice(x.risk), self.later_uptake(baseline))

    def later_uptake(self, rest: MeaslesAtRest) -> Formula:
        """With no mandate to come, nothing ever moves the epidemic or the choice from their rest."""
        return where(self.p.after_delay == "compulsory", 1, self.choice(rest.risk))

    def loss_terms(self, force: Formula, risk: Formula, uptake: Formula) -> tuple[Formula, Formula]:
        """(a, b) in U' = a U − b."""
        p = self.p
        on_ageing = (1 - p.efficacy * uptake) * risk + uptake * self.cost
        return (
            p.discount_rate + 1 / p.vaccination_age + force,
            force * p.illness_cost + on_ageing / p.vaccination_age,
        )

    def loss_by_choice(self, baseline: MeaslesAtRest) -> Formula:
        decay, source = self.loss_terms(baseline.force, baseline.risk, self.choice(baseline.risk))
        return source / decay

    def loss_under_mandate(self, final: MeaslesAtRest) -> Formula:
        decay, source = self.loss_terms(final.force, final.risk, self.later_uptake(final))
        return source / decay


def groups(p: Parameters) -> tuple[Parents, Parents]:
    return Parents(p, "eager", 1 - p.reluctant_share), Parents(p, "reluctant", p.reluctant_share)


def mean(p: Parameters, of: Callable[[Parents], Formula]) -> Formula:
    return sum(group.share * of(group) for group in groups(p))


def prevalence(x: States, baseline: MeaslesAtRest) -> Formula:
    return (baseline.force != 0) * exp(x.log_prevalence)


def force_of_infection(p: Parameters, x: States, baseline: MeaslesAtRest) -> Formula:
    return p.contact_rate * prevalence(x, baseline) + p.imported_risk


def dynamics(p: Parameters, x: States, t: Formula, baseline: MeaslesAtRest) -> dict[str, Formula]:
    force = force_of_infection(p, x, baseline)
    rates = measles.rates(p, x, force, uptake=mean(p, lambda group: group.uptake(x, t, baseline)))
    # With no disease to begin with, the logarithm stands still and means nothing.
    rates["log_prevalence"] *= baseline.force != 0
    for group in groups(p):
        decay, source = group.loss_terms(force, x.risk, group.uptake(x, t, baseline))
        rates[group.loss] = decay * x[group.loss] - source
    return rates


def define(p: Parameters, x: States, t: Formula) -> dict[str, Any]:
    baseline = measles.steady_state(p, lambda risk: mean(p, lambda group: group.choice(risk)))
    final = _final_state(p, baseline)
    bystanders, bystanders_start = _bystanders(p, x, t, baseline)
    path = Path(
        dynamics(p, x, t, baseline) | bystanders,
        start=baseline.start(where(baseline.force == 0, 0, log(baseline.prevalence))) | bystanders_start,
        end={"risk": final.risk} | {group.loss: group.loss_under_mandate(final) for group in groups(p)},
        window=p.delay + AFTERMATH,
        scales=measles.SCALES | dict.fromkeys(bystanders, 1),
        guess=_early_values(p, baseline),
        soft=_easy_version(p, baseline),
    )
    path.record(_path_columns(p, x, t, baseline))
    outputs: dict[str, Any] = _epidemic_outputs(p, x, t, path, baseline, final)
    outputs |= _welfare(p, x, t, path, baseline, final)
    return {
        **outputs,
        "warnings": {TOO_FEW: outputs["below_one_case"] | baseline.is_too_rare | final.is_too_rare},
    }


def _final_state(p: Parameters, baseline: MeaslesAtRest) -> MeaslesAtRest:
    is_compulsory, compelled = p.after_delay == "compulsory", measles.steady_state(p, lambda risk: 1)
    return MeaslesAtRest(
        p, where(is_compulsory, compelled.force, baseline.force), where(is_compulsory, 1, baseline.uptake)
    )


def _early_values(p: Parameters, baseline: MeaslesAtRest) -> dict[str, Formula]:
    return {"risk": baseline.risk} | {group.loss: group.loss_by_choice(baseline) for group in groups(p)}


def _easy_version(p: Parameters, baseline: MeaslesAtRest) -> dict[str, Formula]:
    return {"epsilon": maximum(p.epsilon, baseline.risk / 100)}


def _gain(p: Parameters, before: Formula, after: Formula) -> Formula:
    """Exactly 0 where nothing changes: the sign of a rounding error would be read as a winner or a loser."""
    gain = before - after
    is_rounding = maximum(gain, -gain) <= ROUNDING * maximum(before, -before)
    return where(is_rounding | (p.after_delay == "voluntary"), 0, gain)


def _welfare(
    p: Parameters, x: States, t: Formula, path: Path, baseline: MeaslesAtRest, final: MeaslesAtRest
) -> dict[str, Formula]:
    risk = path.at(x.risk, 0)
    outputs: dict[str, Formula] = {"risk_at_announcement": risk, "gain_older": _gain(p, baseline.risk, risk)}
    for group in groups(p):
        outputs |= _cohort_gains(
            p,
            path,
            group.name,
            x[group.loss],
            group.loss_by_choice(baseline),
            group.loss_under_mandate(final),
        )
    # Those who are ill or immune at the announcement are not affected by it.
    infants = mean(p, lambda group: outputs[f"gain_{group.name}"])
    alive = baseline.susceptible_older * outputs["gain_older"] + baseline.susceptible_infants * infants

    first = mean(p, lambda group: group.loss_by_choice(baseline))
    last = mean(p, lambda group: group.loss_under_mandate(final))
    steady_gain = measles.births(p) * _gain(p, first, last) / p.discount_rate
    transition = path.integral(
        exp(-p.discount_rate * t) * _gain(p, last, mean(p, lambda group: x[group.loss])),
        scale=(first + last) / (p.discount_rate + p.birth_rate),
    )
    return outputs | {
        "steady_state_gain": p.population * steady_gain,
        "total_gain": p.population * (alive + steady_gain + measles.births(p) * transition),
    }


def _cohort_gains(
    p: Parameters, path: Path, group: str, loss: Formula, first: Formula, last: Formula
) -> dict[str, Formula]:
    at_announcement = path.at(loss, 0)
    outputs = {
        f"gain_{group}": _gain(p, first, at_announcement),
        f"long_run_gain_{group}": _gain(p, first, last),
    }
    highest, lowest = path.maximum(loss), path.minimum(loss)
    for label, extreme, overall in (
        ("worst", highest, maximum(highest.value, last)),
        ("best", lowest, minimum(lowest.value, last)),
    ):
        ties_first, ties_last = (
            abs(overall - value) <= TIE * highest.value for value in (at_announcement, last)
        )
        outputs[f"{label}_gain_{group}"] = _gain(p, first, overall)
        outputs[f"{label}_birth_{group}"] = where(ties_first, 0, where(ties_last, math.nan, extreme.time))
    return outputs


def _epidemic_outputs(
    p: Parameters, x: States, t: Formula, path: Path, baseline: MeaslesAtRest, final: MeaslesAtRest
) -> dict[str, Formula]:
    present = baseline.force > 0
    peak = path.maximum(exp(x.log_prevalence))
    log_cases = x.log_prevalence + log(p.population)
    incidence = force_of_infection(p, x, baseline) * (x.susceptible_infants + x.susceptible_older)
    extra = path.integral(
        where(t < p.delay, -_gain(p, baseline.incidence, incidence), 0), scale=baseline.incidence * p.delay
    )
    return_time = path.first_rise(log_cases, beyond_window=True)
    fewest = path.minimum(log_cases, beyond_window=True).value
    return {
        "disease_free": baseline.force == 0,
        "baseline_yearly_cases": baseline.incidence * YEAR * p.population,
        **{f"baseline_{group.name}_uptake": group.choice(baseline.risk) for group in groups(p)},
        "long_run_yearly_cases": final.incidence * YEAR * p.population,
        "peak_prevalence": present * peak.value,
        "peak_time": where(present & (peak.value > (1 + TIE) * baseline.prevalence), peak.time, 0),
        "extra_cases_before_mandate": p.population * extra,
        "elimination_time": where(baseline.prevalence * p.population < 1, 0, path.first_fall(log_cases)),
        "below_one_case": (return_time >= 0) | ((fewest < 0) & (final.prevalence * p.population >= 1)),
    }


def _bystanders(
    p: Parameters, x: States, t: Formula, baseline: MeaslesAtRest
) -> tuple[dict[str, Formula], dict[str, Formula]]:
    """Rates and starting values of compartments that affect nothing, and are solved only for paths."""
    ageing, death, recovery = 1 / p.vaccination_age, p.birth_rate, p.recovery_rate
    force, infectious = force_of_infection(p, x, baseline), prevalence(x, baseline)
    infants = infectious * x.infant_share
    rates: dict[str, Formula] = {
        "recovered_infants": recovery * infants - ageing * x.recovered_infants,
        "recovered_older": ageing * x.recovered_infants
        + recovery * (infectious - infants)
        - death * x.recovered_older,
    }
    start: dict[str, Formula] = {
        "recovered_infants": recovery * (baseline.force * baseline.infant_prevalence_per_force) / ageing,
        "recovered_older": recovery * baseline.prevalence / death,
    }
    for group in groups(p):
        susceptible, vaccinated = f"{group.name}_susceptible_older", f"{group.name}_vaccinated"
        offered, protected = (
            group.share * ageing * x.susceptible_infants,
            p.efficacy * group.uptake(x, t, baseline),
        )
        rates[susceptible] = (1 - protected) * offered - (death + force) * x[susceptible]
        rates[vaccinated] = protected * offered - death * x[vaccinated]
        own = MeaslesAtRest(p, baseline.force, group.choice(baseline.risk))
        start[susceptible] = group.share * own.susceptible_older
        start[vaccinated] = group.share * p.efficacy * own.uptake * ageing * own.susceptible_infants / death
    return rates, start


def _path_columns(p: Parameters, x: States, t: Formula, baseline: MeaslesAtRest) -> dict[str, Formula]:
    by_group = [f"{name}_{state}" for name in GROUPS for state in ("susceptible_older", "vaccinated")]
    return {
        "prevalence": prevalence(x, baseline),
        **{f"{group.name}_uptake": group.uptake(x, t, baseline) for group in groups(p)},
        "risk": x.risk,
        **{
            f"gain_{group.name}": _gain(p, group.loss_by_choice(baseline), x[group.loss])
            for group in groups(p)
        },
        "susceptible_infants": x.susceptible_infants,
        "susceptible_older": x.susceptible_older,
        "infectious_infants": prevalence(x, baseline) * x.infant_share,
        "infectious_older": prevalence(x, baseline) * (1 - x.infant_share),
        "recovered_infants": x.recovered_infants,
        "recovered_older": x.recovered_older,
        "vaccinated": sum(x[f"{name}_vaccinated"] for name in GROUPS),
        **{name: x[name] for name in by_group},
    }


def _per_group(name: str, meaning: str, **details: Any) -> list[Output]:
    return [Output(name.format(group), meaning.format(group), **details) for group in GROUPS]


model = DynamicModel(
    "mandate",
    question="Who gains and who loses when compulsory measles vaccination is announced ahead of time?",
    summary=(
        "We used the measles model of Flaig, Houy & Michel (2019), in which eager and reluctant parents "
        "weigh the cost of vaccinating an infant against the risk that they rightly foresee, until an "
        "announced mandate vaccinates all. Choices are smoothed by a logistic function of width ε."
    ),
    references=[FLAIG_2019],
    time_unit="day",
    define=define,
    trust_warm_starts=True,
    expected_seconds=2e-4,
    headline=(
        "total_gain",
        "peak_prevalence",
        "gain_reluctant",
        "gain_eager",
        "gain_older",
        "steady_state_gain",
    ),
    parameters=[
        Parameter(
            "delay", YEAR / 2, "Delay before the mandate", kind="duration", at_least=0, usual=(0, 50 * YEAR)
        ),
        Parameter(
            "reluctant_share", 0.04, "Reluctant share", kind="share", at_least=0, at_most=1, usual=(0, 0.6)
        ),
        Parameter(
            "eager_cost", 1.02e-3, "Vaccination cost to the eager", unit=QALD, at_least=0, usual=(0, 10)
        ),
        Parameter(
            "reluctant_cost",
            9.41e-3,
            "Vaccination cost to the reluctant",
            unit=QALD,
            at_least=0,
            usual=(0, 10),
        ),
        Parameter("epsilon", 1e-5, "Width of the smoothed choice", unit=QALD, above=0, usual=(1e-9, 0.1)),
        *measles.PARAMETERS,
        # At its default, scenarios keep the identities that they had before it was a parameter.
        AddedParameter(
            "after_delay", "compulsory", "Vaccination after the delay", choices=("compulsory", "voluntary")
        ),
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
