"""What the default study of `fixed-wait` finds."""

from vaxsolve.analysis.claim import Answer
from vaxsolve.analysis.phrases import amount
from vaxsolve.analysis.results import Results
from vaxsolve.published.fixed_wait.claims import WAITS, both_equilibria


def _waits(waits: Results) -> str:
    row = waits.scenarios.iloc[0]
    fixed, random = (amount(waits, "nash_prevalence", value) for value in both_equilibria(waits)[:2])
    return (
        f"at equilibrium, prevalence is {fixed} with fixed waits and {random} with random ones; people wait "
        f"{amount(waits, 'nash_delay', row.nash_delay)}, where "
        f"{amount(waits, 'optimal_delay', row.optimal_delay)} would be best for all"
    )


ANSWERS = [Answer(WAITS, _waits)]
