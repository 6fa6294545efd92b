"""The outputs of `coalition`, where both threats leave the disease endemic."""

from types import SimpleNamespace

import numpy as np

from benchmarks.baselines import coalition
from benchmarks.baselines.collocation import YEAR, Floats
from benchmarks.baselines.measles import RISK, births
from benchmarks.precise.sampling import extended

HORIZON, TOL, MAX_NODES = 250 * YEAR, 1e-4, 30_000


def first_risk(p: SimpleNamespace, threat: str, hint: dict[str, Floats]) -> float:
    start, end = coalition.start_of_retaliation(p), coalition.rest(p, threat).state
    susceptible, sick, risk = (hint[f"{threat}_{name}"] for name in ("susceptible", "prevalence", "risk"))
    # Infants soon come to rest under any force of infection.
    infants = births(p) / (1 / p.vaccination_age + p.contact_rate * sick + p.imported_risk)
    states = np.array([infants, susceptible - infants, np.log(sick), infants / susceptible, risk])
    guess = extended(hint["time"], states, end, HORIZON)
    found = coalition.retaliation(
        p, threat, start, guess, epsilon=p.epsilon, horizon=HORIZON, tol=TOL, nodes=MAX_NODES
    )
    return found.at(np.zeros(1))[RISK, 0]


def outputs(p: SimpleNamespace, hint: dict[str, Floats]) -> dict[str, float]:
    held = coalition.rest(p, "none")
    found = {
        "held_prevalence": held.prevalence,
        "outsider_uptake": coalition.ramp(p.efficacy * held.risk - p.outsider_cost, p.epsilon)[0],
        "disease_free": float(not held.force),
    }
    risks = {"none": held.risk} | {threat: first_risk(p, threat, hint) for threat in coalition.THREATS}
    for threat, risk in risks.items():
        margin = coalition.margin(p, risk)
        found |= {
            f"margin_{threat}": margin,
            f"holds_{threat}": float(margin >= 0),
            f"response_{threat}": coalition.ramp(margin, p.epsilon)[0],
            f"long_run_prevalence_{threat}": (held if margin >= 0 else coalition.rest(p, threat)).prevalence,
        }
    return found
