"""The epidemic of `mandate` and `coalition`, in the unknowns (sy, so, ln i, iy/i, W)."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq

from benchmarks.baselines.collocation import Floats

# Overall uptake, and its derivative, at a given W.
Uptake = Callable[[Floats], tuple[Floats, Floats]]
FORWARD = np.array([1.0, 1, 1, 1, 0])
LOG_PREVALENCE, RISK = 2, 4


@dataclass(frozen=True)
class Rest:
    """A steady state. With no disease its ln i is -inf."""

    state: Floats
    force: float

    @property
    def prevalence(self) -> float:
        return float(np.exp(self.state[LOG_PREVALENCE]))

    @property
    def risk(self) -> float:
        return float(self.state[RISK])


def births(p: SimpleNamespace) -> float:
    return p.birth_rate / (1 + p.birth_rate * p.vaccination_age)


def force(p: SimpleNamespace, y: Floats) -> Floats:
    return p.contact_rate * np.exp(y[LOG_PREVALENCE]) + p.imported_risk


def rest(p: SimpleNamespace, uptake: Uptake) -> Rest:
    ageing, mu, gamma = 1 / p.vaccination_age, p.birth_rate, p.recovery_rate

    def under(f: float) -> tuple[float, float, float, float, float]:
        """The state that a constant force of infection leads to, with i/f in place of ln i."""
        risk = f * p.illness_cost / (p.discount_rate + mu + f)
        infants = births(p) / (ageing + f)
        older = (1 - p.efficacy * uptake(risk)[0]) * infants * ageing / (mu + f)
        sick_infants = infants / (ageing + gamma)
        sick = sick_infants + (older + sick_infants * ageing) / (mu + gamma)
        return infants, older, sick, sick_infants / sick, risk

    def excess(log_force: float) -> float:
        f = np.exp(log_force)
        return p.contact_rate * under(f)[2] + p.imported_risk / f - 1

    f = np.exp(brentq(excess, -100, 10, xtol=1e-14)) if excess(-100) > 0 else 0.0
    state = np.array(under(f))
    state[LOG_PREVALENCE] = np.log(f * state[LOG_PREVALENCE]) if f else -np.inf
    return Rest(state, f)


def _imported(p: SimpleNamespace, log_prevalence: Floats) -> Floats | float:
    return p.imported_risk * np.exp(-log_prevalence) if p.imported_risk else 0.0


def slopes(p: SimpleNamespace, y: Floats, uptake: Uptake) -> Floats:
    infants, older, log_prevalence, young, risk = y
    ageing, mu, f = 1 / p.vaccination_age, p.birth_rate, force(p, y)
    per_case = p.contact_rate + _imported(p, log_prevalence)
    growth = per_case * (infants + older) - p.recovery_rate - mu * (1 - young)
    return np.array(
        [
            births(p) - (ageing + f) * infants,
            (1 - p.efficacy * uptake(risk)[0]) * ageing * infants - (mu + f) * older,
            growth,
            per_case * infants - (ageing + p.recovery_rate + growth) * young,
            (p.discount_rate + mu + f) * risk - f * p.illness_cost,
        ]
    )


def jacobian(p: SimpleNamespace, y: Floats, uptake: Uptake) -> Floats:
    infants, older, log_prevalence, young, risk = y
    ageing, mu, f = 1 / p.vaccination_age, p.birth_rate, force(p, y)
    local, imported = f - p.imported_risk, _imported(p, log_prevalence)
    per_case = p.contact_rate + imported
    extent, steepness = uptake(risk)
    d = np.zeros((5, *y.shape))
    d[0, 0], d[0, 2] = -(ageing + f), -local * infants
    d[1, 0], d[1, 1], d[1, 2] = (1 - p.efficacy * extent) * ageing, -(mu + f), -local * older
    d[1, 4] = -p.efficacy * steepness * ageing * infants
    d[2, :2], d[2, 2], d[2, 3] = per_case, -imported * (infants + older), mu
    d[3] = -young * d[2]
    d[3, 0] += per_case
    d[3, 2] -= imported * infants
    d[3, 3] -= ageing + per_case * (infants + older) - mu * (1 - young)
    d[4, 2], d[4, 4] = local * (risk - p.illness_cost), p.discount_rate + mu + f
    return d
