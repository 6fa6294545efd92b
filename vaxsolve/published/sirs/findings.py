"""What the default studies of `sirs` find."""

from vaxsolve.analysis.claim import ANY, Answer, Reads
from vaxsolve.analysis.phrases import amount, course
from vaxsolve.analysis.results import Results
from vaxsolve.published.sirs.claims import STRATEGIES, UNEQUAL


def _strategies(results: Results) -> str:
    gains = results.numbers("individual_utility") - results.numbers("resident_utility")
    faster = results.numbers("individual_rate") > results.numbers("resident_rate")
    residents = results.numbers("resident_rate")[faster & (gains > 0)].max(initial=0)
    row = results.scenarios.iloc[0]
    return (
        f"being faster pays where everyone else's rate is {amount(results, 'resident_rate', residents)} or "
        "less, and the most that anyone gains by differing is "
        f"{amount(results, 'individual_utility', gains.max())}; the equilibrium is at "
        f"{amount(results, 'nash_rate', row.nash_rate)}, and the optimum at "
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
