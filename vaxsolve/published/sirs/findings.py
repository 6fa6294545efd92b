"""What the default studies of `sirs` find."""

import numpy as np

from vaxsolve.analysis.claim import ANY, Answer, Reads
from vaxsolve.analysis.phrases import amount, course
from vaxsolve.analysis.results import NotCovered, Results
from vaxsolve.published.sirs.claims import STRATEGIES, UNEQUAL


def _strategies(results: Results) -> str:
    rows, row = results.scenarios, results.scenarios.iloc[0]
    gains = rows.individual_utility - rows.resident_utility
    haste, shortfall = rows.individual_rate - rows.resident_rate, row.nash_rate - rows.resident_rate
    if (np.sign(gains) != np.sign(haste * shortfall))[~np.isclose(gains, 0)].any():
        raise NotCovered("the gain from being faster does not change sign at the equilibrium")
    return (
        "being faster pays while everyone else's rate is below the equilibrium, and being slower pays above "
        f"it; the equilibrium is at {amount(results, 'nash_rate', row.nash_rate)}, and the optimum at "
        + amount(results, "optimal_rate", row.optimal_rate)
    )


def _rate_along(study: str, axis: str, **settings: float) -> Answer:
    held = "".join(
        f"at {name.replace('_', ' ')} {settings[name]:g}, " for name in settings if "waning" in name
    )
    return Answer(
        Reads(study, **settings, **{axis: ANY}),
        lambda line: f"{held}the equilibrium rate {course(line, 'nash_rate', axis)}",
    )


ANSWERS = [
    Answer(STRATEGIES, _strategies),
    _rate_along("sirs_drivers", "vaccination_cost"),
    _rate_along("sirs_drivers", "waning_rate"),
    _rate_along("sirs_waning", "waning_rate", **UNEQUAL, vaccine_waning_rate=0.1),
    _rate_along("sirs_waning", "vaccine_waning_rate", **UNEQUAL, waning_rate=0.1),
]
